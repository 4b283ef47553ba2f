"""Directed graphs, with the notions of the paper's section 2."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

Link = tuple[str, str]


@dataclass(frozen=True, init=False)
class Graph:
    """A timeliness graph: hosts, and directed links between them."""

    nodes: frozenset[str]
    edges: frozenset[Link]

    def __init__(self, nodes: Iterable[str], edges: Iterable[Iterable[str]] = ()) -> None:
        object.__setattr__(self, "nodes", frozenset(nodes))
        object.__setattr__(self, "edges", frozenset((p, q) for p, q in edges))
        for p, q in self.edges:
            if p == q:
                raise ValueError(f"the edge from {p!r} to itself is no link")
            if p not in self.nodes or q not in self.nodes:
                raise ValueError(f"the edge from {p!r} to {q!r} has an end that is not among the nodes")

    def __repr__(self) -> str:
        return f"Graph({sorted(self.nodes)}, {sorted(self.edges)})"

    def successors(self, host: str) -> list[str]:
        return list(self._successors.get(host, ()))

    def induced(self, hosts: Iterable[str]) -> "Graph":
        """The paper's G[M]."""
        kept = self.nodes.intersection(hosts)
        return Graph(kept, ((p, q) for p, q in self.edges if p in kept and q in kept))

    def is_dicut(self, side: Iterable[str]) -> bool:
        """Whether (side, the rest) is a dicut: both are non-empty and no edge enters `side`."""
        x = frozenset(side)
        return bool(x) and x < self.nodes and not any(q in x and p not in x for p, q in self.edges)

    def dicuts(self) -> Iterator[tuple[frozenset[str], frozenset[str]]]:
        """Every dicut (X, Y). Takes time exponential in the number of nodes."""
        for size in range(1, len(self.nodes)):
            for side in map(frozenset, combinations(sorted(self.nodes), size)):
                if self.is_dicut(side):
                    yield side, self.nodes - side

    def dicut_reductions(self) -> Iterator["Graph"]:
        return (self.induced(x) for x, _ in self.dicuts())

    def roots(self) -> frozenset[str]:
        """The nodes with a path to every node."""
        # The last search that finds a new node starts at a root, if there is one.
        seen: set[str] = set()
        last = None
        for node in self.nodes:
            if node not in seen:
                seen.update(self._parents(last := node))
        if last is None or len(self._parents(last)) < len(self.nodes):
            return frozenset()
        return frozenset(Graph(self.nodes, ((q, p) for p, q in self.edges))._parents(last))

    def route(self, source: str, target: str) -> list[str] | None:
        """A shortest path, the same on every host. In an extracted graph it is timely (Proposition 3.2)."""
        parents = self._parents(source) if source in self.nodes else {}
        if target not in parents:
            return None
        path = [target]
        while path[-1] != source:
            path.append(parents[path[-1]])
        return path[::-1]

    def next_hops(self, source: str) -> dict[str, str]:
        """For each node that `source` reaches, the first step of the route to it."""
        hops: dict[str, str] = {}
        for node, parent in list(self._parents(source).items())[1:]:
            hops[node] = node if parent == source else hops[parent]
        return hops

    def to_json(self) -> dict[str, Any]:
        return {"nodes": sorted(self.nodes), "edges": [list(edge) for edge in sorted(self.edges)]}

    @cached_property
    def _successors(self) -> dict[str, list[str]]:
        successors: dict[str, list[str]] = {}
        for p, q in sorted(self.edges):
            successors.setdefault(p, []).append(q)
        return successors

    def _parents(self, source: str) -> dict[str, str]:
        parents, queue = {source: source}, [source]
        for p in queue:
            for q in self._successors.get(p, ()):
                if q not in parents:
                    parents[q] = p
                    queue.append(q)
        return parents


def show_link(link: Link) -> str:
    return f"{link[0]}→{link[1]}"
