"""The Mininet backend."""
