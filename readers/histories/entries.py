"""What holds of a history's entries in every form: their functions, their times, and Jepsen's keys."""

import math
from collections.abc import Hashable, Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any, TypeGuard

from ...model.errors import BadInput, unknown
from ...model.goals.kv.operations import FUNCTIONS, identity, spelled

Entry = dict[str, Any]
Entries = list[tuple[int, Entry]]  # each with its line, or with 0 if that is not known
SLIP = 0.01  # of the whole history's length
TRANSACTIONS = "timelinet judges registers, one key at a time. Jepsen's Elle judges transactions."
OTHER_KINDS = {
    **dict.fromkeys(("txn", "transfer"), f"That is a transaction. {TRANSACTIONS}"),
    **dict.fromkeys(("get", "put", "set"), "If it reads or writes a register, give it that name."),
}


def check_functions(entries: Entries) -> None:
    """Before all else, since nothing more can be said of the history of a set, a queue or a counter."""
    for line, entry in entries:
        if (f := entry.get("f", "read")) not in FUNCTIONS:
            cause = OTHER_KINDS.get(str(f), "A set, queue, counter, lock or list needs a checker of its own.")
            raise BadInput(unknown('"f"', f, FUNCTIONS) + f" {cause}", f"line {line}")


def in_order_of_time(entries: Entries) -> tuple[Entries, int] | None:
    """If that is not the order of their lines, with the first line that is out of turn.

    Threads take the time just before they add their line, so it may slip back a little. More is refused.
    """
    times = {line: time for line, entry in entries if (time := _time_of(entry)) is not None}
    allowed = SLIP * (max(times.values()) - min(times.values())) if times else 0
    latest, first, last, filled = -math.inf, 0, -math.inf, dict[int, float]()
    for line, _ in entries:
        last = filled[line] = times.get(line, last)
        if latest - last > allowed:
            raise runs_backwards(line)
        first, latest = first or line * (last < latest), max(latest, last)
    return (sorted(entries, key=lambda pair: filled[pair[0]]), first) if first else None


def runs_backwards(line: int, effect: str = "") -> BadInput:
    remedy = "The order of the lines is taken for that of the events, so sort joined logs by their time."
    return BadInput(f"the time runs backwards here{effect}. {remedy}", f"line {line}")


def _time_of(entry: Entry) -> float | None:
    if isinstance(time := entry.get("time"), str):
        with suppress(ValueError, OverflowError, OSError):
            return datetime.fromisoformat(time).timestamp()
    return time if isinstance(time, int | float) else None


def with_keys(entries: Entries, notes: list[str]) -> Iterator[tuple[int, Entry]]:
    """Jepsen has no field for a key. With several keys, each value is a pair of a key and a value."""
    requests = [entry for _, entry in entries if entry.get("type") == "invoke"]
    is_paired = any(map(_shows_key, requests))
    if requests and not is_paired:
        notes.append("The file names no keys, so it was read as one register, key 0.")
    open_keys: dict[Hashable, Any] = {}
    for line, entry in entries:
        try:
            yield line, entry | _key_and_value(entry, is_paired, open_keys)
        except BadInput as error:
            raise BadInput(error.problem, f"line {line}") from None


def _shows_key(request: Entry) -> bool:
    value = request.get("value")
    return _is_pair(value) and (request.get("f") != "cas" or _is_pair(value[1]))


def _key_and_value(entry: Entry, is_paired: bool, open_keys: dict[Hashable, Any]) -> Entry:
    process, key, value = identity(entry.get("process")), 0, entry.get("value")
    is_read, is_request = entry.get("f") == "read", entry.get("type") == "invoke"
    if not is_request and (entry.get("type") != "ok" or (value is None and not is_read)):
        return {"key": open_keys.get(process, 0), "value": None}  # what it has there may be an error
    if isinstance(value, list) and value and all(isinstance(part, list) and len(part) == 3 for part in value):
        raise BadInput(f"{spelled(value)} is a transaction. {TRANSACTIONS}")
    if is_paired:
        if not _is_pair(value):
            raise BadInput(
                f"{spelled(value)} is no [key value] pair, as other requests have. Give all a key."
            )
        key, value = value
        if key is None:
            raise BadInput(
                "its value is a pair that starts with nil. If that is a version, we do not model it."
            )
    if any(
        isinstance(part, list) for part in (value if entry.get("f") == "cas" and _is_pair(value) else [value])
    ):
        raise BadInput(
            f"the value {spelled(value)} holds a list, which may be a version or one of several keys. "
            'Give each entry a "key" field, and its value is taken as it is.'
        )
    open_keys[process] = key
    return {"key": key, "value": value} if "value" in entry else {"key": key}


def _is_pair(value: Any) -> TypeGuard[list[Any]]:
    return isinstance(value, list) and len(value) == 2
