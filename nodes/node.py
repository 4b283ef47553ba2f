"""One host's algorithm with its timers. The simulator and the agent process both drive this."""

import math
import traceback
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from ..model.events import Accusation, Event, Output, Timeout
from ..model.families import FAMILIES, Family
from ..model.goals import GOALS, Value
from ..model.helper_folders import NO_FOLDERS, HelperFolders
from .algorithm import Algorithm
from .failures import Place, explain, failure_at, places_of
from .luck import Luck
from .storage import EMPTY, Storage
from .witness import Witness

SHORTEST_TIMER = 0.001


@dataclass(frozen=True)
class Setup:
    """All that a host is told. It learns of links and crashes from its packets alone."""

    me: str
    hosts: Sequence[str]
    family: str
    algorithm: str
    heartbeat: float
    goal: str = "graph"
    seed: int = 1
    folder: str = "."  # where a user's algorithm and family are found
    drift: float = 0.0
    proposal: str | None = None
    restarts: int = 0  # so far. It seeds the host's random numbers, and the algorithm does not see it
    helper_folders: HelperFolders = NO_FOLDERS
    requests: float = 0.0  # a second, by all clients together. It widens the limits on floods
    stored: str = EMPTY  # what its storage held when it last stopped
    margin: float | None = None  # for the timeouts of our own algorithms


@dataclass(frozen=True)
class Outlets:
    """Where a node's effects go."""

    transmit: Callable[[Sequence[str], Any], None]  # receivers, message
    emit: Callable[[Event], None]
    log: Callable[[str], object]  # what the algorithm prints
    # Of a timer: when, its name, its age. Only with this are outputs told with their triggers.
    ran_out: Callable[[float, str, float], None] | None = None
    # To the client of that name, or to whoever asked. It may raise ValueError.
    reply: Callable[[str | None, dict[str, Any]], None] = lambda client, body: None


