"""All that was done to the network and its hosts, each at its own time.

A record has only the start of a rule or a pause. Here their ends, and a rule's later turns, are moves too.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..judge.window import GRAIN
from ..model.events import Applied
from ..model.faults import HostFault, Pause, Restart, Rule
from ..model.layers import Layer
from ..model.plan import Plan
from ..model.record import Record
from ..model.topology.rules import Cable, Flow
from .standstills import standstills
from .turns import Turns

Timed = Rule | Cable | Flow


class Move(NamedTuple):
    t: float
    what: Timed | HostFault
    by: str = "schedule"
    role: str = ""
    ends: bool = False
    turn: int = 0  # see Turns

    @property
    def place(self) -> tuple[float, int]:
        return round(self.t, 6), self.turn

    def __str__(self) -> str:
        if self.ends and isinstance(self.what, Pause):
            return f"{self.what.host} goes on after its pause"
        told = f"{self.what} (as {self.role})" if self.role else str(self.what)
        if self.ends:
            return f"the end of “{told}”"
        return told if self.by == "schedule" else f"{told} (by the {self.by})"


def moves(record: Record, plan: Plan, turns: Turns) -> list[Move]:
    """In order."""
    end, found = record.end.t, list[Move]()
    for applied in record.of_type(Applied):
        fault = applied.fault
        # On Mininet a host's old process may still speak between the time asked for and its restart.
        t = applied.t if isinstance(fault, Restart) else fault.at
        turn = 0 if applied.by == "schedule" else turns.of(applied)
        found.append(Move(t, fault, applied.by, applied.role, turn=turn))
        if isinstance(fault, Rule):
            found += _later_moves(fault, plan, end, applied.role)
    for entry in (*record.scenario.cables, *record.scenario.traffic):
        found += [Move(entry.at, entry)] * (0 < entry.at <= end)
        found += _later_moves(entry, plan, end)
    for host, spans in standstills(record).items():
        found += (
            Move(span.end, Pause(host, span.start, span.end - span.start), ends=True)
            for span in spans
            if span.goes_on and span.end < end
        )
    return sorted(found, key=lambda move: (move.place, not move.ends))


def _later_moves(entry: Timed, plan: Plan, end: float, role: str = "") -> Iterator[Move]:
    """Its ends and further turns, but for those that another rule hides."""
    if not entry.length:
        return
    layer, t = Layer(entry.at, None, entry.length, entry.every), entry.at
    settings = _settings(entry, plan)
    while (t := layer.turn_at(t)[1]) < end:
        if not settings or any(at(t)[2] != at(max(t - GRAIN, 0.0))[2] for at in settings):
            yield Move(t, entry, role=role, ends=layer.turn_at(t)[0] is None)


def _settings(entry: Timed, plan: Plan) -> list[Callable[[float], tuple[float, float, object]]]:
    """What a rule may change, each as a function of time. Cross traffic is no rule, and nothing hides it."""
    if isinstance(entry, Rule):
        return [plan.timelines[link].rule_at for link in entry.links(plan.scenario.hosts)]
    if isinstance(entry, Flow) or not (fabric := plan.fabric):
        return []
    cables = map(fabric.timelines.__getitem__, entry.cables(fabric.layout.neighbours(), plan.scenario.groups))
    return [at for c in cables for at in (c.kind_at, c.delays.rule_at, c.rates.rule_at, c.queues.rule_at)]
