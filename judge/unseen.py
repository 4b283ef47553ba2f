"""Links that are untimely in the end, of which the run showed little or nothing."""

import math
from collections.abc import Callable
from functools import partial
from itertools import groupby, pairwise, takewhile
from operator import is_

from ..model.cycles import GOLDEN
from ..model.graph import Link, show_link
from ..model.links import Behaviour, Cut, Lagging
from ..model.timeline import Timeline
from ..model.topology.cable_timeline import is_overload
from ..model.topology.fabric import CUT_SHORT, Fabric
from ..model.topology.paths import cables_of
from ..model.traffic import LinkTraffic
from ..model.units import show_time
from .result import Property
from .window import Window

LOOKS = 500  # at the load of a cable, spread over the run
STARVED = 20  # packets in a row


def unseen(window: Window, properties: dict[str, Property]) -> str:
    """If all that is wrong is the use of links that gave no sign of being untimely."""
    broken = {name for name, found in properties.items() if found.holds is False}
    graphs = [graph for _, graph in window.graphs()]
    if broken - {"compatibility", "routes"} or any(window.truth.nodes - graph.nodes for graph in graphs):
        return ""
    used = {link for graph in graphs for link in graph.induced(window.correct).edges} - window.truth.edges
    reasons = [_no_sign(window, link) or _covered_lag(window, link) for link in sorted(used)]
    return reasons[0] if reasons and all(reasons) else ""


def brief_cuts(window: Window, link: Link, needed: float) -> str:
    """Advice, if no cut of the link lasts for as long as its receiver needs."""
    if not 0 < (longest := _longest_cut(window, link)) <= needed:
        return ""
    return (
        f"But each cut of {show_link(link)} lasts {show_time(longest)} at most, and looks like a little "
        f"loss. Make it last over {show_time(needed)}."
    )


def cuts_in_step(window: Window) -> str:
    """Advice, if a link is counted on to deliver between brief cuts, and they caught all that it was sent."""
    plan, traffic = window.plan, window.record.traffic
    for link, on in traffic.links.items() if traffic else ():
        middle = len(on.sent) // 2
        is_starved = sum(on.sent[middle:]) >= STARVED and on.dropped and not any(on.most[middle:])
        if not (is_starved and window.truth.nodes.issuperset(link)):
            continue
        flaps = len(plan.fabric.lasting_paths(link)) > 1 if plan.fabric else False
        if (longest := _longest_cut(window, link)) < window.scenario.settle / 2 and (longest or flaps):
            return (
                f"Cuts that repeat have lately dropped every packet of {show_link(link)}. If the hosts send "
                "in step with them, and need that link, try another --heartbeat."
            )
    return ""


def _no_sign(window: Window, link: Link) -> str:
    on, name = window.record.traffic and window.record.traffic.links.get(link), show_link(link)
    own, fabric, end = window.plan.timelines[link], window.plan.fabric, window.scenario.duration
    # A longer cut would have dropped a heartbeat, had the algorithm sent one.
    if on and on.dropped == 0 and 0 < _longest_cut(window, link) < window.scenario.heartbeat:
        remedy = "Make them longer, or the run."
        return f"But the cuts of {name} dropped no packet, so no host could tell. {remedy}"
    if not _is_calm(own, end) or any(spell.behaviour.drops_all for spell in own.between(0.0, end)):
        return ""
    if fabric and (culprit := fabric.culprit(link)) and culprit.why == CUT_SHORT:
        arrived = on and any(on.most[int(window.opens / on.width) :])
        return f"But packets of {name} got through between its cuts. Make those rarer." if arrived else ""
    if fabric and not _paths_are_calm(fabric, link, end):
        return ""
    return f"But what makes {name} untimely first comes after the run. Lengthen `duration`."


