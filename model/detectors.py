"""The failure detectors that an extracted graph gives (Proposition 3.3)."""

from collections.abc import Iterable

from .graph import Graph


def leader(graph: Graph) -> str | None:
    """Ω: the centre of a star or the root of a tree. Of several roots, the first by name."""
    return min(graph.roots(), default=None)


def suspects(graph: Graph, hosts: Iterable[str]) -> frozenset[str]:
    """◇P, where the extraction is exact: the hosts that the graph leaves out."""
    return frozenset(hosts) - graph.nodes
