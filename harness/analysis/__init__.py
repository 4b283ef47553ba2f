"""What a measured network offers, worked out without running an algorithm. docs/analyse.md has the terms."""
