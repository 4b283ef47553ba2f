"""From a record to a verdict."""

from dataclasses import replace

from ..model.events import Failure
from ..model.goals import GOALS
from ..model.graph import Graph
from ..model.record import Record
from ..model.units import show_time
from . import detectors
from .advice import advice
from .consensus import decided_in
from .goals import Checks, Demands, demands_of
from .liveness import standstill
from .notes import notes
from .outages import account_for
from .quality import quality
from .result import HostResult, Property, Result
from .unseen import unseen
from .window import Window

# A wrong output says more than that outputs changed or differed, and without agreement there is no quiet.
TELL_LEAST = ("convergence", "efficiency")


def judge(record: Record) -> Result:
    scenario, window = record.scenario, Window(record)
    demands = demands_of(window)
    checks, failure = demands.checks(), _failure(demands)
    # Of a run that was cut short, safety can still be judged.
    judged = demands.safety if failure or record.end.why else checks
    if failure and not record.of_type(Failure) and standstill(window, [failure.host]):
        failure = None  # it may have had no step in which to give an output
    properties = ({"agents": failure} if failure else {}) | {name: checks[name](window) for name in judged}
    verdict, reason = _verdict(demands, properties)
    converged = all(
        name in properties and properties[name].holds for name in (demands.settled_by, *demands.safety)
    )
    hosts = {
        host: replace(_host_result(window, host, checks), **demands.host_figures(host))
        for host in scenario.hosts
    }
    return Result(
        verdict=verdict,
        reason=reason,
        converged_s=demands.converged_at() if converged else None,
        truth=window.plan.truth,
        hosts=hosts,
        properties=properties,
        qos=quality(demands),
        notes=notes(window),
        record=record,
        violation=properties.get(_most_telling(properties)),
        is_unsafe=any(properties[name].holds is False for name in demands.safety),
        is_plain=demands.fails_plainly(),
    )


def without_advice(result: Result) -> tuple[str, str]:
    """The reason of a `fail` may go on to suggest a longer run. This gives the two parts."""
    if result.verdict != "fail" or not result.violation:
        return result.reason, ""
    name, why, advice = result.reason.partition(result.violation.why)
    return name + why, advice.strip()


def _failure(demands: Demands) -> Property | None:
    """A host whose code went wrong, or that never gave an output."""
    window = demands.window
    for failure in window.record.of_type(Failure):
        why = f"At {show_time(failure.t)}, {failure.host} {failure.why.rstrip('.')}."
        return Property(False, why, failure.host, round(failure.t, 6))
    scenario = window.scenario
    for host in window.correct if demands.detects_failures and not window.record.end.why else ():
        if not window.history[host]:
            cause = (
                f"Does it print lines like {GOALS[scenario.goal].line_example}, and flush after each?"
                if scenario.command
                else "Does the algorithm call self.output(...)?"
            )
            when = "after its restart" if window.whole_history[host] else f"in {show_time(scenario.duration)}"
            return Property(False, f"{host} gave no output {when}. {cause}", host, window.opens)
    return None


def _most_telling(properties: dict[str, Property]) -> str:
    """The name of the broken property for the headline, or nothing if all hold."""
    broken = [name for name, found in properties.items() if found.holds is False]
    return min(broken, key=lambda name: name in TELL_LEAST, default="")


def _verdict(demands: Demands, properties: dict[str, Property]) -> tuple[str, str]:
    window = demands.window
    record, name = window.record, window.family.name
    if "agents" in properties:
        return "fail", properties["agents"].why
    for key in demands.safety:
        if properties[key].holds is False:
            return "fail", _headline(demands, key, properties[key])
    if record.end.why:
        return "inconclusive", f"The run stopped at {show_time(record.end.t)}: {record.end.why.rstrip('.')}."
    if record.distortions:
        return "inconclusive", " ".join(record.distortions)
    lack, key = demands.shortfall(), _most_telling(properties)
    untold = next((found.why for found in properties.values() if found.holds is None), "")
    if key and not lack:
        lack = demands.excuse() or lack
    if untold and not (lack == "" and key):
        return "inconclusive", untold
    if lack:
        promise = "only safety is promised, and it held" if demands.safety else "nothing is promised"
        return "outside-system", f"{lack}, so {promise}."
    if still := standstill(window, window.correct):
        return "inconclusive", still
    if key:
        found = properties[key]
        reason = _headline(demands, key, found)
        if lack is None:
            return "inconclusive", f"{reason} But whether the true graph holds a {name} is too hard to tell."
        if handicap := demands.handicap() or unseen(window, properties):
            return "inconclusive", f"{reason} {handicap}"
        if (outage := account_for(demands)).is_excuse:
            return "inconclusive", f"{reason} {outage.words}"
        return "fail", f"{reason} {outage.words or advice(demands, found)}".rstrip()
    if record.missed:
        return "inconclusive", f"The run did not try what the scenario asks. {record.missed[0]}"
    if doubt := demands.doubt():
        return "inconclusive", doubt
    return "pass", demands.success(properties)


def _headline(demands: Demands, name: str, found: Property) -> str:
    opening = demands.openings.get(name, f"{name.capitalize()} does not hold.")
    return f"{opening} {found.why}".lstrip()


def _host_result(window: Window, host: str, checks: Checks) -> HostResult:
    crashed = window.plan.down_since(host, window.record.end.t) is not None
    if not window.history[host]:
        return HostResult(crashed, None, None, None, None)
    last = window.history[host][-1]
    return HostResult(
        crashed=crashed,
        last_change_s=round(last.t, 6),
        graph=last.value if isinstance(last.value, Graph) else None,
        leader=detectors.leader_of(last.value) if "leader" in checks else None,
        suspects=detectors.suspects_of(last.value, window.scenario.hosts) if "suspects" in checks else None,
        output=last.value,
        decided=decided_in(last.value),
    )
