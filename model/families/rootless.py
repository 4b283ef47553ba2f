"""ASYNC and PAIR, whose members may hold hosts that no edge touches."""

from collections.abc import Iterable, Sequence
from itertools import combinations

from ..graph import Graph, Link
from .bitsets import each, first
from .family import Family, Limits, Search


class Async(Family):
    """No edges, so nothing is assumed of any link."""

    enumerable_hosts = 10

    def contains(self, graph: Graph) -> bool:
        return bool(graph.nodes) and not graph.edges

    def edge_sets(self, nodes: Sequence[str]) -> Iterable[Iterable[Link]]:
        return [()]

    def select(self, limits: Limits) -> Search:
        yield
        return limits.graph(limits.allowed) if limits.allowed and limits.covered_by(limits.allowed) else None


class Pair(Family):
    """Two hosts linked both ways. Not dicut-closed, and no algorithm extracts it (Proposition 3.4)."""

    enumerable_hosts = 8

    def contains(self, graph: Graph) -> bool:
        return len(graph.edges) == 2 and all((q, p) in graph.edges for p, q in graph.edges)

    def edge_sets(self, nodes: Sequence[str]) -> Iterable[Iterable[Link]]:
        return ([(p, q), (q, p)] for p, q in combinations(nodes, 2))

    def select(self, limits: Limits) -> Search:
        yield
        for p in each(limits.allowed if limits.covered_by(limits.allowed) else 0):
            if partners := limits.out[p] & limits.into[p] & limits.allowed:
                return limits.graph(limits.allowed, [(p, first(partners)), (first(partners), p)])
        return None
