"""The properties of a key-value store, from its clients' history."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import networkx as nx

from ..model.events import Call
from ..model.goals.kv.operations import Operation, operations
from ..model.graph import Link
from ..model.plan import Plan
from ..model.units import show_time
from ..model.words import count, show_hosts
from .linearizability import check
from .result import Property
from .window import Window


def linearizable(window: Window) -> Property:
    calls = window.record.of_type(Call)
    if not calls:
        return Property(True, "The clients made no request.")
    finding = check([_placed(op, calls) for op in operations(call.entry for call in calls)])
    if finding.holds is not False:
        return Property(finding.holds, finding.why)
    last = calls[max(op.completed or 0 for op in finding.operations if op.outcome == "ok") - 1]
    why = f"{finding.why} {_losses(window)}".rstrip()
    return Property(False, why, last.host, round(last.t, 6), operations=tuple(finding.story))


def _losses(window: Window) -> str:
    if not (lost := window.service.lost):
        return ""
    hosts = show_hosts({call.host for call in lost}, window.scenario.hosts)
    first, last = show_time(lost[0].t), show_time(lost[-1].t)
    when = f"at {first}" if first == last else f"from {first} to {last}"
    were, them = ("was", "it") if len(lost) == 1 else ("were", "them")
    writes = count(len(lost), "acknowledged write")
    is_whole = len(window.service.majority) in (0, len(window.scenario.hosts))
    readers = "every host" + " of the connected majority" * (not is_whole)
    return (
        f"At least {writes} {were} lost, made at {hosts} {when}: the last reads at {readers} missed {them}."
    )


def progress(window: Window) -> Property:
    service, allowed = window.service, allowed_outage(window)
    since, until = service.longest_outage(window.opens)
    length = round(until - since, 6)
    if length <= allowed and not is_out_throughout(window):
        return Property(
            True,
            "In the settle window, the longest spell without a successful write or cas was "
            f"{show_time(length)}; {show_time(allowed)} is allowed.",
        )
    when = (
        f"in the whole settle window, from {show_time(since)} to {show_time(until)}"
        if is_out_throughout(window)
        else f"for {show_time(length)} from {show_time(since)}, and `max_outage` is {show_time(allowed)}"
    )
    hosts, why = window.scenario.hosts, f"No write or cas succeeded {when}."
    if apart := {call.host for call in service.anywhere if since < call.t < until}:
        why = (
            f"At {show_hosts(service.majority, hosts)}, the connected majority, no write or cas succeeded "
            f"{when}. Those at {show_hosts(apart, hosts)} do not count."
        )
    why += f" {_meanwhile(window, since, until)}"
    return Property(False, why, at_s=round(since, 6))


def is_out_throughout(window: Window) -> bool:
    return not any(call.t >= window.opens for call in window.service.updates)


def too_little_time(window: Window) -> str:
    """A client reads between two writes, and each request needs its turn and a round trip to a majority."""
    group, (since, until) = window.service.majority, window.service.longest_outage(window.opens)
    links = nx.DiGraph()
    links.add_nodes_from(group)
    links.add_weighted_edges_from(
        (*link, _delay(window, link)) for link in window.plan.truth.induced(group).edges
    )
    way = dict(nx.all_pairs_dijkstra_path_length(links))
    trip = min(sorted(way[p][q] + way[q][p] for q in group)[window.majority - 1] for p in group)
    scenario, length = window.scenario, until - since
    if not scenario.client_wait and (wait := Plan(scenario).client_wait) < trip:
        return (
            f"But clients wait {show_time(wait)}, and on the links as they became, a round trip to a "
            f"majority takes {show_time(trip)}. Set `client_wait`."
        )
    # A client writes in every third slot of its time, at any moment of that.
    paced = trip + 4 / scenario.requests
    turned_down = (call.f == "write" for call in _unanswered(window) if since < call.t <= until)
    if 2 * trip > min(allowed_outage(window), scenario.settle) and length <= 6 * trip:
        needed = 2 * trip
    elif length <= paced and window.service.updates and not any(turned_down):
        needed = paced
    else:
        return ""
    return (
        f"But on these links and at this pace of `requests`, a success may take {show_time(needed)} with any "
        "store. Lengthen `settle`, and `max_outage` if it is set."
    )


def unproven(window: Window) -> str:
    """A store that only takes writes can never be caught forgetting them."""
    calls, majority = window.record.of_type(Call), window.service.majority
    late = [call for call in calls if call.t >= window.opens and call.host in majority]
    writers = {call.host for call in late if call.is_update}
    for f, skill in (("read", "keeps what it is given"), ("cas", "can compare and set")):
        if not any(call.f == f and call.type == "ok" for call in calls):
            return f"No {f} succeeded, so nothing shows that the store {skill}."
        tries = sum(call.f == f and call.host in writers for call in _unanswered(window))
        if tries > 1 and not any(call.f == f and call.type == "ok" for call in late):
            return (
                f"In the settle window the connected majority served no {f}, so nothing shows that the "
                f"store still {skill}."
            )
    return ""


def _unanswered(window: Window) -> Iterator[Call]:
    """The requests that the majority refused in the window, or left waiting for too long."""
    for call in window.record.of_type(Call):
        is_late = window.opens <= call.t < window.service.end and call.host in window.service.majority
        if is_late and call.type in ("fail", "info") and not call.mismatch:
            yield call


def _delay(window: Window, link: Link) -> float:
    """Its greatest in the window, as far as the plan explains that."""
    plan, traffic, end = window.plan, window.record.traffic, window.scenario.duration
    if traffic and (on := traffic.links.get(link)) and any(delays := on.most[int(window.opens / on.width) :]):
        return min(max(filter(None, delays)), plan.bound(link))
    since, _, behaviour = plan.timelines[link].rule_at(end)
    return behaviour.delay_at(end - since) + (plan.fabric.delay_of(link, end) if plan.fabric else 0.0)


def allowed_outage(window: Window) -> float:
    return window.scenario.max_outage or window.scenario.settle / 2


def _meanwhile(window: Window, since: float, until: float) -> str:
    calls = window.record.of_type(Call)
    if not calls and window.scenario.command:
        return "No client made a request: does the program answer init with init_ok, and flush the line?"
    asked = (
        c for c in calls if c.f != "read" and c.host in (window.service.majority or window.scenario.hosts)
    )
    ends = Counter(call.type for call in asked if since < call.t <= until)
    if not ends["fail"] + ends["info"]:
        question = "Do the nodes answer init, and is" if window.scenario.command else "Is"
        return f"None was refused or timed out either. {question} `requests` high enough?"
    told = f"Meanwhile {count(ends['fail'], 'attempt')} failed, and {ends['info']:,} had no definite answer."
    if ends["info"] and (wait := window.scenario.client_wait or 0) > allowed_outage(window):
        return f"{told} A client waits {show_time(wait)} for one (`client_wait`), and only reads meanwhile."
    return told


def _placed(op: Operation, calls: list[Call]) -> Operation:
    """With the host and the times, which say more of a run than a process and line numbers do."""
    asked = calls[op.invoked - 1]
    answered = calls[op.completed - 1] if op.completed and op.outcome == "ok" else None
    when = f"{asked.t:.3f} to {answered.t:.3f} s" if answered else f"from {asked.t:.3f} s on"
    return replace(op, who=f"{asked.host}'s client", when=when if asked.t else "")
