"""A node for a user's algorithm. It checks every effect, so that a mistake reads as the user's own."""

import io
import json
import os
import re
import sys
import threading
import time
import traceback
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from inspect import CO_ASYNC_GENERATOR, CO_COROUTINE, CO_GENERATOR, CO_VARARGS
from itertools import takewhile
from pathlib import Path
from types import FunctionType
from typing import Any, NoReturn

from ..model.errors import BadInput, TestbedError, quote, unknown
from ..model.events import Event, Failure, named_hosts
from ..model.graph import Graph
from ..model.text import read_text
from .algorithm import Algorithm
from .node import Node, Outlets, Setup
from .watchdog import OVERGROWN, Runaway, Watchdog
from .wire import MAX_BODY

MAX_TIMERS = 10_000
MAX_LOG = 4 << 20
MAX_ARREARS = 3.0  # seconds by which a host's handlers may overdraw half of its clock
OUTPUT_EXAMPLES = {"graph": "Graph(nodes, edges)", "leader": "a host's name", "suspects": "a set of hosts"}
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
_SLEEP = time.sleep
_PACKAGE, _PYTHON = Path(__file__).parents[1], Path(traceback.__file__).parent
_OURS = (f"{_PACKAGE / 'nodes'}{os.sep}", f"{_PACKAGE / 'model'}{os.sep}", f"{_PACKAGE / 'harness'}{os.sep}")
Place = tuple[str, int, str]  # file, line, function


class Mistake(BaseException):
    """The algorithm misused its interface. Not an Exception, so that it cannot swallow this by accident."""


