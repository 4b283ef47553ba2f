"""How many crashes leave a member on the other hosts, and which hosts and links no member can do without."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

import networkx as nx
from networkx.algorithms.connectivity import build_auxiliary_node_connectivity, local_node_connectivity
from networkx.algorithms.flow import build_residual_network

from ...judge.systems import digraph
from ...model.families import FAMILIES
from ...model.families.bitsets import each
from ...model.graph import Graph, Link
from .members import Members, TooHard

# Menger's theorem: it takes so many hosts more than crash, at the least, to part these families' hosts.
PATHS = {FAMILIES["sc"]: 1, FAMILIES["bic"]: 2}
LEAVES_MAY_GO = (FAMILIES["star"], FAMILIES["tree"])
ALL_MAY_GO = (FAMILIES["async"], FAMILIES["complete"])


@dataclass(frozen=True)
class Survives:
    crashes: int
    is_exact: bool = True  # or else it survives at least so many, and more is too hard to tell


def crashes_survived(members: Members, links: Collection[Link]) -> Survives:
    """Given that the links hold a member to begin with."""
    family, hosts, out = members.family, members.hosts, members.successors(links)
    most = max(len(hosts) - 2, 0)
    if family in ALL_MAY_GO or not most:
        return Survives(most)
    if family in PATHS:
        try:
            return Survives(_connectivity(digraph(Graph(hosts, links)), members) - PATHS[family])
        except TooHard:
            return Survives(0, is_exact=False)

    def needs(crashed: int) -> Iterable[int] | None:
        if (member := members.find(out, crashed)) is None:
            return None
        if family in LEAVES_MAY_GO:
            return {hosts.index(sender) for sender, _ in member.edges}
        return each(members.everyone & ~crashed)

    return search_crashes(needs, most)


def search_crashes(needs: Callable[[int], Iterable[int] | None], most: int) -> Survives:
    """Try ever larger sets of crashed hosts, up to `most`.

    For one such set, `needs` gives None if it is fatal, and else hosts of which any larger fatal set has one.
    """
    sets, size = {0}, 0
    try:
        for size in range(most + 1):
            larger = set[int]()
            for crashed in sorted(sets):
                if (needed := needs(crashed)) is None:
                    return Survives(size - 1)
                larger.update(crashed | 1 << host for host in needed)
            sets = larger
    except TooHard:
        return Survives(max(size - 1, 0), is_exact=False)
    return Survives(most)


def vital_hosts(members: Members, links: Collection[Link]) -> list[str]:
    """Each one's crash alone leaves no member."""
    out, hosts = members.successors(links), members.hosts
    if members.family in ALL_MAY_GO or len(hosts) == 1:
        return []
    return [host for number, host in enumerate(hosts) if members.find(out, 1 << number) is None]


def vital_links(members: Members, links: Collection[Link], member: Graph) -> list[Link]:
    """Those that every member has."""
    if members.family is FAMILIES["complete"]:
        return sorted(member.edges)
    vital = set(member.edges)
    for link in sorted(vital):
        if link in vital and (other := members.find(members.successors(set(links) - {link}))):
            vital &= other.edges
    return sorted(vital)


def _connectivity(graph: nx.DiGraph, members: Members) -> int:
    """The fewest hosts whose crash leaves some host without a path to another, by Even's method."""
    auxiliary = build_auxiliary_node_connectivity(graph)
    shared = {"auxiliary": auxiliary, "residual": build_residual_network(auxiliary, "capacity")}
    hosts, least = list(graph), min(min(len(graph.succ[host]), len(graph.pred[host])) for host in graph)
    for tried, host in enumerate(hosts):
        if tried >= least:  # a smaller set would have spared one of those tried
            break
        for p, q in (pair for other in hosts[tried + 1 :] for pair in ((host, other), (other, host))):
            if not graph.has_edge(p, q):
                members.spend(1 + len(graph.edges) // 16)
                least = min(least, local_node_connectivity(graph, p, q, cutoff=least, **shared))
    return least
