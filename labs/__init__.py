"""The shipped labs, one to a folder. docs/teaching.md has the layout."""
