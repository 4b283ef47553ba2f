"""Takes chance out of what a network does for ever.

Under random jitter or loss a right algorithm errs ever more rarely, and yet some time in a run of any length.
So a failure to settle counts only on a network that does its worst again and again.
"""

from dataclasses import replace
from itertools import permutations

from ..model.faults import SHORTEST_CYCLE
from ..model.links import Behaviour, Timely
from .numbers import exact, rounded_up
from .schedule import TO_SETTLE, Fault, Schedule, Step


def without_chance(schedule: Schedule, beat: float) -> Schedule:
    """Jitter becomes a delay that swings between its least and its greatest. Loss lasts only a while."""
    faults = list[Fault]()
    for fault in schedule.faults:
        if not isinstance(fault, Step) or (fault.length and not fault.every):
            faults.append(fault)
            continue
        faults.append(replace(fault, behaviour=_steady(fault.behaviour, is_slowest=bool(fault.every))))
        if _may_lose(fault.behaviour) and not fault.every:
            faults.append(replace(fault, length=rounded_up(TO_SETTLE * beat)))
    return schedule.with_faults([*faults, *_swings(schedule, beat)])


def _may_lose(behaviour: Behaviour) -> bool:
    return 0 < behaviour.loss < 1


def _steady(behaviour: Behaviour, is_slowest: bool) -> Behaviour:
    if _may_lose(behaviour):
        behaviour = replace(behaviour, loss=0.0)
    if not isinstance(behaviour, Timely):
        return behaviour
    return replace(behaviour, delay=exact(behaviour.delay + behaviour.jitter * is_slowest), jitter=0.0)


def _swings(schedule: Schedule, beat: float) -> list[Step]:
    """On the links that no later rule takes over. Each half lasts until what the other delayed has come."""
    swings, left = list[Step](), frozenset(permutations(schedule.hosts, 2))
    lasting = sorted((step for step in schedule.steps if not step.length), key=lambda step: step.at)
    for step in reversed(lasting):
        if step.behaviour.spread:
            half = rounded_up(max(step.behaviour.spread + 2 * beat, SHORTEST_CYCLE / 2))
            slowest = _steady(step.behaviour, is_slowest=True)
            swings.append(Step(step.links & left, slowest, exact(step.at + half), half, 2 * half))
        left -= step.links
    return swings