class Node:
    """Call `start` once, `receive` for each message, and `wake` whenever `wake_at` has come."""

    def __init__(
        self, kind: type[Algorithm], setup: Setup, outlets: Outlets, family: Family | None = None
    ) -> None:
        self.setup, self.outlets, self.goal = setup, outlets, GOALS[setup.goal]
        self.timers: dict[Hashable, float] = {}
        self.wake_at = math.inf  # never later than the next timer, but it may be earlier
        self.failed, self.margin = False, setup.margin
        self.witness = outlets.ran_out and Witness(outlets.ran_out)
        self._value: Value | None = None
        self._beat_at = math.inf
        # Made in two steps, so that a subclass's own __init__ can already use these attributes.
        self.algorithm = algorithm = kind.__new__(kind)
        algorithm._node = self
        algorithm.me, algorithm.hosts = setup.me, tuple(setup.hosts)
        algorithm.peers = tuple(host for host in setup.hosts if host != setup.me)
        algorithm.family = family or FAMILIES[setup.family]
        algorithm.heartbeat, algorithm.drift = setup.heartbeat, setup.drift
        seed = f"{setup.seed} {setup.me}" + f"\n{setup.restarts}" * bool(setup.restarts)
        algorithm.random = self.luck = Luck(seed)
        if setup.proposal is not None and not hasattr(kind, "proposal"):  # a subclass's own name wins
            algorithm.proposal = setup.proposal
        self.storage = Storage(algorithm, setup.stored, bool(self.goal.called_by))

    def start(self, now: float) -> None:
        # Hosts beat in turn, which spares the network a burst of n² packets.
        turn = self.setup.hosts.index(self.setup.me) / len(self.setup.hosts)
        self.wake_at = self._beat_at = now + turn * self.setup.heartbeat
        self.step(now, self.algorithm.__init__)
        self.step(now, self.algorithm.on_start)

    def receive(self, now: float, sender: str, message: Any) -> None:
        if self.witness:
            self.witness.message(now, sender, self.lasting(message))
        self.step(now, self.algorithm.on_message, sender, message)

    def ask(self, now: float, message: dict[str, Any]) -> None:
        """A client's request or an input, as a program would get it."""
        kind, given = ("input", message["input"]) if "input" in message else ("request", message["body"])
        if self.witness:
            self.witness.call(kind, self.lasting(given))
        self.step(now, getattr(self.algorithm, self.goal.called_by), given)

    def stored(self, now: float) -> str:
        """Between two steps: what a restart would find in its storage."""
        try:
            return self.storage.text()
        except ValueError as error:
            if not self.failed:
                self.fail(now, str(error), [])
            return EMPTY

    def crash(self, now: float) -> str:
        return self.stored(now)

    def stand_still(self, does: bool) -> None:
        """For a pause it is enough that nobody calls it."""

    def lasting(self, message: Any) -> Any:
        """The message in a form that no handler will change. Our own algorithms change none."""
        return message

    def wake(self, now: float) -> None:
        if self._beat_at <= now:
            beat = self.setup.heartbeat
            self._beat_at += beat * (1 + (now - self._beat_at) // beat)  # beats missed in a pause are skipped
            if self.witness:
                self.witness.heartbeat(self.timers)
            self.step(now, self.algorithm.on_heartbeat)
        soonest = min(self.timers.values()) if self.timers else math.inf
        if soonest <= now:
            self._run_out(now)
            soonest = min(self.timers.values(), default=math.inf)
        self.wake_at = math.inf if self.failed else soonest if soonest < self._beat_at else self._beat_at

    def _run_out(self, now: float) -> None:
        timers = self.timers
        for name in sorted((name for name, at in timers.items() if at <= now), key=timers.__getitem__):
            if timers.get(name, math.inf) <= now:  # an earlier handler may have moved it
                del timers[name]
                if self.witness and not self.failed:
                    self.witness.timer(now, name)
                self.step(now, self.algorithm.on_timer, name)

    def step(self, now: float, handler: Callable[..., object], *arguments: Any) -> None:
        """Run one handler. If it raises, the host has failed and takes no further step."""
        if self.failed:
            return
        self.algorithm.now = now
        try:
            handler(*arguments)
        except Exception as error:
            self.fail(
                now, explain(error, type(self.algorithm)), places_of(traceback.walk_tb(error.__traceback__))
            )

    def fail(self, now: float, why: str, places: list[Place]) -> None:
        self.failed = True
        failure = failure_at(now, self.setup.me, why, places)
        self.outlets.log(failure.detail)
        self.outlets.emit(failure)

    def send(self, receivers: Sequence[str], message: Any) -> None:
        self.outlets.transmit(receivers, message)

    def reply(self, request: Any, body: Any) -> None:
        self.outlets.reply(None, {**body, "in_reply_to": request["msg_id"]})

    def set_timer(self, name: Hashable, after: float) -> None:
        self.timers[name] = at = self.algorithm.now + (after if after > SHORTEST_TIMER else SHORTEST_TIMER)
        if self.witness:
            self.witness.timer_set(self.algorithm.now, name)
        if at < self.wake_at:
            self.wake_at = at

    def output(self, value: Any) -> None:
        value = self.goal.from_algorithm(value, self.setup.me, self.setup.hosts)
        if value != self._value or self.goal.counts_repeats:
            old, self._value, now = self._value, value, self.algorithm.now
            trigger = None
            if self.witness and (old is not None or self.goal.counts_repeats):
                trigger = self.witness.trigger(now, self.goal.change(old, value).lost - {self.setup.me})
            self.emit(Output(now, self.setup.me, value, trigger))

    def note_accusation(self, peer: str | None, silence: float | None) -> None:
        self.emit(Accusation(self.algorithm.now, self.setup.me, peer, silence and round(silence, 6)))

    def note_timeout(self, peer: str | None, timeout: float) -> None:
        self.emit(Timeout(self.algorithm.now, self.setup.me, peer, round(timeout, 6)))

    def emit(self, event: Event) -> None:
        self.outlets.emit(event)
