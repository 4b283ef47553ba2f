"""The whole analysis, as `timelinet analyse --json` prints it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from ...model.families import FAMILIES, Family
from ...model.graph import Link
from ...model.plan import Plan
from ...model.scenario import Scenario
from ...model.trace import Trace
from .crashes import Survives, crashes_survived, vital_hosts, vital_links
from .links import LinkFigures, Survey
from .members import Members, TooHard, least_bound, within
from .owed import ASKED, Owed, family_for
from .timeouts import Timeouts

UNKNOWN = "unknown"  # in place of an answer that is too hard to find
CURVE = 60  # points
Json = dict[str, Any]


def analyse(scenario: Scenario, family: Family, bound: float | None, mistakes: Sequence[float]) -> Json:
    """`family` is the scenario's. Without `bound`, every timely link counts."""
    network = scenario.replace(events=[], links=[r for r in scenario.links if not scenario.names_role(r)])
    survey = Survey(plan := Plan(network))
    figures = {link: survey.of(link) for link in plan.timelines}
    bounds = {link: found.worst for link, found in figures.items()}
    usable = within(bounds, math.inf if bound is None else bound)
    families = {name: known for name, known in FAMILIES.items() if name != "pair"}  # nothing extracts PAIR
    families |= {} if scenario.family in FAMILIES else {scenario.family: family}
    answers = {name: _family(Members(f, scenario.hosts), bounds, usable) for name, f in families.items()}
    owed = Owed(network, usable)
    return {
        "hosts": list(scenario.hosts),
        "bound_ms": _ms(bound),
        "notes": [*_left_out(scenario, plan), *scenario.notes],
        "links": [_link(link, found) for link, found in figures.items()],
        "families": answers,
        "owed": {goal: _owed(owed, goal, answers[family_for(goal)]) for goal in ASKED},
        "traces": [_trace(trace, links, mistakes) for trace, links in _traces(plan, list(figures))],
    }


def _left_out(scenario: Scenario, plan: Plan) -> Iterator[str]:
    if scenario.events or scenario.adversary or any(map(scenario.names_role, scenario.links)):
        yield "All hosts count as alive. Events, rules for `@leader` and any adversary are left out."
    if any(change.at for change in (*scenario.links, *scenario.cables)):
        yield "The links are taken as they are in the end, after their last change."
    if any(line.has_rate for line in plan.timelines.values()) or (plan.fabric and plan.fabric.queued):
        yield (
            "Waits for a `rate` depend on what is sent, and are left out. "
            "Only the worst delay counts a cable's `queue`, as if it were full."
        )


def _link(link: Link, found: LinkFigures) -> Json:
    return {
        "link": list(link),
        "timely": found.worst < math.inf,
        "median_ms": _ms(found.median),
        "p99_ms": _ms(found.tail),
        "worst_ms": _ms(found.worst),
        "loss": None if found.loss is None else round(found.loss, 9),
        "outages": len(found.outages),
        "longest_outage_s": max(found.outages, default=0.0),
    }


def _family(members: Members, bounds: Mapping[Link, float], usable: list[Link]) -> Json:
    def answer(question: Callable[[Members], Any]) -> Any:
        try:
            return question(members.afresh())
        except TooHard:
            return UNKNOWN

    least = answer(lambda m: least_bound(m, bounds))
    if least in (None, UNKNOWN):
        found = {"least_bound_ms": least, "graph": least}
        member = least and answer(lambda m: m.find(m.successors(usable)))
    else:
        found = {"least_bound_ms": _ms(least[0]), "graph": least[1].to_json()}
        member = least[1] if least[1].edges <= set(usable) else None
    if member in (None, UNKNOWN):
        return found | dict.fromkeys(("survives_crashes", "vital_hosts", "vital_links"), member)
    return found | {
        **_survives(crashes_survived(members.afresh(), usable)),
        "vital_hosts": answer(lambda m: vital_hosts(m, usable)),
        "vital_links": answer(lambda m: [list(link) for link in vital_links(m, usable, member)]),
    }


def _survives(found: Survives) -> Json:
    if found.is_exact:
        return {"survives_crashes": found.crashes}
    return {"survives_crashes": UNKNOWN, "survives_at_least": found.crashes}


def _owed(owed: Owed, goal: str, family: Json) -> Json:
    if lack := owed.lack(goal):
        return {"owed": False, "why": f"{lack}.", "survives_crashes": None}
    is_exact = family["survives_crashes"] != UNKNOWN
    crashes = family["survives_crashes"] if is_exact else family.get("survives_at_least", 0)
    return {"owed": True, **_survives(owed.survives(goal, Survives(crashes, is_exact)))}


def _traces(plan: Plan, links: list[Link]) -> list[tuple[Trace, list[Link]]]:
    """Each log once, however many rules replay it, with the links that it bears on."""
    found: dict[object, tuple[Trace, dict[Link, None]]] = {}
    keys: dict[int, int] = {}  # by identity: a trace is too long to hash for every link
    alike: dict[object, int] = {}
    for link in links:
        for trace in (b for line in plan.lines_of(link) for b in line.lasting if isinstance(b, Trace)):
            if id(trace) not in keys:
                same = (trace.source, trace.interval, trace.delays, trace.missing)
                keys[id(trace)] = alike.setdefault(same, len(alike))
            found.setdefault(keys[id(trace)], (trace, {}))[1][link] = None
    return [(trace, list(its)) for trace, its in found.values()]


def _trace(trace: Trace, links: list[Link], budgets: Sequence[float]) -> Json:
    timeouts = Timeouts(trace)

    def point(timeout: float) -> Json:
        mistakes = timeouts.mistakes(timeout)
        return {
            "timeout_ms": _ms(timeout),
            "detection_ms": _ms(timeouts.detection(timeout)),
            "mistakes_in_log": mistakes,
        }

    size = len(timeouts.silences)
    counts = sorted({0, *(round(size ** (step / CURVE)) for step in range(CURVE + 1))})
    steps = sorted({timeouts.least_for(count / timeouts.hours) for count in counts})
    return {
        "source": trace.source,
        "links": [list(link) for link in links],
        "interval_ms": _ms(trace.interval),
        "length_s": round(trace.length, 6),
        "timeouts": [
            {"mistakes_per_hour": budget, "log_too_short": budget * timeouts.hours < 1 - 1e-9}
            | point(timeouts.least_for(budget))
            for budget in budgets
        ],
        "curve": [point(timeout) for timeout in steps],
    }


def _ms(time: float | None) -> float | None:
    return None if time is None or time == math.inf else round(1000 * time, 6)
