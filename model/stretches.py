"""A run message by message. A long one is too much to keep, so it is cut into stretches to pick from."""

import math
import re
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeVar

from .errors import BadInput, quote
from .events import Applied, Event, Output
from .scenario import Scenario
from .units import seconds

KEPT_FILE, SPARE_FILE = "messages.jsonl", "more-messages.jsonl"  # in a run folder
FEW = 6  # moments of each kind
Span = tuple[float, float]
State = tuple[tuple[str, str], ...]  # a host's variables: each name with its value as text


class Message(NamedTuple):
    number: int  # one that arrives in a later stretch is in both
    sent: float
    sender: str
    receiver: str
    text: str
    arrived: float | None


class Timer(NamedTuple):
    """It ran out at `t`, having been set `age` earlier."""

    t: float
    host: str
    name: str
    age: float


class Print(NamedTuple):
    t: float
    host: str
    text: str


class Step(NamedTuple):
    """One call of a handler in the simulator. A heartbeat that did nothing is none."""

    t: float
    host: str
    on: str  # start, heartbeat, message, timer, request or input
    text: str  # what came, or the timer's name. Nothing, where the `Message` has all of it
    received: int | None  # the number of that message
    sent: tuple[int, int]  # from which number, and up to which, the messages are its own
    events: tuple[int, int]  # the same for positions among the run's events
    before: State | None
    after: State | None


@dataclass
class Stretch:
    """All that was sent, arrived, ran out or was printed from `start` to `end`."""

    number: int
    start: float
    end: float
    messages: list[Message] = field(default_factory=list)
    timers: list[Timer] = field(default_factory=list)
    prints: list[Print] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)  # in the order in which they were taken

    def to_json(self) -> dict[str, Any]:
        """A message has its text as a position in `texts`, since most go to many hosts."""
        texts: dict[str, int] = {}
        messages = [(*m[:4], texts.setdefault(m.text, len(texts)), m.arrived) for m in self.messages]

        def numbered(state: State | None) -> list[int] | None:
            return (
                None if state is None else [texts.setdefault(t, len(texts)) for pair in state for t in pair]
            )

        states: dict[State | None, int] = {}
        steps = [
            (*step[:-2], *(states.setdefault(state, len(states)) for state in step[-2:]))
            for step in self.steps
        ]
        tables = {"steps": steps, "states": list(map(numbered, states))}
        return {**vars(self), "messages": messages, **tables, "texts": list(texts)}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Stretch":
        texts = dict(enumerate(map(str, data["texts"])))
        states = {
            position: None
            if row is None
            else tuple((texts[a], texts[b]) for a, b in zip(row[::2], row[1::2], strict=True))
            for position, row in enumerate(data.get("states", ()))
        }
        return cls(
            int(data["number"]),
            float(data["start"]),
            float(data["end"]),
            [
                Message(
                    int(number), float(sent), p, q, texts[text], None if arrived is None else float(arrived)
                )
                for number, sent, p, q, text, arrived in data["messages"]
            ],
            [Timer(float(t), host, str(name), float(age)) for t, host, name, age in data["timers"]],
            [Print(float(t), host, str(text)) for t, host, text in data["prints"]],
            [
                Step(
                    float(t),
                    host,
                    str(on),
                    str(text),
                    None if got is None else int(got),
                    (int(a), int(b)),
                    (int(c), int(d)),
                    states[before],
                    states[after],
                )
                for t, host, on, text, got, (a, b), (c, d), before, after in data.get("steps", ())
            ],
        )

    @property
    def hosts(self) -> set[str]:
        ends = {host for message in self.messages for host in (message.sender, message.receiver)}
        return ends | {entry.host for entry in (*self.timers, *self.prints, *self.steps)}


class Placed(Protocol):
    number: int
    start: float
    end: float


P = TypeVar("P", bound=Placed)


class Moments:
    """The few moments of a run that a reader will want to see. It must find them before the judge has spoken.

    A property breaks where a value first shows in the settle window, or with an output held when that opens.
    """

    def __init__(self, scenario: Scenario, events: Iterable[Event] = ()) -> None:
        self._opens = scenario.settle_from
        self._in_window: dict[object, float] = {}
        self._before_window: dict[str, float] = {}
        self._changes, self._faults = _FirstAndLast(), _FirstAndLast()
        for event in events:
            self.note(event)

    def note(self, event: Event) -> None:
        if isinstance(event, Output) and event.t > 0:
            self._changes.add(event.t)
            if event.t <= self._opens:
                self._before_window[event.host] = event.t
            elif len(self._in_window) < 2 * FEW:
                self._in_window.setdefault(event.value, event.t)
        elif isinstance(event, Applied) and event.t > 0:
            self._faults.add(event.t)

    def ranked(self, now: float) -> list[float]:
        """The weightiest first."""
        held = sorted(self._before_window.values(), reverse=True)[: 2 * FEW]
        rest = (*self._faults.both(), *self._changes.both())
        return list(dict.fromkeys([now, 0.0, *self._in_window.values(), *held, self._opens, *rest]))


class _FirstAndLast:
    def __init__(self) -> None:
        self._first, self._last = list[float](), deque[float](maxlen=FEW)

    def add(self, t: float) -> None:
        times = self._first if len(self._first) < FEW else self._last
        if not times or times[-1] != t:
            times.append(t)

    def both(self) -> list[float]:
        return [*self._first, *reversed(self._last)]


def by_interest(stretches: Sequence[P], moments: Sequence[float], focus: Span | None) -> list[P]:
    """Those in `focus`, and then those nearest to the weightiest moments. They must come in order of time."""
    starts, ends = [s.start for s in stretches], [s.end for s in stretches]
    centres = [
        (stretches[position].number, 1 + rank / 2)
        for rank, t in enumerate(moments)
        # Several may meet at one moment, as when a link lets go of what it held.
        for position in {bisect_left(ends, t), bisect_right(starts, t) - 1}
        if 0 <= position < len(starts) and starts[position] <= t <= ends[position]
    ]

    def remoteness(stretch: P) -> float:
        if focus and overlaps(stretch, focus):
            return -1.0
        # What led up to a moment says more than what followed it.
        n = stretch.number
        return min(
            ((at - n if n <= at else 2 * (n - at)) * weight for at, weight in centres), default=math.inf
        )

    return sorted(stretches, key=remoteness)


def overlaps(stretch: Placed, span: Span) -> bool:
    return stretch.start <= span[1] and stretch.end >= span[0]


def spans_of(stretches: Iterable[Placed]) -> list[Span]:
    """The times that they cover, with neighbours joined."""
    spans, last = list[Span](), None
    for stretch in sorted(stretches, key=lambda stretch: stretch.number):
        start = spans.pop()[0] if last == stretch.number - 1 else stretch.start
        spans.append((start, stretch.end))
        last = stretch.number
    return spans


def read_span(given: str | Sequence[float | str]) -> Span:
    """`40s..45s`, `40-45` or a pair of times."""
    parts = re.split(r"\.\.|(?<=[^eE])[-–]", given) if isinstance(given, str) else given
    if not isinstance(parts, Sequence) or len(parts) != 2:
        raise BadInput(f"{quote(given)} is no stretch of time. Write it like 40s..45s.", "messages")
    start, end = (seconds(f"{t}s" if str(t).strip()[-1:].isdigit() else t, "messages") for t in parts)
    if start >= end:
        raise BadInput(f"{quote(given)} must end after it starts.", "messages")
    return start, end
