"""The `local` backend: the simulator's engine at the pace of the real clock, with processes for hosts."""
