"""When a `fail` may be the scenario's doing and not the algorithm's: the figure, and the flag to change."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from itertools import islice, pairwise, takewhile
from statistics import median

from ..model.events import Accusation, Applied, Timeout
from ..model.faults import over_at
from ..model.graph import Graph, Link, show_link
from ..model.layers import Layers, Spell, Value
from ..model.links import Lagging
from ..model.scenario import MAX_DURATION
from ..model.topology.paths import cables_of
from ..model.units import show_time
from .goals import Demands
from .result import Property
from .unseen import brief_cuts, cuts_in_step
from .window import Window

REACTION = 5  # heartbeats that hosts need at the least to notice a change and agree on it
USUAL_ALLOWANCE = 1.25  # heartbeats of lateness, for a host that does not say what it allows
ONE_EPISODE = 10  # changes of output at most this many heartbeats apart belong together
IN_STEP = 3  # stalls in a row, each with a change of output, that are no coincidence
MOST_STALLS = 1_000_000


def advice(demands: Demands, violation: Property) -> str:
    window = demands.window
    found = _unseen_link(window, violation.link) or _too_soon(window) or cuts_in_step(window)
    if found or not demands.detects_failures:
        return found
    return _still_settling(demands) or _still_searching(window, violation)


def _unseen_link(window: Window, link: Link | None) -> str:
    """An untimely link that has not yet been late enough for anyone to tell."""
    if not link or link in window.truth.edges or not window.truth.nodes.issuperset(link):
        return ""
    if not any(link in graph.edges for _, graph in window.graphs()):
        return ""
    heartbeat = window.scenario.heartbeat
    noted = [
        note.timeout
        for note in window.record.of_type(Timeout)
        if note.host == link[1] and note.peer in (link[0], None) and note.t <= window.opens
    ]
    allowed = noted[-1] if noted else USUAL_ALLOWANCE * heartbeat
    if cuts := brief_cuts(window, link, allowed + heartbeat):
        return cuts
    shows_at, worst = _shows_itself(window, link, allowed)
    if shows_at + REACTION * heartbeat <= window.opens or worst is None:
        return ""
    who = f"{link[1]} allows" if noted else "a host with this heartbeat has to allow"
    if worst > allowed and shows_at < math.inf:
        return (
            f"But {show_link(link)} showed itself too late: {who} {show_time(allowed)}, and a heartbeat "
            f"was not sure to be later than that until {show_time(shows_at)}. " + _lengthen(window, shows_at)
        )
    return (
        f"But {show_link(link)} had hardly shown itself: until the settle window opened, it was at most "
        f"{show_time(worst)} slower than at its best, and {who} {show_time(allowed)}. "
        + _lengthen(window, shows_at)
    )


def _shows_itself(window: Window, link: Link, allowed: float) -> tuple[float, float | None]:
    """When the link's last rule first makes it surely too late, and how late it was before the window."""
    timeline, opens = window.plan.deciding(link)[0], window.opens
    since, end, behaviour = timeline.rule_at(window.scenario.duration)
    if end < math.inf or behaviour.drops_all:
        return 0.0, None
    if isinstance(behaviour, Lagging):
        return since + allowed / behaviour.slope, behaviour.slope * max(opens - since, 0.0)
    needed = allowed + window.scenario.heartbeat  # a stall may begin just after a heartbeat has passed
    worst = 0.0
    for shuts, reopens in takewhile(
        lambda stall: stall[0] < MAX_DURATION, islice(timeline.stalls(), MOST_STALLS)
    ):
        if shuts >= since:
            worst = max(worst, min(reopens, opens) - shuts)
            if reopens - shuts > needed:
                return shuts + needed, worst
    return math.inf, worst


def _news_needs(window: Window) -> float:
    """To notice a change and agree on it, over the timely links."""
    return REACTION * window.scenario.heartbeat + 2 * window.plan.greatest_bound


def _too_soon(window: Window) -> str:
    """The window opened before any algorithm could have dealt with the last fault, or with the start."""
    scenario, needed = window.scenario, _news_needs(window)
    scheduled = [applied.fault for applied in window.record.of_type(Applied) if applied.by == "schedule"]
    last = max((*scheduled, *scenario.cables, *scenario.traffic), key=over_at, default=None)
    at = over_at(last) if last else 0.0
    if any(applied.by == "adversary" for applied in window.record.of_type(Applied)):
        return ""
    if (drained := _drained_at(window)) > max(at + needed, window.opens - needed):
        return (
            "The run may simply be too short: packets that an earlier fault had delayed held up timely links "
            f"until about {show_time(drained)}. " + _lengthen(window, drained + 2 * needed)
        )
    if at + needed <= window.opens:
        return ""
    what = f"the last fault ({last})" if at else "the start"
    return (
        f"The run may simply be too short: the settle window opened {show_time(window.opens - at)} after "
        f"{what}, and news needs about {show_time(needed)} at this heartbeat and these delays. "
        + _lengthen(window, at + 2 * needed)
    )


