"""Whether a scenario's rules and events fit its hosts, its goal and its time."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from .errors import BadInput, inside, quote
from .faults import CRASHED, LEADER, Change, Crash, Fault, HostFault, Restart, Rule, known_host, over_at
from .goals import GOALS
from .host_states import HostStates
from .topology.rules import Cable, Flow
from .units import show_time

MAX_LINK_CHANGES = 1_000_000
MAX_LEADER_TURNS = 5000


@dataclass(frozen=True)
class ScheduleCheck:
    hosts: tuple[str, ...]
    links: Sequence[Rule]
    events: Sequence[HostFault]
    goal: str
    duration: float
    settle_from: float
    has_adversary: bool

    def check_faults(self) -> None:
        changes = 0
        for key, faults, kinds in (("links", self.links, Rule), ("events", self.events, HostFault)):
            for position, fault in enumerate(faults, 1):
                with inside(f"{key}[{position}]"):
                    if not isinstance(fault, kinds):
                        raise BadInput(
                            "is of the wrong type. `links` takes Rule; `events`, Crash, Pause and Restart."
                        )
                    changes += self._check_fault(fault)
                    if changes > MAX_LINK_CHANGES:
                        raise BadInput(f"the rules make over {MAX_LINK_CHANGES:,} link changes. Use fewer.")
        self._check_crashes()

    def _check_crashes(self) -> None:
        hosts, unnamed = HostStates(), 0
        for event in sorted(self.events, key=lambda event: event.at):
            if isinstance(event, Crash) and event.host in hosts.crashed:
                remedy = "Keep one, `restart` it between them, or use `pause`."
                raise BadInput(f"{quote(event.host)} crashes twice. {remedy}", "events")
            if isinstance(event, Restart) and event.host not in hosts.crashed:
                if unnamed or event.host not in self.hosts:
                    hosts, unnamed = HostStates(), 0  # who is down now, only the run can tell
            elif event.host in self.hosts:
                hosts.apply(event, event.at)
            else:
                unnamed += isinstance(event, Crash)
        if len(hosts.crashed) + unnamed >= len(self.hosts):
            raise BadInput("every host crashes, so nothing can be judged. Leave one alive.", "events")

    def check_times(self, entries: Iterable[tuple[str, Cable | Flow, int]]) -> None:
        changes = 0
        for where, entry, size in entries:
            with inside(where):
                self._check_time(entry)
                if (changes := changes + self._turns_of(entry) * size) > MAX_LINK_CHANGES:
                    problem = f"cables and flows change over {MAX_LINK_CHANGES:,} times in all"
                    raise BadInput(f"{problem}. Lengthen `every`, narrow `match`, or shorten the run.")

    def _turns_of(self, entry: Rule | Cable | Flow) -> int:
        return 2 * math.ceil((self.duration - entry.at) / entry.every) if entry.every else 1

    def _check_time(self, fault: Change) -> None:
        if round(end := over_at(fault), 9) > self.settle_from:
            where = (
                f"after the end of the run at {show_time(self.duration)}"
                if end > self.duration
                else f"inside the settle window, which opens at {show_time(self.settle_from)}"
            )
            key = "at" if fault.at > self.settle_from else "for"
            raise BadInput(f"{show_time(end)} is {where}. Move it earlier, or lengthen `duration`.", key)

    def _check_fault(self, fault: Fault) -> int:
        """Returns how many links the fault changes."""
        self._check_time(fault)
        if not isinstance(fault, Rule):
            self._check_host(fault)
            return 0
        if fault.names_leader(self.hosts):
            self._check_leader("match")
            self._check_time(replace(fault, every=None))
            if self._turns_of(fault) > 2 * MAX_LEADER_TURNS:
                raise BadInput(
                    f"a rule for {LEADER} has at most {MAX_LEADER_TURNS:,} turns. Lengthen it.", "every"
                )
        links = fault.possible_links(self.hosts)
        return self._turns_of(fault) * len([fault.behaviour.on(link) for link in links])

    def _check_leader(self, key: str) -> None:
        if not GOALS[self.goal].names_leader:
            raise BadInput(f"with the goal {self.goal!r} no host names a leader. Name a host.", key)

    def _check_host(self, event: HostFault) -> None:
        key = type(event).__name__.lower()
        roles = (LEADER, CRASHED) if isinstance(event, Restart) else (LEADER,)
        known_host(event.host, self.hosts + (roles if event.host.startswith("@") else ()), key)
        if event.host in self.hosts:
            return
        if event.host == LEADER:
            self._check_leader(key)
        crashes = (other.at for other in self.events if isinstance(other, Crash))
        if event.host == CRASHED and not self.has_adversary and min(crashes, default=math.inf) > event.at:
            raise BadInput(
                f"no host has crashed by {show_time(event.at)}. Add a crash, or move this later.", key
            )
