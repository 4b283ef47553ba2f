"""Runs schedules of one quarry, and tells what they break."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from ..harness.preparation import factory_of
from ..harness.recorder import Recorder
from ..harness.run import describe_own, give_inputs, judged
from ..harness.sim.engine import Delivery, Engine
from ..harness.sim.recording import Recording
from ..harness.sim.simulator import Simulator
from ..judge import Result
from ..judge.consensus import Alarm
from ..model.errors import BadInput
from ..model.events import End, Failure
from ..model.goals import is_own
from ..model.links import Cut, Lagging
from ..model.record import Record
from ..model.scenario import Scenario
from ..model.stretches import Timer
from ..nodes.checks.guarded_node import TOO_SLOW
from ..nodes.node import Node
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

    def begin(self, engine: Engine[Any]) -> None: ...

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
        scenario = built(lambda: schedule.scenario(self.quarry.base, 2 * (until + schedule.calm_from + beat)))
        return scenario and self._breach_in(self._run(scenario, until=until))

    def unsettled(self, schedule: Schedule, times: int = 1, luck: int = 0) -> Breach | list[str]:
        """The properties for which a run of so many times the time to settle fails, or what cut it short.

        Each `luck` but zero gives the hosts other random numbers, once the faults have all begun.
        """
        self.work += SETTING_UP
        if not (scenario := built(lambda: schedule.settling(self.quarry.base, times))):
            return []
        record = self._run(scenario, prepare=partial(_change_luck, luck, schedule.calm_from) if luck else id)
        result = judged(record, self.factory)
        if (breach := breach_in(result)) and breach.property != OWN_CODE:
            self.unsafe_on = self.unsafe_on or (schedule, breach)
        return breach or broken_in(result)

    def _run(
        self,
        scenario: Scenario,
        driver: Driver | None = None,
        until: float = math.inf,
        prepare: Callable[[Engine[Node]], object] = id,
    ) -> Record:
        recorder = Recorder(record := Record(scenario, "sim"), None, None)
        describe_own(record, self.factory)
        give_inputs(recorder.state, self.factory)
        alarm, events, seen, steps = self.quarry.decides and Alarm(scenario), record.events, 0, 0
        # The judge looks at the traffic only for efficiency, and for cuts and lags that no packet met.
        kinds, repeats = {type(r.behaviour) for r in scenario.links}, any(r.every for r in scenario.links)
        may_be_unseen = Cut in kinds or (Lagging in kinds and repeats)
        is_counted = scenario.efficient or (may_be_unseen and not self.quarry.serves)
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
        """A user's goal has no alarm, and is asked afterwards."""
        may_hold_one = record.end.why == BROKEN or is_own(record.scenario.goal)
        return breach_in(judged(record, self.factory)) if may_hold_one else None


def breach_in(result: Result) -> Breach | None:
    """A breach of safety is the headline, unless a host's code went wrong too."""
    record = result.record
    if not (result.is_unsafe or record.of_type(Failure)):
        return None
    name = OWN_CODE if OWN_CODE in result.properties else broken_in(result)[0]
    at = result.properties[name].at_s
    return Breach(name, record.end.t if at is None or record.end.why == BROKEN else at)


def broken_in(result: Result) -> list[str]:
    """The properties that make it a `fail`, with that of its headline first."""
    broken = [name for name, found in result.properties.items() if found.holds is False]
    return sorted(broken, key=lambda name: result.properties[name] is not result.violation) * (
        result.verdict == "fail"
    )


def _change_luck(luck: int, time: float, engine: Engine[Node]) -> None:
    def turn() -> None:
        if engine.now >= time:
            engine.adversary = None
            for node in engine.nodes():
                node.luck.change(luck)

    engine.adversary = turn
    engine.ask_for_turn(time)


def built(build: Callable[[], Scenario]) -> Scenario | None:
    """None for a schedule that no scenario may have, such as one that leaves no host alive."""
    try:
        return build()
    except BadInput:
        return None
