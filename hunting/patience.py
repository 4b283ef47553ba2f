"""Tells an algorithm that never settles from one that is only slow.

No run is long enough for every slow algorithm on every network. But a slow one takes a little less time on a
slightly kinder network. So once the network has been shrunk until it only just fails, a slow algorithm passes
a somewhat longer run, and only one that never settles fails a much longer one.
"""

from dataclasses import replace

from ..model.scenario import MAX_DURATION
from .chance import without_chance
from .numbers import exact
from .runner import Breach, Runner
from .schedule import Schedule
from .shrinking import LONGER, Find, shrunk, still
from .simpler import knobs

# Work is counted in steps of the simulator. The first three are the most for one run.
FIRST_LOOK = 100_000  # of a schedule as it was drawn, before anything else is done with it
SECOND_LOOK = 400_000  # of the same, where that may save shrinking it in long runs
SHRINKING_RUN = 80_000
SHRINKING = 1_500_000
LAST_LOOK = 250_000  # the least for the much longer run
MUCH_LONGER = 16
LEAST_SECONDS = 300.0  # of that run, since an algorithm may count in seconds, however short the heartbeat
TIMES = (1, 4, 16, 64, 256)
OTHER_LUCK = 5  # how often the much longer run is repeated, for hosts that draw random numbers
LONGEST_SHOWN = 3000  # heartbeats, up to which a counterexample is lengthened for a mended algorithm


class Unclear(Exception):
    """It fails, but the runs that would tell wrong from slow are too long."""


def examined(runner: Runner, schedule: Schedule) -> Find | None:
    """What the schedule breaks for good, if anything."""
    before, broken = runner.work, runner.unsettled(schedule)
    work, looked = runner.work - before, 1
    if not broken:
        return None
    if (
        not isinstance(broken, Breach)
        and (steady := without_chance(schedule, runner.quarry.beat)) != schedule
    ):
        return examined(runner, steady)
    is_least = True
    # Shrunk in short runs, a true fault may turn into mere slowness. Then longer ones have to do it.
    for times in (times for times in TIMES if times <= LONGER or times * work <= SHRINKING_RUN):
        reach = max(
            min(FIRST_LOOK / work, TIMES[-1]), min(SECOND_LOOK / work, MUCH_LONGER * times * (times > 1))
        )
        while broken and not isinstance(broken, Breach) and looked * LONGER <= reach:
            looked *= LONGER
            later = (
                runner.unsettled(schedule, looked)
                if _seconds(runner, schedule, looked) <= MAX_DURATION
                else broken
            )
            broken = later if isinstance(later, Breach) else [name for name in later if name in broken]
        if isinstance(broken, Breach):
            return Find(schedule, *broken)
        if not broken:
            return None
        small, is_least = shrunk(runner, Find(schedule, broken[0], times=times), SHRINKING)
        if is_least and (edge := _confirmed(runner, _at_the_edge(runner, small))):
            if edge.breach_at is not None:
                return edge
            is_round = edge.schedule == small.schedule
            rounder = None if is_round else lasting(runner, replace(small, stays_for=edge.stays_for))
            return _without_padding(runner, rounder or edge)
    if not is_least:
        raise Unclear
    return None


def with_time_to_learn(runner: Runner, find: Find) -> Find:
    """In a run that leaves a mended algorithm the time to pass, as far as that is short."""
    beat, schedule = runner.quarry.beat, find.schedule
    needed = schedule.time_to_learn(beat)
    if (
        find.breach_at is not None
        or not _seconds(runner, schedule, find.times) < needed <= LONGEST_SHOWN * beat
    ):
        return find
    return still(runner, replace(find, times=1), replace(schedule, least_run=needed)) or find


def lasting(runner: Runner, find: Find) -> Find | None:
    """If it fails in longer runs too. For a network a little worse than one that is confirmed."""
    before, find_again = runner.work, still(runner, find, find.schedule)
    times = find.times * (MUCH_LONGER if MUCH_LONGER * (runner.work - before) <= FIRST_LOOK else LONGER)
    return find if find_again and still(runner, replace(find, times=times), find.schedule) else None


def _at_the_edge(runner: Runner, find: Find) -> Find:
    """Between two round numbers there may be very many steps of a slow learner. So halve each such gap."""
    for knob in range(len(knobs(find.schedule))):
        time, turned = knobs(find.schedule)[knob]
        grain = runner.quarry.beat
        spare, too_many = 0, int(time / 2.9 / grain) + 1  # the next round number was a third less at most
        while too_many - spare > 1:
            middle = (spare + too_many) // 2
            if kinder := still(runner, find, turned(exact(time - middle * grain))):
                find, spare = kinder, middle
            else:
                too_many = middle
    return find


def _without_padding(runner: Runner, find: Find) -> Find:
    """A fault may do no more than make the run long enough for a rare slip. A reader would blame it."""
    for position in reversed(range(len(find.schedule.faults))):
        usual = _seconds(runner, find.schedule, 1)
        if _seconds(runner, fewer := find.schedule.with_one(position), 1) < usual:
            kinder = still(runner, find, replace(fewer, least_run=usual))
            if kinder and (kinder := _confirmed(runner, kinder)) and kinder.breach_at is None:
                find = kinder
    return find


def _confirmed(runner: Runner, find: Find) -> Find | None:
    """If it fails in ever longer runs, up to a much longer one."""
    times, most = find.times, int(MAX_DURATION / _seconds(runner, find.schedule, 1))
    least = max(MUCH_LONGER * find.times, LEAST_SECONDS / _seconds(runner, find.schedule, 1))
    if most < least:
        raise Unclear
    while True:
        before, broken = runner.work, runner.unsettled(find.schedule, times)
        if isinstance(broken, Breach):
            return Find(find.schedule, *broken)
        if find.breaks not in broken:
            return None
        enough = min(max(least, times * LAST_LOOK / (runner.work - before)), most)
        if times >= 0.8 * enough and times >= least:
            break
        times = times * LONGER if times * LONGER * 2 < enough else min(int(enough + 0.999), most)
    # Where each round takes longer than the last, bad luck can outlast any run.
    for luck in range(1, 1 + OTHER_LUCK * runner.has_drawn):
        if (
            isinstance(broken := runner.unsettled(find.schedule, times, luck), Breach)
            or find.breaks not in broken
        ):
            runner.was_saved_by_luck |= not isinstance(broken, Breach)
            return None
    return replace(find, stays_for=_seconds(runner, find.schedule, times))


def _seconds(runner: Runner, schedule: Schedule, times: int) -> float:
    return times * schedule.time_to_settle(runner.quarry.beat)
