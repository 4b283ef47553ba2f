"""The hunt: finds a network that breaks an algorithm, and shrinks it.

docs/internals/judge.md has the method, and what it misses. In the simulator every limit on work counts steps
and not seconds, so that a hunt repeats.
"""
