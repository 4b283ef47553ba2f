"""RING. Selection is a search for the longest cycle, which is NP-hard.

Two exact searches, covers.py and sweep.py, take turns and share the longest ring so far. Once the length is
known, they fix the first host and then each successor to the earliest possible. That order does not depend on
the links, so tighter limits keep the answer for as long as they admit it.

Both are exponential at worst. They are slow together on a two-way graph that is too tangled to sweep, and
whose longest ring is shorter than its cover with no small set of gateways to blame: a few hubs among hosts of
two or three links each, or a dozen small sites with one to three links between them for each site.
"""

from collections.abc import Generator, Iterable, Sequence
from itertools import islice, pairwise, permutations

from ...graph import Graph, Link
from ..bitsets import first
from ..connected import strongly_connected
from ..family import Family, Limits, Search
from .covers import search_covers
from .question import Question, Successors, narrowed
from .sweep import sweep

HEAD_START = 24  # steps. Cycle covers settle most questions at once, and a sweep is slow to set up.
RingSearch = Generator[None, None, Successors]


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
        """Of the longest rings, the first in dictionary order, each read from its first host."""
        ring = yield from _longest(choices := _choices(limits), limits)
        if not ring:
            return limits.lone_host()
        for host in range(len(choices)):
            ring = yield from _prefer(ring, choices, host, ~(1 << host))
            if host in ring:
                break
            choices = narrowed(choices, ~(1 << host))
        ring = yield from _earliest_successors(ring, choices)
        return limits.graph(sum(1 << p for p in ring), ring.items())


def any_ring(limits: Limits) -> Search:
    """One of the longest. That is much quicker to find than the first of them."""
    ring = yield from _longest(_choices(limits), limits)
    return limits.graph(sum(1 << p for p in ring), ring.items()) if ring else limits.lone_host()


def _choices(limits: Limits) -> list[int]:
    choices = [out & ~(1 << p) | 1 << p & ~limits.needed for p, out in enumerate(limits.out)]
    return narrowed(choices, limits.allowed)


def _longest(choices: list[int], limits: Limits) -> RingSearch:
    return _answer(Question(choices, at_least=2, enough=limits.allowed.bit_count()))


def _earliest_successors(ring: Successors, choices: list[int]) -> RingSearch:
    """From the first host on, fix each successor to the earliest that a ring as long can have."""
    start = tip = min(ring)
    while ring[tip] != start:
        # The very earliest usually works. If not, one question can rule out all the others.
        wanted = 1 << first(choices[tip] & ~(1 << tip | 1 << start))
        while wanted:
            ring = yield from _prefer(ring, choices, tip, wanted)
            if not wanted >> ring[tip] & 1:
                choices[tip] &= ~wanted
            wanted = choices[tip] & ~(1 << tip | 1 << start) & (1 << ring[tip]) - 1
        taken = 1 << ring[tip]
        choices = [taken if p == tip else successors & ~taken for p, successors in enumerate(choices)]
        tip = ring[tip]
    return ring


def _prefer(ring: Successors, choices: list[int], host: int, successors: int) -> RingSearch:
    """A ring as long in which `host` has one of `successors`. Failing that, `ring` itself."""
    if successors >> ring.get(host, host) & 1:
        return ring
    tighter = [*choices[:host], choices[host] & successors, *choices[host + 1 :]]
    return (yield from _answer(Question(tighter, len(ring), len(ring), hint=ring))) or ring


def _answer(question: Question) -> RingSearch:
    """Two exact searches take turns until one ends. Each is quick on graphs where the other is slow."""
    if all(question.choices):
        covers = search_covers(question)
        yield from islice(covers, HEAD_START)
        for _ in zip(covers, sweep(question), strict=False):
            yield
            yield
    return question.best
