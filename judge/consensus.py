"""The properties of uniform consensus. The first three bind every host, also one that later crashes."""

from collections.abc import Iterator

from ..model.errors import quote
from ..model.events import Applied, Event, Output
from ..model.faults import Restart
from ..model.goals.consensus import Decision
from ..model.scenario import Scenario, proposal_in
from ..model.units import show_time
from ..model.words import show_hosts
from .result import Property
from .window import Window, broken


class Alarm:
    """Follows a run, and rings at the event that breaks safety. Which property that is, the judge tells."""

    def __init__(self, scenario: Scenario) -> None:
        self._possible = {proposal_in(scenario, host) for host in scenario.hosts}
        self._decided = set[str]()

    def rings_at(self, event: Event) -> bool:
        if isinstance(event, Applied) and isinstance(event.fault, Restart):
            self._decided.discard(event.fault.host)
        if not isinstance(event, Output):
            return False
        if (value := decided_in(event.value)) is None:
            return event.host in self._decided
        self._decided.add(event.host)
        self._possible &= {value}
        return not self._possible


def decided_in(value: object) -> str | None:
    return value.value if isinstance(value, Decision) else None


def agreement(window: Window) -> Property:
    firsts: dict[str, dict[str, Output]] = {}  # by value, then by host
    for output, value in _decisions(window):
        for other, holders in firsts.items():
            for earlier in (held for held in holders.values() if other != value and held.host != output.host):
                before = f"{earlier.host} had decided {quote(other)} at {show_time(earlier.t)}"
                return broken(output, f" decided {quote(value)}, where {before}")
        firsts.setdefault(value, {}).setdefault(output.host, output)
    if not firsts:
        return Property(True, "No host decided, so there was nothing to disagree about.")
    return Property(True, "No two hosts decided differently, crashed ones included.")


def validity(window: Window) -> Property:
    hosts = window.scenario.hosts
    proposals, chosen = {host: proposal_in(window.scenario, host) for host in hosts}, set[str]()
    for output, value in _decisions(window):
        if not (proposers := {host for host in hosts if proposals[host] == value}):
            return broken(output, f" decided {quote(value)}, which no host proposed")
        chosen |= proposers
    whose = f"What was decided was proposed by {show_hosts(chosen, hosts)}."
    return Property(True, whose if chosen else "Nothing was decided.")


def integrity(window: Window) -> Property:
    """A restarted host may be undecided for a while, but may not come to another decision."""
    firsts: dict[str, Output] = {}
    for output in window.record.of_type(Output):
        value, first = decided_in(output.value), firsts.get(output.host)
        if first is None:
            firsts |= {} if value is None else {output.host: output}
        elif output.value != first.value and (value is not None or not _restarted(window, first, output)):
            deed = "took its decision back" if value is None else f"decided {quote(value)}"
            before = f"it had decided {quote(decided_in(first.value))} at {show_time(first.t)}"
            return broken(output, f" {deed}, though {before}")
        elif value is not None:
            firsts[output.host] = output
    return Property(True, "No host changed its decision.")


def termination(window: Window) -> Property:
    lasts = {host: window.history[host][-1] for host in window.correct if window.history[host]}
    waiting = [host for host in window.correct if host not in lasts or decided_in(lasts[host].value) is None]
    if waiting:
        end, names = window.scenario.duration, show_hosts(waiting, window.scenario.hosts)
        again = " since a restart" if all(host in window.plan.hosts.downtimes for host in waiting) else ""
        return Property(
            False, f"By the end, at {show_time(end)}, {names} had not decided{again}.", waiting[0], end
        )
    return Property(True, f"Every correct host had decided by {show_time(max(o.t for o in lasts.values()))}.")


def _decisions(window: Window) -> Iterator[tuple[Output, str]]:
    for output in window.record.of_type(Output):
        if (value := decided_in(output.value)) is not None:
            yield output, value


def _restarted(window: Window, earlier: Output, later: Output) -> bool:
    return any(earlier.t <= until <= later.t for _, until in window.plan.hosts.downtimes.get(later.host, ()))
