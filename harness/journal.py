"""Notes every message, timer and print of a run, and keeps the stretches that matter, in bounded memory."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from ..model.events import Applied, Event, Failure, Output
from ..model.graph import Link
from ..model.scenario import Scenario
from ..model.stretches import Message, Moments, Print, Span, Step, Stretch, Timer, by_interest
from ..model.traffic import LinkTraffic
from ..nodes.witness import LONGEST, excerpt

KEPT = 64  # stretches
KEPT_FOR_FOCUS = 192
RECENT = 8  # more are kept for now: what comes next may make them matter


class Tracked:
    """A message on its way. It stands in for its link's tally, so that a backend has only one to tell."""

    __slots__ = ("arrived", "body", "journal", "link", "number", "part", "sent", "tally")

    def __init__(self, journal: "Journal", sent: float, link: Link, body: Any, tally: LinkTraffic) -> None:
        self.journal, self.sent, self.link, self.body, self.tally = journal, sent, link, body, tally
        self.number, self.part = journal.count, journal.part.number
        journal.count += 1
        self.arrived: float | None = None

    def note_arrived(self, sent_at: float, delay: float) -> None:
        self.tally.note_arrived(sent_at, delay)
        self.arrived = arrived = self.sent + delay
        if self.part != self.journal.part.number:
            self.journal.add(arrived, self)


class _Part:
    """A stretch in the making. Most are dropped, so nothing in it is put into words yet."""

    def __init__(self, number: int, start: float) -> None:
        self.number, self.start, self.end = number, start, math.inf
        self.entries: list[Tracked | Timer | Print] = []
        self.steps: list[Step] = []


class Journal:
    """`spare` is given the stretches that are not kept, for as long as it returns True.

    If it `may_rest`, a full journal does so while a run is calm, so that a long simulation is hardly slowed.
    Its next part then starts in the future, and a backend need tell it nothing before `part.start`.
    """

    def __init__(
        self, scenario: Scenario, focus: Span | None, spare: Callable[[Stretch], bool] | None, may_rest: bool
    ) -> None:
        self.count, self.part = 0, _Part(0, 0.0)  # `count` is of the messages so far
        self._parts, self._moments, self._focus, self._spare = [self.part], Moments(scenario), focus, spare
        self._size = min(max(len(scenario.hosts) ** 2 // 4, 256), 1024)
        self._most = KEPT_FOR_FOCUS if focus else KEPT
        self._spared_until = math.inf
        self._stirred = 0  # the part in which something last happened
        busy = [(fault.at, fault.at) for fault in scenario.changes] + [(scenario.settle_from, math.inf)]
        self._busy: Sequence[tuple[float, float]] = (
            sorted([*busy, *([focus] if focus else [])]) if may_rest else [(0.0, math.inf)]
        )

    def note(self, event: Event) -> None:
        self._moments.note(event)
        if isinstance(event, Output | Applied | Failure):
            self._stirred = self.part.number
            self._wake(event.t)

    def sent(self, t: float, link: Link, body: Any, tally: LinkTraffic) -> Tracked:
        """`body` is bytes, or a message that nobody will change."""
        tracked = Tracked(self, t, link, body[: LONGEST + 1] if type(body) is bytes else body, tally)
        (entries := self.part.entries).append(tracked)
        if len(entries) >= self._size:
            self._turn_over(t)
        return tracked

    def add(self, t: float, entry: Tracked | Timer | Print) -> None:
        if t >= self.part.start:
            self.part.entries.append(entry)
            if len(self.part.entries) >= self._size:
                self._turn_over(t)
            return
        # On Mininet, news from the hosts and from the wire come by different ways, and so out of order.
        part = next((part for part in reversed(self._parts) if part.start <= t), self._parts[0])
        if t <= part.end and len(part.entries) < 4 * self._size:
            part.entries.append(entry)

    def finish(self, end: float) -> list[Stretch]:
        self._wake(end)
        self.part.end = max(end, self.part.start)
        self._thin_out(self.part.end, 0)
        return [_in_words(part) for part in self._parts]

    def _turn_over(self, t: float) -> None:
        self.part.end = t = max(t, self.part.start)
        start = self._rest_until(t)
        self.part = _Part(self.part.number + (1 if start == t else 2), start)
        self._parts.append(self.part)
        if len(self._parts) >= self._most + 3 * RECENT:
            self._thin_out(t, RECENT)

    def _rest_until(self, now: float) -> float:
        if self.part.number < max(KEPT, self._stirred + RECENT):
            return now
        lead = RECENT * (now - self.part.start)
        start = next(start for start, end in self._busy if end >= now) - lead
        return start if start > now + lead else now

    def _wake(self, t: float) -> None:
        if len(self._parts) > 1:
            self.part.start = min(self.part.start, max(t, self._parts[-2].end))

    def _thin_out(self, now: float, recent: int) -> None:
        ranked = by_interest(self._parts, self._moments.ranked(now), self._focus)
        spared = {0, *(part.number for part in self._parts[-1 - recent :])}
        dropped = {part.number for part in ranked[self._most :]} - spared
        for part in self._parts:
            if part.number in dropped:
                self._put_by(part, now)
        self._parts = [part for part in self._parts if part.number not in dropped]

    def _put_by(self, part: _Part, now: float) -> None:
        if not self._spare:
            return
        if part.start > self._spared_until:
            # Only arrivals: what was put by on its way must not look lost. Number -1 covers no time.
            late = [e for e in part.entries if isinstance(e, Tracked) and e.sent <= self._spared_until]
            part = _Part(-1, part.start)
            part.end = part.start
            part.entries += late
        if part.entries and not self._spare(_in_words(part)):
            self._spared_until = min(self._spared_until, now)


def _in_words(part: _Part) -> Stretch:
    stretch, texts = Stretch(part.number, round(part.start, 6), round(part.end, 6)), dict[int, str]()
    for entry in part.entries:
        if isinstance(entry, Tracked):
            if (key := id(entry.body)) not in texts:
                texts[key] = excerpt(entry.body)
            arrived = entry.arrived and round(entry.arrived, 6)
            stretch.messages.append(
                Message(entry.number, round(entry.sent, 6), *entry.link, texts[key], arrived)
            )
        elif isinstance(entry, Timer):
            stretch.timers.append(entry._replace(t=round(entry.t, 6), age=round(entry.age, 6)))
        else:
            stretch.prints.append(entry._replace(t=round(entry.t, 6)))
    stretch.steps = [step._replace(t=round(step.t, 6)) for step in part.steps]
    return stretch
