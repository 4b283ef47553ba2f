"""Whether some links hold a member of a family on all of some hosts, and the least bound at which they do."""

import math
from bisect import bisect_left
from collections.abc import Collection, Mapping

from ...model.errors import BadInput
from ...model.families import FAMILIES, Family, Limits
from ...model.families.ring import any_ring
from ...model.graph import Graph, Link

STEPS = 100_000  # of search, for each question about a family. Counted, so that all machines answer alike


class TooHard(Exception):
    """The search has used up its steps."""


class Members:
    """Sets of hosts are bit sets, as in `Limits`."""

    def __init__(self, family: Family, hosts: tuple[str, ...]) -> None:
        self.family, self.hosts, self.everyone = family, hosts, (1 << len(hosts)) - 1
        self._index = {host: position for position, host in enumerate(hosts)}
        self._left = STEPS

    def afresh(self) -> "Members":
        """For another question."""
        return Members(self.family, self.hosts)

    def spend(self, steps: int) -> None:
        self._left -= steps
        if self._left < 0:
            raise TooHard

    def successors(self, links: Collection[Link]) -> list[int]:
        out = [0] * len(self.hosts)
        for p, q in links:
            out[self._index[p]] |= 1 << self._index[q]
        return out

    def find(self, out: list[int], crashed: int = 0) -> Graph | None:
        if type(self.family).select is Family.select and len(self.hosts) > self.family.enumerable_hosts:
            raise TooHard
        alive, weight = self.everyone & ~crashed, 1 + len(self.hosts) // 16
        try:
            select = any_ring if self.family is FAMILIES["ring"] else self.family.select
            search = select(Limits(self.hosts, out, alive, alive))
            while True:
                self.spend(weight)
                next(search)
        except StopIteration as end:
            return end.value
        except TooHard:
            raise
        except Exception as error:
            if self.family in FAMILIES.values():
                raise
            raise BadInput(f"{self.family.name} raised {type(error).__name__}: {error}", "family") from None


def within(bounds: Mapping[Link, float], bound: float) -> list[Link]:
    return [link for link, own in bounds.items() if own <= bound and own < math.inf]


def least_bound(members: Members, bounds: Mapping[Link, float]) -> tuple[float, Graph] | None:
    """With a member that needs no more. None if even all timely links hold none."""
    candidates, found = sorted({0.0, *bounds.values()} - {math.inf}), dict[float, Graph]()

    def holds(bound: float) -> bool:
        if member := members.find(members.successors(within(bounds, bound))):
            found[bound] = member
        return bound in found

    bisect_left(candidates, True, key=holds)
    return min(found.items(), default=None)
