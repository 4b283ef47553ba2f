"""One run of a store's hunt in the simulator, by its number, and the shrinking of what it finds."""

from collections import Counter
from dataclasses import replace
from functools import lru_cache
from random import Random

from ..healing import USUAL, Healing
from ..margins import widened, with_margin
from ..patience import LEAST_SECONDS, MUCH_LONGER
from ..quarry import Quarry
from ..runner import OWN_CODE, Breach
from ..schedule import Fault, Schedule, Step
from ..shrinking import LONGER, Find, shrunk, still
from ..simpler import weight
from ..trials import Tally, repeat
from .runner import StoreRunner
from .scouting import Habits, Scout
from .steering import Steering, unharmed
from .style import Style

MOST_ROUNDS = 8
SIZES = {1: 0.2, 2: 0.3, 3: 8, 4: 0.5, 5: 2}  # three hosts run quickly, and show nearly every fault
SEEKING, SHRINKING = 60_000, 240_000  # steps of the simulator


def some_size(quarry: Quarry, random: Random) -> int:
    return random.choices(quarry.sizes, [SIZES.get(size, 25 / size**2) for size in quarry.sizes])[0]


def scout_for(quarry: Quarry) -> Scout:
    return Scout(quarry.base, quarry.hosts(min((n for n in quarry.sizes if n > 2), default=quarry.sizes[-1])))


def steering_for(quarry: Quarry, habits: Habits, size: int, most_rounds: int, random: Random) -> Steering:
    start = unharmed(quarry.hosts(size), random.randrange(1, 1000), habits.failover)
    return Steering(
        quarry.base, start, Style.draw(quarry.faults, habits.failover, most_rounds, random), habits, random
    )


def own_schedule(quarry: Quarry, start: Healing) -> Healing | None:
    """The scenario's own faults and clients. Only a network that ends whole is fair to every right store."""
    own, base = quarry.own, quarry.base
    if not own:
        return None
    end = max(own.calm_from + start.recovery, base.settle_from)
    lasting = (step for step in own.steps if step.every or not (step.length or _is_kind(step, quarry.beat)))
    faults: dict[Fault, Fault] = {
        step: replace(step, length=step.length or end - step.at, every=None) for step in lasting
    }
    load = {key: getattr(base, key) for key in USUAL} | {"proposals": own.proposals}
    return replace(start, hosts=own.hosts, seed=own.seed, **load).with_faults(
        faults.get(f, f) for f in own.faults
    )


def _is_kind(step: Step, beat: float) -> bool:
    return step.behaviour.timely and not step.behaviour.loss and step.silence <= beat


@lru_cache(maxsize=16)
def habits_of(quarry: Quarry) -> Habits:
    scout = scout_for(quarry)
    return scout.habits(StoreRunner(quarry).play(scout.scenario, scout))


class StoreTrials:
    def __init__(self, quarry: Quarry) -> None:
        self.quarry, self.runner, self._habits = quarry, StoreRunner(quarry), habits_of(quarry)

    def trial(self, number: int) -> Tally:
        quarry, random = self.quarry, Random(f"hunt {self.quarry.base.seed} {number}")
        if number == 0 and (own := own_schedule(quarry, unharmed((), 1, self._habits.failover))):
            return self._tally(own, self.runner.unsettled(own), random, is_after_safety=True)
        return self.steered(some_size(quarry, random), random)

    def steered(
        self, size: int, random: Random, is_after_safety: bool = False, most_rounds: int = MOST_ROUNDS
    ) -> Tally:
        steering = steering_for(self.quarry, self._habits, size, most_rounds, random)
        record, schedule = self.runner.play(steering.scenario, steering), steering.schedule
        if not record.end.why:
            record.scenario = steering.as_it_ended()
        return self._tally(schedule, self.runner.broken_in(record, True), random, is_after_safety)

    def polished(self, find: Find, attempt: int) -> Find | None:
        """A store's own random numbers make shrinking stick, so it first looks for a smaller start."""
        if find.breach_at is None:
            small = shrunk(self.runner, replace(find, times=1), SHRINKING)[0]
            return self._lasting(small.schedule, find.breaks) or find
        start = self._smaller_start(find, attempt)
        start = start if start.breaks == OWN_CODE or attempt else with_margin(self.runner, start)
        return widened(self.runner, shrunk(self.runner, start, SHRINKING)[0])

    def _smaller_start(self, find: Find, attempt: int) -> Find:
        runner, random = self.runner, Random(f"again {find.schedule.seed} {attempt}")
        limit, found = runner.work + SEEKING, [find]
        size = min((n for n in self.quarry.sizes if n > 2), default=len(find.schedule.hosts))
        while runner.work < limit and min(weight(one.schedule)[:2] for one in found) > (size, 2):
            other = self.steered(
                min(size, len(find.schedule.hosts)), random, True, random.choice((1, 2, 4))
            ).find
            found += [other] if other and other.breaks == find.breaks else []
        return min(found[bool(attempt) :] or found, key=lambda one: weight(one.schedule))

    def _tally(
        self, schedule: Schedule, broken: Breach | list[str], random: Random, is_after_safety: bool
    ) -> Tally:
        tally = Tally(Counter([len(schedule.hosts)]))
        if isinstance(broken, Breach):
            repeat(self.runner, Find(schedule, *broken), tally, random)
        elif broken and not is_after_safety:
            tally.find = self._lasting(schedule, broken[0])
        tally.spoilt, self.runner.spoilt = Counter(list(self.runner.spoilt)[:1]), Counter()
        return tally

    def _lasting(self, schedule: Schedule, breaks: str) -> Find | None:
        """If on a whole network no write succeeds, however long the run."""
        assert isinstance(schedule, Healing)
        times = MUCH_LONGER
        while sum(schedule.ending(times)) < LEAST_SECONDS:
            times *= LONGER
        find = still(self.runner, Find(schedule, breaks, times=times), schedule)
        return find and replace(find, times=1, stays_for=sum(schedule.ending(times)))
