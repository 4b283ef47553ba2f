"""A node for a user's algorithm. It checks every effect, so that a mistake reads as the user's own."""

import marshal
import math
import sys
import threading
import time
import traceback
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import takewhile
from typing import Any, NoReturn

from ...model.errors import TestbedError, quote, unknown
from ...model.events import Event
from ...model.families import Family
from ...model.graph import Graph
from ..algorithm import Algorithm
from ..failures import Place, explain, places_of
from ..loading.helpers import TURN, helpers_of
from ..node import Node, Outlets, Setup
from ..wire import MAX_BODY, decode_text, encode_message, encode_text
from .debugging import AT_BREAKPOINT, came_from_debugger
from .diversion import SLEEP, Sinks, divert_sleep
from .methods import Methods, theirs
from .printer import Printer
from .watchdog import OVERGROWN, Runaway, Watchdog

MAX_TIMERS = 10_000
MAX_LOG = 4 << 20
SHORT_MESSAGE = 500  # characters. Only these are cached, which bounds the cache and the depth of `marshal`
MAX_ARREARS = 3.0  # seconds by which a host's handlers may overdraw half of its clock
# The real clock is quick to read, but it also runs while other work has the processor. So it only raises the
# suspicion, at these arrears. From then on the host is timed by the processor's clock.
SUSPICIOUS = 0.02
BACKLOG = 4  # a peer's silence adds one part in so many of what those seconds allowed
TOO_SLOW = "spends over half of its time in handlers, and would fall behind. Do less, or less often"
FLOODED, TOO_LONG = "flooded", "bytes in one message"
BROADCASTS_A_REQUEST = 10
STORAGE_A_STEP = 100  # characters of it that are checked, on average
CLOCK_CHANGED = "changed self.now, which is the host's clock. Give your variable another name"


class Mistake(BaseException):
    """The algorithm misused its interface. Not an Exception, so that it cannot swallow this by accident."""


