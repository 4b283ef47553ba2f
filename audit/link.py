"""One link's packets: each that left is matched with the one that entered, and held against the plan.

The expected times are worked out here from the link's timeline, and not by the code that shapes.
They are on the hosts' clock, on which the timeline starts at `zero`: after any warm-up.

Frames may be alike to the last bit. Once the plan may have dropped one of such twins, nobody can tell which
of them leaves. They are still timed, but are no evidence of loss, of reordering or of haste.
"""

import math
from collections import Counter, deque
from collections.abc import Iterator

from ..model.cycles import GOLDEN
from ..model.links import Behaviour
from ..model.timeline import Timeline
from ..model.traffic import LinkTraffic
from .frames import may_wait_for
from .gate import Gate

EARLY_BY = 0.001  # how much too soon a packet may leave a link whose delay is constant
REMEMBERED = 1024  # overtaken packets per link that may yet turn up
GIVE_UP_AFTER = 10.0  # beyond its time, for a packet that may have been dropped
HEADERS = 80  # bytes of a frame that reach past its ports

# The frame's hash, when it entered, its tally if it is a message, and its length.
Entry = tuple[int, float, LinkTraffic | None, int]


class Histogram(Counter[float]):
    """Times in milliseconds, to three figures, so that its size does not grow with the run."""

    def add(self, seconds: float) -> None:
        self[float(f"{round(seconds * 1000, 2):.3g}")] += 1

    def summary(self) -> dict[str, float | None]:
        return {"p50": self.quantile(0.5), "p99": self.quantile(0.99)}

    def quantile(self, share: float) -> float | None:
        left = share * self.total()
        for value in sorted(self):
            if (left := left - self[value]) <= 0:
                return value
        return None


