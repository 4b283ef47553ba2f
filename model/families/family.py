"""A family of graphs, which the paper calls a system."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, permutations
from typing import ClassVar

from ..graph import Graph, Link
from .bitsets import Edge, each, transpose

# A search yields between short steps, so that its caller can go on sending heartbeats.
Search = Generator[None, None, Graph | None]


@dataclass(frozen=True)
class Limits:
    """What a selected graph may and must hold. Sets of hosts are bit sets over `hosts`."""

    hosts: tuple[str, ...]
    out: Sequence[int]  # the links that it may use
    allowed: int  # the hosts that it may hold
    required: int = 0  # the hosts that it must hold
    root: int | None = None  # a host that must be one of its roots

    @cached_property
    def into(self) -> list[int]:
        return transpose(self.out)

    @property
    def needed(self) -> int:
        return self.required if self.root is None else self.required | 1 << self.root

    @property
    def possible_roots(self) -> Iterable[int]:
        return each(self.allowed if self.root is None else self.allowed & 1 << self.root)

    def covered_by(self, hosts: int) -> bool:
        return not self.needed & ~hosts

    def admit(self, graph: Graph) -> bool:
        index = {host: position for position, host in enumerate(self.hosts)}
        nodes = sum(1 << index[host] for host in graph.nodes)
        return (
            not nodes & ~self.allowed
            and self.covered_by(nodes)
            and all(self.out[index[p]] >> index[q] & 1 for p, q in graph.edges)
            and (self.root is None or self.hosts[self.root] in graph.roots())
        )

    def lone_host(self) -> Graph | None:
        """The first one-host graph within the limits."""
        return next((self.graph(1 << p) for p in each(self.allowed) if self.covered_by(1 << p)), None)

    def graph(self, nodes: int, edges: Iterable[Edge] = ()) -> Graph:
        hosts = self.hosts
        return Graph((hosts[p] for p in each(nodes)), ((hosts[p], hosts[q]) for p, q in edges))


class Family:
    """Subclass this and define `contains`. The other methods then work, by enumeration, on few hosts."""

    exact: ClassVar[bool] = False  # every member is strongly connected
    rooted: ClassVar[bool] = False  # every member has a root
    enumerable_hosts: ClassVar[int] = 4  # the most hosts for which `members` is quick

    @property
    def name(self) -> str:
        return type(self).__name__.upper()

    def contains(self, graph: Graph) -> bool:
        raise NotImplementedError(f"{type(self).__name__} must define contains(self, graph)")

    def members(self, hosts: Sequence[str]) -> Iterator[Graph]:
        """Every member over `hosts`, in the total order ≺ that breaks ties. More hosts come first."""
        for size in range(len(hosts), 0, -1):
            for nodes in combinations(hosts, size):
                yield from filter(self.contains, (Graph(nodes, edges) for edges in self.edge_sets(nodes)))

    def edge_sets(self, nodes: Sequence[str]) -> Iterable[Iterable[Link]]:
        """Edge sets among which are all the members on exactly `nodes`. Override to enumerate faster."""
        links = list(permutations(nodes, 2))
        return (edges for size in range(len(links) + 1) for edges in combinations(links, size))

    def is_dicut_closed(self, hosts: int = 4) -> bool:
        """Whether every dicut reduction of every member on up to `hosts` hosts is a member."""
        members = self.members([f"p{number}" for number in range(hosts)])
        return all(self.contains(reduced) for member in members for reduced in member.dicut_reductions())

    def select(self, limits: Limits) -> Search:
        """A member within `limits` with the most hosts, or None.

        Tighter limits must give the same answer for as long as they admit it.
        """
        for member in self.members(limits.hosts):
            if limits.admit(member):
                return member
            yield
        return None
