"""A history from a file, in whichever form it has."""

import re
from dataclasses import dataclass
from pathlib import Path

from ...model.errors import BadInput
from ...model.goals.kv.operations import Operation, operations
from ...model.text import read_text
from .edn import edn_entries
from .entries import Entries, check_functions, in_order_of_time, runs_backwards, with_keys
from .json_forms import json_entries
from .log import is_log, log_entries

MAX_BYTES = 256 << 20
IN_A_FOLDER = ("history.jsonl", "history.edn", "history.txt", "jepsen.log")
_EDN = re.compile(r"(?:[\s,]|;[^\n]*\n)*+(?:[\[(](?:[\s,]|;[^\n]*\n)*+)?(?:#[\w./-]+\s*)?\{\s*:")


@dataclass(frozen=True)
class History:
    operations: list[Operation]
    notes: list[str]
    # The operations by their times, where those are not in the order of the lines, and the first such line.
    by_time: tuple[list[Operation], int] | None = None


def read_history(path: Path) -> History:
    """`path` may be the folder of a run, or of one of Jepsen's tests."""
    if path.is_dir():
        if not (files := [path / name for name in IN_A_FOLDER if (path / name).is_file()]):
            raise BadInput(f"holds none of {', '.join(IN_A_FOLDER)}. Name a history.", file=str(path))
        path = files[0]
    text, notes = read_text(path, MAX_BYTES), list[str]()
    try:
        read = edn_entries if _EDN.match(text) else log_entries if is_log(text) else json_entries
        entries = _of_clients(read(text), notes)
        check_functions(entries)
        has_keys = any(name.lower() == "key" for _, entry in entries for name in entry)
        reordered = in_order_of_time(entries)
        by_line = dict(entries if has_keys else with_keys(entries, notes))
        found = operations(map(by_line.get, range(1, max(by_line, default=0) + 1)))
        if not reordered:
            return History(found, notes)
        notes.append(
            f"From line {reordered[1]} on, the time slips back a little. Both orders give this verdict."
        )
        try:
            return History(
                found, notes, (operations(by_line[line] for line, _ in reordered[0]), reordered[1])
            )
        except BadInput:
            raise runs_backwards(reordered[1]) from None
    except BadInput as error:
        raise error.within(file=str(path)) from None


def _of_clients(entries: Entries, notes: list[str]) -> Entries:
    """Without Jepsen's nemesis, which causes the faults. Lines stand for time, so each needs its own."""
    if len({line for line, _ in entries} - {0}) < len(entries):
        entries = [(number, entry) for number, (_, entry) in enumerate(entries, 1)]
        notes.append("The file does not have one entry on each line, so line N stands for its Nth entry.")
    return [(line, entry) for line, entry in entries if entry.get("process") != "nemesis"]
