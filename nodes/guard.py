"""A node for a user's algorithm. It checks every effect, so that a mistake reads as the user's own."""

import io
import json
import math
import sys
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

from ..model.errors import quote, unknown
from ..model.events import Event, named_hosts
from ..model.graph import Graph
from .algorithm import Algorithm
from .node import Node, Outlets, Setup
from .watchdog import Runaway, Watchdog
from .wire import MAX_BODY

MAX_TIMERS = 10_000
MAX_LOG = 4 << 20
OUTPUT_EXAMPLES = {"graph": "Graph(nodes, edges)", "leader": "a host's name", "suspects": "a set of hosts"}


class Mistake(BaseException):
    """The algorithm misused its interface. Not an Exception, so that it cannot swallow this by accident."""


class GuardedNode(Node):
    def __init__(self, kind: type[Algorithm], setup: Setup, outlets: Outlets, watchdog: Watchdog) -> None:
        super().__init__(kind, setup, outlets)
        self._watchdog = watchdog
        self._printer = _Printer(self._print)
        self._logged = 0
        self._second, self._spent = 0, Counter[str]()
        self._allowance = {
            "messages": max(2000, round(20 * len(setup.hosts) / setup.heartbeat)),
            "bytes of messages": 8 << 20,
            "outputs and notes": max(1000, 20 * len(setup.hosts)),
            "printed characters": 1 << 20,
        }

    def step(self, now: float, handler: Callable[..., object], *arguments: Any) -> None:
        if self.failed:
            return
        self.algorithm.now = now
        streams, sys.stdout, sys.stderr = (sys.stdout, sys.stderr), self._printer, self._printer
        try:
            try:
                self._watchdog.busy = object()
                handler(*arguments)
            finally:
                self._watchdog.busy = None
                sys.stdout, sys.stderr = streams
        except Mistake as mistake:
            self.fail(now, str(mistake), mistake)
        except Runaway as runaway:
            self.fail(now, self._watchdog.why, runaway)
        except SystemExit as stop:
            self.fail(
                now, "called exit(). A correct host runs for ever: return from the handler instead", stop
            )
        except Exception as error:
            self.fail(now, f"raised {type(error).__name__}: {error}", error)

    def send(self, receivers: Sequence[str], message: Any) -> None:
        for receiver in receivers:
            self._check_peer(receiver, "sent a message to")
        try:
            text = json.dumps(message, allow_nan=False, separators=(",", ":"))
        except (TypeError, ValueError) as error:
            raise Mistake(
                f"sent a message that JSON cannot carry: {error}. Use lists, dicts, text and numbers"
            ) from None
        if len(text) > MAX_BODY:
            raise Mistake(f"sent {len(text):,} bytes in one message, and a datagram holds {MAX_BODY:,}")
        self._spend("messages", len(receivers))
        self._spend("bytes of messages", len(text) * len(receivers))
        for receiver in receivers:
            # Each receiver gets a copy of its own, as it would from a real network.
            super().send((receiver,), json.loads(text))

    def set_timer(self, name: Hashable, after: float) -> None:
        _check_seconds(after, "set a timer for")
        if len(self.timers) >= MAX_TIMERS:
            raise Mistake(f"has {MAX_TIMERS:,} timers running. Use one name again to restart its timer")
        super().set_timer(name, after)

    def output(self, value: Graph | str | Iterable[str]) -> None:
        goal = self.setup.goal
        given = "leader" if isinstance(value, str) else "suspects" if isinstance(value, Iterable) else None
        if not isinstance(value, Graph) and given != goal:
            raise Mistake(f"output {quote(value)}, but the goal is {goal!r}. Output {OUTPUT_EXAMPLES[goal]}")
        checked = value if isinstance(value, Graph | str) else frozenset(value)
        for host in sorted(named_hosts(checked).difference(self.setup.hosts), key=repr):
            raise Mistake(f"output an {unknown('host', host, self.setup.hosts)}")
        super().output(checked)

    def note_accusation(self, peer: str | None, silence: float | None) -> None:
        self._check_note(peer, silence or 0)
        super().note_accusation(peer, silence)

    def note_timeout(self, peer: str | None, timeout: float) -> None:
        self._check_note(peer, timeout)
        super().note_timeout(peer, timeout)

    def emit(self, event: Event) -> None:
        self._spend("outputs and notes", 1)
        super().emit(event)

    def _check_note(self, peer: str | None, time: float) -> None:
        if peer is not None:
            self._check_peer(peer, "made a note on")
        _check_seconds(time, "noted a time of")

    def _check_peer(self, peer: object, action: str) -> None:
        if peer == self.setup.me:
            raise Mistake(f"{action} itself. Loop over self.peers, not self.hosts")
        if peer not in self.algorithm.peers:
            raise Mistake(f"{action} an {unknown('host', peer, self.setup.hosts)}")

    def _print(self, text: str) -> None:
        self._spend("printed characters", len(text))
        if self._logged < MAX_LOG:
            self._logged += len(text)
            self.outlets.log(
                text if self._logged < MAX_LOG else "\n[the log is full; the rest is left out]\n"
            )

    def _spend(self, what: str, amount: int) -> None:
        if int(self.algorithm.now) != self._second:
            self._second, self._spent = int(self.algorithm.now), Counter()
        self._spent[what] += amount
        if self._spent[what] > self._allowance[what]:
            raise Mistake(
                f"flooded the run with over {self._allowance[what]:,} {what} in one second. "
                "Look for an endless loop, or for messages that each set off several more"
            )


class _Printer(io.TextIOBase):
    def __init__(self, write: Callable[[str], None]) -> None:
        self._write = write

    def write(self, text: str) -> int:
        self._write(text)
        return len(text)


def _check_seconds(value: object, action: str) -> None:
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise Mistake(f"{action} {quote(value)}. Give a number of seconds")
