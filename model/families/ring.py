"""RING. Selection is a search for the longest cycle, which is NP-hard.

The search extends a path host by host, in ascending order, and gives it up as soon as it cannot close
into a cycle of the wanted size: because too few hosts lie between its tip and its start, or because too
few of those can each be given a successor of their own.
"""

from collections.abc import Generator, Iterable, Sequence
from itertools import pairwise, permutations

from ..graph import Graph, Link
from .bitsets import components, each, first, reach
from .connected import strongly_connected
from .family import Family, Limits, Search

Matching = dict[int, int]  # host -> its predecessor


class Ring(Family):
    """One directed cycle. One host is a ring, and so are two with both edges."""

    exact = rooted = True
    enumerable_hosts = 7

    def contains(self, graph: Graph) -> bool:
        return len(graph.edges) <= len(graph.nodes) and strongly_connected(graph)

    def edge_sets(self, nodes: Sequence[str]) -> Iterable[Iterable[Link]]:
        if len(nodes) == 1:
            return [()]
        return (pairwise((nodes[0], *rest, nodes[0])) for rest in permutations(nodes[1:]))

    def select(self, limits: Limits) -> Search:
        parts = list(filter(limits.covered_by, components(limits.out, limits.into, limits.allowed)))
        starts = sorted((host, part) for part in parts for host in each(part))
        largest = max(map(int.bit_count, parts), default=0)
        for size in range(largest, max(limits.needed.bit_count(), 2) - 1, -1):
            # A cycle starts at its first host, so it may use only the hosts after that one.
            for start, part in starts:
                rest = part >> start << start
                if rest.bit_count() >= size and limits.covered_by(rest):
                    cycle = yield from _cycle(limits, start, rest & ~(1 << start), size)
                    if cycle:
                        return limits.graph(sum(1 << host for host in cycle), pairwise([*cycle, start]))
        return limits.lone_host()


def _cycle(limits: Limits, start: int, free: int, size: int) -> Generator[None, None, list[int] | None]:
    """The first cycle of `size` hosts from `start` through `free` that holds the needed hosts."""
    out, into = limits.out, limits.into
    stack: list[tuple[list[int], int, int, Matching]] = [([start], free, limits.needed & free, {})]
    while stack:
        yield
        path, free, needed, matching = stack.pop()
        tip, missing = path[-1], size - len(path)
        if not missing:
            if not needed and out[tip] >> start & 1:
                return path
            continue
        free &= reach(into, start, free & reach(out, tip, free))
        if needed & ~free or not needed.bit_count() <= missing <= free.bit_count():
            continue
        matching = _match(out, free | 1 << tip, free | 1 << start, matching)
        if len(matching) > missing:
            for host in reversed(list(each(out[tip] & free))):
                stack.append(([*path, host], free & ~(1 << host), needed & ~(1 << host), matching))
    return None


def _match(out: Sequence[int], senders: int, receivers: int, earlier: Matching) -> Matching:
    """A maximum matching of senders to receivers, grown from what still holds of an earlier one."""
    matching = {q: p for q, p in earlier.items() if senders >> p & 1 and receivers >> q & 1}
    vacant = receivers & ~sum(1 << q for q in matching)
    unseen = receivers

    def augment(p: int) -> bool:
        nonlocal vacant, unseen
        if choices := out[p] & vacant:
            matching[first(choices)] = p
            vacant &= ~(1 << first(choices))
            return True
        while choices := out[p] & unseen:
            q = first(choices)
            unseen &= ~(1 << q)
            if augment(matching[q]):
                matching[q] = p
                return True
        return False

    for p in each(senders & ~sum(1 << p for p in matching.values())):
        if augment(p):
            unseen = receivers
    return matching
