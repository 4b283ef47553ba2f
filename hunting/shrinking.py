"""Shrinks a schedule for as long as it breaks the same property."""

from dataclasses import dataclass, field, replace
from random import Random

from ..judge import Result
from .runner import OWN_CODE, Breach, Runner
from .schedule import Schedule
from .shaking import shaken
from .simpler import WAYS, Way, weight

LONGER = 4  # how many times longer each further run is
SLACK = 4  # heartbeats and hops by which a breach may come later than it did
SHAKES, MANY_SHAKES = 4, 10
NARROW, WIDE_ENOUGH = 0.004, 0.01  # on an idle machine, hosts on Mininet start 4 to 9 ms late


@dataclass(frozen=True)
class Find:
    schedule: Schedule
    breaks: str  # a property
    breach_at: float | None = None  # None for liveness
    times: int = 1  # liveness is judged in runs of up to so many times the time to settle
    stays_for: float = 0.0  # the much longer run that failed too, on this network or a slightly kinder one
    margin: float | None = None  # by how much its times may be off. None until that has been tried
    # In real time: a run that failed, and of so many more, how many did.
    run: Result | None = field(default=None, compare=False, repr=False)
    repeats: tuple[int, int] | None = None

    @property
    def is_unsafe(self) -> bool:
        return self.breach_at is not None and self.breaks != OWN_CODE

    @property
    def is_wide(self) -> bool:
        return (self.margin or 0.0) >= WIDE_ENOUGH


def still(runner: Runner, find: Find, schedule: Schedule) -> Find | None:
    """The find with another schedule, if that breaks the same property."""
    if find.breach_at is None:
        times = 1
        while times <= find.times:
            if isinstance(broken := runner.unsettled(schedule, times), Breach) or find.breaks not in broken:
                return None
            times *= LONGER
        return replace(find, schedule=schedule)
    breach = runner.breach(schedule, find.breach_at + SLACK * (runner.quarry.beat + schedule.longest_delay))
    if not breach or breach.property != find.breaks:
        return None
    return replace(find, schedule=schedule, breach_at=breach.at)


def bears(runner: Runner, find: Find, margin: float, shakes: int) -> bool:
    """Whether it breaks the same property each time that it is shaken by so much."""
    random = Random(f"{shakes} {weight(find.schedule)}")
    return all(still(runner, find, shaken(find.schedule, margin, random)) for _ in range(shakes))


def keeps_margin(runner: Runner, find: Find, shakes: int) -> bool:
    return not find.margin or bears(runner, find, find.margin, shakes)


def shrunk(runner: Runner, find: Find, work: float) -> tuple[Find, bool]:
    """It keeps any margin that it has. Also tells whether it got to the end within so much work."""
    limit, tried, before = runner.work + work, set[Schedule](), None
    while find is not before:
        before = find
        for way in WAYS:
            simpler = _shrunk_by(way, runner, find, tried, limit)
            # Of many candidates that are each shaken a few times, some get through by luck.
            if simpler is not find and keeps_margin(runner, simpler, MANY_SHAKES):
                find = simpler
            if runner.work > limit:
                return find, False
    return find, True


def _shrunk_by(way: Way, runner: Runner, find: Find, tried: set[Schedule], limit: float) -> Find:
    candidates, refused = way(runner.quarry, find.schedule), set[object]()  # those wait for the next round
    while runner.work <= limit and (schedule := next(candidates, None)):
        change = schedule.hosts, schedule.seed, frozenset(schedule.faults) ^ frozenset(find.schedule.faults)
        if schedule in tried or change in refused or weight(schedule) >= weight(find.schedule):
            continue
        tried.add(schedule)
        if (simpler := still(runner, find, schedule)) and keeps_margin(runner, simpler, SHAKES):
            find, candidates = simpler, way(runner.quarry, schedule)
        else:
            refused.add(change)
    return find
