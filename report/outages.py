"""A trace's lost probes, as the report shows them: spells of their own, like cuts and holds."""

from dataclasses import dataclass

from ..model.links import Behaviour
from ..model.timeline import Timeline
from ..model.trace import Trace
from ..model.units import show_time


@dataclass(frozen=True)
class Outage(Behaviour):
    kind = "cut"
    source: str
    length: float

    def _describe(self) -> str:
        return f"silent for {show_time(self.length)}, as {self.source} was"


@dataclass(frozen=True)
class HoldingOutage(Outage):
    kind = "held"


def spells_of(line: Timeline, end: float) -> list[tuple[float, Behaviour]]:
    """When each begins. Of a cable too, by its kind alone."""
    spells = {spell.start: spell.behaviour for spell in line.between(0.0, end)}
    for since, until in line.silences(end):
        trace = line.between((since + until) / 2, (since + until) / 2)[0].behaviour
        assert isinstance(trace, Trace)
        spells[since] = (Outage if trace.lost == "drop" else HoldingOutage)(trace.source, until - since)
        spells.setdefault(until, trace)
    return sorted((start, behaviour) for start, behaviour in spells.items() if start <= end)
