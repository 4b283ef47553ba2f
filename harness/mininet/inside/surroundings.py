"""What lies around the hosts' processes on Mininet: their machines, their callers and their couriers."""

import json
import math
import selectors
import subprocess
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from ....model.goals import GOALS
from ....model.plan import Plan
from ....model.units import show_rate, show_time
from ....topo.counters import overflows_at
from ....topo.namespaces import network_of
from ....topo.network import MininetNetwork
from ...callers import callers_of
from ...hosts.surroundings import Note, Start
from ..clock import Clock
from ..messages import Build
from .courier import PIECES_A_SECOND, PORT, ROOM, Courier

NOTABLE_WAIT = 0.5


class OnMininet:
    """All clients run in this one loop, so the order of their history is the true order in time."""

    def __init__(
        self,
        build: Build,
        network: MininetNetwork,
        post: Callable[[object], None],
        held_up: Callable[[str, float, float], None],
    ) -> None:
        self.build, self.scenario, self.network = build, build.scenario, network
        self._post, self._held_up = post, held_up
        self.clock = Clock()
        self.selector: selectors.BaseSelector = selectors.DefaultSelector()
        goal = GOALS[self.scenario.goal]
        self._callers = (
            callers_of(Plan(self.scenario), build.inputs, self.now, post) if goal.called_by else None
        )
        self._tell = dict[str, Callable[[bytes], None]]()
        self.couriers = dict[str, Courier]()  # for programs that speak Maelstrom's protocol
        addresses = [port.ip for port in network.ports]
        for position, host in enumerate(
            self.scenario.hosts if goal.clients and self.scenario.command else ()
        ):
            with network_of(network.pid(host)):
                courier = self.couriers[host] = Courier(position, addresses, build.group)
            self.selector.register(courier.inbox, selectors.EVENT_READ, partial(self._deliver, host))

    def now(self) -> float:
        return self.clock.now()

    def post(self, message: object) -> None:
        self._post(message)

    def held_up(self, host: str, since: float, length: float) -> None:
        self._held_up(host, since, length)

    def launch(self, host: str, start: Start) -> "subprocess.Popen[Any]":
        machine = self.network.machines.of[host]
        peers = json.dumps({port.host: port.ip for port in self.network.ports}, ensure_ascii=False)
        env = machine.environment | {"TIMELINET_PEERS": peers}
        # In a group of its own, so that a script's `kill 0` stays on its host.
        return machine.run(self.network.pid(host), partial(start, env, process_group=0, **self.build.rights))

    def own_up(self, host: str, last_words: str) -> None:
        self.network.machines.check()  # a full folder is not its fault

    def connect(self, host: str, tell: Callable[[bytes], None]) -> None:
        self._tell[host] = tell
        if self._callers:
            self._callers.connect(host, lambda message: tell(json.dumps(message).encode()), time.monotonic())

    def disconnect(self, host: str) -> None:
        del self._tell[host]
        if self._callers:
            self._callers.disconnect(host)
        if host in self.couriers:
            self.couriers[host].forget()

    def answer(self, host: str, client: str | None, body: dict[str, Any]) -> None:
        assert self._callers
        self._callers.hear(client, body, time.monotonic())

    def carry(self, sender: str, receiver: str, line: bytes) -> int:
        self.couriers[sender].send(self.scenario.hosts.index(receiver), line, time.monotonic())
        return self.couriers[sender].backlog

    def act(self) -> float:
        """Returns when it is next due, by time.monotonic()."""
        if not self._callers:
            return math.inf
        self._callers.keep_time(self.clock.zero, self.clock.end - self.scenario.settle, self.clock.end)
        parts, now = (self._callers, *self.couriers.values()), time.monotonic()
        for part in parts:
            part.act(now)
        return min(part.next_at for part in parts)

    def dropped_by_courier(self, host: str) -> int:
        return self.couriers[host].unsent + overflows_at(PORT, self.network.pid(host))

    def finish(self) -> None:
        notes = self._callers.finish() if self._callers else []
        wait, host = max(((c.longest_wait, host) for host, c in self.couriers.items()), default=(0.0, ""))
        if wait > NOTABLE_WAIT:
            notes.append(
                f"A line from {host} took {show_time(wait)} to leave it. A node sends "
                f"at most {PIECES_A_SECOND:,} lines a second, or {show_rate(8 * ROOM * PIECES_A_SECOND)}."
            )
        for note in notes:
            self.post(Note(note))

    def _deliver(self, host: str) -> None:
        for line in self.couriers[host].receive():
            if host in self._tell:
                self._tell[host](line)
