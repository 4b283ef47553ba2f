"""Whether a trace's silences account for what went wrong. They never do for a breach of safety."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import networkx as nx

from ..model.faults import over_at
from ..model.graph import Graph, Link
from .advice import REACTION
from .goals import Demands, OfKv
from .kv import allowed_outage
from .silences import Silence, silences_of
from .systems import digraph
from .window import GRAIN, Window

RECOVERY = 20  # heartbeats that outputs may take to settle after a silence
Span = tuple[float, float]


class Account(NamedTuple):
    words: str = ""
    is_excuse: bool = False  # no algorithm could have been sure to do better


def account_for(demands: Demands) -> Account:
    heartbeat = demands.window.scenario.heartbeat
    if not (silences := [s for s in silences_of(demands.window) if s.until - s.since > heartbeat - GRAIN]):
        return Account()
    behind = (_behind_mistakes if demands.detects_failures else _behind_waiting)(demands, silences)
    if not behind:
        return Account()
    worst = max(behind, key=lambda silence: (silence.is_new, round(silence.until - silence.since, 6)))
    said = f"But the trace of {worst.where} is silent {worst}"
    if not demands.detects_failures:
        return Account(
            f"{said}, which left the hosts too little time together. Choose another `start`.", True
        )
    if worst.is_new:
        return Account(
            f"{said}, longer than ever before, and that looks like a crash. Choose another `start`.", True
        )
    return Account(
        f"{said}. It has been as silent before, and the hosts may need a longer run to learn that."
    )


def _behind_mistakes(demands: Demands, silences: Sequence[Silence]) -> list[Silence]:
    """Those in which the outputs changed, if they changed at no other time and were right outside them."""
    window, end = demands.window, demands.window.scenario.duration
    recovery = RECOVERY * window.scenario.heartbeat

    def at(time: float) -> list[Silence]:
        return [s for s in silences if s.since <= time <= s.until + recovery + len(window.correct) * s.delay]

    changes = [
        output.t for host in window.correct for output in window.history[host] if output.t > window.opens
    ]
    if not all(map(at, changes)):
        return []
    found, time = {silence: None for change in changes for silence in at(change)}, end
    settled = max(map(over_at, window.scenario.changes), default=0.0) + recovery
    # Back from the end, to the last moment at which they were right. Before `settled`, that is not owed.
    while time > settled and not _is_right_at(demands, time):
        if not (during := at(time)):
            return []
        found |= dict.fromkeys(during)
        time = during[0].since - GRAIN
    return list(found)


def _is_right_at(demands: Demands, time: float) -> bool:
    then = demands.window.at(time)
    checks = (check for name, check in demands.checks().items() if name != "efficiency")
    return all(then.history[host] for host in then.correct) and all(check(then).holds for check in checks)


def _behind_waiting(demands: Demands, silences: Sequence[Silence]) -> list[Silence]:
    """Those that parted the hosts, if they left no time to decide in, or made up a store's outage."""
    window, scenario = demands.window, demands.window.scenario
    reaction = REACTION * scenario.heartbeat
    parting = _parting(window, [s for s in silences if s.until - s.since > reaction - GRAIN])
    spans = [(s.since, s.until + reaction + 2 * s.delay) for s in parting]
    calm_from = max(map(over_at, scenario.changes), default=0.0)
    if max(_gaps(spans, calm_from, scenario.duration)) < scenario.settle - GRAIN:
        return parting
    if not (isinstance(demands, OfKv) and window.service.updates):
        return []
    since, until = window.service.longest_outage(window.opens)
    waits = [(start, end + window.plan.client_wait) for start, end in spans]
    is_made_up = sum(_gaps(waits, since, until)) <= allowed_outage(window)
    return [
        s for s, (start, end) in zip(parting, waits, strict=True) if start < until and end > since
    ] * is_made_up


def _parting(window: Window, silences: Sequence[Silence]) -> list[Silence]:
    """Those at whose start some host lost its last timely path to another."""
    truth = window.plan.truth

    @cache
    def groups(silent: frozenset[Link]) -> int:
        return nx.number_strongly_connected_components(digraph(Graph(truth.nodes, truth.edges - silent)))

    @cache
    def parts(time: float) -> bool:
        silent = frozenset(link for s in silences if s.since <= time < s.until for link in s.links)
        return groups(silent) > groups(frozenset())

    return [silence for silence in silences if parts(silence.since)]


def _gaps(spans: Sequence[Span], start: float, end: float) -> list[float]:
    """The lengths of the parts of that time that no span covers. The spans are in order of their starts."""
    gaps, free_from = list[float](), start
    for since, until in (*spans, (end, end)):
        gaps.append(max(min(since, end) - free_from, 0.0))
        free_from = max(free_from, until)
    return gaps
