"""Follows a node's steps, to tell which message, timer or heartbeat made its output change."""

import re
from collections.abc import Callable, Collection, Hashable
from typing import Any

from ..model.events import Trigger
from ..model.words import shorten
from .wire import encode_message

LONGEST = 240  # characters that are kept of a message, a timer's name or a printed line
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\ufffd]")
_ESCAPED = re.compile(r"\\\\|(?:\\u[0-9a-f]{4})+")


class Witness:
    """`ran_out` is told of each timer that does: when, its name, and how long before it was set."""

    def __init__(self, ran_out: Callable[[float, str, float], None]) -> None:
        self._ran_out = ran_out
        self.on: str = "start"
        self._what: Any = None  # the message, or the timer's name
        self._sender: str | None = None
        self._age = 0.0
        self._heard: dict[str, float] = {}
        self._set: dict[Hashable, tuple[float, str | None]] = {}  # per timer: when, and on whose message

    def message(self, now: float, sender: str, message: Any) -> None:
        self.on, self._sender, self._what = "message", sender, message
        self._heard[sender] = now

    def call(self, kind: str, given: Any) -> None:
        self.on, self._sender, self._what = kind, None, given

    def heartbeat(self, running: Collection[Hashable]) -> None:
        self.on, self._sender = "heartbeat", None
        if len(self._set) > 2 * len(running) + 100:  # the others were cancelled
            self._set = {name: self._set[name] for name in running if name in self._set}

    def timer_set(self, now: float, name: Hashable) -> None:
        self._set[name] = now, self._sender if self.on == "message" else None

    def timer(self, now: float, name: Hashable) -> None:
        since, self._sender = self._set.pop(name, (now, None))
        self.on, self._what, self._age = "timer", _name_of(name), now - since
        self._ran_out(now, self._what, self._age)

    def given(self, longest: int) -> str:
        """What set off this step: the message, the request, the input or the timer's name."""
        if self.on == "timer":
            return self._what
        return "" if self.on in ("start", "heartbeat") else excerpt(self._what, longest)

    def trigger(self, now: float, given_up: Collection[str]) -> Trigger:
        """`given_up` are the peers that the new output no longer counts on."""
        if self.on in ("message", "request", "input"):
            return Trigger(self.on, excerpt(self._what), self._sender)
        # Of several, the one that the timer watched, or else the one that has been silent for longest.
        peer = min(given_up, key=lambda p: (p != self._sender, self._heard.get(p, -1.0), p), default=None)
        silence = round(now - self._heard[peer], 6) if peer in self._heard else None
        if self.on == "timer":
            return Trigger("timer", self._what, self._sender, round(self._age, 6), peer, silence)
        return Trigger(self.on, silent=peer, silence=silence)


def excerpt(body: Any, longest: int = LONGEST) -> str:
    """The start of a message, or of the bytes that carry one, as text."""
    data = (body if isinstance(body, bytes) else encode_message(body))[: longest + 1]
    text = data.decode(errors="replace")
    if _CONTROL.search(text[:-1] if len(data) > longest else text):
        return f"binary {data[:24].hex(' ')}{' …' * (len(data) > 24)}"
    if "\\u" in text:
        text = _ESCAPED.sub(_unescaped, text)
    return text[:-1] + "…" if len(data) > longest else text.strip()


def _unescaped(found: re.Match[str]) -> str:
    """JSON's way to write letters beyond ASCII is hard to read."""
    if found[0][1] != "u":
        return found[0]
    return bytes.fromhex(found[0].replace("\\u", "")).decode("utf-16-be", "replace")


def _name_of(name: Hashable) -> str:
    try:
        return shorten(repr(name), LONGEST)
    except Exception:
        return type(name).__name__
