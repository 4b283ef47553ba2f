"""How a link behaves. One description drives netem, the userspace shaper and the simulator.

A link is a delay line followed by a gate. A packet that enters is dropped or given a delay, and never
overtakes an earlier one. While the gate is shut, packets that reach it wait there in order.

`age` is the time since the rule took effect. Times are seconds, or text with a unit.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import ClassVar

from .errors import BadInput
from .graph import Link, show_link
from .units import bit_rate, number, seconds, share, show_rate, show_time

TIME_KEYS = frozenset({"delay", "jitter", "stall", "calm", "interval"})
SHORTEST_STALL = 0.001
USUAL_DELAY = 0.005  # also of a wild link while it is calm, so that nothing but its stalls gives it away


@dataclass(frozen=True, kw_only=True)
class Behaviour:
    kind: ClassVar[str]
    timely: ClassVar[bool] = False
    loss: float = 0.0
    rate: float | None = None  # bits a second, of whole frames. Packets wait their turn, and none is dropped

    def __post_init__(self) -> None:
        object.__setattr__(self, "loss", share(self.loss, "loss"))
        if self.rate is not None:
            object.__setattr__(self, "rate", bit_rate(self.rate))
        for key in (f.name for f in fields(self) if f.name in TIME_KEYS):
            object.__setattr__(self, key, seconds(getattr(self, key), key))

    def on(self, link: Link) -> "Behaviour":
        """What this behaviour means for one link."""
        return self

    def seeded(self, seed: int) -> "Behaviour":
        """What it means under one seed, for all of its rule's links alike."""
        return self

    def delay_at(self, age: float) -> float:
        """The least delay of a packet that enters at `age`."""
        return USUAL_DELAY

    def delays_between(self, first: float, last: float) -> list[float]:
        """Among them are the least and the greatest `delay_at` of these ages."""
        return [self.delay_at(first), self.delay_at(last)]

    def holds_at(self, age: float) -> bool:
        """Whether the delay of a packet that enters then is a wait for the end of an outage."""
        return False

    def losses_between(self, first: float, last: float) -> set[float]:
        """Each chance of loss that a packet may meet at these ages."""
        return {1.0 if self.drops_all else self.loss}

    def loss_at(self, age: float) -> float:
        return max(self.losses_between(age, age))

    @property
    def spread(self) -> float:
        """Each packet is delayed by a further 0 to `spread`, drawn uniformly."""
        return 0.0

    def greatest_delay(self, age: float) -> float:
        """Of the packets that enter until `age`, without stalls."""
        return self.delay_at(age) + self.spread

    @property
    def drops_all(self) -> bool:
        return self.loss == 1

    @property
    def drops_some(self) -> bool:
        """Other than by a cut."""
        return bool(self.loss)

    def stalls(self, phase: float) -> Iterator[tuple[float, float]]:
        """The ages at which the gate shuts and opens again. `phase` is drawn from [0, 1) per link."""
        return iter(())

    def __str__(self) -> str:
        rate = f", {show_rate(self.rate)}" if self.rate else ""
        return self._describe() + rate + (f", {self.loss * 100:g}% loss" if self.loss else "")

    def _describe(self) -> str:
        return self.kind


@dataclass(frozen=True)
class Timely(Behaviour):
    """`delay` plus 0 to `jitter`. Timely, however large."""

    kind = "timely"
    timely = True
    delay: float = USUAL_DELAY
    jitter: float = 0.0

    def delay_at(self, age: float) -> float:
        return self.delay

    @property
    def spread(self) -> float:
        return self.jitter

    def _describe(self) -> str:
        jitter = f" plus up to {show_time(self.jitter)}" if self.jitter else ""
        return f"timely at {show_time(self.delay)}{jitter}"


@dataclass(frozen=True)
class Wild(Behaviour):
    """Holds everything for `stall`, releases it, is calm, then stalls `growth` times longer."""

    kind = "wild"
    stall: float = 1.0
    growth: float = 1.25
    calm: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1 < number(self.growth, "growth", "1.5") <= 1000:
            problem = "must be above 1 and at most 1000: with stalls that do not grow, the link is timely."
            raise BadInput(problem, "growth")
        for key in ("stall", "calm"):
            if getattr(self, key) < SHORTEST_STALL:
                raise BadInput(f"is too short. Give at least {show_time(SHORTEST_STALL)}.", key)

    def stalls(self, phase: float) -> Iterator[tuple[float, float]]:
        start, length = phase * (self.stall + self.calm), self.stall
        while True:
            yield start, start + length
            start, length = start + length + self.calm, length * self.growth

    def _describe(self) -> str:
        return f"wild: stalls from {show_time(self.stall)}, ×{self.growth:g}, {show_time(self.calm)} apart"


@dataclass(frozen=True)
class Lagging(Behaviour):
    """`delay` plus `slope` seconds for every second since the rule took effect."""

    kind = "lagging"
    delay: float = USUAL_DELAY
    slope: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.slope, str):
            text = self.slope.strip().lower()
            per_second = text.endswith("/s")
            slope = seconds(text[:-2], "slope") if per_second else share(text, "slope")
            object.__setattr__(self, "slope", slope)
        if not number(self.slope, "slope", '0.1, "10%" or "100ms/s"') > 0:
            raise BadInput("must be above 0: with a delay that does not grow, the link is timely.", "slope")

    def delay_at(self, age: float) -> float:
        return self.delay + self.slope * age

    def _describe(self) -> str:
        return f"lagging: {show_time(self.delay)}, and {show_time(self.slope)} more each second"


@dataclass(frozen=True)
class Held(Behaviour):
    """Holds everything until the next rule for the link: a stall whose end an adversary chooses."""

    kind = "held"

    def stalls(self, phase: float) -> Iterator[tuple[float, float]]:
        yield 0.0, math.inf


@dataclass(frozen=True)
class Cut(Behaviour):
    """Drops everything that enters. Beyond the paper's model."""

    kind = "cut"

    @property
    def drops_all(self) -> bool:
        return True


@dataclass(frozen=True)
class Matrix(Behaviour):
    """A constant one-way delay per link, as `delays[sender][receiver]`."""

    kind = "matrix"
    timely = True
    delays: Mapping[str, Mapping[str, float]] = field(repr=False)
    source: str = "a table"
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "notes", tuple(self.notes))

    def on(self, link: Link) -> Behaviour:
        if link[1] not in self.delays.get(link[0], {}):
            raise BadInput(f"{self.source} has no figure for {show_link(link)}. Add it, or narrow `match`.")
        return Timely(self.delays[link[0]][link[1]], loss=self.loss, rate=self.rate)

    def _describe(self) -> str:
        return f"timely, with delays from {self.source}"
