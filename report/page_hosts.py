"""The page's data on hosts: their outputs with the cause of each, and what was done to them.

A host is its position in the scenario, and link p→q is number p·n + q. page/run.js reads this.
"""

from base64 import b64encode
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from itertools import chain
from operator import itemgetter
from typing import Any

from ..judge import Result
from ..judge.window import GRAIN, Window
from ..model.events import Failure, Input, Output, Typed
from ..model.faults import HostFault, Pause
from ..model.goals import GOALS, Value
from ..model.goals.own import Said
from ..model.record import Record
from ..model.scenario import Scenario
from ..model.text import printable
from . import words
from .causes import Cause, Explainer
from .move_words import together
from .moves import Move
from .standstills import standstills
from .thinning import Thinner
from .turns import Turns


def histories(record: Record) -> dict[str, list[Output]]:
    """Each host's changes of output."""
    end = record.end.t
    changes = Window(record).whole_history
    return {host: [output for output in outputs if output.t <= end] for host, outputs in changes.items()}


def outputs(
    result: Result, history: dict[str, list[Output]], explainer: Explainer, thinner: Thinner
) -> dict[str, Any]:
    """Per host: [time, value, cause, changes left out just before, and any turn], and tables for those."""
    hosts = result.record.scenario.hosts
    index = {host: position for position, host in enumerate(hosts)}
    moments = [found.at_s + GRAIN for found in result.properties.values() if found.at_s is not None]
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
            turn = explainer.turns.of(output)
            row.append([round(output.t, 6), *numbers, position - before - 1] + [turn] * bool(turn))
            before = position
        rows.append(row)
    stood = standstills(result.record)
    pauses = thinner.thin({host: stood[host] for host in hosts}, itemgetter(0), lambda s: s.end - s.start)
    return {
        "outputs": rows,
        "mustAgree": GOALS[result.record.scenario.goal].must_agree,
        "pauses": [[(round(start, 6), round(end, 6)) for start, end, _ in some] for some in pauses.values()],
        "values": [_value(value, result.record.scenario, index) for value in values],
        "causes": [_cause(cause, index) for cause in causes],
    }


def happenings(record: Record, moves: list[Move], turns: Turns, thinner: Thinner) -> list[dict[str, Any]]:
    """Moves, inputs, failures and typed lines. Changes of links that come together make one entry."""
    index = {host: position for position, host in enumerate(record.scenario.hosts)}
    moments: dict[tuple[str, float, int], list[Move | Typed]] = {}
    series, stops = defaultdict[str, list[dict[str, Any]]](list), []
    for move in moves:
        if not isinstance(move.what, HostFault):
            moments.setdefault(("rule" if move.by == "schedule" else move.by, *move.place), []).append(move)
            continue
        kind = "resume" if move.ends else type(move.what).__name__.lower()
        entry = _entry(kind, *move.place, str(move)) | {"host": index[move.what.host]}
        (series[kind] if isinstance(move.what, Pause) else stops).append(entry)
    for typed in record.of_type(Typed):
        moments.setdefault(("prompt", typed.t, 0), []).append(typed)
    for (kind, t, turn), deeds in moments.items():
        series[kind].append(_entry(kind, t, turn, deeds))
    for given in record.of_type(Input):
        text = f"{given.host} is given {words.shorten(Said.of(given.value).text, 120)}"
        series["input"].append(_entry("input", given.t, turns.of(given), text))
    for failure in record.of_type(Failure)[: len(index)]:
        # It ends the run, so it comes after all else of its instant.
        entry = _entry("failure", failure.t, turns.last(failure.t) + 1, f"{failure.host} {failure.why}")
        stops.append(entry | {"host": index[failure.host]})
    kept = thinner.thin({kind: sorted(some, key=_place) for kind, some in series.items()}, itemgetter("t"))
    return [
        entry | {"text": printable(told if isinstance(told := entry["text"], str) else together(told))}
        for entry in sorted(chain(*kept.values(), stops), key=_place)
    ]


def _entry(kind: str, t: float, turn: int, text: str | list[Move | Typed]) -> dict[str, Any]:
    return {"t": round(t, 6), "kind": kind, "text": text} | ({"turn": turn} if turn else {})


def _place(entry: dict[str, Any]) -> tuple[float, int]:
    return entry["t"], entry.get("turn", 0)


def _value(value: Value, scenario: Scenario, index: dict[str, int]) -> dict[str, Any]:
    n, goal = len(scenario.hosts), GOALS[scenario.goal]
    text = goal.show(value, scenario.hosts, 110 if n <= 12 else 60)
    packed = {
        "nodes": lambda some: _set(map(index.__getitem__, some), n),
        "suspects": lambda some: _set(map(index.__getitem__, some), n),
        "edges": lambda links: _set((index[p] * n + index[q] for p, q in links), n * n),
        "leader": index.__getitem__,
    }
    blank = {"blank": True} if goal.is_blank(value) else {}
    return {"text": text} | blank | {key: packed[key](part) for key, part in goal.marks(value).items()}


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
