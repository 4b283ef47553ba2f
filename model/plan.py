"""A scenario laid out in time: each link's seeded timeline, who is down when, and the true graph."""

import math
from bisect import insort
from functools import cached_property
from itertools import permutations

from .faults import Crash, Fault, Restart, Rule
from .goals.kv.clients import LEAST_WAIT
from .graph import Graph, Link, show_link
from .host_states import HostStates
from .links import Cut, Held, Timely
from .scenario import Scenario
from .timeline import UNMATCHED, Timeline
from .topology.fabric import Fabric
from .topology.paths import cables_of


class Plan:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.fabric = Fabric(scenario, layout) if (layout := scenario.layout) else None
        unmatched = Timely(0.0) if layout else UNMATCHED  # the cables have the delay
        self.timelines = {
            link: Timeline(link, scenario.seed, unmatched) for link in permutations(scenario.hosts, 2)
        }
        self._deaths_and_births: list[Crash | Restart] = []
        for fault in scenario.fixed_schedule:
            self.add(fault)

    def add(self, fault: Fault) -> None:
        """Take in a fault. Those that only the run can decide are added while it goes on."""
        vars(self).pop("truth", None)
        if isinstance(fault, Rule):
            behaviour = fault.behaviour.seeded(self.scenario.seed)
            for link in fault.links(self.scenario.hosts):
                self.timelines[link].add(fault.at, behaviour.on(link), fault.length, fault.every)
        elif isinstance(fault, Crash | Restart):
            insort(self._deaths_and_births, fault, key=lambda event: event.at)
            vars(self).pop("hosts", None)

    @cached_property
    def hosts(self) -> HostStates:
        """As they are when the run ends."""
        return HostStates(self._deaths_and_births)

    def down_since(self, host: str, time: float) -> float | None:
        """When the host crashed, if it is down at `time`."""
        return next(
            (since for since, until in self.hosts.downtimes.get(host, ()) if since <= time < until), None
        )

    @cached_property
    def truth(self) -> Graph:
        """The run's timeliness graph: hosts that end up alive, and links between them that end timely."""
        correct = {host for host in self.scenario.hosts if host not in self.hosts.crashed}
        return Graph(
            correct,
            (link for link in self.timelines if correct.issuperset(link) and self.is_timely(link)),
        )

    def lines_of(self, link: Link) -> list[Timeline]:
        """Its own, and those of the cables that it crosses in the end."""
        fabric = self.fabric
        cables = {c: None for path in fabric.lasting_paths(link) for c in cables_of(path)} if fabric else {}
        return [self.timelines[link], *(fabric.timelines[cable] for cable in cables if fabric)]

    def is_timely(self, link: Link) -> bool:
        return self.timelines[link].timely and not (self.fabric and self.fabric.culprit(link))

    def is_timely_at(self, link: Link, time: float) -> bool:
        """By the rules in force at that moment alone."""
        behaviour = self.timelines[link].rule_at(time)[2]
        is_open = behaviour.timely and not behaviour.drops_all
        return is_open and (not self.fabric or self.fabric.is_timely_at(link, time))

    def delivers(self, link: Link) -> bool:
        """Whether some of its packets surely get through for ever."""
        own, fabric = self.timelines[link], self.fabric
        if fabric and not all(fabric.lasting_paths(link)) and any(b.drops_all for b in own.lasting):
            return False  # its own cuts may cover all the time in which it has a path
        return own.delivers and (not fabric or fabric.delivers(link))

    def bound(self, link: Link) -> float:
        """The greatest delay of a timely link, in the end."""
        return self.timelines[link].bound + (self.fabric.bound_of(link) if self.fabric else 0.0)

    @property
    def greatest_bound(self) -> float:
        return max(map(self.bound, self.truth.edges), default=0.0)

    @property
    def client_wait(self) -> float:
        """Maelstrom's clients likewise wait for ten times the latency."""
        return self.scenario.client_wait or max(LEAST_WAIT, 10 * self.greatest_bound)

    def deciding(self, link: Link) -> tuple[Timeline, str]:
        """What decides whether the link ends timely, also in words: its own rules, or a cable on its path."""
        own = self.timelines[link]
        culprit = self.fabric.culprit(link) if self.fabric and own.timely else None
        return (culprit.timeline, culprit.why) if culprit else (own, own.describe())

    @property
    def held_links(self) -> list[Link]:
        """The links between correct hosts that end up holding everything."""
        return [
            link
            for link, line in self.timelines.items()
            if not self.hosts.crashed.keys() & link and all(isinstance(b, Held) for b in line.lasting)
        ]

    @property
    def beyond_model(self) -> list[str]:
        """Notes on what the run uses that the paper's model rules out."""
        lines = [*self.timelines.values(), *(self.fabric.timelines.values() if self.fabric else ())]
        behaviours = [b for timeline in lines for b in timeline.asked]
        used = {
            "loss": any(b.loss for b in behaviours),
            'lost = "drop"': any(b.drops_some and not b.loss for b in behaviours),
            "cut": any(isinstance(b, Cut) for b in behaviours),
        }
        notes = [
            f"`{key}` goes beyond the paper's model, whose links are reliable." for key in used if used[key]
        ]
        scheduled = {id(rule.behaviour) for rule in self.scenario.links}  # an adversary may yet let go
        if held := [link for link in self.held_links if id(self.timelines[link].lasting[0]) in scheduled]:
            which = show_link(held[0]) + (f" and {len(held) - 1:,} more are" if held[1:] else " is")
            notes.append(
                f"{which} held for ever. That goes beyond the paper's model, whose links deliver in the end, "
                "and no longer run helps an algorithm that needs them to. A `wild` link does deliver."
            )
        if any(until < math.inf for spans in self.hosts.downtimes.values() for _, until in spans):
            notes.append("`restart` goes beyond the paper's model, in which a crash is final.")
        return notes
