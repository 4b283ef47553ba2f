"""Where a run stands. Every backend keeps one, and all that happens goes through it."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from ..model.events import Applied, Call, Event, Failure, Output
from ..model.faults import Crash, Restart
from ..model.goals import GOALS, Value
from ..model.goals.own import Entry
from ..model.host_states import HostStates
from ..model.plan import Plan
from ..model.scenario import Scenario
from ..model.units import show_time


class RunState:
    """`listener` is told each event."""

    def __init__(self, scenario: Scenario, listener: Callable[[Event], object]) -> None:
        self.scenario, self.goal, self._listener = scenario, GOALS[scenario.goal], listener
        self.plan, self.hosts = Plan(scenario), HostStates()
        self.now = 0.0  # the scenario's time, which stands at zero throughout a warm-up
        self.outputs: dict[str, Value] = {}  # of the hosts that have not crashed
        self.as_given: dict[str, Any] = {}  # the same, as an adversary sees them
        self.told = self.changes = 0  # events so far, and the changes of output among them
        self.failure: Failure | None = None  # the first; a backend stops the run when there is one
        self.notes, self.missed = list[str](), list[str]()  # as in a Record
        self.inputs: Sequence[Entry] = ()  # of a user's goal
        self.on_call: Callable[[Call], object] = id  # for a driver that steers by what clients see
        self._has_served = False

    def emit(self, event: Event) -> None:
        if isinstance(event, Output):
            self.changes += 1
            if event.host not in self.hosts.crashed:
                self.outputs[event.host] = event.value
                self.as_given[event.host] = self.goal.to_user(event.value)
        elif isinstance(event, Applied) and isinstance(event.fault, Crash | Restart):
            self.hosts.apply(event.fault, event.t)
            self.outputs.pop(event.fault.host, None)
            self.as_given.pop(event.fault.host, None)
        elif isinstance(event, Call):
            self._has_served |= event.is_update
            self.on_call(event)
        elif isinstance(event, Failure):
            self.failure = self.failure or event
        self.told += 1
        self._listener(event)

    @property
    def leader(self) -> str | None:
        """The live host that most live hosts follow."""
        followers = Counter(self.goal.leader_in(value) for value in self.outputs.values())
        followed = [
            host for host in self.scenario.hosts if followers[host] and host not in self.hosts.crashed
        ]
        return max(followed, key=followers.__getitem__, default=None)

    def is_last_correct(self, host: str) -> bool:
        return len(self.plan.hosts.crashed.keys() | {host}) == len(self.scenario.hosts)

    def ends_warm_up(self, took: float) -> bool:
        """Whether time zero may come, after so long. If so, a note tells how the warm-up went."""
        awaited = self.goal.awaited(self.scenario.hosts, self.outputs, self._has_served)
        if awaited and took < self.scenario.warm_up:
            return False
        late = f"The warm-up ended after its full {show_time(took)}, without {awaited}."
        self.notes.append(late if awaited else f"The warm-up took {show_time(took)}, before time zero.")
        return True
