"""One cable over a run: a delay line and a gate, as a link has, and then a queue that drains at a rate."""

import math
from dataclasses import replace

from ..graph import Link
from ..layers import Layer, Layers
from ..links import Behaviour, Cut, Lagging, Timely
from ..timeline import Timeline
from ..trace import Trace
from ..units import show_rate, show_time
from .rules import Cable

SMALLEST_FRAME, FULL_FRAME = 60, 1514  # bytes
BARELY = 1e-6  # a share of the rate: a cable behind a bottleneck of the same rate is full, not overloaded


def is_overload(load: float, rate: float) -> bool:
    return load > rate * (1 + BARELY)


def room_for(rate: float, wait: float) -> float:
    """In bytes."""
    return max(rate * wait / 8, FULL_FRAME) if rate < math.inf else math.inf


class CableTimeline(Timeline):
    """Kind, delay, rate and queue each follow their own rules, so that a rule changes only what it names."""

    def __init__(self, cable: Link, seed: int, delay: float) -> None:
        super().__init__(cable, f"{seed} cable", Timely(0.0))
        self._run_seed = seed
        self.delays, self.rates, self.queues = Layers(delay), Layers(math.inf), Layers(math.inf)
        self.has_queue = self.has_cuts = False  # at any time. A queue takes a rate

    def take(self, rule: Cable) -> None:
        delay, rate = rule.delay, rule.rate
        kind = rule.behaviour and rule.behaviour.seeded(self._run_seed).on(self.link)
        if kind:
            rate = rate or kind.rate
            if isinstance(kind, Timely | Lagging) and delay is None and not rule.keep_delay:
                delay = kind.delay
            self.add(rule.at, replace(kind, rate=None) if kind.rate else kind, rule.length, rule.every)
        for layers, value in ((self.delays, delay), (self.rates, rate), (self.queues, rule.queue)):
            if value is not None:
                layers.add(rule.at, value, rule.length, rule.every)
        self.has_queue |= rate is not None
        self.has_cuts |= isinstance(kind, Cut)

    def kind_at(self, time: float) -> tuple[float, float, Behaviour]:
        return super().rule_at(time)

    def rule_at(self, time: float) -> tuple[float, float, Behaviour]:
        """As the delay line sees it. What a kind does with the gate is in `stalls`."""
        since, end, kind = self.kind_at(time)
        _, changes, delay = self.delays.rule_at(time)
        if isinstance(kind, Timely | Lagging):
            kind = replace(kind, delay=delay)
        elif not isinstance(kind, Cut | Trace):
            kind = Timely(delay, loss=kind.loss)
        return since, min(end, changes), kind

    def queue_at(self, time: float) -> tuple[float, float, float]:
        """The rate, the bytes that may wait, and until when both hold. Each may be infinite."""
        (_, one, rate), (_, other, wait) = self.rates.rule_at(time), self.queues.rule_at(time)
        return rate, room_for(rate, wait), min(one, other)

    def is_timely_at(self, time: float, load: float) -> bool:
        kind, (rate, room, _) = self.kind_at(time)[2], self.queue_at(time)
        return kind.timely and not kind.drops_all and not (room == math.inf and is_overload(load, rate))

    def is_cut(self, time: float) -> bool:
        return self.has_cuts and isinstance(self.kind_at(time)[2], Cut)

    def was_cut(self, start: float, end: float) -> bool:
        return self.has_cuts and any(isinstance(s.behaviour, Cut) for s in self.between(start, end))

    def usual_delay(self, time: float) -> float:
        """Without jitter, stalls and queue. For a trace, its median."""
        since, _, line = self.rule_at(time)
        if isinstance(line, Cut):
            return self.delays.rule_at(time)[2]
        return line.median_delay if isinstance(line, Trace) else line.delay_at(time - since)

    @property
    def least_crossing(self) -> float:
        """The time that a packet needs at the least, in the end."""
        return min(self.delays.lasting) + 8 * SMALLEST_FRAME / max(self.rates.lasting)

    def describe_at(self, time: float) -> str:
        kind, (rate, _, _) = self.kind_at(time)[2], self.queue_at(time)
        parts = [str(self.rule_at(time)[2] if isinstance(kind, Timely | Lagging) else kind)]
        if rate < math.inf and not isinstance(kind, Cut):
            wait = self.queues.rule_at(time)[2]
            parts += [show_rate(rate), *([f"a queue of {show_time(wait)}"] if wait < math.inf else [])]
        return ", ".join(parts)

    def _carrying(self) -> list[Layer[Behaviour]]:
        """While it is cut, no path crosses it."""
        return [rule for rule in self.lasting_rules if not isinstance(rule.value, Cut)]

    def _greatest_delay(self, rule: Layer[Behaviour]) -> float:
        kind, age = rule.value, rule.length or math.inf
        own_length = 0.0 if isinstance(kind, Trace) else max(self.delays.lasting) - kind.delay_at(0.0)
        wait = max((wait for wait in self.queues.lasting if wait < math.inf), default=0.0)
        return kind.greatest_delay(age) + own_length + wait
