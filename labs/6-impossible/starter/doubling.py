from arena import against

scenario = against("Doubling")
