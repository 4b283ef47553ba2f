"""A driver that is written as one generator: it makes some moves, and yields what it waits for."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import Any, NamedTuple

from ...harness.sim.engine import Delivery, Engine
from ...model.events import Call
from ..numbers import exact
from ..runner import Driver
from .leading import Leading, Signs


class Cue(Enum):
    LEADS = auto()  # another host takes the lead
    SERVES = auto()  # a write or cas succeeds
    ASKS = auto()  # a client makes a request
    BURDENED = auto()  # a client of the leader asks it to write


class Wait(NamedTuple):
    """For `most` seconds, or until `after` seconds past one of the `cues`."""

    most: float
    cues: tuple[Cue, ...] = ()
    after: float = 0.0


class Script(Driver):
    def __init__(self, signs: Signs) -> None:
        self._signs, self._wait, self._until = signs, Wait(0.0), 0.0
        self.was_cued = False  # whether a cue ended the last wait, and not its time

    def play(self) -> Iterator[Wait]:
        raise NotImplementedError

    def begin(self, engine: Engine[Any]) -> None:
        self.engine, self.state, engine.adversary = engine, engine.state, self._act
        self.leading, self._waits = Leading(self._signs, engine.state), self.play()
        engine.state.on_call = self._hear

    def sent(self, delivery: Delivery) -> None:
        if self.leading.takes_over_by(delivery):
            self._note(Cue.LEADS)

    def _hear(self, call: Call) -> None:
        if call.is_update:
            self._note(Cue.SERVES)
        elif call.type == "invoke":
            self._note(Cue.ASKS)
            if call.f == "write" and call.host == self.leading.host:
                self._note(Cue.BURDENED)

    def _note(self, cue: Cue) -> None:
        if cue in self._wait.cues and not self.was_cued:
            self.was_cued, self._until = True, exact(self.state.now + self._wait.after)
            self.engine.ask_for_turn(self._until)

    def _act(self) -> None:
        if self.leading.has_a_new_claim():
            self._note(Cue.LEADS)
        if self.state.now + 1e-7 >= self._until:
            self._wait = next(self._waits, None) or Wait(1e9)
            self.was_cued, self._until = False, exact(self.state.now + self._wait.most)
        self.engine.ask_for_turn(self._until)
