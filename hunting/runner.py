"""Runs schedules of one quarry, and tells what they break."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ..harness.preparation import factory_of
from ..harness.recorder import Recorder
from ..harness.run import describe_own_family
from ..harness.sim.engine import Delivery, Engine
from ..harness.sim.recording import Recording
from ..harness.sim.simulator import Simulator
from ..judge import Result, judge
from ..judge.consensus import Alarm
from ..model.errors import BadInput
from ..model.events import End
from ..model.links import Cut
from ..model.record import Record
from ..model.scenario import Scenario
from ..model.stretches import Timer
from ..nodes.checks.guarded_node import TOO_SLOW
from .quarry import Quarry
from .schedule import Schedule

BROKEN = "it had gone wrong"
OWN_CODE = "agents"  # the property that an exception breaks. Any other breach is one of safety
SETTING_UP = 100  # the steps that any run counts for
SAMPLE_EVERY, LONG_MESSAGE = 61, 250  # so many characters of a message count for another step
STUCK = 40_000  # the steps that a run counts for if it waited for a handler's time to run out


class Breach(NamedTuple):
    """What no longer run can undo: a property of safety is broken, or a host's code has gone wrong."""

    property: str
    at: float


class Driver:
    """Watches a run, and may make it up as it goes."""

    ran_out: Callable[[Timer], None] | None = None
    is_done = False

    def begin(self, engine: Engine) -> None: ...

    def turn(self, warming_up: bool) -> None: ...

    def sent(self, delivery: Delivery) -> None: ...

    def arrived(self, delivery: Delivery, now: float, zero: float) -> None: ...

    def dropped(self, delivery: Delivery) -> None: ...

    def printed(self, host: str, text: str) -> None: ...


class Runner:
    """`work` counts the steps of all its runs. Limits are set in these, as time would not repeat."""

    def __init__(self, quarry: Quarry) -> None:
        self.quarry, self.factory, self.work = quarry, factory_of(quarry.base), 0
        self.has_stuck = False
        self.has_drawn = False  # whether the hosts of the last run used their random numbers
        self.was_saved_by_luck = False  # whether a long run that failed has passed with other random numbers
        self.unsafe_on: tuple[Schedule, Breach] | None = None  # the first that a run for liveness came upon

    def drive(self, scenario: Scenario, driver: Driver) -> Breach | None:
        self.work += SETTING_UP
        return self._breach_in(self._run(scenario, driver, prepare=driver.begin))

    def breach(self, schedule: Schedule, until: float) -> Breach | None:
        beat, self.work = self.quarry.beat, self.work + SETTING_UP
        scenario = _built(
            lambda: schedule.scenario(self.quarry.base, 2 * (until + schedule.calm_from + beat))
        )
        return scenario and self._breach_in(self._run(scenario, until=until))

    def unsettled(self, schedule: Schedule, times: int = 1, luck: int = 0) -> Breach | list[str]:
        """The properties for which a run of so many times the time to settle fails, or what cut it short.

        Each `luck` but zero gives the hosts other random numbers, once the faults have all begun.
        """
        self.work += SETTING_UP
        if not (scenario := _built(lambda: schedule.settling(self.quarry.base, times))):
            return []
        record = self._run(scenario, prepare=partial(_change_luck, luck, schedule.calm_from) if luck else id)
        if record.end.why:
            if (breach := self._breach_in(record)) and breach.property != OWN_CODE:
                self.unsafe_on = self.unsafe_on or (schedule, breach)
            return breach or []
        describe_own_family(record, self.factory)
        return broken_in(judge(record))

    def _run(
        self,
        scenario: Scenario,
        driver: Driver | None = None,
        until: float = math.inf,
        prepare: Callable[[Engine], object] = id,
    ) -> Record:
        recorder = Recorder(record := Record(scenario, "sim"), None, None)
        describe_own_family(record, self.factory)
        alarm, events, seen, steps = self.quarry.decides and Alarm(scenario), record.events, 0, 0
        # The judge looks at the traffic only for efficiency, and for cuts that dropped nothing.
        is_counted = scenario.efficient or any(isinstance(rule.behaviour, Cut) for rule in scenario.links)
        observer, has_rung = driver or (Recording(recorder, False) if is_counted else None), False
        with Simulator(scenario, self.factory) as simulator:
            engine = simulator.start(recorder.state, observer)
            prepare(engine)
            while (goes_on := engine.step()) and engine.now < until and not (driver and driver.is_done):
                steps += 1
                if not steps % SAMPLE_EVERY and isinstance(upcoming := engine.peek(), Delivery):
                    self.work += SAMPLE_EVERY * (len(repr(upcoming.message)) // LONG_MESSAGE)
                if alarm and len(events) > seen:
                    if has_rung := any(map(alarm.rings_at, events[seen:])):
                        break
                    seen = len(events)
        failure = recorder.state.failure
        is_stuck = failure and (self.factory.watchdog.why or failure.why.startswith(TOO_SLOW))
        self.work += steps + STUCK * bool(is_stuck)
        self.has_stuck |= bool(is_stuck)
        self.has_drawn = any(node.luck.has_counted for node in engine.nodes())
        recorder.finish(End(engine.now, BROKEN if failure or has_rung else "it was ended" * goes_on))
        return record

    def _breach_in(self, record: Record) -> Breach | None:
        if record.end.why != BROKEN:
            return None
        describe_own_family(record, self.factory)
        return Breach(broken_in(judge(record))[0], record.end.t)


def broken_in(result: Result) -> list[str]:
    """The properties that make it a `fail`, with that of its headline first."""
    broken = [name for name, found in result.properties.items() if found.holds is False]
    return sorted(broken, key=lambda name: result.properties[name] is not result.violation) * (
        result.verdict == "fail"
    )


def _change_luck(luck: int, time: float, engine: Engine) -> None:
    def turn() -> None:
        if engine.now >= time:
            engine.adversary = None
            for node in engine.nodes():
                node.luck.change(luck)

    engine.adversary = turn
    engine.ask_for_turn(time)


def _built(build: Callable[[], Scenario]) -> Scenario | None:
    """None for a schedule that no scenario may have, such as one that leaves no host alive."""
    try:
        return build()
    except BadInput:
        return None
