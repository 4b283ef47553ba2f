"""Lessons, with their starters and solutions."""
