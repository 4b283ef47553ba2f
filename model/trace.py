"""A link that replays measured delays, with the probes that were lost among them.

The seed chooses where in the log a rule begins, so that any run of seeds spreads evenly over it. All links of
a rule begin at the same place, as they would behind one uplink, and so do logs of equal length.
"""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby

from .errors import BadInput, typed, unknown
from .links import SHORTEST_STALL, Behaviour
from .units import seconds, show_time

LOST = {"skip": "left out", "drop": "dropped", "hold": "held"}
BY_SEED = "seed"
GOLDEN_64 = 0x9E3779B97F4A7C15
SELDOM = {"seldom": True}  # of a key that is saved only if it is given


class _Checked(tuple[float, ...]):
    pass


@dataclass(frozen=True)
class Trace(Behaviour):
    """One-way `delays` that each last for `interval`, looped. Timely: bounded by their maximum.

    The probes at the positions in `missing` got no reply, and `lost` says what a packet meets then.
    """

    kind = "trace"
    timely = True
    delays: tuple[float, ...] = field(repr=False)
    interval: float = 1.0
    source: str = "a trace"
    notes: tuple[str, ...] = ()
    missing: tuple[int, ...] = field(default=(), repr=False, metadata=SELDOM)
    lost: str = field(default="skip", metadata=SELDOM)
    start: float | str = field(default=0.0, metadata=SELDOM)  # how far into it a rule begins, or "seed"

    def __post_init__(self) -> None:
        super().__post_init__()
        if type(self.delays) is not _Checked:  # a long trace is copied for each of its rules
            object.__setattr__(self, "delays", _Checked(seconds(delay, "delays") for delay in self.delays))
        object.__setattr__(self, "notes", tuple(self.notes))
        if not self.delays:
            raise BadInput("is empty. Give at least one delay.", "delays")
        if self.interval < SHORTEST_STALL:
            raise BadInput(f"is too short. Give at least {show_time(SHORTEST_STALL)}.", "interval")
        missing = sorted({typed(position, int, "missing") for position in self.missing})
        if missing and (
            missing[0] < 0 or missing[-1] >= len(self.delays) or len(missing) == len(self.delays)
        ):
            raise BadInput("must hold positions in `delays`, from 0, and leave at least one out.", "missing")
        object.__setattr__(self, "missing", tuple(missing))
        object.__setattr__(self, "lost", checked_lost(self.lost))
        if self.start != BY_SEED:
            object.__setattr__(self, "start", start := seconds(self.start, "start"))
            if start >= self.length:
                raise BadInput(
                    f"is past the end of {self.source}, which lasts {show_time(self.length)}.", "start"
                )

    def __eq__(self, other: object) -> bool:
        """Whether they replay one log alike under the default seed, as a saved one and a fresh one do."""
        return isinstance(other, Trace) and self._replay == other._replay

    def __hash__(self) -> int:
        return hash(self._replay)

    @property
    def _replay(self) -> tuple[object, ...]:
        losses = (self.lost, self.missing) if self.replays_losses else ()
        return self.source, self.interval, self.probe_at(0.0), self.loss, self.rate, losses, self.delays

    @property
    def length(self) -> float:
        return len(self.delays) * self.interval

    def seeded(self, seed: int) -> "Trace":
        if self.start != BY_SEED:
            return self
        # Steps of the golden ratio spread any run of seeds evenly, and seed 1 begins at the beginning.
        first = (seed - 1) * GOLDEN_64 % 2**64 * len(self.delays) >> 64
        vars(sample := copy(self))["start"] = first * self.interval
        return sample

    def probe_at(self, age: float) -> int:
        """Its position in `delays`, counted on through the loops."""
        first = 0 if isinstance(self.start, str) else int(self.start / self.interval + 1e-6)
        return first + int(age / self.interval)

    def delay_at(self, age: float) -> float:
        if self.holds_at(age):  # until the next reply
            probe = self.probe_at(age)
            return self.delay_of(probe) - (age - (probe - self.probe_at(0.0)) * self.interval)
        return self.delays[self.probe_at(age) % len(self.delays)]

    def delays_between(self, first: float, last: float) -> list[float]:
        probes = self._probes(first, last)
        if self.lost != "hold":
            return [self.delays[probe % len(self.delays)] for probe in probes]
        # A packet's wait shrinks while its probe lasts.
        held = [probe for probe in probes if probe % len(self.delays) in self._next_reply]
        return [*map(self.delay_of, probes), *(self.delay_of(probe) - self.interval for probe in held)]

    def greatest_delay(self, age: float) -> float:
        return max(self.delays_between(0.0, age)) if age < self.length else self._greatest

    def holds_at(self, age: float) -> bool:
        return self.lost == "hold" and self.probe_at(age) % len(self.delays) in self._next_reply

    def losses_between(self, first: float, last: float) -> set[float]:
        if self.lost != "drop":
            return {self.loss}
        positions = (probe % len(self.delays) for probe in self._probes(first, last))
        return {1.0 if position in self._next_reply else self.loss for position in positions}

    @property
    def drops_some(self) -> bool:
        return bool(self.loss or (self.missing and self.lost == "drop"))

    @property
    def replays_losses(self) -> bool:
        return bool(self.missing) and self.lost != "skip"

    def silences(self, until: float) -> Iterator[tuple[float, float]]:
        """The ages at which each run of lost probes that is replayed begins and ends."""
        first, probe = self.probe_at(0.0), self.probe_at(0.0)
        while self.replays_losses and probe <= self.probe_at(until):
            if wait := self._next_reply.get(probe % len(self.delays), 0):
                yield (probe - first) * self.interval, (probe + wait - first) * self.interval
            probe += wait or 1

    @cached_property
    def outages(self) -> list[float]:
        """How long each run of two or more lost probes lasts."""
        return outages_among(self.missing, self.interval)

    @cached_property
    def median_delay(self) -> float:
        ordered = sorted(self.delays)
        return (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2

    @cached_property
    def _greatest(self) -> float:
        if self.lost != "hold" or not self.missing:
            return max(self.delays)
        answered = (delay for position, delay in enumerate(self.delays) if position not in self._next_reply)
        return max(*answered, *map(self.delay_of, self.missing))

    @cached_property
    def _next_reply(self) -> dict[int, int]:
        """For each lost probe, how many probes later that comes."""
        later, size = dict.fromkeys(self.missing, 0), len(self.delays)
        for position in self.missing[::-1] * 2:  # twice, for a run that goes on where the loop begins
            later[position] = 1 + later.get((position + 1) % size, 0)
        return later

    def delay_of(self, probe: int) -> float:
        """Of a packet that enters as the probe is sent."""
        wait = self._next_reply.get(probe % len(self.delays), 0) if self.lost == "hold" else 0
        return wait * self.interval + self.delays[(probe + wait) % len(self.delays)]

    def _probes(self, first: float, last: float) -> range:
        return range(self.probe_at(first), self.probe_at(last) + 1)[: len(self.delays)]

    def _describe(self) -> str:
        span = f"{show_time(min(self.delays))} to {show_time(self._greatest)}"
        if self.outages:
            span += f"; outages of up to {show_time(max(self.outages))} {LOST[self.lost]}"
        elif self.missing:
            span += f"; lost probes {LOST[self.lost]}"
        return f"timely, replaying {self.source} ({span})"


def checked_lost(value: object) -> str:
    if (name := typed(value, str, "lost").strip().lower()) not in LOST:
        raise BadInput(unknown("value", value, LOST), "lost")
    return name


def outages_among(missing: Sequence[int], interval: float) -> list[float]:
    runs = (len(list(run)) for _, run in groupby(enumerate(missing), lambda pair: pair[1] - pair[0]))
    return [round(run * interval, 9) for run in runs if run > 1]
