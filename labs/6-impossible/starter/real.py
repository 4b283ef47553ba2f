"""Short, for real packets."""

from arena import against

scenario = against("Gossiping").replace(heartbeat="200ms", duration="6s", settle="4s")
