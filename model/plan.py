"""A scenario laid out in time: each link's seeded timeline, who crashes, and the true graph."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property
from random import Random

from .faults import Crash, Fault, Rule
from .graph import Graph, Link
from .links import Behaviour, Cut, Timely
from .scenario import Scenario


class Timeline:
    """The behaviours of one link over a run."""

    def __init__(self, link: Link, seed: int) -> None:
        self.link = link
        self.starts: list[float] = [0.0]
        self.behaviours: list[Behaviour] = [Timely()]
        self._seed = seed

    def add(self, at: float, behaviour: Behaviour) -> None:
        """Take `behaviour` from `at` on, in place of a rule for the same moment."""
        position = bisect_right(self.starts, at)
        if self.starts[position - 1] == at:
            self.behaviours[position - 1] = behaviour
        else:
            self.starts.insert(position, at)
            self.behaviours.insert(position, behaviour)

    def rule_at(self, time: float) -> tuple[float, float, Behaviour]:
        """The behaviour in force at `time`, with the start and end of its rule."""
        position = max(bisect_right(self.starts, time), 1)
        end = self.starts[position] if position < len(self.starts) else math.inf
        return self.starts[position - 1], end, self.behaviours[position - 1]

    def stalls(self) -> Iterator[tuple[float, float]]:
        """When the gate shuts and opens, in order. A stall ends with its rule at the latest."""
        for start, end, behaviour in zip(
            self.starts, [*self.starts[1:], math.inf], self.behaviours, strict=True
        ):
            if behaviour.timely:
                continue
            for shuts, opens in behaviour.stalls(self.random(f"phase {start}").random()):
                if start + shuts >= end:
                    break
                yield start + shuts, min(start + opens, end)

    def random(self, purpose: str) -> Random:
        """A generator of this link's own, so that one link's draws never shift another's."""
        return Random(f"{self._seed} {self.link[0]}->{self.link[1]} {purpose}")


class Plan:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        hosts = scenario.hosts
        self.timelines = {(p, q): Timeline((p, q), scenario.seed) for p in hosts for q in hosts if p != q}
        self.crashes: dict[str, float] = {}
        for fault in scenario.schedule:
            self.add(fault)

    def add(self, fault: Fault) -> None:
        """Take in a fault. Adversaries and the prompt add theirs while the run goes on."""
        vars(self).pop("truth", None)
        if isinstance(fault, Rule):
            for link in fault.links(self.scenario.hosts):
                self.timelines[link].add(fault.at, fault.behaviour.on(link))
        elif isinstance(fault, Crash):
            self.crashes[fault.host] = min(fault.at, self.crashes.get(fault.host, math.inf))

    @cached_property
    def truth(self) -> Graph:
        """The run's timeliness graph: hosts that never crash, and links between them that end timely."""
        correct = {host for host in self.scenario.hosts if host not in self.crashes}
        last = {link: timeline.behaviours[-1] for link, timeline in self.timelines.items()}
        timely = (link for link, behaviour in last.items() if behaviour.timely and behaviour.loss < 1)
        return Graph(correct, (link for link in timely if correct.issuperset(link)))

    @property
    def beyond_model(self) -> list[str]:
        """What the run uses that the paper's reliable links rule out."""
        behaviours = [b for timeline in self.timelines.values() for b in timeline.behaviours]
        used = {"loss": any(b.loss for b in behaviours), "cut": any(isinstance(b, Cut) for b in behaviours)}
        return [name for name in used if used[name]]
