"""Tells an algorithm that never settles from one that is only slow.

No run is long enough for every slow algorithm on every network. But a slow one takes a little less time on a
slightly kinder network. So once the network has been shrunk until it only just fails, a slow algorithm passes
a somewhat longer run, and only one that never settles fails a much longer one.
"""

from dataclasses import replace

from ..model.scenario import MAX_DURATION
from .runner import Breach, Runner
from .schedule import Schedule
from .shrinking import LONGER, Find, shrunk

# Work is counted in steps of the simulator.
FIRST_LOOK = 120_000  # the most for one run of a schedule as it was drawn
MOST_TIMES = 256
SHRINKING = 1_500_000
LAST_LOOK = 250_000  # the least for the much longer run
MUCH_LONGER = 16
LEAST_SECONDS = 300.0  # of that run, since an algorithm may count in seconds, however short the heartbeat


def examined(runner: Runner, schedule: Schedule) -> Find | None:
    """What the schedule breaks for good, if anything."""
    times, broken = 1, None
    while True:
        before, now_broken = runner.work, runner.unsettled(schedule, times)
        if isinstance(now_broken, Breach):
            return Find(schedule, *now_broken)
        if not (broken := [name for name in now_broken if broken is None or name in broken]):
            return None
        is_too_long = _seconds(runner, schedule, times * LONGER) > MAX_DURATION
        if times == MOST_TIMES or is_too_long or (runner.work - before) * LONGER > FIRST_LOOK:
            break
        times *= LONGER
    # Shrunk in short runs, a true fault may turn into mere slowness. Then longer ones have to do it.
    suspect = Find(schedule, broken[0])
    while suspect.times <= times:
        small, is_least = shrunk(runner, suspect, SHRINKING)
        if is_least and (find := confirmed(runner, small)):
            return find
        suspect = replace(suspect, times=suspect.times * LONGER)
    return None


def confirmed(runner: Runner, find: Find) -> Find | None:
    """If it fails in ever longer runs, up to a much longer one."""
    times, most = find.times, int(MAX_DURATION / _seconds(runner, find.schedule, 1))
    least = max(MUCH_LONGER * find.times, LEAST_SECONDS / _seconds(runner, find.schedule, 1))
    if most < least:
        return None
    while True:
        before, broken = runner.work, runner.unsettled(find.schedule, times)
        if isinstance(broken, Breach):
            return Find(find.schedule, *broken)
        if find.breaks not in broken:
            return None
        enough = min(max(least, times * LAST_LOOK / (runner.work - before)), most)
        if times >= 0.8 * enough and times >= least:
            return replace(find, stays_for=_seconds(runner, find.schedule, times))
        times = times * LONGER if times * LONGER * 2 < enough else min(int(enough + 0.999), most)


def _seconds(runner: Runner, schedule: Schedule, times: int) -> float:
    return times * schedule.time_to_settle(runner.quarry.beat)