class GuardedNode(Node):
    def __init__(self, kind: type[Algorithm], setup: Setup, outlets: Outlets, watchdog: Watchdog) -> None:
        super().__init__(kind, setup, outlets)
        self._watchdog, self._methods = watchdog, _users_methods(kind)
        self._printer, self._printed, self._logged = _Printer(self._print), list[str](), 0
        self._mistake: tuple[str, list[Place]] | None = None  # the first, kept in case `except:` hides it
        self._now = self._arrears = 0.0
        self._spent = Counter[str]()
        self._allowance = {
            "messages": max(2000, round(20 * len(setup.hosts) / setup.heartbeat)),
            "bytes of messages": 8 << 20,
            "outputs and notes": max(1000, 20 * len(setup.hosts)),
            "printed characters": 1 << 20,
        }
        if "accepts" in self._methods:  # the agent calls it outside any step
            vars(self.algorithm)["accepts"] = self._accepts

    def start(self, now: float) -> None:
        self._thread = threading.get_ident()
        self._watchdog.cap_memory()
        for name, method in self._methods.items():
            if why := _flaw(name, self._methods):
                return self._blame(now, why, [_place_of(method)])
            if method.__globals__.get("sleep") is _SLEEP:
                method.__globals__["sleep"] = self._sleep
        super().start(now)

    def step(self, now: float, handler: Callable[..., object], *arguments: Any) -> None:
        if self.failed:
            return
        if int(now) != int(self._now):
            self._spent.clear()
        self._arrears = max(0.0, self._arrears - (now - self._now) / 2)
        self.algorithm.now = self._now = now
        why, places = self._call(handler, arguments), []
        if isinstance(why, BaseException):
            frames = traceback.walk_tb(why.__traceback__)
            why, places = self._explain(why), [(f.f_code.co_filename, n, f.f_code.co_name) for f, n in frames]
        why, places = self._mistake or (why or self._watchdog.why or self._unsound(), places)
        self.algorithm.now = now
        if self._printed:
            self.outlets.log("".join(self._printed))
            self._printed.clear()
        if why:
            method = self._methods.get(getattr(handler, "__name__", ""))
            self._blame(now, why, _theirs(places) or ([_place_of(method)] if method else []))

    def send(self, receivers: Sequence[str], message: Any) -> None:
        self._check_sound()
        for receiver in receivers:
            self._check_peer(receiver, "sent a message to")
        try:
            text = json.dumps(message, allow_nan=False, separators=(",", ":"))
        except (TypeError, ValueError, RecursionError) as error:
            self._refuse(
                f"sent a message that JSON cannot carry: {error}. Use lists, dicts, text and numbers"
            )
        if len(text) > MAX_BODY:
            self._refuse(f"sent {len(text):,} bytes in one message, and a datagram holds {MAX_BODY:,}")
        self._spend("messages", len(receivers))
        self._spend("bytes of messages", len(text) * len(receivers))
        for receiver in receivers:
            # Each receiver gets a copy of its own, as it would from a real network.
            super().send((receiver,), json.loads(text))

    def set_timer(self, name: Hashable, after: float) -> None:
        self._check_seconds(after, "set a timer for")
        if len(self.timers) >= MAX_TIMERS:
            self._refuse(f"has {MAX_TIMERS:,} timers running. Use one name again to restart its timer")
        super().set_timer(name, after)

    def output(self, value: Graph | str | Iterable[str]) -> None:
        goal, given = self.setup.goal, "leader" if isinstance(value, str) else None
        if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
            value, given = list(value), "suspects"
        if not isinstance(value, Graph) and given != goal:
            self._refuse(f"output {quote(value)}, but the goal is {goal!r}. Output {OUTPUT_EXAMPLES[goal]}")
        named = named_hosts(value) if isinstance(value, Graph | str) else value
        for host in sorted((host for host in named if host not in self.setup.hosts), key=repr):
            self._refuse(f"output an {unknown('host', host, self.setup.hosts)}")
        super().output(value)

    def note_accusation(self, peer: str | None, silence: float | None) -> None:
        self._check_note(peer, silence or 0)
        super().note_accusation(peer, silence)

    def note_timeout(self, peer: str | None, timeout: float) -> None:
        self._check_note(peer, timeout)
        super().note_timeout(peer, timeout)

    def emit(self, event: Event) -> None:
        self._spend("outputs and notes", 1)
        self._check_sound()
        super().emit(event)

    def _call(self, handler: Callable[..., object], arguments: Sequence[Any]) -> BaseException | None:
        usual, began = (sys.stdout, sys.stderr, time.sleep), time.perf_counter()
        try:
            try:
                sys.stdout, sys.stderr, time.sleep = self._printer, self._printer, self._sleep
                self._watchdog.busy = object()
                handler(*arguments)
            finally:
                self._watchdog.busy = None
                sys.stdout, sys.stderr, time.sleep = usual
                self._arrears += min(time.perf_counter() - began, 1.0)  # more may be a pause of the process
        except (KeyboardInterrupt, TestbedError):
            raise
        except BaseException as error:
            return error
        return None

    def _accepts(self, message: Any) -> bool:
        answers = []
        self.step(self._now, lambda: answers.append(bool(self._methods["accepts"](self.algorithm, message))))
        return any(answers)

    def _explain(self, error: BaseException) -> str:
        if isinstance(error, Runaway | MemoryError):
            return self._watchdog.why or OVERGROWN
        if isinstance(error, SystemExit):
            return "called exit(). A correct host runs for ever: return from the handler instead"
        text = traceback.format_exception_only(error)[0].strip()[:300].removeprefix("timelinet_user_")
        kind = type(self.algorithm).__name__
        causes = [cause for sign, cause in LIKELY_CAUSES.items() if re.match(sign.format(kind=kind), text)]
        return ". ".join([f"raised {text}", *causes])

    def _unsound(self) -> str:
        if self.algorithm.now is not self._now:
            return "changed self.now, which is the host's clock. Give your variable another name"
        if self._arrears > MAX_ARREARS:
            return "spends over half of its time in handlers, and would fall behind. Do less, or less often"
        return ""

    def _blame(self, now: float, why: str, places: list[Place]) -> None:
        self.failed = True
        why = why[:500].rstrip(".")
        lines = [f'  File "{file}", line {n}, in {name}\n{_line(file, n)}' for file, n, name in places[-12:]]
        detail = "".join(["Traceback (most recent call last):\n", *lines, f"{self.setup.me} {why}\n"])
        where = f" ({Path(places[-1][0]).name}, line {places[-1][1]})" if places else ""
        self.outlets.log(detail)
        self.outlets.emit(Failure(now, self.setup.me, why + where, detail))

    def _refuse(self, why: str) -> NoReturn:
        if not self._mistake:
            frames = [
                (f.f_code.co_filename, n, f.f_code.co_name) for f, n in traceback.walk_stack(sys._getframe())
            ]
            inner = takewhile(lambda place: place[::2] != (__file__, "_call"), frames)
            self._mistake = why, list(inner)[::-1]
        raise Mistake(why)

    def _sleep(self, seconds: float) -> None:
        if threading.get_ident() == self._thread:
            self._refuse("called sleep(), which stops the whole host. Use self.set_timer to act later")
        _SLEEP(seconds)

    def _check_sound(self) -> None:
        if threading.get_ident() != self._thread:
            self._refuse("acted from a thread of its own. Use on_heartbeat or self.set_timer instead")
        if why := self._unsound():
            self._refuse(why)

    def _check_note(self, peer: str | None, time: float) -> None:
        if peer is not None:
            self._check_peer(peer, "made a note on")
        self._check_seconds(time, "noted a time of")

    def _check_seconds(self, value: object, action: str) -> None:
        if not isinstance(value, int | float) or not abs(value) < 1e300:
            self._refuse(f"{action} {quote(value)}. Give a finite number of seconds")

    def _check_peer(self, peer: object, action: str) -> None:
        if peer == self.setup.me:
            self._refuse(f"{action} itself. Loop over self.peers, not self.hosts")
        if peer not in self.setup.hosts:
            self._refuse(f"{action} an {unknown('host', peer, self.setup.hosts)}")

    def _print(self, text: str) -> None:
        self._spend("printed characters", len(text))
        if self._logged < MAX_LOG:
            self._logged += len(text)
            self._printed += [
                text if self._logged < MAX_LOG else "\n[the log is full; the rest is left out]\n"
            ]

    def _spend(self, what: str, amount: int) -> None:
        self._spent[what] += amount
        if self._spent[what] > self._allowance[what]:
            self._refuse(
                f"flooded the run with over {self._allowance[what]:,} {what} in one second. "
                "Look for an endless loop, or for messages that each set off several more"
            )


class _Printer(io.TextIOBase):
    def __init__(self, write: Callable[[str], None]) -> None:
        self._write = write

    def write(self, text: str) -> int:
        self._write(text)
        return len(text)


def _users_methods(kind: type[Algorithm]) -> dict[str, FunctionType]:
    methods = {name: value for base in kind.__mro__[::-1] for name, value in vars(base).items()}
    return {n: m for n, m in methods.items() if isinstance(m, FunctionType) and _theirs([_place_of(m)])}


def _flaw(name: str, methods: dict[str, FunctionType]) -> str:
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


def _place_of(method: FunctionType) -> Place:
    return method.__code__.co_filename, method.__code__.co_firstlineno, method.__name__


def _theirs(places: list[Place]) -> list[Place]:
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
