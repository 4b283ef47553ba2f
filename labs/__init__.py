"""The shipped labs, one to a folder. docs/guides/teaching.md has the layout."""
