"""One run of a hunt, by its number. What it does depends on nothing but that number and the seed."""

from collections import Counter
from dataclasses import dataclass, field
from random import Random

from .drawing import blank, drawn, some_size
from .matches import EVERY_HOST, between
from .news import CALM_BEATS, Calm
from .patience import examined
from .quarry import Quarry
from .runner import Runner
from .schedule import Schedule, Step
from .shaking import shaken
from .shrinking import Find, still
from .steering import Steering
from .style import Style

DRAWN_EVERY = 16  # where there is safety to break, the other runs are steered
LONGEST_STEERED = 2000  # heartbeats
TIES = (
    1e-4,
    8,
)  # by how much and how often a schedule is shaken, if it hangs on the order within one instant


@dataclass
class Tally:
    """What some runs came to."""

    sizes: Counter[int] = field(default_factory=Counter)  # runs, by their number of hosts
    unrepeated: Counter[str] = field(default_factory=Counter)  # breaches that did not come again, by property
    find: Find | None = None

    @property
    def runs(self) -> int:
        return self.sizes.total()

    def add(self, later: "Tally") -> None:
        self.sizes += later.sizes
        self.unrepeated += later.unrepeated
        self.find = later.find


class Trials:
    def __init__(self, quarry: Quarry) -> None:
        self.quarry, self.runner = quarry, Runner(quarry)
        self._routines: dict[int, frozenset[str]] = {}

    def trial(self, number: int) -> Tally:
        quarry, random = self.quarry, Random(f"hunt {self.quarry.base.seed} {number}")
        if number == 0 and quarry.own:
            schedule = quarry.own
        elif quarry.decides and number % DRAWN_EVERY:
            return self.steered(some_size(quarry, random), random)
        else:
            draws = number // DRAWN_EVERY if quarry.decides else number
            schedule = drawn(quarry, self.runner.factory.family(), draws, random)
        return Tally(Counter([len(schedule.hosts)]), find=examined(self.runner, schedule))

    def steered(self, size: int, random: Random, is_after_safety: bool = False) -> Tally:
        quarry, tally, style = self.quarry, Tally(Counter([size])), Style.draw(self.quarry, size, random)
        start = blank(quarry, size, random)
        ground = [Step(between(EVERY_HOST, "->", EVERY_HOST, start.hosts), style.link)]
        scenario = start.with_faults(ground).scenario(quarry.base, LONGEST_STEERED * quarry.beat)
        steering = Steering(scenario, style, self._routine(size), random)
        breach = self.runner.drive(scenario, steering)
        schedule = start.with_faults([*ground, *steering.barriers.faults(style.link.delay)])
        if breach:
            tally.find = self._repeated(Find(schedule, *breach), random)
            tally.unrepeated[breach.property] = int(not tally.find)
        elif steering.undecided and not is_after_safety:
            tally.find = examined(self.runner, schedule)
        return tally

    def _repeated(self, find: Find, random: Random) -> Find | None:
        """Links that open at one instant may take another order once their rules are written beforehand."""
        for attempt in range(1 + TIES[1]):
            schedule = shaken(find.schedule, TIES[0], random) if attempt else find.schedule
            if again := still(self.runner, find, schedule):
                return again
        return None

    def _routine(self, size: int) -> frozenset[str]:
        if size not in self._routines:
            base, hosts = self.quarry.base, self.quarry.hosts(size)
            proposals = blank(self.quarry, size, Random(0)).proposals
            scenario = Schedule(hosts, (), 1, proposals).scenario(base, CALM_BEATS * base.heartbeat)
            self.runner.drive(scenario, calm := Calm(scenario))
            self._routines[size] = calm.routine
        return self._routines[size]
