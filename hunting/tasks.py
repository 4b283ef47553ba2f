"""What a worker is asked to do. Each answer depends on the arguments alone."""

from dataclasses import replace
from random import Random

from .drawing import some_size
from .healing import Healing
from .margins import widened, with_margin
from .patience import with_time_to_learn
from .programs.trials import ProgramTrials
from .quarry import Quarry
from .runner import OWN_CODE
from .scouting import habits_of
from .shrinking import Find, shrunk
from .simpler import weight
from .stores.trials import StoreTrials
from .stores.trials import some_size as some_store_size
from .trials import Tally, Trials

# In steps of the simulator.
SHRINKING = 110_000
SEEKING = 36_000
USUAL_RUN = 700

ATTEMPTS, STORE_ATTEMPTS = 4, 2
MOST_EFFORT = 6


def search(quarry: Quarry, numbers: range) -> Tally:
    """Up to the first find."""
    trials, tally = ProgramTrials(quarry) if quarry.backend != "sim" else _trials_of(quarry), Tally()
    for number in numbers:
        tally.add(trials.trial(number))
        if tally.find:
            break
    return tally


def look_on(quarry: Quarry, find: Find, runs: int) -> Tally:
    """A lesser fault that turns up first must not hide a breach of safety. Gives the graver of the two."""
    trials, tally = _trials_of(quarry), Tally()
    for number in range(runs * (quarry.has_safety and not find.is_unsafe)):
        random = Random(f"unsafe {quarry.base.seed} {number}")
        size = (some_store_size if quarry.serves else some_size)(quarry, random)
        tally.add(trials.steered(size, random, is_after_safety=True))
        if tally.find and tally.find.is_unsafe:
            return tally
        if trials.runner.has_stuck or trials.runner.work > runs * USUAL_RUN:
            break
    return replace(tally, find=find)


def attempts_at(find: Find) -> int:
    """Shrinking gets stuck where its start leads it. Steered runs can give it other starts."""
    return (STORE_ATTEMPTS if isinstance(find.schedule, Healing) else ATTEMPTS) if find.is_unsafe else 1


def polish(quarry: Quarry, find: Find, attempt: int) -> Find | None:
    """Shrunk, and with wide margins. Each attempt but the first looks for a start of its own."""
    if quarry.serves:
        return StoreTrials(quarry).polished(find, attempt)
    trials, size = Trials(quarry), len(find.schedule.hosts)
    # Where timeouts are many heartbeats long, each run takes that many more steps.
    effort = min(habits_of(quarry, size).pace / quarry.beat, MOST_EFFORT) if find.is_unsafe else 1
    if not (start := _another(trials, find, attempt, SEEKING * effort) if attempt else find):
        return None
    if start.breach_at is not None:  # one of liveness was shrunk before it counted
        start = start if start.margin or start.breaks == OWN_CODE else with_margin(trials.runner, start)
        start, _ = shrunk(trials.runner, start, (SHRINKING + 2 * SEEKING * (not attempt)) * effort)
    return with_time_to_learn(trials.runner, widened(trials.runner, start))


def merit(find: Find) -> tuple[float, ...]:
    """The less, the better. Nothing is worth another host, but a margin is worth some faults."""
    hosts, faults, *rest = weight(find.schedule)
    return hosts, faults + (not find.is_wide) * (2 if find.margin else 4), -(find.margin or 0.0), *rest


def _trials_of(quarry: Quarry) -> Trials | StoreTrials:
    return StoreTrials(quarry) if quarry.serves else Trials(quarry)


def _another(trials: Trials, find: Find, attempt: int, work: float) -> Find | None:
    """With as few hosts as it can, and then with the widest margin."""
    quarry, runner, random = trials.quarry, trials.runner, Random(f"again {find.schedule.seed} {attempt}")
    most = len(find.schedule.hosts)
    for size in [size for size in quarry.sizes if size <= most][-4:]:
        # An even number of hosts seldom shows a fault that one host less does not.
        share = 1 if size % 2 or size == most else 0.4 * (attempt == 1)
        limit, found = runner.work + work * share, list[Find]()
        while runner.work < limit and not any(other.is_wide for other in found):
            other = trials.steered(size, random, is_after_safety=True).find
            found += [with_margin(runner, other)] if other and other.breaks == find.breaks else []
        if found:
            return max(found, key=lambda other: other.margin or 0.0)
    return None
