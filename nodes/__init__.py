"""What runs on a host: algorithms, the wire format and the agent process. Standard library only."""
