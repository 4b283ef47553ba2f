from arena import against

scenario = against("Patient")
