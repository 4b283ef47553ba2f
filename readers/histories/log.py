"""Jepsen's `history.txt`, and the same lines among the others of `jepsen.log`."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime

from ...model.errors import BadInput, quote
from .edn import forms_in, plain
from .entries import Entries

_OPERATION = re.compile(r"(.*?jepsen\.\w+[\s:-]+)?(\d{1,18})\s+:(\S+)\s+:(\S+)\s*(.*)")
_LOG_LINE = re.compile(r"(TRACE|DEBUG|INFO|WARN|ERROR)\b|\[?\d{4}-\d\d-\d\d")
_BROKEN = re.compile(
    r"jepsen\.(util|print)[\s:-]*(\d|$)|^\d+\s+(:|invoke|ok|fail|info)|"
    r"\d\s+:?(invoke|ok|fail|info)(\s+:|\t|$)"
)
# After a value, an error may follow in any words.
_VALUE = re.compile(r"""(-?[\d.]+|nil|true|false|"(?:[^"\\]|\\.)*"|\[(?:[^][]|\[[^][]*\])*\])(?=\s)|[^\t]*""")
_ANALYSIS = re.compile(r"jepsen\.core[\s:-]+(Run complete|Analyzing)")
_STAMP = re.compile(r"(?:[A-Z]+\s+)?\[?(\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d)")
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
HOUR = 3600
JOINED = 2  # seconds by which a log's clock must go back. Threads write their lines a little out of turn


def is_log(text: str) -> bool:
    """A console's log may open with the words of Leiningen or of a shell."""
    lines = [line.strip() for line in _COLOUR.sub("", text[:20_000]).split("\n") if line.strip()]
    if not lines or re.match(r'\{|\[\s*([\[{"\]]|$)', lines[0]):
        return False
    return (
        lines[0].startswith(":nemesis")
        or bool(_OPERATION.match(lines[0]))
        or any(map(_LOG_LINE.match, lines))
    )


def log_entries(text: str) -> Entries:
    found = list(_operations([line.strip() for line in _COLOUR.sub("", text).split("\n")]))
    texts = {_value_in(match[5]): None for _, match in found if match[3] in ("invoke", "ok")}
    values = dict(zip(texts, forms_in(list(texts)), strict=True))
    entries = Entries()
    for number, match in found:
        entry = {"process": int(match[2]), "type": match[3], "f": match[4]}
        if match[3] in ("invoke", "ok"):
            if not (forms := values[_value_in(match[5])]) or len(forms) > 1:
                raise BadInput(f"{quote(match[5])} is no value, like nil, 3 or [1 2].", f"line {number}")
            entry["value"] = plain(forms[0])
        entries.append((number, entry))
    return entries


def _value_in(rest: str) -> str:
    return found[0] if (found := _VALUE.match(rest)) else rest


def _operations(lines: list[str]) -> Iterator[tuple[int, re.Match[str]]]:
    """In a log, a message may go on over many lines, and the analysis may quote operations."""
    goes_on = False  # the line before may end in an error, which can have lines of its own
    is_a_log, ended_at, latest = any(map(_LOG_LINE.match, lines)), 0, (datetime.min, 0)
    for number, line in enumerate(lines, 1):
        match = None if line.startswith(":nemesis") else _OPERATION.match(line)
        if match and ended_at and match[1]:
            problem = f"a second test begins here, after one that ended on line {ended_at}. Split the file."
            raise BadInput(problem, f"line {number}")
        if match and not ended_at:
            latest, goes_on = _check_clock(line, number, latest), match[3] in ("fail", "info")
            yield number, match
        elif _ANALYSIS.search(line):
            ended_at = ended_at or number
        elif line.startswith(":nemesis"):
            goes_on = True
        elif line and not ended_at and (not (is_a_log or goes_on) or _BROKEN.search(line)):
            problem = f"{quote(line)} is no operation of Jepsen's, like 0 :invoke :cas [1 2]"
            raise BadInput(problem, f"line {number}")


def _check_clock(line: str, number: int, latest: tuple[datetime, int]) -> tuple[datetime, int]:
    time = latest[0]
    with suppress(ValueError):
        time = datetime.fromisoformat(stamp[1]) if (stamp := _STAMP.match(line)) else time
    if abs((back := (latest[0] - time).total_seconds()) - HOUR) < 60:  # the end of summer time
        return time, number
    if back > JOINED:
        problem = (
            f"the time runs backwards: it is earlier here than on line {latest[1]}. Give one test's log."
        )
        raise BadInput(problem, f"line {number}")
    return max(latest, (time, number))
