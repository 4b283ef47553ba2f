"""The silences that a run's traces replay. While one lasts, a link's sender looks as if it had crashed."""

from collections.abc import Iterator
from typing import NamedTuple

from ..model.graph import Link, show_link
from ..model.timeline import Timeline
from ..model.topology.paths import cables_of
from ..model.units import show_time
from .window import GRAIN, Window


class Silence(NamedTuple):
    since: float
    until: float
    where: str  # a link or a cable
    links: frozenset[Link]  # the timely ones that it silences
    is_new: bool  # longer than any before it there
    delay: float  # of the packets that end it

    def __str__(self) -> str:
        return f"from {show_time(self.since)} to {show_time(self.until)}"


def silences_of(window: Window) -> list[Silence]:
    """In order of their starts."""
    found = list[Silence]()
    for where, line, links in _lines(window):
        longest = 0.0
        for since, until in line.silences(window.record.end.t):
            begun, _, after = line.rule_at(until + GRAIN)
            delay = after.delay_at(until + GRAIN - begun)
            found.append(Silence(since, until, where, links, until - since > longest + GRAIN, delay))
            longest = max(longest, until - since)
    return sorted(found, key=lambda silence: silence.since)


def silence_notes(window: Window) -> Iterator[str]:
    if silences := silences_of(window):
        worst = max(silences, key=lambda silence: round(silence.until - silence.since, 6))
        there = sum(silence.where == worst.where for silence in silences)
        others = len({silence.where for silence in silences}) - 1
        yield (
            f"Lost probes silenced {worst.where}{f' {there:,} times, for longest' * (there > 1)} {worst}."
            + f" They silenced {others:,} more as well." * bool(others)
        )


def _lines(window: Window) -> Iterator[tuple[str, Timeline, frozenset[Link]]]:
    plan, crossing = window.plan, dict[Link, set[Link]]()
    fabric = (
        plan.fabric if plan.fabric and any(c.has_silences for c in plan.fabric.timelines.values()) else None
    )
    for link in sorted(plan.truth.edges):
        if plan.timelines[link].has_silences:
            yield show_link(link), plan.timelines[link], frozenset([link])
        for cable in (c for path in fabric.lasting_paths(link) for c in cables_of(path)) if fabric else ():
            crossing.setdefault(cable, set()).add(link)
    for cable, links in sorted(crossing.items()) if fabric else ():
        assert fabric
        yield f"the cable {show_link(cable)}", fabric.timelines[cable], frozenset(links)
