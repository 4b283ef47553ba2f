"""Tells news from routine by the look of a message alone, whatever the algorithm calls it."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any

from ..harness.sim.engine import Delivery, Engine
from ..model.scenario import Scenario, proposal_in
from ..model.stretches import Timer

CALM_BEATS = 60
RECENT = 2.5  # heartbeats
PROPOSAL = "@"
_NO_DIGITS = str.maketrans("", "", "0123456789")


class Kinds:
    """A message's kind is its text without what varies: numbers, hosts' names and proposals."""

    def __init__(self, scenario: Scenario) -> None:
        marks = dict.fromkeys(scenario.hosts, "")
        marks |= {proposal_in(scenario, host): PROPOSAL for host in scenario.hosts}
        self._marks = {word: mark for text, mark in marks.items() if (word := look_of(text))}
        self._words = re.compile("|".join(map(re.escape, sorted(self._marks, key=len, reverse=True))))
        self._known: dict[str, str] = {}

    def of(self, look: str) -> str:
        if look not in self._known:
            self._known[look] = self._words.sub(lambda found: self._marks.get(found[0], ""), look)
        return self._known[look]


def look_of(message: Any) -> str:
    return repr(message).translate(_NO_DIGITS)


class Watcher:
    """A driver that makes no move."""

    ran_out: Callable[[Timer], None] | None = None
    is_done = False

    def begin(self, engine: Engine) -> None: ...

    def turn(self, warming_up: bool) -> None: ...

    def sent(self, delivery: Delivery) -> None: ...

    def arrived(self, delivery: Delivery, now: float, zero: float) -> None: ...

    def dropped(self, delivery: Delivery) -> None: ...

    def printed(self, host: str, text: str) -> None: ...


class Calm(Watcher):
    """Routine is what a host still sends again and again, long after a calm network has let it finish."""

    def __init__(self, scenario: Scenario) -> None:
        self._kinds, self._late = Kinds(scenario), scenario.duration / 2
        self._sent = Counter[tuple[str, str, str]]()

    def sent(self, delivery: Delivery) -> None:
        if delivery.sent > self._late:
            self._sent[self._kinds.of(look_of(delivery.message)), delivery.sender, delivery.receiver] += 1

    @property
    def routine(self) -> frozenset[str]:
        return frozenset(kind for (kind, _, _), times in self._sent.items() if times > 1)


class News:
    """Of one run. A message that only repeats a recent one on its link is no news either."""

    def __init__(self, scenario: Scenario, routine: frozenset[str], counts_numbers: bool) -> None:
        self._kinds, self._routine, self._recent = Kinds(scenario), routine, RECENT * scenario.heartbeat
        self._counts_numbers = counts_numbers  # whether a message in which only a number differs is new
        self._last: dict[tuple[str, str, str], float] = {}

    def kind_of(self, delivery: Delivery) -> str | None:
        if (kind := self._kinds.of(look := look_of(delivery.message))) in self._routine:
            return None
        key = repr(delivery.message) if self._counts_numbers else look, delivery.sender, delivery.receiver
        last, self._last[key] = self._last.get(key), delivery.sent
        return kind if last is None or delivery.sent - last > self._recent else None
