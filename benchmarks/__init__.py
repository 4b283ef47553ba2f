"""The figures of docs/reference/benchmarks.md. Run them with bin/bench."""
