"""The settle window of a run: what the correct hosts output during it, and what is true of the network."""

from collections.abc import Iterator
from copy import copy
from functools import cached_property

from ..model.events import Applied, Output
from ..model.faults import Restart
from ..model.goals import GOALS, Value
from ..model.graph import Graph
from ..model.record import Record
from ..model.units import show_time
from .availability import Service
from .result import Property
from .routed import with_routes

GRAIN = 1e-6  # a run's files round times to this


class Window:
    def __init__(self, record: Record) -> None:
        self.record, self.scenario, self.family = record, record.scenario, record.family
        self.plan = record.plan()
        # What the hosts are judged against.
        routed = self.scenario.routing != "direct"
        self.truth = with_routes(record, self.plan.truth) if routed else self.plan.truth
        self.correct = [host for host in self.scenario.hosts if host in self.truth.nodes]
        self.majority = len(self.scenario.hosts) // 2 + 1
        self.opens = self.scenario.settle_from
        # Each host's changes of output: all, and those since its last restart, which alone are judged.
        self.whole_history: dict[str, list[Output]] = {host: [] for host in self.scenario.hosts}
        self.history: dict[str, list[Output]] = {host: [] for host in self.scenario.hosts}
        counts_repeats = GOALS[self.scenario.goal].counts_repeats
        for event in sorted(record.events, key=lambda event: event.t):
            if isinstance(event, Applied) and isinstance(event.fault, Restart):
                self.history[event.fault.host] = []
            elif isinstance(event, Output) and event.t <= self.scenario.duration:
                earlier = self.history[event.host]
                if counts_repeats or not (earlier and earlier[-1].value == event.value):
                    earlier.append(event)
                    self.whole_history[event.host].append(event)

    def at(self, time: float) -> "Window":
        """The same run, with a window that holds only each host's output at that time."""
        then = copy(self)
        vars(then).pop("distinct", None)
        then.opens = time
        then.history = {host: [o for o in outputs if o.t <= time] for host, outputs in self.history.items()}
        return then

    def at_the_end(self) -> "Window":
        return self.at(self.scenario.duration)

    def outputs_of(self, host: str) -> list[Output]:
        """The output in force when the window opens, and those after it."""
        before = [output for output in self.history[host] if output.t <= self.opens]
        return self.history[host][max(len(before) - 1, 0) :]

    @cached_property
    def distinct(self) -> list[Output]:
        """Each value that a correct host held in the window, at its first appearance there."""
        held = (
            Output(max(o.t, self.opens), host, o.value)
            for host in self.correct
            for o in self.outputs_of(host)
        )
        firsts: dict[Value, Output] = {}
        for output in sorted(held, key=lambda output: output.t):
            firsts.setdefault(output.value, output)
        return list(firsts.values())

    @cached_property
    def service(self) -> Service:
        return Service(self.record, self.plan)

    def graphs(self) -> Iterator[tuple[Output, Graph]]:
        return ((output, output.value) for output in self.distinct if isinstance(output.value, Graph))

    def crash_of(self, host: str) -> str:
        return f"crashed at {show_time(self.plan.hosts.crashed[host])}"


def broken(output: Output, what: str, link: tuple[str, str] | None = None) -> Property:
    """A property that `output` breaks. `what` goes on from the host's name."""
    return Property(
        False, f"At {show_time(output.t)}, {output.host}{what}.", output.host, round(output.t, 6), link
    )
