"""What a scenario comes to on each link, so that a misread file can be seen before any run."""

from typing import Any

from ..model.graph import Link
from ..model.links import Behaviour, Held
from ..model.plan import Plan
from ..model.timeline import Timeline
from ..model.topology.cable_timeline import CableTimeline
from ..model.topology.paths import cables_of
from ..model.trace import Trace


def derived(plan: Plan) -> dict[str, Any]:
    """As `timelinet show --json` prints it."""
    scenario = plan.scenario
    links = [_link(plan, link) for link in plan.timelines]
    return {"hosts": list(scenario.hosts), "notes": [*plan.beyond_model, *scenario.notes], "links": links}


def _link(plan: Plan, link: Link) -> dict[str, Any]:
    end, fabric = plan.scenario.duration, plan.fabric
    delays, more = [_delay(plan.timelines[link], end)], {}
    if fabric:
        path = fabric.paths_at(end).of(link)
        delays += [_cable_delay(fabric.timelines[cable], end) for cable in cables_of(path)] or [None]
        culprit = fabric.culprit(link)
        more = {"path": list(path)} | ({"untimely_because": culprit.why} if culprit else {})
    delay_ms = None if None in delays else round(1000 * sum(filter(None, delays)), 6)
    return {"link": list(link), "timely": plan.is_timely(link), "delay_ms": delay_ms, **more}


def _delay(timeline: Timeline, end: float) -> float | None:
    """At the end of the run, without jitter and stalls. None if nothing ever gets through."""
    since, _, last = timeline.rule_at(end)
    if not (behaviour := next(filter(_delivers, (last, *timeline.lasting)), None)):
        return None
    if isinstance(behaviour, Trace):
        return behaviour.median_delay
    return behaviour.delay_at(end - since if behaviour is last else 0.0)


def _cable_delay(timeline: CableTimeline, end: float) -> float | None:
    return timeline.usual_delay(end) if any(map(_delivers, timeline.lasting)) else None


def _delivers(behaviour: Behaviour) -> bool:
    return not behaviour.drops_all and not isinstance(behaviour, Held)
