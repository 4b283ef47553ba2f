"""What a measured network offers, worked out without running an algorithm.

docs/guides/research.md has the terms.

A link's bound is its worst delay. A log's lost probes always count as loss and outages, but lengthen the
bound only with `lost = "hold"`. A link beyond `--bound` is not timely, but still delivers. Crashes are
counted until two hosts are left, and on a topology a crashed host's switch goes on forwarding.
"""
