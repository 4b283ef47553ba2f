"""Which of an algorithm's methods a user wrote, and which of those would never run."""

import os
import re
import traceback
from difflib import get_close_matches
from inspect import CO_ASYNC_GENERATOR, CO_COROUTINE, CO_GENERATOR, CO_VARARGS
from pathlib import Path
from types import FunctionType

from ..algorithm import Algorithm
from ..failures import Place, is_cell, source_of

HANDLERS = {"on_start": "", "on_heartbeat": "", "on_message": ", sender, message", "on_timer": ", name"}
CALLED_BY = {"on_request": ", request", "on_input": ", value"}  # under another goal, just names
SUSPENDS = CO_GENERATOR | CO_COROUTINE | CO_ASYNC_GENERATOR
_PACKAGE, _PYTHON = Path(__file__).parents[2], Path(traceback.__file__).parent
_OURS = tuple(f"{_PACKAGE / folder}{os.sep}" for folder in ("nodes", "model", "harness", "readers"))


class Methods:
    """Those that a user wrote. Worked out from one load of a class, this holds for the others too."""

    def __init__(self, kind: type[Algorithm], called_by: str = "") -> None:
        handlers = HANDLERS | ({called_by: CALLED_BY[called_by]} if called_by else {})
        found = {name: value for base in kind.__mro__[::-1] for name, value in vars(base).items()}
        own = {n: m for n, m in found.items() if isinstance(m, FunctionType) and theirs([place_of(m)])}
        self.places = {name: [place_of(method)] for name, method in own.items()}
        self.scopes = list({id(method.__globals__): method.__globals__ for method in own.values()}.values())
        source = "".join(map(source_of, {method.__code__.co_filename for method in own.values()}))
        rank = {name: position for position, base in enumerate(kind.__mro__[::-1]) for name in vars(base)}
        flaws = ((flaw(name, own, source, handlers, rank), self.places[name]) for name in own)
        self.flaw = next((found for found in flaws if found[0]), None)
        if not self.flaw and called_by == "on_request" and kind.on_request is Algorithm.on_request:
            self.flaw = "has no method on_request, so no client gets an answer. Define it", []


def flaw(
    name: str, methods: dict[str, FunctionType], source: str, handlers: dict[str, str], rank: dict[str, int]
) -> str:
    """Why the method would never run, if it is a handler or looks meant for one. A subclass ranks higher."""
    method = methods[name]
    if name in handlers:
        code, wanted = method.__code__, 1 + handlers[name].count(",")
        fits = code.co_argcount - len(method.__defaults__ or ()) <= wanted <= code.co_argcount
        if code.co_flags & SUSPENDS:
            return f"has `async` or `yield` in {name}, so its body would never run. Write a plain method"
        if not fits and not code.co_flags & CO_VARARGS:
            return f"has the wrong parameters in {name}. Write `def {name}(self{handlers[name]})`"
        return ""
    if (not source or re.search(rf"(?<!def )\b{name}\b", source)) and name != "heartbeat":
        return ""
    missing = {handler[3:]: handler for handler in handlers if handler not in methods}
    stem, is_stray = name.lower().removeprefix("on").strip("_"), "getattr" not in source
    near = get_close_matches(stem, missing, 1, 0.75)
    if not near and is_stray and name.startswith("on"):
        # Only a slip of the pen counts here: an unused `on_restart` is not meant to override `on_start`.
        inherited = [handler[3:] for handler in handlers if rank.get(handler, 0) < rank[name]]
        near = get_close_matches(stem, inherited, 1, 0.85)
    if near or (missing and is_stray and name.startswith("on_")):
        meant = f"on_{near[0]}" if near else " or ".join(missing.values())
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
        if p[0].startswith(shipped)
        or is_cell(p[0])
        or not (p[0].startswith(libraries) or "site-packages" in p[0])
    ]
