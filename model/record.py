"""All that is known of one run. The judge and the report read nothing else."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from .events import Applied, End, Event
from .families import FAMILIES, Family
from .families.recorded import Recorded
from .faults import Rule
from .plan import Plan
from .scenario import Scenario
from .stretches import Span, Stretch
from .topology.log import CableLog
from .traffic import Traffic

FORMAT = 2  # of the run folder
E = TypeVar("E", bound=Event)


@dataclass
class Record:
    scenario: Scenario
    backend: str
    shaper: str | None = None
    replay: str = ""  # the command that repeats the run
    events: list[Event] = field(default_factory=list)
    traffic: Traffic | None = None
    # The wire audit's figures, and per host CPU, memory and ignored datagrams, as in `result.json`.
    fidelity: dict[str, Any] = field(default_factory=dict)
    resources: dict[str, dict[str, Any]] = field(default_factory=dict)
    # Ways in which the testbed did not deliver the scenario. Any of them makes the run inconclusive.
    distortions: list[str] = field(default_factory=list)
    own_family: dict[str, Any] | None = None  # a user's family, as families/recorded.py describes it
    own_goal: dict[str, Any] | None = None  # a user's goal, as harness/own_goal.py describes it
    revision: int = 1  # of the format. Runs of revision 0 had no storage for algorithms, and no last reads
    notes: list[str] = field(default_factory=list)  # what the harness has to say of the run
    missed: list[str] = field(
        default_factory=list
    )  # events that found no host to act on. Any rules out a pass
    cables: CableLog | None = None  # with a topology
    stretches: list[Stretch] = field(default_factory=list)  # in order of time; none unless for a report
    focus: Span | None = None  # the time whose messages were asked for

    @property
    def family(self) -> Family:
        return Recorded(self.own_family) if self.own_family else FAMILIES[self.scenario.family]

    def of_type(self, kind: type[E]) -> list[E]:
        return sorted((event for event in self.events if isinstance(event, kind)), key=lambda event: event.t)

    @property
    def end(self) -> End:
        ends = self.of_type(End)
        last = max((event.t for event in self.events), default=0.0)
        return ends[0] if ends else End(last, "the harness was killed")

    def plan(self) -> Plan:
        """The scenario's plan, with what was decided while it ran."""
        plan = Plan(self.scenario)
        for applied in self.of_type(Applied):
            # Crashes and restarts all go in again, as only the run knows the order of those at one moment.
            if applied.by != "schedule" or applied.role or not isinstance(applied.fault, Rule):
                plan.add(applied.fault)
        return plan


# Called now and then during a run, with the record so far and the run's clock.
Watcher = Callable[[Record, float], None]
