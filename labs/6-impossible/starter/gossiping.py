from arena import against

scenario = against("Gossiping")
