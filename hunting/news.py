"""Tells news from routine by the look of a message alone, whatever the algorithm calls it."""

import re
from typing import Any, NamedTuple

from ..harness.sim.engine import Delivery
from ..model.scenario import Scenario, proposal_in

RECENT = 2.5  # paces
PROPOSAL = "@"


class Habits(NamedTuple):
    routine: frozenset[str]  # kinds of message
    pace: float  # the heartbeat, or about a third of the algorithm's timeout if that is more


class Kinds:
    """A message's kind is its text without what varies: numbers, hosts' names and proposals."""

    def __init__(self, scenario: Scenario) -> None:
        marks = dict.fromkeys(scenario.hosts, "")
        marks |= {proposal_in(scenario, host): PROPOSAL for host in scenario.hosts}
        # With its quotes, and without them for a message that is one string.
        self._marks = {
            word: mark
            for text, mark in marks.items()
            for word in (look_of(text), look_of(text)[1:-1])
            if word
        }
        words = "|".join(map(re.escape, sorted(self._marks, key=len, reverse=True)))
        self._words = re.compile(f"(?<![A-Za-z])(?:{words})(?![A-Za-z])")
        self._known: dict[str, str] = {}

    def of(self, look: str) -> str:
        if look not in self._known:
            self._known[look] = self._words.sub(lambda found: self._marks.get(found[0], ""), look)
        return self._known[look]


def look_of(message: Any) -> str:
    return repr(message).encode().translate(None, b"0123456789").decode()  # far quicker on bytes


class News:
    """Of one run. A message that only repeats a recent one on its link is no news either."""

    def __init__(self, scenario: Scenario, habits: Habits, counts_numbers: bool) -> None:
        self._kinds, self._routine, self._recent = Kinds(scenario), habits.routine, RECENT * habits.pace
        self._counts_numbers = counts_numbers  # whether a message in which only a number differs is new
        self._last: dict[tuple[str, str, str], float] = {}
        self._latest: tuple[Delivery, str, str] | None = None  # the copies of a broadcast need only one look

    def kind_of(self, delivery: Delivery) -> str | None:
        message, latest = delivery.message, self._latest
        if not latest or latest[0].sent != delivery.sent or latest[0].message != message:
            latest = self._latest = delivery, (look := look_of(message)), self._kinds.of(look)
        _, look, kind = latest
        if kind in self._routine:
            return None
        key = repr(message) if self._counts_numbers else look, delivery.sender, delivery.receiver
        last, self._last[key] = self._last.get(key), delivery.sent
        return kind if last is None or delivery.sent - last > self._recent else None
