"""Topology files. They are read here so that a Scenario, in Python too, can take a file's name."""
