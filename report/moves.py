"""All that was done to the network and its hosts, each at its own time.

A record has only the start of a rule or a pause. Here their ends, and a rule's later turns, are moves too.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ..judge.window import GRAIN
from ..model.events import Accusation, Applied, Event, Output, Typed
from ..model.faults import Crash, HostFault, Pause, Restart, Rule
from ..model.layers import Layer
from ..model.plan import Plan
from ..model.record import Record
from ..model.topology.rules import Cable, Flow
from ..model.words import shorten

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


def together(deeds: Sequence[Move | Typed]) -> str:
    """Rules that do the same to different links share a sentence."""

    def manner(deed: Move | Typed) -> tuple[str, bool]:
        if isinstance(deed, Typed):
            return deed.line, False
        if not isinstance(deed.what, Rule):
            return str(deed), False
        role = f" (as {deed.role})" if deed.role else ""
        return str(deed.what).removeprefix(f"{deed.what.match} is ") + role, deed.ends

    texts = []
    for (what, ends), alike in groupby(deeds, manner):
        rules = [deed.what for deed in alike if isinstance(deed, Move) and isinstance(deed.what, Rule)]
        matches = [rule.match.replace(" <-> ", "↔").replace(" -> ", "→") for rule in rules]
        links = shorten(", ".join(matches).replace("*→*", "every link"), 60)
        text = f"{links} {'is' if len(matches) == 1 else 'are'} {what}" if matches else what
        texts.append(f"the end of “{text}”" if ends else text)
    more = f"; and {len(texts) - 3:,} more" if len(texts) > 3 else ""
    return "; ".join(shorten(text, 160) for text in texts[:3]) + more


class Turns:
    """The order within one instant, at which an adversary may answer an output, and a host answer that.

    The schedule has turn 0. Each answer opens a new turn, and what the hosts do next belongs to that.
    """

    def __init__(self, record: Record) -> None:
        self._of: dict[int, int] = {}  # by identity, as equal events may come at one instant
        self._last = {round(a.t, 6): 0 for a in record.of_type(Applied) if a.by != "schedule"}
        hosts_acted = set(self._last)
        for event in record.events:
            if (t := round(event.t, 6)) not in self._last:
                continue
            if isinstance(event, Output | Accusation):
                hosts_acted.add(t)
                self._of[id(event)] = self._last[t]
            elif isinstance(event, Applied) and event.by != "schedule":
                self._last[t] += t in hosts_acted
                hosts_acted.discard(t)
                self._of[id(event)] = self._last[t]

    def of(self, event: Event) -> int:
        return self._of.get(id(event), self._last.get(round(event.t, 6), 0))

    def seen_at(self, event: Event) -> float:
        """A time at which the network was as the event found it, and not as the answer to it left it."""
        answered = self.of(event) < self._last.get(round(event.t, 6), 0)
        return max(event.t - 2 * GRAIN, 0.0) if answered else event.t


def moves(record: Record, plan: Plan) -> list[Move]:
    """In order."""
    end, turns, found = record.end.t, Turns(record), list[Move]()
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


class Standstill(NamedTuple):
    start: float
    end: float
    goes_on: bool = True  # False if a crash or a restart ended it


def standstills(record: Record) -> dict[str, list[Standstill]]:
    """When each host really stood still: pauses that overlap are one, and a crashed host has none."""
    found, down = defaultdict[str, list[Standstill]](list), set[str]()
    for fault in (applied.fault for applied in record.of_type(Applied)):
        if isinstance(fault, Rule):
            continue
        spans = found[fault.host]
        standing = spans.pop() if spans and fault.at < spans[-1].end else None
        if not isinstance(fault, Pause):
            spans += [Standstill(standing.start, fault.at, False)] if standing else []
            (down.add if isinstance(fault, Crash) else down.discard)(fault.host)
        elif fault.host not in down:
            start, end, _ = standing or Standstill(fault.at, fault.at)
            spans.append(Standstill(start, max(end, round(fault.at + fault.length, 9))))
    return found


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
