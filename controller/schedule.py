"""Carries out faults on the running network: those of the scenario on time, and others when they come."""

import math
from collections import deque
from collections.abc import Callable, Iterator

from ..model.faults import Crash, Fault, Pause, Restart, Rule
from ..model.host_states import HostStates
from ..model.scenario import Scenario
from ..topo.network import MininetNetwork
from ..topo.shaping.shaper import Shaper
from .cable_cuts import CableCuts
from .client import Controller
from .cuts import Cuts
from .processes import Processes


class Schedule:
    def __init__(
        self, scenario: Scenario, network: MininetNetwork, controller: Controller, shaper: Shaper
    ) -> None:
        self._scenario, self._network = scenario, network
        self._controller, self._shaper, self._cuts = controller, shaper, Cuts(scenario)
        self._faults = deque(scenario.schedule)
        self.processes = Processes.on_mininet({host: network.pid(host) for host in scenario.hosts})
        self.hosts = HostStates()
        self.resumed: dict[str, float] = {}  # when a host last came back from a pause or a crash
        self.on_hold = False  # while the caller finds the host for a role, so that events keep their order
        controller.set_open(self._cuts.at_first)
        self._cable_cuts = network.backbone and CableCuts(network.backbone, controller)

    @property
    def next_at(self) -> float:
        cables = self._cable_cuts.next_at if self._cable_cuts else math.inf
        return min([self._next_fault_at, self._cuts.next_at, cables, *self.hosts.paused.values()])

    def due(self, now: float) -> Iterator[Fault]:
        """Cut and heal links and end pauses. Yields the scenario's faults whose time has come."""
        self._controller.set_open(self._cuts.changes(now))
        if self._cable_cuts:
            self._cable_cuts.follow(now)
        while self._next_fault_at <= now:
            fault = self._faults.popleft()
            self.on_hold = self._scenario.names_role(fault)
            yield fault
        for host in self.hosts.resume(now):
            self.resumed[host] = now
            self.processes.resume(host)

    def carry_out(self, fault: Fault, now: float, hear_out: Callable[[], None] = lambda: None) -> None:
        """Not for the scenario's own rules, which are followed unasked. A restart leaves the host empty.

        `hear_out` is called when a crashing host has stopped, while what it last wrote can still be sent.
        """
        if isinstance(fault, Rule):
            self._shaper.add(fault)
            self._controller.set_open(self._cuts.add(fault, now))
        elif isinstance(fault, Crash):
            self._crash(fault.host, hear_out)
        elif isinstance(fault, Restart):
            self._crash(fault.host, hear_out)
            self.processes.await_death(fault.host)
            self._network.revive(fault.host)
            self.resumed[fault.host] = now
        elif isinstance(fault, Pause) and fault.host not in self.hosts.crashed:
            self.processes.suspend(fault.host)
        self.hosts.apply(fault, fault.at)

    @property
    def _next_fault_at(self) -> float:
        return self._faults[0].at if self._faults and not self.on_hold else math.inf

    def _crash(self, host: str, hear_out: Callable[[], None]) -> None:
        if host not in self.hosts.crashed:
            # In this order the host sees no error, and its kernel says no goodbye.
            self.processes.suspend(host)
            hear_out()
            self._network.silence(host)
            self.processes.kill(host)
