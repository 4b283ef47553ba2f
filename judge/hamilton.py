"""Whether one cycle passes through every node: cover the nodes with cycles, and branch until one is left."""

from itertools import combinations

import networkx as nx

# The question is NP-complete. Past this many edges looked at, a few seconds' work, the answer is "unknown".
BUDGET = 600_000


def is_hamiltonian(graph: nx.DiGraph) -> bool | None:
    if len(graph) == 1:
        return True
    stack, spent = [set(nx.convert_node_labels_to_integers(graph).edges)], 0
    while stack:
        edges = stack.pop()
        if (spent := spent + len(edges) + 20) > BUDGET:
            return None
        cycles = _cycle_cover(edges, len(graph))
        if len(cycles) == 1:
            return True
        # A full cycle lacks some edge of the shortest one. Branch on which is the first that it lacks.
        for p, q in min(cycles, key=len, default=[]):
            stack.append(edges - {(p, q)})
            edges = {(a, b) for a, b in edges if (a == p) == (b == q)}
    return False


def _cycle_cover(edges: set[tuple[int, int]], n: int) -> list[list[tuple[int, int]]]:
    """Few disjoint cycles that cover all n nodes, or none if no full cycle can exist."""
    graph = nx.DiGraph(sorted(edges))
    if len(graph) < n or not nx.is_strongly_connected(graph) or not nx.is_biconnected(nx.Graph(graph)):
        return []
    matching = nx.bipartite.hopcroft_karp_matching(nx.Graph((p, n + q) for p, q in graph.edges), range(n))
    if len(matching) < 2 * n:
        return []
    after = {p: matching[p] - n for p in range(n)}
    joined = nx.utils.UnionFind()
    for p, q in after.items():
        joined.union(p, q)
    for p, q in combinations(range(n), 2):  # two cycles become one if p and q can swap successors
        if (p, after[q]) in edges and (q, after[p]) in edges and joined[p] != joined[q]:
            after[p], after[q] = after[q], after[p]
            joined.union(p, q)
    return [[(p, after[p]) for p in sorted(cycle)] for cycle in joined.to_sets()]
