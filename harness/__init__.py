"""Reads scenarios, runs them on a backend and keeps the record."""
