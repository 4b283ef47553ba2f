"""A history of reads, writes and compare-and-sets on a key-value store, in Jepsen's words."""

import json
import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...errors import BadInput, quote, unknown

TYPES = ("invoke", "ok", "fail", "info")
FUNCTIONS = ("read", "write", "cas")
MISMATCH = "mismatch"  # what a refused cas comes to: like a read, it found that the key had another value
DEEPEST = 100  # lists and objects within each other


@dataclass(frozen=True, slots=True)
class Operation:
    """A request with its outcome. Line numbers stand for time."""

    process: Any
    f: str
    key: Any
    value: Any  # what was read or written; [from, to] for a cas
    invoked: int
    completed: int | None = None
    outcome: str = "info"  # ok; fail: it had no effect; info: it may take effect at any later time, or never
    who: str = ""  # other words for its process, and for its time
    when: str = ""


def identity(value: Any, depth: int = 0) -> Hashable:
    """Equal just for the same JSON values: 1 is 1.0, but it is neither true nor "1"."""
    if isinstance(value, bool):
        return ("bool", value)
    if value is None or isinstance(value, int | str) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if depth == DEEPEST:
        raise BadInput(f"a value is nested more than {DEEPEST} deep.")
    if isinstance(value, list | tuple):
        return ("list", *(identity(item, depth + 1) for item in value))
    if isinstance(value, dict):
        return frozenset((name, identity(item, depth + 1)) for name, item in value.items())
    raise BadInput(f"{quote(value)} is no JSON value.")


def spelled(value: Any, limit: int = 60) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= limit else text[: limit - 1] + "…"


def operations(entries: Iterable[Mapping[str, Any] | None]) -> list[Operation]:
    """Pair each invocation with its completion. An entry is a line of the history; None is one to skip."""
    done: list[Operation] = []
    waiting: dict[Hashable, Operation] = {}
    for line, entry in enumerate(entries, 1):
        if entry is None:
            continue
        try:
            _check_words(entry)
            process = identity(entry["process"])
            earlier = waiting.pop(process, None)
            if entry["type"] == "invoke":
                waiting[process] = _invoked(entry, line, earlier)
            else:
                done.append(_completed(entry, line, earlier))
        except BadInput as error:
            raise BadInput(error.problem, f"line {line}") from None
    return sorted([*done, *waiting.values()], key=lambda operation: operation.invoked)


def _check_words(entry: Mapping[str, Any]) -> None:
    for name in ("process", "type", "f", "key"):
        if name not in entry:
            raise BadInput(f'"{name}" is missing. Each line needs "process", "type", "f" and "key".')
    for name, valid in (("type", TYPES), ("f", FUNCTIONS)):
        if entry[name] not in valid:
            raise BadInput(unknown(f'"{name}"', entry[name], valid))
    if "value" not in entry and entry["type"] == ("ok" if entry["f"] == "read" else "invoke"):
        raise BadInput(f'"value" is missing from this {entry["f"]}. For no value, give null.')
    identity(entry["key"])
    identity(entry.get("value"))


def _invoked(entry: Mapping[str, Any], line: int, earlier: Operation | None) -> Operation:
    if earlier:
        raise BadInput(
            f"process {spelled(earlier.process)} still waits for its {earlier.f} of line {earlier.invoked}."
            ' End that with "ok", "fail" or "info" first.'
        )
    value = None if entry["f"] == "read" else entry["value"]
    if entry["f"] == "cas" and not (isinstance(value, list | tuple) and len(value) == 2):
        raise BadInput(f"the value of a cas is [from, to], not {spelled(value)}.")
    return Operation(entry["process"], entry["f"], entry["key"], value, line)


def _completed(entry: Mapping[str, Any], line: int, request: Operation | None) -> Operation:
    if not request:
        raise BadInput(f'process {spelled(entry["process"])} has no "invoke" that this line could complete.')
    repeated = {"f": request.f, "key": request.key}
    if request.f != "read" and entry["type"] == "ok" and entry.get("value") is not None:
        repeated["value"] = request.value
    for name, asked in repeated.items():
        if identity(entry[name]) != identity(asked):
            raise BadInput(
                f'"{name}" is {spelled(entry[name])}, but it was {spelled(asked)} when process'
                f" {spelled(request.process)} invoked this on line {request.invoked}."
            )
    if (request.f, entry["type"]) == ("cas", "fail") and entry.get("mismatch") is True:
        return replace(request, f=MISMATCH, value=request.value[0], completed=line, outcome="ok")
    value = entry["value"] if request.f == "read" and entry["type"] == "ok" else request.value
    return replace(request, value=value, completed=line, outcome=entry["type"])
