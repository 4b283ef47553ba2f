"""Real packets and real hosts are a little late. A counterexample should fail all the same."""

from collections.abc import Callable
from dataclasses import replace

from ..model.faults import over_at
from .numbers import exact, rounded_up, roundest
from .patience import lasting
from .runner import Runner
from .schedule import Fault, Schedule, Step
from .shrinking import MANY_SHAKES, NARROW, WIDE_ENOUGH, Find, bears, keeps_margin, still

MARGINS = (NARROW, WIDE_ENOUGH, 0.02)
SHAKES = 20
MEASURING, CENTRING = 45_000, 30_000  # steps of the simulator
REACH = 2  # heartbeats or hops by which a time is moved at most
PRECISION = 12  # parts of a heartbeat or a hop
Move = Callable[[float], Schedule]  # gives the schedule with some time set to that


def widened(runner: Runner, find: Find) -> Find:
    """With round numbers, and as much room on both sides of each as there is."""
    if find.breach_at is None:
        return _harsher(runner, find)
    if runner.has_stuck:  # each run takes seconds
        return find
    limit = runner.work + CENTRING
    for instant in find.schedule.instants:
        find = _centred(runner, find, instant, _moving(find.schedule, instant), runner.work < limit)
    if (find := measured(runner, find)).is_wide:
        return find
    # Faults that end together may race.
    parted, limit = replace(find, margin=None), runner.work + CENTRING
    for position in range(len(find.schedule.faults)):
        faults = parted.schedule.faults
        end = exact(over_at(faults[position]))
        if end > faults[position].at and sum(exact(over_at(other)) == end for other in faults) > 1:
            parted = _centred(runner, parted, end, _ending(parted.schedule, position), runner.work < limit)
    if parted.schedule == find.schedule:
        return find
    return max(find, measured(runner, parted), key=lambda one: one.margin or 0.0)


def with_margin(runner: Runner, find: Find) -> Find:
    margins = (margin for margin in (WIDE_ENOUGH, NARROW) if bears(runner, find, margin, MANY_SHAKES))
    return replace(find, margin=next(margins, None))


def measured(runner: Runner, find: Find) -> Find:
    """With the widest margin that it bears. A long run is shaken less often."""
    before = runner.work
    still(runner, find, find.schedule)
    shakes, widest = min(max(MEASURING // (runner.work - before) // 3, 1), SHAKES), 0.0
    for margin in MARGINS:
        if not bears(runner, find, margin, shakes):
            break
        widest = margin
    return replace(find, margin=widest)


def _moving(schedule: Schedule, instant: float) -> Move:
    return lambda to: schedule.retimed(lambda time: to if time == instant else time)


def _ending(schedule: Schedule, position: int) -> Move:
    alone = schedule.with_faults([schedule.faults[position]])
    return lambda to: schedule.with_one(position, *_moving(alone, alone.calm_from)(to).faults)


def _centred(runner: Runner, find: Find, time: float, move: Move, may_search: bool) -> Find:
    """With that time in the middle of those that would do, or at least rounded. It keeps its margin."""
    beat, hop = runner.quarry.beat, find.schedule.longest_delay
    grain = min(beat, max(hop, beat / 2)) / PRECISION

    def moved(to: float) -> Find | None:
        if to <= 0 or len((other := move(to)).faults) != len(find.schedule.faults):
            return None
        return still(runner, find, other)

    def room(direction: int) -> float:
        good, bad = 0.0, 2 * grain
        while moved(time + direction * bad):
            good, bad = bad, 2 * bad
            if bad > REACH * max(beat, hop):
                return good
        while bad - good > max(grain, good / 3):
            middle = (good + bad) / 2
            good, bad = (middle, bad) if moved(time + direction * middle) else (good, middle)
        return good

    spans = [(time - reach, time + reach) for reach in (grain, grain / 2, grain / 8)]
    if may_search:
        low, high = time - room(-1), time + room(1)
        edge = min((high - low) / 3, 2 * MARGINS[-1])
        spans.insert(0, (low + edge, high - edge))
    for to in dict.fromkeys(roundest(*span) for span in spans if span[0] < span[1]):
        if to == time:
            break
        if (other := moved(to)) and keeps_margin(runner, other, MANY_SHAKES):
            return other
    return find


def _harsher(runner: Runner, find: Find) -> Find:
    """A network that was shrunk until it only just fails is made half as bad again, if it has no margin."""
    if (find := measured(runner, find)).is_wide:
        return find

    def longer(step: Fault) -> Fault:
        if not (isinstance(step, Step) and step.every and step.length):
            return step
        return replace(step, length=rounded_up(1.5 * step.length), every=rounded_up(1.5 * step.every))

    schedule = find.schedule.retimed(lambda time: rounded_up(1.5 * time))
    if other := still(runner, find, schedule.with_faults(map(longer, schedule.faults))):
        other = measured(runner, other)
        if (other.margin or 0.0) > (find.margin or 0.0):
            return lasting(runner, other) or find
    return find
