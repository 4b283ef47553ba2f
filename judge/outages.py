"""The outages that a run's traces replay. While one lasts, the link's sender looks as if it had crashed."""

from collections.abc import Iterator

from ..model.graph import Link, show_link
from ..model.timeline import Timeline
from ..model.topology.paths import cables_of
from ..model.units import show_time
from .advice import REACTION
from .goals import Demands
from .result import Property
from .window import Window

GRAIN = 1e-6


def outage_notes(window: Window) -> Iterator[str]:
    end = window.record.end.t
    found = {what: spans for what, line in _lines(window).items() if (spans := list(line.silences(end)))}
    if found:
        what, (since, until) = max(
            ((what, span) for what, spans in found.items() for span in spans),
            key=lambda pair: round(pair[1][1] - pair[1][0], 6),
        )
        longest = "" if len(found[what]) == 1 else f" {len(found[what]):,} times, for longest"
        others = f" They silenced {len(found) - 1:,} more as well." * (len(found) > 1)
        yield f"Lost probes silenced {what}{longest} from {show_time(since)} to {show_time(until)}.{others}"


def outage_behind(demands: Demands, violation: Property) -> tuple[str, bool]:
    """The silence in which a property broke, in words, and whether no host can have been ready for it."""
    window, end = demands.window, demands.window.scenario.duration
    silences = list(_silences_at(window, end if violation.at_s is None else violation.at_s))
    if not silences or (demands.detects_failures and not _recovers(demands)):
        return "", False
    is_new, what, since, until = max(silences, key=lambda silence: silence[0])
    said = f"But the trace of {what} is silent from {show_time(since)} to {show_time(until)}"
    if is_new:
        return f"{said}, longer than ever before, and that looks like a crash. Choose another `start`.", True
    return f"{said}. It has been as silent before, and the hosts may need a longer run to learn that.", False


def _recovers(demands: Demands) -> bool:
    """Outputs that stay wrong after all silences have ended are wrong for another reason."""
    window = demands.window
    if any(_silences_at(window, window.scenario.duration)):
        return True
    return all(check(window.at_the_end()).holds for check in demands.checks().values())


def _silences_at(window: Window, time: float) -> Iterator[tuple[bool, str, float, float]]:
    """Those that hosts may still be reacting to: whether each is its link's longest yet, where, and when."""
    heartbeat = window.scenario.heartbeat
    for what, line in _lines(window).items():
        longest = 0.0
        for since, until in line.silences(time):
            if until - since >= heartbeat - GRAIN and time <= until + REACTION * heartbeat:
                yield until - since > longest + GRAIN, what, since, until
            longest = max(longest, until - since)


def _lines(window: Window) -> dict[str, Timeline]:
    """Of the timely links between correct hosts, and of the cables that they cross."""
    links, plan = sorted(window.plan.truth.edges), window.plan
    lines = {show_link(link): plan.timelines[link] for link in links if plan.timelines[link].has_silences}
    if (fabric := plan.fabric) and any(line.has_silences for line in fabric.timelines.values()):
        cables: set[Link] = {
            c for link in links for path in fabric.lasting_paths(link) for c in cables_of(path)
        }
        lines |= {f"the cable {show_link(cable)}": fabric.timelines[cable] for cable in sorted(cables)}
    return lines
