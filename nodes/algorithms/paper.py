"""What the paper assumes for both its algorithms: the family in a total order, and reliable broadcast.

What it leaves open is settled so. The order puts graphs with more hosts first, and root(x) is the first of a
graph's roots. The tick by which timeouts start and grow is K/10 in A and K/2 in AF: AF raises a timeout only
by accusing a whole graph, so a finer tick would have it try every graph many times.
"""

from collections import deque
from functools import lru_cache
from typing import Any, ClassVar

from ...model.families import Family
from ...model.graph import Graph
from ..algorithm import Algorithm
from .shapes import below, counter, fits

ALIVE = "alive"
DELIVER = ("deliver",)


class PaperAlgorithm(Algorithm):
    """A graph x is its position in `X`, so the order ≺ is that of integers. A host is its name."""

    K: ClassVar[int]  # the heartbeat in ticks of the paper's clock, which the paper leaves open

    def on_start(self) -> None:
        self.p = self.me
        self.X = _members(self.family, self.hosts)
        self.tick = self.heartbeat / self.K
        self._delivered = dict.fromkeys(self.hosts, 0)
        self._own: deque[list[Any]] = deque()

    def upon_alive(self, q: str) -> None:
        raise NotImplementedError

    def upon_timerexpire(self, q: str) -> None:
        raise NotImplementedError

    def upon_rdeliver(self, m: list[Any]) -> None:
        raise NotImplementedError

    def well_formed(self, m: object) -> bool:
        raise NotImplementedError

    def settimer(self, q: str, ticks: int) -> None:
        # A gap of exactly Δ expires the timer, as on any real network, and not as rounding has it.
        self.set_timer(q, ticks * self.tick - 1e-6)

    def note_delta(self, q: str | None, ticks: int) -> None:
        # A gap of Δ between heartbeats means that the second is Δ - K late.
        self.note_timeout(q, (ticks - self.K) * self.tick)

    def rbroadcast(self, *m: Any) -> None:
        self._delivered[self.p] += 1
        self.broadcast({"origin": self.hosts.index(self.p), "number": self._delivered[self.p], "m": list(m)})
        self._own.append(list(m))  # delivered in a step of its own, never inside the caller's
        if not self.timer_running(DELIVER):
            self.set_timer(DELIVER, 0)

    def on_message(self, sender: str, message: Any) -> None:
        if message == ALIVE:
            self.upon_alive(sender)
            return
        # Links are FIFO and every host relays in order, so one number per origin tells what is new.
        origin = self.hosts[message["origin"]]
        if message["number"] > self._delivered[origin]:
            self._delivered[origin] = message["number"]
            for peer in self.peers:  # relay first: then all deliver even if the origin crashed halfway
                if peer not in (origin, sender):
                    self.send(peer, message)
            self.upon_rdeliver(message["m"])

    def on_timer(self, name: Any) -> None:
        if name != DELIVER:
            self.upon_timerexpire(name)
            return
        for _ in range(len(self._own)):
            self.upon_rdeliver(self._own.popleft())

    def accepts(self, message: Any) -> bool:
        return message == ALIVE or fits(
            message, origin=below(len(self.hosts)), number=counter, m=self.well_formed
        )


@lru_cache(maxsize=4)
def _members(family: Family, hosts: tuple[str, ...]) -> list[Graph]:
    return list(family.members(hosts))