class GuardedNode(Node):
    def __init__(
        self,
        kind: type[Algorithm],
        setup: Setup,
        outlets: Outlets,
        family: Family,
        methods: Methods,
        watchdog: Watchdog,
    ) -> None:
        super().__init__(kind, setup, outlets, family)
        self._watchdog, self._methods, self._peers = watchdog, methods, self.algorithm.peers
        self._debugging, self._printed, self._logged = watchdog.debugging, list[str](), 0
        self._printer = Printer(
            self._print, self._label, self._debugging, self._at_breakpoint, GuardedNode.step.__code__
        )
        self._sinks = Sinks(self._printer, self._sleep)
        self._mistake: tuple[str, list[Place]] | None = None  # the first, kept in case `except:` hides it
        self._now = self._arrears = self._spare = self._second_ends = 0.0
        self._heard: dict[str, float] = {}
        self._steps_unchecked = 0  # that may yet pass before the storage is looked at
        self._clock, self._helpers = time.perf_counter, helpers_of(kind)
        for_clients = round(BROADCASTS_A_REQUEST * setup.requests * len(setup.hosts))
        self._allowance = {
            "messages": max(2000, round(20 * len(setup.hosts) / setup.heartbeat)) + for_clients,
            "bytes of messages": (8 << 20) + for_clients * 1000,
            "outputs and notes": max(1000, 20 * len(setup.hosts)),
            "printed characters": 1 << 20,
        }
        if "accepts" in methods.places:  # the agent calls it outside any step
            vars(self.algorithm)["accepts"] = self._accepts

    def start(self, now: float) -> None:
        self._thread, self._started = threading.get_ident(), now
        self._watchdog.cap_memory()
        for scope in self._methods.scopes:
            divert_sleep(scope)
        return self.fail(now, *self._methods.flaw) if self._methods.flaw else super().start(now)

    def receive(self, now: float, sender: str, message: Any) -> None:
        silence, self._heard[sender] = now - self._heard.get(sender, self._started), now
        if silence > 1:  # what a long stall has held comes all at once, and to answer it is no flood
            self._begin_second(now)
            self._left = {
                key: left + int(silence * self._allowance[key] / BACKLOG) for key, left in self._left.items()
            }
            self._spare += silence / 2 / BACKLOG
        Node.receive(self, now, sender, message)

    def step(self, now: float, handler: Callable[..., object], *arguments: Any) -> None:
        if self.failed:
            return
        if now >= self._second_ends:
            self._begin_second(now)
        arrears = self._arrears - (now - self._now) / 2
        self.algorithm.now = self._now = now
        watchdog, error, began = self._watchdog, None, math.inf
        try:
            with TURN:  # a wait for another thread is not the handler's
                began = self._clock()
                try:
                    if self._helpers:
                        self._helpers.put_in()
                    watchdog.busy = [self._sinks]
                    handler(*arguments)
                finally:
                    watchdog.busy = None
        except (KeyboardInterrupt, TestbedError):
            raise
        except BaseException as raised:
            error = raised
        self._arrears = self._clock() - began + (arrears if arrears > 0 else 0.0)
        is_amiss = error is not None or self._mistake or watchdog.why or self.algorithm.now is not now
        if is_amiss or self._printed or watchdog.waited or self._arrears > SUSPICIOUS:
            self._look_into(handler, error)
        if self.storage:
            self._steps_unchecked -= 1
            if self._steps_unchecked < 0:
                self._steps_unchecked = len(self.stored(now)) // STORAGE_A_STEP

    def lasting(self, message: Any) -> Any:
        return encode_message(message) if isinstance(message, list | dict) else message

    def send(self, receivers: Sequence[str], message: Any) -> None:
        self._check_sound()
        for receiver in receivers:
            if receiver not in self._peers:
                self._check_peer(receiver, "sent a message to")
        try:
            text = encode_text(message)
        except (TypeError, ValueError, RecursionError) as error:
            self._refuse(
                f"sent a message that JSON cannot carry: {error}. Use lists, dicts, text and numbers"
            )
        if len(text) > MAX_BODY:
            self._refuse(f"sent {len(text):,} {TOO_LONG}, and a datagram holds {MAX_BODY:,}")
        self._spend("messages", len(receivers))
        self._spend("bytes of messages", len(text) * len(receivers))
        mould = _mould_of(text) if len(receivers) > 1 and len(text) <= SHORT_MESSAGE else None
        for receiver in receivers:
            # Each receiver gets a copy of its own, as it would from a real network.
            self.outlets.transmit((receiver,), marshal.loads(mould) if mould else decode_text(text, 0)[0])

    def reply(self, request: Any, body: Any) -> None:
        self._check_sound()
        if not self.goal.clients:
            self._refuse(f"called reply, but the goal is {self.setup.goal!r}. Only kv has clients")
        if not isinstance(request, dict) or type(request.get("msg_id")) is not int:
            self._refuse(f"replied to {quote(request)}. Give reply the whole request that on_request got")
        if not isinstance(body, dict):
            self._refuse(f'replied {quote(body)}. Give a dict, such as {{"type": "write_ok"}}')
        try:
            super().reply(request, decode_text(encode_text(body), 0)[0])
        except (TypeError, ValueError, RecursionError) as error:
            self._refuse(f"replied {quote(body)}: {error}")

    def set_timer(self, name: Hashable, after: float) -> None:
        if type(after) is not float or not -1e300 < after < 1e300:
            self._check_seconds(after, "set a timer for")
        if len(self.timers) >= MAX_TIMERS:
            self._refuse(f"has {MAX_TIMERS:,} timers running. Use one name again to restart its timer")
        Node.set_timer(self, name, after)

    def output(self, value: Any) -> None:
        if type(value) in (str, set, frozenset, Graph) and value == self._value:
            return  # many algorithms output at every step, and this one has been checked
        if isinstance(value, Iterable) and not (isinstance(value, str | Mapping) or self.goal.counts_repeats):
            value = list(value)  # it is read more than once
        if not (goal := self.goal).takes(value):
            self._refuse(
                f"output {quote(value)}, but the goal is {self.setup.goal!r}. Output {goal.output_example}"
            )
        named = goal.named_hosts(value)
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

    def _begin_second(self, now: float) -> None:
        if now >= self._second_ends:
            self._second_ends, self._left, self._spare = int(now) + 1, self._allowance.copy(), 0.0

    def _look_into(self, handler: Callable[..., object], error: BaseException | None) -> None:
        """After a step that printed, took long or went wrong."""
        if error is not None and self._debugging.on and came_from_debugger(error):
            raise KeyboardInterrupt from None
        if self._clock is time.perf_counter and self._arrears > SUSPICIOUS:
            self._clock, self._arrears = time.thread_time, 0.0
        self._arrears += self._watchdog.waited
        self._watchdog.waited, forgiven = 0.0, min(self._arrears, self._spare)
        self._arrears, self._spare = self._arrears - forgiven, self._spare - forgiven
        why, places = self._watchdog.why or CLOCK_CHANGED * (self.algorithm.now is not self._now), []
        if self._arrears > MAX_ARREARS and not self._debugging.on:
            why = why or TOO_SLOW
        if error is not None:
            why, places = self._explain(error), places_of(traceback.walk_tb(error.__traceback__))
        why, places = self._mistake or (why, places)
        self.algorithm.now = self._now
        if self._printed:
            self.outlets.log("".join(self._printed))
            self._printed.clear()
        if why == OVERGROWN:
            self._watchdog.out_of_memory()
        if why:
            name = getattr(handler, "__name__", "")
            self.fail(self._now, why, theirs(places) or self._methods.places.get(name, []))

    def _accepts(self, message: Any) -> bool:
        answers = []
        self.step(
            self._now, lambda: answers.append(bool(type(self.algorithm).accepts(self.algorithm, message)))
        )
        return any(answers)

    def _explain(self, error: BaseException) -> str:
        if came_from_debugger(error):
            return AT_BREAKPOINT
        if isinstance(error, Runaway | MemoryError):
            return self._watchdog.why or OVERGROWN
        return explain(error, type(self.algorithm))

    def _refuse(self, why: str) -> NoReturn:
        if not self._mistake:
            frames = places_of(traceback.walk_stack(sys._getframe()))
            inner = takewhile(lambda place: place[::2] != (__file__, "step"), frames)
            self._mistake = why, list(inner)[::-1]
        raise Mistake(why)

    def _sleep(self, seconds: float) -> None:
        if not self._printer.in_debugger():
            self._refuse("called sleep(), which stops the whole host. Use self.set_timer to act later")
        SLEEP(seconds)

    def _check_sound(self) -> None:
        if threading.get_ident() != self._thread:
            self._refuse("acted from a thread of its own. Use on_heartbeat or self.set_timer instead")
        if self.algorithm.now is not self._now:
            self._refuse(CLOCK_CHANGED)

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

    def _at_breakpoint(self) -> None:
        if not self._debugging.begin():
            self._refuse(AT_BREAKPOINT)

    def _label(self) -> str:
        return f"[{self._now:.3f} s, {self.setup.me}] "

    def _print(self, text: str) -> None:
        self._spend("printed characters", len(text))
        if self._logged < MAX_LOG:
            self._logged += len(text)
            self._printed += [
                text if self._logged < MAX_LOG else "\n[the log is full; the rest is left out]\n"
            ]

    def _spend(self, what: str, amount: int) -> None:
        self._left[what] -= amount
        if self._left[what] < 0:
            self._refuse(
                f"{FLOODED} the run with over {self._allowance[what]:,} {what} in one second. "
                "Look for an endless loop, or for messages that each set off several more"
            )


def is_overload(why: str) -> bool:
    """Whether a host failed for doing too much of what is right in itself."""
    return why.startswith((TOO_SLOW, FLOODED)) or TOO_LONG in why


@lru_cache(maxsize=1024)
def _mould_of(text: str) -> bytes:
    """Python copies a message from this twice as fast as from JSON, and heartbeats repeat."""
    return marshal.dumps(decode_text(text, 0)[0])