def _covered_lag(window: Window, link: Link) -> str:
    """If, for the later half of its lag, the link was as timely as the rules that take turns on top of it."""
    on, fabric = window.record.traffic and window.record.traffic.links.get(link), window.plan.fabric
    _, *cables = lines = window.plan.lines_of(link)
    if fabric and not (all(fabric.lasting_paths(link)) and fabric.delivers(link)):
        return ""
    if fabric and any(cable.link in fabric.overloads for cable in cables):
        return ""
    lagging = [line for line in lines if not line.timely]
    if not (on and lagging and all(_ends_in_covered_lag(line, on) for line in lagging)):
        return ""
    end, heartbeat = window.scenario.duration, window.scenario.heartbeat
    first = int((max(line.lasting_rules[-1].at for line in lagging) + end) / 2 / on.width)
    since = first * on.width
    # A longer spell would have met a heartbeat, had the algorithm sent one.
    if any(_longest(line, partial(is_, line.lasting[-1]), since, end) >= heartbeat for line in lagging):
        return ""
    allowed = heartbeat + sum(line.bound if line.timely else line.bound_of_turns for line in lines)
    if not any(on.most[int(window.opens / on.width) :]) or on.longest_wait(first) > allowed:
        return ""
    return (
        f"But from {show_time(since)} on, rules that repeat covered the lag of {show_link(link)} so well "
        "that the link looked timely. Uncover it for longer, or more often."
    )


def _ends_in_covered_lag(line: Timeline, on: LinkTraffic) -> bool:
    """And has shown no other fault."""
    *covers, last = line.lasting_rules
    has_dropped = on.dropped != 0 and any(behaviour.drops_all for behaviour in line.lasting)
    return bool(covers) and isinstance(last.value, Lagging) and not last.every and not has_dropped


def _longest(line: Timeline, counts: Callable[[Behaviour], bool], start: float, end: float) -> float:
    """The longest stretch of behaviours that count, from the spell at `start` until `end`."""
    stretches = groupby(line.between(start, end), lambda spell: counts(spell.behaviour))
    lengths = (sum(min(s.end, end) - s.start for s in spells) for counted, spells in stretches if counted)
    return max(lengths, default=0.0)


def _is_calm(line: Timeline, end: float) -> bool:
    stalls = takewhile(lambda stall: stall[0] < end, line.stalls())
    lags = (isinstance(spell.behaviour, Lagging) for spell in line.between(0.0, end))
    return not any(shuts < opens for shuts, opens in stalls) and not any(lags)


def _paths_are_calm(fabric: Fabric, link: Link, end: float) -> bool:
    paths = {path for _, path in fabric.history(link, end)}
    lines = [fabric.timelines[cable] for cable in {cable for path in paths for cable in cables_of(path)}]
    if not all(paths) or any(b.drops_all and not isinstance(b, Cut) for line in lines for b in line.asked):
        return False
    loaded = [line for line in lines if line.link in fabric.overloads]
    return all(_is_calm(line, end) for line in lines) and not any(
        is_overload(fabric.load_at(time).get(line.link, 0.0), line.queue_at(time)[0])
        for time in (end * (look * GOLDEN % 1) for look in range(LOOKS))
        for line in loaded
    )


def _longest_cut(window: Window, link: Link) -> float:
    """Of those that repeat, in the run. Infinite, unless the link carried packets and has no other fault."""
    own, fabric, traffic = window.plan.timelines[link], window.plan.fabric, window.record.traffic
    if not (traffic and link in traffic.links and all(b.timely or isinstance(b, Cut) for b in own.lasting)):
        return math.inf
    if not window.plan.delivers(link):
        return math.inf
    end = window.scenario.duration
    longest = _longest(own, lambda behaviour: behaviour.drops_all, own.steady_from, end)
    if not fabric:
        return longest
    if any(cable in fabric.untimely for path in fabric.lasting_paths(link) for cable in cables_of(path)):
        return math.inf
    changes = pairwise([*fabric.history(link, end), (end, ())])
    gaps = (until - since for (since, path), (until, _) in changes if not path and until > fabric.steady_from)
    return max([longest, *gaps])
