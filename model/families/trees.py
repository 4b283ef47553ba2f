"""STAR and TREE, whose members have exactly one root."""

from collections.abc import Iterable, Sequence
from itertools import product

from ..graph import Graph, Link
from .bitsets import reach, tree
from .family import Family, Limits, Search


class Tree(Family):
    """A directed tree: one host has a path to every other."""

    rooted = True
    enumerable_hosts = 5

    def contains(self, graph: Graph) -> bool:
        return len(graph.edges) == len(graph.nodes) - 1 and bool(graph.roots())

    def edge_sets(self, nodes: Sequence[str]) -> Iterable[Iterable[Link]]:
        for root in nodes:
            yield from product(*([(p, q) for p in nodes if p != q] for q in nodes if q != root))

    def select(self, limits: Limits) -> Search:
        best_root, best = 0, 0
        for root in limits.possible_roots:
            served = self._served_by(root, limits)
            if limits.covered_by(served) and served.bit_count() > best.bit_count():
                best_root, best = root, served
            if best == limits.allowed:
                break
            yield
        return limits.graph(best, tree(limits.out, best_root, best)) if best else None

    def _served_by(self, root: int, limits: Limits) -> int:
        return reach(limits.out, root, limits.allowed)


class Star(Tree):
    """One host, the centre, has an edge to every other."""

    enumerable_hosts = 8

    def contains(self, graph: Graph) -> bool:
        return super().contains(graph) and len({p for p, _ in graph.edges}) <= 1

    def edge_sets(self, nodes: Sequence[str]) -> Iterable[Iterable[Link]]:
        return ([(centre, q) for q in nodes if q != centre] for centre in nodes)

    def _served_by(self, root: int, limits: Limits) -> int:
        return limits.out[root] & limits.allowed | 1 << root
