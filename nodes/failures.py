"""Putting an exception in an algorithm into words: where it is, and what its cause probably was."""

import ast
import json
import linecache
import re
import traceback
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from types import FrameType
from typing import Any

from ..model.errors import BadInput, quote
from ..model.events import Failure
from ..model.text import read_text
from .algorithm import Algorithm

LIKELY_CAUSES = {
    r"AttributeError: '{kind}' object has no": "Check the spelling, and set it in on_start",
    r"TypeError: .*unhashable type: 'list'": "A tuple in a message arrives as a list: use tuple(...)",
    r"TypeError: .*not callable": "Does a variable have the name of a method, such as self.output?",
    r"RuntimeError: .*changed size": "Loop over a copy: list(...)",
    r"RecursionError": "Does a method call itself without end?",
}
Place = tuple[str, int, str]  # file, line, function


def explain(error: BaseException, kind: type[Algorithm]) -> str:
    if isinstance(error, SystemExit):
        return "called exit(). A correct host runs for ever: return from the handler instead"
    text = traceback.format_exception_only(error)[0].strip()[:300].removeprefix("timelinet_user_")
    causes = [
        cause for sign, cause in LIKELY_CAUSES.items() if re.match(sign.format(kind=kind.__name__), text)
    ]
    if isinstance(error, KeyError) and error.args:
        with suppress(Exception):  # the key is the user's, and may not even compare
            causes = [_missing_key(error)]
    return ". ".join(filter(None, [f"raised {text}", *causes]))


def _missing_key(error: KeyError) -> str:
    """From what the handler was given, and from the dict that lacks the key."""
    key, frames = error.args[0], list(traceback.walk_tb(error.__traceback__))
    frame, number = next(step for step in frames if isinstance(_arguments(step[0])[0], Algorithm))
    (host, *given), code = _arguments(frame), frame.f_code
    if code.co_name == "on_timer" and key == given[0] and key not in host.hosts:
        return (
            f"That is the timer that ran out. on_timer gets every timer ({_short(code.co_filename)}, line "
            f"{number}), so test its name there before you use it or pass it on"
        )
    owner, innermost = _subscripted(traceback.extract_tb(error.__traceback__)[-1]), frames[-1][0]
    if not (owner and isinstance(table := _value_of(owner, innermost), dict)):
        return ""
    if _as_sent(key) in map(_as_sent, table):
        return "In a message, keys arrive as text" + ". So they do from storage" * (
            "storage" in ast.unparse(owner)
        )
    text = ast.unparse(owner)
    if code.co_name == "on_message" and innermost.f_locals.get(text.partition("[")[0], error) is given[1]:
        whose = "This message" if table is given[1] else "That part of the message"
        return f"{whose} has only the keys {quote(list(table), 120)}"
    return "Is the key set in on_start?" if key in host.hosts or re.fullmatch(r"self\.\w+", text) else ""


def _as_sent(key: object) -> object:
    return json.dumps(key) if isinstance(key, int | float | None) else key


def _value_of(node: ast.expr, frame: FrameType) -> Any:
    """Runs none of the user's code, and raises where that would be needed."""
    match node:
        case ast.Name(name):
            return (frame.f_globals | dict(frame.f_locals))[name]
        case ast.Attribute(owner, name):
            return vars(_value_of(owner, frame))[name]
        case ast.Subscript(owner, key):
            table = _value_of(owner, frame)
            return (dict(table) if isinstance(table, dict) else list.copy(table))[_value_of(key, frame)]
    return ast.literal_eval(node)


def _subscripted(place: traceback.FrameSummary) -> ast.expr | None:
    """The `x` of `x[key]`, if that is what failed there."""
    span = place.lineno, place.colno, place.end_lineno, place.end_colno
    for node in (
        node for node in ast.walk(ast.parse(source_of(place.filename))) if type(node) is ast.Subscript
    ):
        if (node.lineno, node.col_offset, node.end_lineno, node.end_col_offset) == span:
            return node.value
    return None


def _arguments(frame: FrameType) -> list[Any]:
    names = frame.f_code.co_varnames[: frame.f_code.co_argcount]
    return [frame.f_locals.get(name) for name in names] or [None]


def failure_at(now: float, host: str, why: str, places: list[Place]) -> Failure:
    why = why[:500].rstrip(".")
    lines = [f'  File "{file}", line {n}, in {name}\n{_line(file, n)}' for file, n, name in places[-12:]]
    detail = "".join(["Traceback (most recent call last):\n", *lines, f"{host} {why}\n"])
    where = f" ({_short(places[-1][0])}, line {places[-1][1]})" if places else ""
    return Failure(now, host, why + where, detail)


def places_of(frames: Iterable[tuple[FrameType, int]]) -> list[Place]:
    return [(frame.f_code.co_filename, line, frame.f_code.co_name) for frame, line in frames]


def source_of(file: str) -> str:
    with suppress(BadInput):  # not through linecache, which cannot read UTF-16
        return read_text(Path(file))
    return "".join(linecache.getlines(file))  # a notebook's cell


def is_cell(file: str) -> bool:
    """Whether code with this file name was typed into a notebook or IPython."""
    return file.startswith("<ipython-input") or Path(file).parent.name.startswith("ipykernel_")


def _short(file: str) -> str:
    return "its cell" if is_cell(file) else Path(file).name


def _line(file: str, number: int) -> str:
    return "".join(f"    {line.strip()[:200]}\n" for line in source_of(file).split("\n")[number - 1 : number])
