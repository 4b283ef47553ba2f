"""What a worker is asked to do with a program: one numbered run, or one more try of a schedule."""

from collections import Counter
from dataclasses import replace
from functools import lru_cache
from random import Random

from ...harness.local.run import LocalRun
from ...harness.options import Options
from ...harness.recorder import Recorder
from ...harness.run import execute
from ...harness.sim.engine import Delivery
from ...harness.sim.recording import Recording
from ...judge import Result, judge
from ...model.errors import TestbedError
from ...model.events import End, Failure, Output
from ...model.goals import GOALS
from ...model.record import Record
from ...model.scenario import Scenario
from ...nodes.checks.guarded_node import is_overload
from ..healing import Healing
from ..patience import MUCH_LONGER
from ..quarry import Quarry
from ..runner import OWN_CODE, breach_in, broken_in, built
from ..schedule import Schedule
from ..shrinking import LONGER, Find
from ..stores.runner import overload_in
from ..stores.scouting import Habits
from ..stores.script import Script
from ..stores.trials import MOST_ROUNDS, own_schedule, scout_for, some_size, steering_for
from ..trials import Tally
from .drawing import drawn, unharmed

TO_SCOUT = 30  # heartbeats


def tried(quarry: Quarry, schedule: Schedule, times: int = 1) -> Find | None:
    """One run, and what it breaks."""
    result = _run(quarry, schedule, times)
    return result and _find_in(result, schedule)


def lasting(quarry: Quarry, find: Find) -> Find | None:
    """A failure of liveness counts only if it stays in runs 4 and 16 times as long."""
    again = find
    for times in (LONGER, MUCH_LONGER):
        if not (again := tried(quarry, find.schedule, times)) or again.breaks != find.breaks:
            return None
    return again.run and replace(find, stays_for=again.run.record.scenario.duration)


class ProgramTrials:
    def __init__(self, quarry: Quarry) -> None:
        self.quarry = quarry

    def trial(self, number: int) -> Tally:
        quarry, random = self.quarry, Random(f"hunt {self.quarry.base.seed} {number}")
        size, by_role = some_size(quarry, random), None
        own = own_schedule(quarry, unharmed(quarry, size, random))
        own = own if own and own.instants else None  # a calm run is too dear here
        if number == 0 and own:
            schedule, result = own, _run(quarry, own)
        elif quarry.backend == "local":
            steering = steering_for(quarry, _habits_of(quarry), size, MOST_ROUNDS, random)
            record, schedule, by_role = (
                _play(steering.scenario, steering),
                steering.schedule,
                steering.by_role(),
            )
            record.scenario = record.scenario if record.end.why else steering.as_it_ended()
            result = judge(record)
        else:
            is_first = number == bool(own)
            size = len(scout_for(quarry).scenario.hosts) if is_first and quarry.serves else size
            schedule = drawn(quarry, size, _names_leader(quarry), is_first, random)
            result = _run(quarry, schedule)
        tally = Tally(Counter([len(schedule.hosts)]))
        if result and (find := _find_in(result, by_role or schedule)):
            tally.find = find if find.breach_at is not None else lasting(quarry, find)
        elif result:
            tally.spoilt.update(_spoilt(result))
        return tally


class _Watched(Recording):
    def __init__(self, recorder: Recorder, script: Script) -> None:
        super().__init__(recorder, False)
        self._script = script

    def sent(self, delivery: Delivery) -> None:
        super().sent(delivery)
        self._script.sent(delivery)


def _play(scenario: Scenario, script: Script) -> Record:
    recorder = Recorder(record := Record(scenario, "local"), None, None, journal=True)
    LocalRun(recorder, _Watched(recorder, script), script.begin).run()
    failure = recorder.state.failure
    recorder.finish(End(round(recorder.state.now, 6), f"{failure.host} failed" if failure else ""))
    return record


def _run(quarry: Quarry, schedule: Schedule, times: int = 1) -> Result | None:
    scenario = built(lambda: schedule.settling(quarry.base.replace(name="counterexample"), times))
    return scenario and execute(scenario, Options(quarry.backend, journal=True))


def _find_in(result: Result, schedule: Schedule) -> Find | None:
    if schedule.instants and any(is_overload(failure.why) for failure in result.record.of_type(Failure)[:1]):
        unsafe = (name for name in broken_in(result) if name != OWN_CODE)  # only safety was judged
        return next((Find(schedule, name, result.record.end.t, run=result) for name in unsafe), None)
    if breach := breach_in(result):
        return Find(schedule, *breach, run=result)
    return Find(schedule, broken[0], run=result) if (broken := broken_in(result)) else None


def _spoilt(result: Result) -> list[str]:
    record = result.record
    if failures := record.of_type(Failure):
        return [overload_in(failures[0])]
    return ["the machine did not keep up, so only safety was judged"] * bool(
        record.distortions or record.end.why
    )


@lru_cache(maxsize=16)
def _habits_of(quarry: Quarry) -> Habits:
    scout = scout_for(quarry)
    return scout.habits(_play(scout.scenario, scout))


@lru_cache(maxsize=16)
def _names_leader(quarry: Quarry) -> bool:
    """Whether on a calm network its hosts say whom they follow."""
    base, goal = quarry.base, GOALS[quarry.base.goal]
    if not goal.names_leader:
        return False
    calm = Healing(quarry.hosts(quarry.sizes[-1]), (), base.seed).scenario(base, TO_SCOUT * quarry.beat)
    record = execute(calm, Options(quarry.backend)).record
    if record.end.why and not record.of_type(Failure):
        raise TestbedError(record.end.why)
    return any(goal.leader_in(output.value) for output in record.of_type(Output))
