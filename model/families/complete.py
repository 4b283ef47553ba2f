"""COMPLETE. Selection is a search for the largest clique, which is NP-hard."""

from collections.abc import Iterable, Sequence
from itertools import permutations

from ..graph import Graph, Link
from .bitsets import each, first
from .family import Family, Limits, Search


class Complete(Family):
    """Every host has an edge to every other."""

    exact = rooted = True
    enumerable_hosts = 10

    def contains(self, graph: Graph) -> bool:
        return bool(graph.nodes) and len(graph.edges) == len(graph.nodes) * (len(graph.nodes) - 1)

    def edge_sets(self, nodes: Sequence[str]) -> Iterable[Iterable[Link]]:
        return [permutations(nodes, 2)]

    def select(self, limits: Limits) -> Search:
        mutual = [out & into for out, into in zip(limits.out, limits.into, strict=True)]
        free = limits.allowed
        for host in each(limits.needed):
            if not free >> host & 1:
                return None
            free &= mutual[host]
        best, stack = 0, [(limits.needed, free)]
        while stack:
            clique, free = stack.pop()
            if clique.bit_count() + _colours(mutual, free) <= best.bit_count():
                pass
            elif free:
                host = first(free)
                stack += [(clique, free & ~(1 << host)), (clique | 1 << host, free & mutual[host])]
            else:
                best = clique
            yield
        return limits.graph(best, permutations(each(best), 2)) if best else None


def _colours(mutual: Sequence[int], hosts: int) -> int:
    """How many colours a greedy colouring takes. No clique among `hosts` is larger."""
    colours = 0
    while hosts:
        colours += 1
        uncoloured = hosts
        while uncoloured:
            host = first(uncoloured)
            hosts &= ~(1 << host)
            uncoloured &= hosts & ~mutual[host]
    return colours