def _drained_at(window: Window) -> float:
    """Links keep order, so the packets of a slow spell hold up those after them. So does a queue."""
    plan, log, times = window.plan, window.record.cables, [0.0]
    lines = [plan.timelines[link] for link in window.truth.edges]
    if fabric := plan.fabric:
        paths = (path for link in window.truth.edges for path in fabric.lasting_paths(link))
        cables = {cable for path in paths for cable in cables_of(path)}
        lines += map(fabric.timelines.__getitem__, cables)
        for delays in (fabric.timelines[cable].delays for cable in cables):
            times += (spell.end + spell.behaviour for spell in _over(delays))
        if log:
            bins = 1 + int(fabric.steady_from / log.width)
            waits = (pair for cable in cables for pair in enumerate(log.queues.get(cable, [])[:bins]))
            times += (number * log.width + wait for number, wait in waits if wait)
    for line in lines:
        times += (
            spell.end + spell.behaviour.greatest_delay(spell.end - spell.since) for spell in _over(line)
        )
    return max(times)


def _over(rules: Layers[Value]) -> Iterator[Spell[Value]]:
    return (spell for spell in rules.between(0.0, rules.steady_from) if spell.end <= rules.steady_from)


def _still_settling(demands: Demands) -> str:
    """The last outputs are right, and what came before looks like learning, not like a lasting fault."""
    window = demands.window
    scenario, record = window.scenario, window.record
    if any(applied.by != "schedule" for applied in record.of_type(Applied)):
        return ""
    if not all(check(window.at_the_end()).holds for check in demands.checks().values()):
        return ""
    calm_from = max(map(over_at, scenario.changes), default=0.0)
    times = sorted(
        output.t for host in window.correct for output in window.history[host] if output.t >= calm_from
    )
    if not times or times[-1] <= window.opens:
        return ""
    gaps = [later - earlier for earlier, later in pairwise(times)]
    pauses = [gap for gap in gaps if gap > ONE_EPISODE * scenario.heartbeat]
    if len(pauses) > 1:  # mistakes that come ever more rarely may well end
        settling = max(pauses[-1], scenario.duration - times[-1]) > 1.5 * median(pauses)
    else:
        settling = scenario.duration - times[-1] > max(
            (gap for gap in gaps if gap not in pauses), default=0.0
        )
    if not settling or _come_with_each_stall(window, times):
        return ""
    return (
        f"The run may simply be too short: from {show_time(times[-1])} on, every output was right. "
        + _lengthen(window, 2 * times[-1])
    )


def _come_with_each_stall(window: Window, times: list[float]) -> bool:
    """Stalls that grow come ever more rarely. Then so do the mistakes of a host that learns nothing."""
    end = window.scenario.duration
    for link in window.plan.timelines.keys() - window.truth.edges:
        if window.truth.nodes.issuperset(link):
            stalls = islice(window.plan.deciding(link)[0].stalls(), MOST_STALLS)
            starts = [shuts for shuts, opens in takewhile(lambda s: s[0] < end, stalls) if shuts < opens]
            changes_by = [bisect_left(times, start) for start in starts[-IN_STEP - 1 :]]
            if len(set(changes_by)) > IN_STEP:
                return True
    return False


def _still_searching(window: Window, violation: Property) -> str:
    """Hosts were still finding untimely links. There are only so many, so this excuse runs out."""
    if violation.link in window.truth.edges or not window.truth.nodes.issuperset(violation.link or ()):
        return ""
    firsts: dict[tuple[Link, str], float] = {}
    for accusation in window.record.of_type(Accusation):
        if accusation.peer:
            firsts.setdefault(((accusation.peer, accusation.host), "accused"), accusation.t)
    for host in window.correct:
        for output in window.history[host]:
            edges = output.value.edges if isinstance(output.value, Graph) else ()
            for peer in window.correct:
                if (peer, host) in edges:
                    firsts.setdefault(((peer, host), "tried"), output.t)
    news = [
        (t, link, what)
        for (link, what), t in firsts.items()
        if link not in window.truth.edges and window.truth.nodes.issuperset(link)
    ]
    if not news or max(news)[0] + 2 * _news_needs(window) <= window.opens:
        return ""
    t, link, what = max(news)
    return (
        f"The run may simply be too short: the hosts were still searching, and first {what} the untimely "
        f"{show_link(link)} at {show_time(t)}. " + _lengthen(window, 2 * t)
    )


def _lengthen(window: Window, until: float) -> str:
    """Advice for a run whose settle window opens well after `until`."""
    scenario = window.scenario
    opens = 1.25 * until + 4 * REACTION * scenario.heartbeat
    duration = max(opens / 0.8, opens + scenario.settle, 2 * scenario.duration)
    if duration > MAX_DURATION:
        return "No run is long enough for that: shorten --heartbeat, or make the link worse."
    return f"Try --duration {math.ceil(duration)}s."
