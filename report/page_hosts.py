"""The page's data on hosts: their outputs with the cause of each, and what was done to them.

A host is its position in the scenario, and link p→q is number p·n + q. page/run.js reads this.
"""

from base64 import b64encode
from bisect import bisect_right
from collections.abc import Iterable
from itertools import groupby
from typing import Any

from ..judge import Result
from ..judge.window import Window
from ..model.events import Applied, Failure, Input, Output, Typed
from ..model.faults import Pause, Rule
from ..model.goals import GOALS, Value
from ..model.goals.own import Said
from ..model.record import Record
from ..model.scenario import Scenario
from ..model.text import printable
from . import words
from .causes import Cause, Explainer
from .thinning import Thinner


def histories(record: Record) -> dict[str, list[Output]]:
    """Each host's changes of output."""
    end = record.end.t
    changes = Window(record).whole_history
    return {host: [output for output in outputs if output.t <= end] for host, outputs in changes.items()}


def outputs(
    result: Result, history: dict[str, list[Output]], explainer: Explainer, thinner: Thinner
) -> dict[str, Any]:
    """Per host: [time, value, cause, changes left out just before], with tables of values and causes."""
    hosts = result.record.scenario.hosts
    index = {host: position for position, host in enumerate(hosts)}
    moments = [found.at_s + 1e-6 for found in result.properties.values() if found.at_s is not None]
    numbered = {host: list(enumerate(changes)) for host, changes in history.items()}
    values: dict[Value, int] = {}
    causes: dict[Cause, int] = {}
    rows = []
    for host, kept in thinner.thin(numbered, lambda pair: pair[1].t).items():
        changes, before, row = history[host], -1, []
        # What was output when a property broke is never thinned away.
        pinned = {bisect_right(changes, moment, key=lambda output: output.t) - 1 for moment in moments}
        for position in sorted({position for position, _ in kept} | pinned - {-1}):
            output = changes[position]
            cause = explainer.explain(changes[position - 1] if position else None, output)
            numbers = values.setdefault(output.value, len(values)), causes.setdefault(cause, len(causes))
            row.append([round(output.t, 6), *numbers, position - before - 1])
            before = position
        rows.append(row)
    return {
        "outputs": rows,
        "values": [_value(value, result.record.scenario, index) for value in values],
        "causes": [_cause(cause, index) for cause in causes],
    }


def happenings(record: Record, thinner: Thinner) -> list[dict[str, Any]]:
    """Faults, inputs, failures and typed lines. Those of one kind at one moment make one entry."""
    index = {host: position for position, host in enumerate(record.scenario.hosts)}
    moments: dict[str, dict[float, list[Rule | Typed]]] = {}
    stops = []
    for applied in record.of_type(Applied):
        fault, text = applied.fault, words.show_applied(applied)
        if not isinstance(fault, Rule):
            kind, length = type(fault).__name__.lower(), fault.length if isinstance(fault, Pause) else 0
            stops.append(
                {
                    "t": applied.t if kind == "restart" else fault.at,
                    "kind": kind,
                    "text": text,
                    "host": index[fault.host],
                    "for": length,
                }
            )
        else:
            kind = "rule" if applied.by == "schedule" else applied.by
            moments.setdefault(kind, {}).setdefault(fault.at, []).append(fault)
    for typed in record.of_type(Typed):
        moments.setdefault("prompt", {}).setdefault(typed.t, []).append(typed)
    series = {
        kind: [{"t": t, "kind": kind, "text": _together(deeds)} for t, deeds in by_time.items()]
        for kind, by_time in moments.items()
    }
    for entry in (*record.scenario.cables, *record.scenario.traffic):
        if 0 < entry.at <= record.end.t:
            series.setdefault("rule", []).append({"t": entry.at, "kind": "rule", "text": str(entry)})
    for given in record.of_type(Input):
        text = f"{given.host} is given {words.shorten(Said.of(given.value).text, 120)}"
        series.setdefault("input", []).append({"t": given.t, "kind": "input", "text": text})
    series["pause"] = [stop for stop in stops if stop["kind"] == "pause"]
    series = {kind: sorted(entries, key=_time) for kind, entries in series.items()}
    entries = [entry for kept in thinner.thin(series, _time).values() for entry in kept]
    entries += [stop for stop in stops if stop["kind"] != "pause"]
    entries += [
        {
            "t": failure.t,
            "kind": "failure",
            "text": f"{failure.host} {failure.why}",
            "host": index[failure.host],
        }
        for failure in record.of_type(Failure)[: len(index)]
    ]
    return [
        entry | {"t": round(entry["t"], 6), "text": printable(entry["text"])}
        for entry in sorted(entries, key=_time)
    ]


def _time(entry: dict[str, Any]) -> float:
    return entry["t"]


def _together(deeds: list[Rule | Typed]) -> str:
    texts = []
    for what, alike in groupby(
        deeds,
        lambda deed: deed.line if isinstance(deed, Typed) else str(deed).removeprefix(f"{deed.match} is "),
    ):
        matches = [
            deed.match.replace(" <-> ", "↔").replace(" -> ", "→") for deed in alike if isinstance(deed, Rule)
        ]
        links = words.shorten(", ".join(matches).replace("*→*", "every link"), 60)
        texts.append(f"{links} {'is' if len(matches) == 1 else 'are'} {what}" if matches else what)
    more = f"; and {len(texts) - 3:,} more" if len(texts) > 3 else ""
    return "; ".join(words.shorten(text, 160) for text in texts[:3]) + more


def _value(value: Value, scenario: Scenario, index: dict[str, int]) -> dict[str, Any]:
    n, goal = len(scenario.hosts), GOALS[scenario.goal]
    text = goal.show(value, scenario.hosts, 110 if n <= 12 else 60)
    packed = {
        "nodes": lambda some: _set(map(index.__getitem__, some), n),
        "suspects": lambda some: _set(map(index.__getitem__, some), n),
        "edges": lambda links: _set((index[p] * n + index[q] for p, q in links), n * n),
        "leader": index.__getitem__,
    }
    return {"text": text} | {key: packed[key](part) for key, part in goal.marks(value).items()}


def _set(members: Iterable[int], size: int) -> list[int] | str:
    """A list, or where that would be longer, a bit set in base64."""
    listed = sorted(members)
    if len(listed) * 24 <= size + 96:
        return listed
    bits = bytearray(-(-size // 8))
    for member in listed:
        bits[member >> 3] |= 1 << (member & 7)
    return b64encode(bits).decode()


def _cause(cause: Cause, index: dict[str, int]) -> list[Any]:
    link = cause.link and index[cause.link[0]] * len(index) + index[cause.link[1]]
    what, background = (printable(words.shorten(text, 300)) for text in (cause.what, cause.background))
    return [cause.t and round(cause.t, 6), what, background, link, int(cause.direct)]
