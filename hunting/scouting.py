"""Two runs that tell an algorithm's habits: one on a calm network, and one in which no host hears another."""

from collections import Counter
from functools import lru_cache
from random import Random
from statistics import median
from typing import Any

from ..harness.sim.engine import Delivery, Engine
from ..model.links import Held
from ..model.scenario import Scenario
from .drawing import blank
from .matches import EVERY_HOST, between
from .news import Habits, Kinds, look_of
from .numbers import rounded
from .quarry import Quarry
from .runner import Driver, Runner
from .schedule import Step

CALM_BEATS = 60
LONGEST = 600, 30.0  # in heartbeats and in seconds, whichever is more
PACES_IN_A_TIMEOUT = 3.5


@lru_cache(maxsize=64)
def habits_of(quarry: Quarry, size: int) -> Habits:
    runner, start = Runner(quarry), blank(quarry, size, Random(0))
    longest = max(LONGEST[0] * quarry.beat, LONGEST[1])
    scenario = start.scenario(quarry.base, longest)
    runner.drive(scenario, calm := _Calm(scenario))
    held = Step(between(EVERY_HOST, "->", EVERY_HOST, start.hosts), Held())
    scenario = start.with_faults([held]).scenario(quarry.base, longest)
    runner.drive(scenario, deaf := _Deaf(scenario, calm.routine))
    pace = median(deaf.spoke.values() or [0.0]) / PACES_IN_A_TIMEOUT
    return Habits(calm.routine, rounded(pace, 1) if pace > 1.5 * quarry.beat else quarry.beat)


class _Calm(Driver):
    """Routine is what a host still sends again and again, long after all have decided."""

    def __init__(self, scenario: Scenario) -> None:
        self._kinds, self._end = Kinds(scenario), CALM_BEATS * scenario.heartbeat
        self._sent = list[tuple[float, tuple[str, str, str]]]()

    def begin(self, engine: Engine[Any]) -> None:
        self._state = engine.state

    def turn(self, warming_up: bool) -> None:
        state = self._state
        if any(state.as_given.get(host) is None for host in state.scenario.hosts):
            self._end = max(self._end, 4 * state.now)
        self.is_done = state.now > self._end

    def sent(self, delivery: Delivery) -> None:
        kind = self._kinds.of(look_of(delivery.message))
        self._sent.append((delivery.sent, (kind, delivery.sender, delivery.receiver)))

    @property
    def routine(self) -> frozenset[str]:
        late = Counter(what for time, what in self._sent if time > self._state.now / 2)
        return frozenset(kind for (kind, _, _), times in late.items() if times > 1)


class _Deaf(Driver):
    """A host that hears nothing acts when its timeout has run out."""

    def __init__(self, scenario: Scenario, routine: frozenset[str]) -> None:
        self._kinds, self._routine, self._size = Kinds(scenario), routine, len(scenario.hosts)
        self.spoke = dict[str, float]()  # when each host first sent something that is not routine

    def sent(self, delivery: Delivery) -> None:
        if (
            delivery.sender not in self.spoke
            and self._kinds.of(look_of(delivery.message)) not in self._routine
        ):
            self.spoke[delivery.sender] = delivery.sent
            self.is_done = len(self.spoke) == self._size
