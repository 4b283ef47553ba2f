"""Whether one cycle passes through every node: cover the nodes with cycles, and branch until one is left.

It shares no code with selection. It may give up on a graph that has no such cycle for no local reason, such
as Tutte's graph or the larger generalised Petersen graphs.
"""

from collections.abc import Iterable
from itertools import combinations
from random import Random

import networkx as nx

# The question is NP-complete. Past this many edges looked at, a few seconds' work, the answer is "unknown".
# Short tries come first, each with the nodes in another order, since one bad early choice can cost it all.
BUDGETS = [10_000] * 12 + [600_000]

Edges = set[tuple[int, int]]


def is_hamiltonian(graph: nx.DiGraph) -> bool | None:
    n = len(graph)
    if n < 3:
        return nx.is_strongly_connected(graph)
    for attempt, budget in enumerate(BUDGETS):
        number = dict(zip(graph, Random(attempt).sample(range(n), n), strict=True))
        answer = _search({(number[p], number[q]) for p, q in graph.edges if p != q}, n, budget)
        if answer is not None:
            return answer
    return None


def _search(edges: Edges, n: int, budget: int) -> bool | None:
    stack = [edges]
    spent = 0
    while stack:
        edges = stack.pop()
        if (spent := spent + len(edges) + 2 * n) > budget:
            return None
        while useless := _useless(edges, n):
            edges = edges - useless
        if not (after := _cycle_cover(edges, n)):
            continue
        if len(cycles := _joined(after, edges)) == 1:
            return True
        if useless := _in_no_cover(after, edges):
            stack.append(edges - useless)
            continue
        # A full cycle leaves each of these. Branch on which way out is the first that it takes.
        for way in min((_ways_out(edges, cycle) for cycle in cycles), key=len):
            senders, receivers = map(set, zip(*way, strict=True))
            rivals = {e for e in edges if {e[0]} == senders or {e[1]} == receivers} - way
            stack.append(edges - rivals)
            edges = edges - way
    return False


def _useless(edges: Edges, n: int) -> Edges:
    """Edges that no full cycle has, because some node is left without a choice."""
    after: list[set[int]] = [set() for _ in range(n)]
    before: list[set[int]] = [set() for _ in range(n)]
    for p, q in edges:
        after[p].add(q)
        before[q].add(p)
    beside: list[set[int]] = [set() for _ in range(n)]  # the nodes that are sure to be next to each
    for p in range(n):
        for choice, places in ((after[p], 1), (before[p], 1), (after[p] | before[p], 2)):
            if len(choice) < places:
                return edges
            for q in choice if len(choice) == places else ():
                beside[p].add(q)
                beside[q].add(p)
    return {
        (p, q)
        for p, q in edges
        if after[q] == {p}
        or before[p] == {q}
        or any(r != q and (before[r] == {p} or r not in before[p]) for r in beside[p])
        or any(r != p and (after[r] == {q} or r not in after[q]) for r in beside[q])
        or len(beside[p] - {q}) > 1
        or len(beside[q] - {p}) > 1
    }


def _cycle_cover(edges: Edges, n: int) -> dict[int, int]:
    """A successor of its own for each of the n nodes. Empty if no full cycle can exist."""
    graph = nx.DiGraph(sorted(edges))
    if len(graph) < n or not nx.is_strongly_connected(graph) or not nx.is_biconnected(nx.Graph(graph)):
        return {}
    matching = nx.bipartite.hopcroft_karp_matching(*_two_sides(edges))
    return {p: ~matching[p] for p in range(n)} if len(matching) == 2 * n else {}


def _in_no_cover(after: dict[int, int], edges: Edges) -> Edges:
    """A node can take another's successor only if a chain of such moves leads back to its own."""
    moves = nx.DiGraph((after[p], q) for p, q in edges)
    part = {q: min(nodes) for nodes in nx.strongly_connected_components(moves) for q in nodes}
    return {(p, q) for p, q in edges if part[after[p]] != part[q]}


def _joined(after: dict[int, int], edges: Edges) -> list[set[int]]:
    """The nodes of each cycle of the cover, once those are joined that easily can be."""
    after = dict(after)
    joined = nx.utils.UnionFind()
    for p, q in after.items():
        joined.union(p, q)
    for p, q in combinations(after, 2):  # two cycles become one if p and q can swap successors
        if (p, after[q]) in edges and (q, after[p]) in edges and joined[p] != joined[q]:
            after[p], after[q] = after[q], after[p]
            joined.union(p, q)
    return list(joined.to_sets())


def _ways_out(edges: Edges, inside: set[int]) -> list[Edges]:
    """The edges that leave `inside`, in the fewest groups that each share a sender or a receiver."""
    leaving = {(p, q) for p, q in edges if p in inside and q not in inside}
    sides, senders = _two_sides(leaving)
    matching = nx.bipartite.hopcroft_karp_matching(sides, senders)
    gateways = sorted(nx.bipartite.to_vertex_cover(sides, matching, senders))
    return [{(p, q) for p, q in leaving if gateway in (p, ~q)} for gateway in gateways]


def _two_sides(edges: Iterable[tuple[int, int]]) -> tuple[nx.Graph, set[int]]:
    """A bipartite graph with node p as a sender and ~p as a receiver, and its senders."""
    sides = nx.Graph((p, ~q) for p, q in sorted(edges))
    return sides, {p for p in sides if p >= 0}
