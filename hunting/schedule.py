"""A network as the hunt keeps it: some hosts, and what is done to them and their links."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from ..model.faults import HostFault, Rule, over_at
from ..model.links import USUAL_DELAY, Behaviour, Lagging, Wild
from ..model.scenario import Scenario
from .matches import Hosts, Links, Match, matches_of, name_of
from .numbers import exact, rounded_up

# How long a first run goes on beyond its faults, in heartbeats.
TO_DECIDE, TO_SETTLE, TO_FIND_UNTIMELY = 30, 80, 300
CYCLES, HOPS = 4, 10


@dataclass(frozen=True)
class Step:
    """A rule, with the links themselves in place of a `match`."""

    links: Links
    behaviour: Behaviour
    at: float = 0.0
    length: float | None = None
    every: float | None = None

    @property
    def silence(self) -> float:
        """About the longest that one turn of it keeps a receiver waiting."""
        return self.behaviour.greatest_delay(0.0) if self.behaviour.timely else self.length or 0.0


Fault = Step | HostFault


@dataclass(frozen=True)
class Schedule:
    hosts: Hosts
    faults: tuple[Fault, ...]
    seed: int
    proposals: tuple[str, ...] | None = None
    least_run: float = 0.0  # a floor for the time to settle, where the faults alone ask for too little

    def with_faults(self, faults: Iterable[Fault]) -> Self:
        return replace(self, faults=tuple(f for f in faults if not isinstance(f, Step) or f.links))

    def with_one(self, position: int, *instead: Fault) -> Self:
        return self.with_faults((*self.faults[:position], *instead, *self.faults[position + 1 :]))

    def keys(self) -> dict[str, Any]:
        """Those of its scenario that a plain one would leave out."""
        return {} if self.proposals is None else {"proposals": self.proposals}

    def plain_forms(self) -> Iterator[Self]:
        """Each without one of those keys."""
        return iter(())

    @property
    def steps(self) -> list[Step]:
        return [fault for fault in self.faults if isinstance(fault, Step)]

    @cached_property
    def rules(self) -> list[tuple[Step, Match]]:
        """As a scenario lists them."""
        steps = sorted(self.steps, key=lambda step: step.at)
        return [(step, match) for step in steps for match in matches_of(step.links, self.hosts)]

    @property
    def events(self) -> list[HostFault]:
        return sorted((f for f in self.faults if not isinstance(f, Step)), key=lambda event: event.at)

    @property
    def size(self) -> int:
        """Its rules and events, less one for a rule that only sets every link at time zero."""
        return len(self.rules) + len(self.events) - any(map(self.is_ground, self.steps))

    def is_ground(self, step: Step) -> bool:
        return len(step.links) == len(self.hosts) * (len(self.hosts) - 1) and not (step.at or step.length)

    @property
    def instants(self) -> list[float]:
        """When, after time zero, a fault begins or ends."""
        return sorted({exact(time) for fault in self.faults for time in (fault.at, over_at(fault))} - {0.0})

    def retimed(self, move: Callable[[float], float]) -> Self:
        """With each of its instants moved. A fault that is left no time is dropped."""
        faults = list[Fault]()
        for fault in self.faults:
            at, end = (time and exact(move(exact(time))) for time in (fault.at, over_at(fault)))
            if over_at(fault) == fault.at:
                faults.append(replace(fault, at=at))
            elif end > at:
                faults.append(replace(fault, at=at, length=exact(end - at)))
        return self.with_faults(faults)

    @property
    def calm_from(self) -> float:
        return max(self.instants, default=0.0)

    @property
    def longest_delay(self) -> float:
        return max([USUAL_DELAY, *(step.behaviour.greatest_delay(0.0) for step in self.steps)])

    @property
    def stays_unkind(self) -> bool:
        """Whether some link is untimely for ever."""
        return any(isinstance(step.behaviour, Wild | Lagging) and not step.length for step in self.steps)

    def time_to_decide(self, beat: float) -> float:
        """In which an ordinary algorithm gets over the faults, so that it passes where a wrong one fails."""
        return rounded_up(
            self._aftermath + max((TO_FIND_UNTIMELY if self.stays_unkind else TO_DECIDE) * beat, 3.0)
        )

    def time_to_settle(self, beat: float) -> float:
        """The same, with time to learn a timeout, and then to show that it has."""
        cycle = max((step.every or 0.0 for step in self.steps), default=0.0)
        beats = TO_FIND_UNTIMELY + self.calm_from / beat if self.stays_unkind else TO_SETTLE
        return max(
            rounded_up(self._aftermath + self.calm_from + CYCLES * cycle + beats * beat), self.least_run
        )

    def time_to_learn(self, beat: float) -> float:
        """The same for a timeout that grows by one heartbeat at each stall."""
        cycles = (step.every * step.silence / beat for step in self.steps if step.every)
        return max(
            rounded_up(2 * (self.calm_from + max(cycles, default=0.0)) + beat), self.time_to_settle(beat)
        )

    @property
    def _aftermath(self) -> float:
        return 2 * self.calm_from + HOPS * self.longest_delay

    def scenario(self, base: Scenario, duration: float, settle: float | None = None) -> Scenario:
        hosts = self.hosts
        groups = {name_of(group, hosts): group for _, match in self.rules for group in match.groups}
        links = [
            Rule(match.text(hosts), s.behaviour, s.at, length=s.length, every=s.every, groups=groups)
            for s, match in self.rules
        ]
        keys = {"links": links, "events": self.events, "groups": groups, "proposals": None} | self.keys()
        return base.replace(hosts=hosts, seed=self.seed, duration=duration, settle=settle, **keys)

    def showing(self, base: Scenario, breach_at: float) -> Scenario:
        """It lasts long enough for a right algorithm to pass, so that a fix can be tried on it."""
        usual = self.time_to_decide if base.goal == "consensus" else self.time_to_settle
        return self.scenario(base, max(usual(base.heartbeat), rounded_up(breach_at + 5 * base.heartbeat)))

    def settling(self, base: Scenario, times: int = 1) -> Scenario:
        """So many times as long as it takes to settle. Stalls that grow part slips ever more widely."""
        duration = exact(times * self.time_to_settle(base.heartbeat))
        return self.scenario(base, duration, exact(duration * (0.6 if self.stays_unkind else 0.5)))
