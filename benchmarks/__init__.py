"""The figures of docs/benchmarks.md. Run them with bin/bench."""
