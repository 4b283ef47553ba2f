"""Packets on their way across the planned links."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from heapq import heappop, heappush
from itertools import count
from typing import Generic, TypeVar

from ...model.graph import Link
from ...model.links import Cut, Held, Timely, Wild
from ...model.plan import Plan
from ...model.timeline import Timeline
from ...model.topology.fabric import Fabric

Packet = TypeVar("Packet")
# No hop is instant. If one were, hosts that answer each other would keep virtual time from moving.
LEAST_DELAY = 0.00005


class Channel(Generic[Packet]):
    """One link's delay line and gate. Time must not run backwards between calls.

    `zero` is the timeline's time zero on the caller's clock. Until then the link stays as it is at time zero.
    """

    def __init__(self, timeline: Timeline, zero: float = 0.0) -> None:
        self.timeline, self.zero = timeline, zero
        self.waiting: deque[Packet] = deque()
        self._last_due = 0.0
        self._random = None
        self.reread()

    def reread(self) -> None:
        """Forget what was worked out from the timeline, because a rule was added to it."""
        self._rule_end = -math.inf
        self._stalls: Iterator[tuple[float, float]] | None = None
        self.shuts = self._opens = -math.inf

    def enter(self, now: float, size: int = 0) -> float | None:
        """When a frame of `size` bytes that enters now reaches the gate, or None if it is dropped."""
        if now >= self._rule_end:
            since, end, rule = self.timeline.rule_at(now - self.zero)
            self._rule_start, self._rule_end, self._rule = since + self.zero, end + self.zero, rule
            is_constant = isinstance(rule, Timely | Wild | Held) and not rule.spread + rule.loss
            self._constant = rule.delay_at(0.0) if is_constant else None
        delay = self._constant if self._constant is not None else self._draw(now)
        if delay is None:
            return None
        due = now + (delay if delay > LEAST_DELAY else LEAST_DELAY)
        if due > self._last_due:
            self._last_due = due
        if self._rule.rate:
            self._last_due += 8 * size / self._rule.rate
        return self._last_due

    def opens(self, now: float) -> float:
        """The first moment from `now` on at which the gate may be open."""
        while self._opens <= now:
            self._stalls = self._stalls or self.timeline.stalls(max(now - self.zero, 0.0))
            shuts, opens = next(self._stalls, (math.inf, math.inf))
            self.shuts, self._opens = shuts + self.zero if shuts else -math.inf, opens + self.zero
            if shuts <= now - self.zero:  # however the sum was rounded
                self.shuts = min(self.shuts, now)
        return self._opens if self.shuts <= now else now

    def _draw(self, now: float) -> float | None:
        rule = self._rule
        if isinstance(rule, Cut):
            return None
        delay = rule.delay_at(age := max(now - self._rule_start, 0.0))
        if rule.loss or rule.spread:
            self._random = self._random or self.timeline.random("packets")
            if self._random.random() < rule.loss:
                return None
            delay += self._random.random() * rule.spread
        return None if rule.drops_some and rule.loss_at(age) == 1 else delay


class Transit(Generic[Packet]):
    """Every link of a plan, or cable of a fabric. Packets go in by `send` and out by `take`, FIFO."""

    def __init__(
        self, plan: Plan | Fabric, zero: float = 0.0, dropped: Callable[[Packet], object] = id
    ) -> None:
        self._dropped = dropped
        self.channels: dict[Link, Channel[Packet]] = {
            link: Channel(timeline, zero) for link, timeline in plan.timelines.items()
        }
        # An entry without a packet is a reminder to look at a shut gate again.
        self._due: list[tuple[float, int, Channel[Packet], Packet | None]] = []
        self._order = count()

    def send(self, link: Link, now: float, packet: Packet, size: int = 0) -> bool:
        """Returns False if the link drops the packet. Only a link with a `rate` looks at its `size`."""
        channel = self.channels[link]
        due = channel.enter(now, size)
        if due is None:
            self._dropped(packet)
        else:
            heappush(self._due, (due, next(self._order), channel, packet))
        return due is not None

    @property
    def next_due(self) -> float:
        """When `take` may next give a packet."""
        return self._due[0][0] if self._due else math.inf

    def take(self, now: float) -> Packet | None:
        """The next packet that has left its link by `now`, if there is one."""
        due = self._due
        while due and due[0][0] <= now:
            time, order, channel, packet = heappop(due)
            waiting = channel.waiting
            if packet is not None and not waiting and time < channel.shuts:
                return packet
            reminded = packet is not None and bool(waiting)
            if packet is not None:
                waiting.append(packet)
            opens = channel.opens(time)
            if opens <= time and waiting:
                if len(waiting) > 1:
                    heappush(due, (time, order, channel, None))
                return waiting.popleft()
            if waiting and not reminded and opens < math.inf:
                heappush(due, (opens, next(self._order), channel, None))
        return None

    def arrivals(self, now: float) -> Iterator[Packet]:
        while (packet := self.take(now)) is not None:
            yield packet

    def holding(self) -> Iterator[tuple[Link, Packet]]:
        """Every packet that is on its way, with where it is."""
        yield from ((line.timeline.link, packet) for _, _, line, packet in self._due if packet is not None)
        yield from ((link, packet) for link, line in self.channels.items() for packet in line.waiting)

    def put_back(self, link: Link, now: float, packet: Packet) -> None:
        """Undo the last `take`. The packet comes first again, unless its gate is shut meanwhile."""
        self.channels[link].waiting.appendleft(packet)
        heappush(self._due, (now, -next(self._order), self.channels[link], None))

    def start_at(self, zero: float) -> None:
        """End a warm-up early: time zero is now, at `zero` on the caller's clock."""
        for channel in self.channels.values():
            channel.zero = zero
        self.changed(self.channels, zero)

    def changed(self, links: Iterable[Link], now: float) -> None:
        """Call after adding a rule to the plan mid-run."""
        for channel in (self.channels[link] for link in links):
            channel.reread()
            if channel.waiting:
                heappush(self._due, (now, next(self._order), channel, None))
