"""What a link's path was doing at each moment, in words: the cable that held it up, or that all was well."""

from bisect import bisect_right
from itertools import islice, takewhile
from typing import NamedTuple

from ..model.graph import Link, show_link
from ..model.topology.cable_timeline import is_overload
from ..model.topology.fabric import NO_PATH, Fabric
from ..model.topology.paths import Path, cables_of
from ..model.units import show_rate, show_time
from .outages import Outage, spells_of

MOST_MOMENTS = 500


class CableState(NamedTuple):
    kind: str  # a link's kind, or "overloaded"
    timely: bool
    text: str


class PathState(NamedTuple):
    path: Path
    kind: str
    timely: bool
    text: str


class PathStates:
    def __init__(self, fabric: Fabric, end: float) -> None:
        self.fabric, times = fabric, {0.0}
        for entry in (*fabric.scenario.cables, *fabric.scenario.traffic):
            turns = takewhile(lambda turn: turn[0] <= end, islice(entry.turns(), MOST_MOMENTS))
            times.update(time for turn in turns for time in turn if time <= end)
        self._spells = {c: spells_of(line, end) for c, line in fabric.timelines.items() if line.has_silences}
        times.update(start for spells in self._spells.values() for start, _ in spells)
        # Of too many, the first are kept, and the last, which has to be right.
        self.moments = sorted({*sorted(times)[:MOST_MOMENTS], end if len(times) > MOST_MOMENTS else 0.0})
        self._known: dict[Link, list[tuple[float, PathState]]] = {}
        self.cables = [self._cables_at(time) for time in self.moments]

    def of(self, link: Link) -> list[tuple[float, PathState]]:
        """From time zero on, and each change."""
        if link in self._known:
            return self._known[link]
        changes = self._known[link] = []
        for time, cables in zip(self.moments, self.cables, strict=True):
            state = self._state(self.fabric.paths_at(time).of(link), time, cables)
            if not changes or changes[-1][1] != state:
                changes.append((time, state))
        return changes

    def at(self, link: Link, time: float) -> tuple[float, PathState]:
        """And since when."""
        changes = self.of(link)
        return changes[max(bisect_right(changes, time, key=lambda change: change[0]), 1) - 1]

    def _state(self, path: Path, time: float, cables: dict[Link, CableState]) -> PathState:
        if not path:
            return PathState(path, "cut", False, f"not timely: {NO_PATH}")
        for cable in cables_of(path):
            if not (state := cables[cable]).timely:
                text = f"not timely: the cable {show_link(cable)} is {state.text}"
                return PathState(path, state.kind, False, text)
        delay = self.fabric.delay_of((path[0], path[-1]), time)
        way = f", by way of {', '.join(path[1:-1])}" if path[2:] else ""
        full = [cable for cable in cables_of(path) if cables[cable].kind == "overloaded"]
        way += f", and waits in the full queue of the cable {show_link(full[0])}" if full else ""
        return PathState(path, "timely", True, f"timely at {show_time(delay)}{way}")

    def _cables_at(self, time: float) -> dict[Link, CableState]:
        load, states = self.fabric.load_at(time), {}
        for cable, line in self.fabric.timelines.items():
            kind, rate, offered = line.kind_at(time)[2], line.queue_at(time)[0], load.get(cable, 0.0)
            name, text = kind.kind, line.describe_at(time)
            if kind.timely and is_overload(offered, rate):
                name, text = (
                    "overloaded",
                    f"overloaded, with {show_rate(offered)} offered to its {show_rate(rate)}",
                )
            states[cable] = CableState(name, line.is_timely_at(time, offered), text)
            if spells := self._spells.get(cable):
                met = spells[bisect_right(spells, time, key=lambda spell: spell[0]) - 1][1]
                if isinstance(met, Outage):
                    states[cable] = CableState(met.kind, False, str(met))
        return states
