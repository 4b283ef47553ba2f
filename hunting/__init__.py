"""The hunt: finds a network that breaks an algorithm, and shrinks it. docs/hunt.md has the method."""
