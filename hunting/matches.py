"""A set of links as the fewest `match` lines that name it."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise, product
from typing import NamedTuple
from zlib import crc32

from ..model.faults import LEADER
from ..model.graph import Link
from ..model.names import MAX_NAME

Links = frozenset[Link]
Hosts = tuple[str, ...]
EVERY_HOST: Hosts = ()
ANY_HOST = "*"
# Where runs do not repeat, these stand for the links of whoever leads.
FROM_LEADER, TO_LEADER = frozenset([(LEADER, ANY_HOST)]), frozenset([(ANY_HOST, LEADER)])


class Match(NamedTuple):
    ends: tuple[Hosts, ...]  # more than two make a path
    arrow: str

    @property
    def groups(self) -> list[Hosts]:
        return [end for end in self.ends if len(end) > 1]

    def text(self, hosts: Hosts) -> str:
        return f" {self.arrow} ".join(name_of(end, hosts) for end in self.ends)

    def links(self, hosts: Hosts) -> Links:
        pairs = {link for ends in pairwise(self.ends) for link in product(*(end or hosts for end in ends))}
        back = {(q, p) for p, q in pairs if self.arrow == "<->"}
        return frozenset((p, q) for p, q in pairs | back if p != q)


def name_of(end: Hosts, hosts: Hosts) -> str:
    """A group is named after its members, as in `h1+h2`."""
    name = "+".join(end) or "*"
    is_taken = len(end) > 1 and (len(name) > MAX_NAME or any("+" in host for host in hosts))
    return f"group {crc32(repr(end).encode()):x}" if is_taken else name


def between(senders: Hosts, arrow: str, receivers: Hosts, hosts: Hosts) -> Links:
    return Match((senders, receivers), arrow).links(hosts)


def ways_of(host: str, hosts: Hosts) -> tuple[Links, Links]:
    """The links from it, and those to it."""
    if host == LEADER:
        return FROM_LEADER, TO_LEADER
    return between((host,), "->", EVERY_HOST, hosts), between(EVERY_HOST, "->", (host,), hosts)


@lru_cache(maxsize=4096)
def matches_of(links: Links, hosts: Hosts) -> tuple[Match, ...]:
    """Greedily, so not always the very fewest."""
    if links <= FROM_LEADER | TO_LEADER:
        ends = (EVERY_HOST, (LEADER,)) if links == TO_LEADER else ((LEADER,), EVERY_HOST)
        return (Match(ends, "<->" if len(links) > 1 else "->"),) * bool(links)
    blocks = {block: block.links(hosts) for block in _blocks(links, hosts)}
    chosen, left = list[Match](), set(links)
    while left:
        chosen.append(
            max(
                blocks,
                key=lambda m: (
                    len(blocks[m] & left),
                    -len(m.groups),
                    -sum(map(len, m.ends)),
                    bool(m.ends[0]),
                ),
            )
        )
        left -= blocks[chosen[-1]]
    return (path,) if len(chosen) > 1 and (path := _path(links, hosts)) else tuple(chosen)


def _blocks(links: Links, hosts: Hosts) -> Iterator[Match]:
    """Each joins all of some hosts to all of some others, and names no link outside `links`."""

    def end(members: set[str]) -> Hosts:
        return EVERY_HOST if len(members) == len(hosts) else tuple(h for h in hosts if h in members)

    for arrow, usable in (("->", links), ("<->", {(p, q) for p, q in links if (q, p) in links})):
        reach = {p: {q for q in hosts if p == q or (p, q) in usable} for p in hosts}
        for host in (host for host in hosts if len(reach[host]) > 1):
            for targets in (reach[host], reach[host] - {host}, *({q} for q in hosts if (host, q) in usable)):
                senders = {p for p in hosts if targets <= reach[p]}
                for some in ({host}, senders, senders - targets):
                    if some:
                        yield Match((end(some), end(targets)), arrow)


def _path(links: Links, hosts: Hosts) -> Match | None:
    """If the links are one path or one ring."""
    after = dict(links)
    starts = [host for host in hosts if host in after]
    path = [next((host for host in starts if host not in after.values()), starts[0])]
    while path[-1] in after:
        path.append(after.pop(path[-1]))
    is_plain = set(pairwise(path)) == links and len(set(path[1:])) == len(links)
    return Match(tuple((host,) for host in path), "->") if is_plain else None
