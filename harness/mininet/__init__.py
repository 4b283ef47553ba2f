"""The `mininet` backend. docs/internals/network.md tells how it works.

caller/      runs in the caller's process
inside/      runs in the testbed's process, inside private namespaces
messages.py  is what the two tell each other
clock.py     is the time that they share
"""
