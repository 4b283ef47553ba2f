"""One run of a hunt, by its number. What it does depends on nothing but that number and the seed."""

from collections import Counter
from dataclasses import dataclass, field, replace
from random import Random

from ..harness.own_goal import inputs_of
from ..model.goals import is_own
from ..model.goals.own import Entry
from ..model.scenario import MAX_DURATION
from .drawing import around_an_input, blank, drawn, some_size, time_for_inputs
from .matches import EVERY_HOST, between
from .patience import Unclear, examined
from .quarry import Quarry
from .runner import OWN_CODE, Runner
from .schedule import Schedule, Step
from .scouting import habits_of
from .shaking import shaken
from .shrinking import Find, still
from .steering import Steering
from .style import Style

DRAWN_EVERY = 16  # where there is safety to break, the other runs are steered
LONGEST_STEERED = 2000  # paces
TIE_BREAK, TIE_BREAKS = 1e-4, 8  # a margin, and how often it is tried


@dataclass
class Tally:
    """What some runs came to."""

    sizes: Counter[int] = field(default_factory=Counter)  # runs, by their number of hosts
    unrepeated: Counter[str] = field(default_factory=Counter)  # breaches that did not come again, by property
    unclear: int = 0  # networks that failed, but could not be run for long enough
    by_luck: int = 0  # networks that failed for long with some of the hosts' random numbers, but not with all
    spoilt: Counter[str] = field(default_factory=Counter)  # runs that showed less than they might, by why
    find: Find | None = None

    @property
    def runs(self) -> int:
        return self.sizes.total()

    @property
    def unsafety(self) -> str | None:
        """A property of safety that was seen to break, though no scenario shows it."""
        return next((name for name in self.unrepeated if name != OWN_CODE), None)

    def add(self, later: "Tally") -> None:
        self.sizes += later.sizes
        self.unrepeated += later.unrepeated
        self.unclear += later.unclear
        self.by_luck += later.by_luck
        self.spoilt += later.spoilt
        self.find = later.find


class Trials:
    def __init__(self, quarry: Quarry) -> None:
        self.quarry, self.runner = quarry, Runner(quarry)

    def trial(self, number: int) -> Tally:
        quarry, random = self.quarry, Random(f"hunt {self.quarry.base.seed} {number}")
        if number == 0 and quarry.own:
            schedule = replace(quarry.own, least_run=max(quarry.own.least_run, time_for_inputs(quarry)))
        elif is_own(quarry.base.goal) and number % 3:
            if quarry.has_safety and number % 3 == 2:
                return self.steered(some_size(quarry, random), random)
            schedule = around_an_input(quarry, self._inputs, random)
        elif quarry.decides and number % DRAWN_EVERY:
            return self.steered(some_size(quarry, random), random)
        else:
            draws = number // (DRAWN_EVERY if quarry.decides else 3 if is_own(quarry.base.goal) else 1)
            schedule = drawn(quarry, self.runner.factory.family(), draws, random)
        return self._examined(schedule, random)

    def steered(self, size: int, random: Random, is_after_safety: bool = False) -> Tally:
        quarry, habits = self.quarry, habits_of(self.quarry, size)
        style, start = Style.draw(quarry.faults, habits.pace, size, random), blank(quarry, size, random)
        ground = [Step(between(EVERY_HOST, "->", EVERY_HOST, start.hosts), style.link)]
        scenario = start.with_faults(ground).scenario(
            quarry.base, min(LONGEST_STEERED * habits.pace, MAX_DURATION)
        )
        steering = Steering(scenario, style, habits, random)
        breach = self.runner.drive(scenario, steering)
        schedule = start.with_faults([*ground, *steering.barriers.faults(style.link.delay)])
        if not breach and steering.undecided and not is_after_safety:
            return self._examined(schedule, random)
        tally = Tally(Counter([size]))
        if breach:
            repeat(self.runner, Find(schedule, *breach), tally, random)
        return tally

    def _examined(self, schedule: Schedule, random: Random) -> Tally:
        """`examined` speaks of this schedule. One of the variants that it tries may break safety instead."""
        tally, runner = Tally(Counter([len(schedule.hosts)])), self.runner
        try:
            tally.find = examined(runner, schedule)
        except Unclear:
            tally.unclear = 1
        seen, tally.by_luck = runner.unsafe_on, int(runner.was_saved_by_luck)
        runner.unsafe_on, runner.was_saved_by_luck = None, False
        if seen and not (tally.find and tally.find.is_unsafe):
            repeat(runner, Find(seen[0], *seen[1]), tally, random)
        return tally

    def _inputs(self, schedule: Schedule) -> list[Entry]:
        return inputs_of(schedule.settling(self.quarry.base), self.runner.factory)


def repeat(runner: Runner, find: Find, tally: Tally, random: Random) -> None:
    """Links that open at one instant may take another order once their rules are written beforehand."""
    for attempt in range(1 + TIE_BREAKS):
        schedule = shaken(find.schedule, TIE_BREAK, random) if attempt else find.schedule
        if again := still(runner, find, schedule):
            tally.find = again
            return
    tally.unrepeated[find.breaks] += 1
