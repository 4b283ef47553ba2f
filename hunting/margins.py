"""Real packets and real hosts are a little late. A counterexample should fail all the same."""

from dataclasses import replace

from .numbers import rounded_up, roundest
from .patience import confirmed
from .runner import Runner
from .schedule import Fault, Step
from .shrinking import Find, bears, still

MARGINS = (0.02, 0.01, 0.005, 0.002)
CENTRING = 60_000  # steps of the simulator
SHAKES = 8
REACH = 3  # heartbeats or hops by which an instant is moved at most
PRECISION = 16  # parts of a heartbeat or a hop


def widened(runner: Runner, find: Find) -> Find:
    """With round numbers, and as much room on both sides of each as there is."""
    if find.breach_at is None:
        return _harsher(runner, find)
    if runner.has_stuck:  # each run takes seconds
        return find
    limit, centred = runner.work + CENTRING, find
    for instant in find.schedule.instants:
        centred = _centred(runner, centred, instant) if runner.work < limit else centred
    centred = measured(runner, centred)
    return (
        centred
        if centred.is_wide
        else max(centred, measured(runner, find), key=lambda one: one.margin or 0.0)
    )


def measured(runner: Runner, find: Find) -> Find:
    """With the widest margin that it bears."""
    return replace(find, margin=next((m for m in MARGINS if bears(runner, find, m, SHAKES)), 0.0))


def _centred(runner: Runner, find: Find, instant: float) -> Find:
    schedule, unit = find.schedule, max(runner.quarry.beat, find.schedule.longest_delay)
    grain = min(runner.quarry.beat, max(schedule.longest_delay, runner.quarry.beat / 4)) / PRECISION

    def moved(to: float) -> Find | None:
        other = schedule.retimed(lambda time: to if time == instant else time)
        return still(runner, find, other) if to > 0 and len(other.faults) == len(schedule.faults) else None

    def room(direction: int) -> float:
        good, bad = 0.0, 2 * grain
        while moved(instant + direction * bad):
            good, bad = bad, 2 * bad
            if bad > REACH * unit:
                return good
        while bad - good > max(grain, good / 4):
            middle = (good + bad) / 2
            good, bad = (middle, bad) if moved(instant + direction * middle) else (good, middle)
        return good

    low, high = instant - room(-1), instant + room(1)
    edge = min((high - low) / 3, 3 * MARGINS[0])
    return moved(roundest(low + edge, high - edge)) or find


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
            return confirmed(runner, other) or find
    return find
