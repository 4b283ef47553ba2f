"""Putting a user's mistake into words: where it is, and what it probably was."""

import os
import re
import traceback
from collections.abc import Iterable
from contextlib import suppress
from difflib import get_close_matches
from inspect import CO_ASYNC_GENERATOR, CO_COROUTINE, CO_GENERATOR, CO_VARARGS
from pathlib import Path
from types import FrameType, FunctionType

from ..model.errors import BadInput
from ..model.events import Failure
from ..model.text import read_text
from .algorithm import Algorithm

HANDLERS = {"on_start": "", "on_heartbeat": "", "on_message": ", sender, message", "on_timer": ", name"}
LIKELY_CAUSES = {
    r"AttributeError: '{kind}' object has no": "Check the spelling, and set it in on_start",
    r"KeyError": "Is the key set in on_start? In a message, keys arrive as text",
    r"TypeError: .*unhashable type: 'list'": "A tuple in a message arrives as a list: use tuple(...)",
    r"TypeError: .*not callable": "Does a variable have the name of a method, such as self.output?",
    r"RuntimeError: .*changed size": "Loop over a copy: list(...)",
    r"RecursionError": "Does a method call itself without end?",
}
SUSPENDS = CO_GENERATOR | CO_COROUTINE | CO_ASYNC_GENERATOR
_PACKAGE, _PYTHON = Path(__file__).parents[1], Path(traceback.__file__).parent
_OURS = (f"{_PACKAGE / 'nodes'}{os.sep}", f"{_PACKAGE / 'model'}{os.sep}", f"{_PACKAGE / 'harness'}{os.sep}")
Place = tuple[str, int, str]  # file, line, function


def explain(error: BaseException, kind: type[Algorithm]) -> str:
    if isinstance(error, SystemExit):
        return "called exit(). A correct host runs for ever: return from the handler instead"
    text = traceback.format_exception_only(error)[0].strip()[:300].removeprefix("timelinet_user_")
    causes = [
        cause for sign, cause in LIKELY_CAUSES.items() if re.match(sign.format(kind=kind.__name__), text)
    ]
    return ". ".join([f"raised {text}", *causes])


def failure_at(now: float, host: str, why: str, places: list[Place]) -> Failure:
    why = why[:500].rstrip(".")
    lines = [f'  File "{file}", line {n}, in {name}\n{_line(file, n)}' for file, n, name in places[-12:]]
    detail = "".join(["Traceback (most recent call last):\n", *lines, f"{host} {why}\n"])
    where = f" ({Path(places[-1][0]).name}, line {places[-1][1]})" if places else ""
    return Failure(now, host, why + where, detail)


def places_of(frames: Iterable[tuple[FrameType, int]]) -> list[Place]:
    return [(frame.f_code.co_filename, line, frame.f_code.co_name) for frame, line in frames]


def users_methods(kind: type[Algorithm]) -> dict[str, FunctionType]:
    methods = {name: value for base in kind.__mro__[::-1] for name, value in vars(base).items()}
    return {n: m for n, m in methods.items() if isinstance(m, FunctionType) and theirs([place_of(m)])}


def flaw(name: str, methods: dict[str, FunctionType]) -> str:
    """Why the method would never run, if it is a handler or looks meant for one."""
    method = methods[name]
    if name in HANDLERS:
        code, wanted = method.__code__, 1 + HANDLERS[name].count(",")
        fits = code.co_argcount - len(method.__defaults__ or ()) <= wanted <= code.co_argcount
        if code.co_flags & SUSPENDS:
            return f"has `async` or `yield` in {name}, so its body would never run. Write a plain method"
        if not fits and not code.co_flags & CO_VARARGS:
            return f"has the wrong parameters in {name}. Write `def {name}(self{HANDLERS[name]})`"
        return ""
    source = "".join(map(_source, {other.__code__.co_filename for other in methods.values()}))
    if re.search(rf"(?<!def )\b{name}\b", source) and name != "heartbeat":
        return ""
    missing = {handler[3:]: handler for handler in HANDLERS if handler not in methods}
    near = get_close_matches(name.lower().removeprefix("on").strip("_"), missing, 1, 0.75)
    if near or (missing and name.startswith("on_") and "getattr" not in source):
        meant = missing[near[0]] if near else " or ".join(missing.values())
        return f"has a method {name}, which nothing calls. Did you mean {meant}?"
    return ""


def place_of(method: FunctionType) -> Place:
    return method.__code__.co_filename, method.__code__.co_firstlineno, method.__name__


def theirs(places: list[Place]) -> list[Place]:
    """Those outside Python's libraries and our own code. Shipped labs and scenarios count as a user's."""
    libraries = (*_OURS, f"{_PYTHON}{os.sep}", "<")
    shipped = (str(_PACKAGE / "labs"), str(_PACKAGE / "scenarios"))
    return [
        p
        for p in places
        if p[0].startswith(shipped) or not (p[0].startswith(libraries) or "site-packages" in p[0])
    ]


def _source(file: str) -> str:
    with suppress(BadInput):  # not through linecache, which cannot read UTF-16
        return read_text(Path(file))
    return ""


def _line(file: str, number: int) -> str:
    return "".join(f"    {line.strip()[:200]}\n" for line in _source(file).split("\n")[number - 1 : number])