class LinkAudit:
    """`grace` is how long a change of the link may take to act."""

    def __init__(self, timeline: Timeline, grace: float, zero: float = 0.0) -> None:
        self.timeline, self._grace, self.zero = timeline, grace, zero
        self.packets = self.reordered = self.early = self._arrived = self._left = 0
        self.asked, self.measured = Histogram(), Histogram()
        self.pending: deque[Entry] = deque()
        self._keys: dict[int, int] = {}  # how often each hash is pending, so that no search is in vain
        self.together = 0.0  # packets that enter within less than this have no order to break
        self._overtaken: dict[int, tuple[Entry, bytes | None]] = {}  # with what passed it, unless a twin did
        self._twins: set[int] = set()  # the hashes of those that are in doubt
        self._newest = 0.0  # when the youngest packet that has left entered
        self._first_fault = math.inf
        self._is_evidence = True  # of the frame that is leaving
        self._missing = 0  # on rules without loss
        self._chance_drops, self._chance_mean = 0, 0.0  # on rules with loss: how many, and how many are due
        self._least = self._most = 0.0  # the expected departure of the packet before
        self._turn = (0.0, 0.0)  # the first and last moment at which that one can have reached the gate
        self.reread()

    def reread(self) -> None:
        """A rule was added to the timeline, or `zero` has moved."""
        self._has_rate = self.timeline.has_rate
        gate = Gate(self.timeline, self.zero)
        self._gate, self._reopenings = gate.opens, gate.reopenings

    @property
    def lost(self) -> int:
        """Packets that the scenario did not ask to lose. Loss by chance may stray five deviations."""
        excess = self._chance_drops - self._chance_mean
        return self._missing + (round(excess) if excess > 5 * math.sqrt(self._chance_mean) + 5 else 0)

    @property
    def dropped(self) -> int:
        """For whatever reason."""
        return self.packets - self._left - len(self.pending)

    @property
    def first_fault(self) -> float:
        """When the first packet entered that was lost, overtaken or early, in the scenario's time."""
        awaited = (sent for (_, sent, _, _), _ in self._overtaken.values() if not self._may_drop(sent))
        return max(min([self._first_fault, *awaited]) - self.zero, 0.0)

    def entered(self, entry: Entry) -> None:
        self.packets += 1
        key, sent = entry[:2]
        if (key in self._keys or key in self._overtaken) and key not in self._twins:
            earlier = self._overtaken[key][0] if key in self._overtaken else self.pending[0]
            if self._twins or self._may_drop(sent) or self._may_drop(earlier[1]):
                self._twins.add(key)
                if self._overtaken.pop(key, None):
                    self._count_missing(earlier[1], -1)
        self.pending.append(entry)
        self._keys[entry[0]] = self._keys.get(entry[0], 0) + 1

    def left(self, now: float, key: int, frame: bytes = b"") -> tuple[float, bool] | None:
        """Returns how much later than planned it left and whether its rule was timely, if it is known."""
        # One that entered after the run's end was never counted.
        self._left += key in self._keys or key in self._overtaken or key in self._twins
        if not (entry := self._likeliest_twin(key, now) if key in self._twins else self._match(key, frame)):
            return None
        _, sent, tally, size = entry
        if tally:
            tally.note_arrived(sent - self.zero, now - sent)
        self._is_evidence = key not in self._twins
        least, most, timely = self._hold_to_plan(sent, size, now)
        self._arrived += 1
        self.asked.add(least + (most - least) * (self._arrived * GOLDEN % 1) - sent)
        self.measured.add(now - sent)
        return max(now - most, 0.0), timely

    def forget_dropped(self, now: float) -> None:
        """Stop waiting for what a cut has dropped, which no later packet would come to tell."""
        while self.pending and (sent := self.pending[0][1]) < now - 2 * self._grace and self._may_drop(sent):
            if not (self._must_drop(sent) or self._is_due(self.pending[0], now - GIVE_UP_AFTER)):
                return
            self._miss(self._take_oldest())

    def overdue(self, now: float) -> bool:
        """Whether the oldest packet on the link should have left by now, and cannot have been dropped."""
        pending = self.pending
        return bool(pending) and self._is_due(pending[0], now) and not self._may_drop(pending[0][1])

    def close(self, now: float) -> None:
        """Count as lost what should have left by `now`."""
        while self.pending and self._is_due(self.pending[0], now):
            if self._miss(entry := self._take_oldest()):
                self._give_up(entry[1])

    def _hold_to_plan(self, sent: float, size: int, now: float) -> tuple[float, float, bool]:
        """For a packet that has left: its first and last moment to do so, and whether it had a bound."""
        start, _, rule = self.timeline.rule_at(sent - self.zero)
        if self._has_rate:
            first, last = self._turn_of(sent, size)
            self._least, self._most = max(self._least, first), max(self._most, last)
            self._turn = min(first, now), min(last, now)
        age = max(sent - self.zero - start, 0.0)
        least, most = self._window(sent + rule.delay_at(age), rule.spread)
        if not least - EARLY_BY <= now <= most + self._grace / 2:
            least, most = min(self._windows_near(sent), key=lambda w: max(w[0] - now, now - w[1], 0.0))
            steady = rule.kind == "timely" and len(self._rules_near(sent)) == 1
            if now < least - (EARLY_BY if steady else self._grace):
                self._count_early(sent)
        if (not rule.timely or rule.drops_some) and self._must_drop(sent):
            self._count_early(sent)
        self._least, self._most = min(least, now), most
        self._chance_mean += rule.loss
        return least, most, rule.timely

    def _take_oldest(self) -> Entry:
        entry = self.pending.popleft()
        if others := self._keys.pop(entry[0]) - 1:
            self._keys[entry[0]] = others
        return entry

    def _match(self, key: int, frame: bytes) -> Entry | None:
        if key in self._overtaken and not (self.pending and self.pending[0][0] == key):
            return self._turned_up(*self._overtaken.pop(key), frame)
        return self._skip_to(key, frame[:HEADERS]) if key in self._keys else None

    def _skip_to(self, key: int, overtaker: bytes | None) -> Entry:
        while (entry := self._take_oldest())[0] != key:
            self._pass_over(entry, overtaker)
        self._newest = entry[1]
        return entry

    def _likeliest_twin(self, key: int, now: float) -> Entry | None:
        """The first, unless that was long due and the next can have got here too."""
        entry = self._skip_to(key, None) if key in self._keys else None
        while entry and key in self._keys and self._is_stale(entry, now):
            if self._earliest(next(other for other in self.pending if other[0] == key)) > now + EARLY_BY:
                break
            entry = self._skip_to(key, None)
        return entry

    def _earliest(self, entry: Entry) -> float:
        return min(least for least, _ in self._windows_near(entry[1]))

    def _miss(self, entry: Entry) -> bool:
        """Count it as missing, if it is evidence."""
        if is_evidence := entry[0] not in self._twins:
            self._count_missing(entry[1], 1)
        return is_evidence

    def _is_stale(self, entry: Entry, now: float) -> bool:
        return self._must_drop(entry[1]) or self._is_due(entry, now - self._grace / 2)

    def _pass_over(self, entry: Entry, overtaker: bytes | None) -> None:
        """It counts as missing until it turns up."""
        if not self._miss(entry):
            return
        if twin := self._overtaken.pop(entry[0], None):
            self._give_up(twin[0][1])
        self._overtaken[entry[0]] = entry, overtaker
        if len(self._overtaken) > REMEMBERED:
            self._give_up(self._overtaken.pop(next(iter(self._overtaken)))[0][1])

    def _turned_up(self, entry: Entry, overtaker: bytes | None, frame: bytes) -> Entry | None:
        sent = entry[1]
        self._count_missing(sent, -1)
        if (
            overtaker is None
            or self._newest - sent < self.together
            or (frame and may_wait_for(frame, overtaker))
        ):
            return entry
        return entry if self._excuse_overtaking(sent) else None

    def _excuse_overtaking(self, sent: float) -> bool:
        """Or else count it against the testbed."""
        self.reordered += 1
        self._first_fault = min(self._first_fault, sent)
        return False

    def _count_missing(self, sent: float, count: int) -> None:
        losses = self._losses_near(sent)
        if len(losses) == 1 and 0 < losses[0] < 1:
            self._chance_drops += count
            self._chance_mean += count * losses[0]
        elif not self._may_drop(sent):
            self._missing += count

    def _give_up(self, sent: float) -> None:
        if not self._may_drop(sent):
            self._first_fault = min(self._first_fault, sent)

    def _count_early(self, sent: float) -> None:
        if self._is_evidence:
            self.early += 1
            self._first_fault = min(self._first_fault, sent)

    def _is_due(self, entry: Entry, now: float) -> bool:
        _, sent, _, size = entry
        if self._has_rate and self._gate(self._turn_of(sent, size)[1] + self._grace) >= now:
            return False
        return max(most for _, most in self._windows_near(sent)) < now

    def _turn_of(self, sent: float, size: int) -> tuple[float, float]:
        """The first and last moment at which the next frame can reach the gate, given the link's rate."""
        firsts, lasts = [], []
        for start, rule in self._rules_near(sent):
            takes = 8 * size / rule.rate if rule.rate else 0.0
            delays = self._delays_near(sent - start, rule)
            firsts.append(max(sent + min(delays), self._turn[0]) + takes)
            lasts.append(max(sent + max(delays) + rule.spread, self._turn[1]) + takes)
        return min(firsts), max(lasts)

    def _delays_near(self, age: float, rule: Behaviour) -> set[float]:
        ages = (max(age + shift, 0.0) for shift in (-self._grace, 0.0, self._grace))
        # A packet that an outage holds leaves when that ends, whenever it came.
        return {rule.delay_at(near) + (near - max(age, 0.0)) * rule.holds_at(near) for near in ages}

    def _may_drop(self, sent: float) -> bool:
        return any(self._losses_near(sent))

    def _must_drop(self, sent: float) -> bool:
        return min(self._losses_near(sent)) == 1

    def _losses_near(self, sent: float) -> list[float]:
        return [
            loss
            for start, rule in self._rules_near(sent)
            for loss in rule.losses_between(
                *(max(sent - start + by, 0.0) for by in (-self._grace, self._grace))
            )
        ]

    def _rules_near(self, time: float) -> list[tuple[float, Behaviour]]:
        spells = self.timeline.between(time - self.zero - self._grace, time - self.zero + self._grace)
        return [(spell.since + self.zero, spell.behaviour) for spell in spells]

    def _window(self, reaches: float, spread: float) -> tuple[float, float]:
        """The first and last moment at which a packet that reaches the gate then may leave."""
        return self._gate(max(reaches, self._least)), self._gate(max(reaches + spread, self._most))

    def _windows_near(self, sent: float) -> Iterator[tuple[float, float]]:
        """A packet that meets a change of rule, or a gate as it shuts, may fall on either side."""
        grace = self._grace
        for start, rule in self._rules_near(sent):
            for delay in self._delays_near(sent - start, rule):
                yield self._window(sent + delay, rule.spread)
                first, last = max(sent + delay, self._least), max(sent + delay + rule.spread, self._least)
                if self._gate(first - grace) <= first:
                    yield first, last
                yield from ((opens, opens) for opens in self._reopenings(last, last + grace))
