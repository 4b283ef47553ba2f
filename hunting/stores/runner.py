"""Runs schedules of a store in the simulator, and tells what they break."""

from collections import Counter

from ...judge import judge, kv
from ...judge.window import Window
from ...model.events import Call, Failure
from ...model.record import Record
from ...model.scenario import Scenario
from ...nodes.checks.guarded_node import TOO_LONG, is_overload
from ..quarry import Quarry
from ..runner import OWN_CODE, SETTING_UP, Breach, Runner, broken_in, built
from ..schedule import Schedule
from .script import Script


class StoreRunner(Runner):
    """A history is checked once its run is over, since the last reads may be the ones that tell."""

    def __init__(self, quarry: Quarry) -> None:
        super().__init__(quarry)
        self.spoilt = Counter[str]()

    def play(self, scenario: Scenario, script: Script) -> Record:
        self.work += SETTING_UP
        return self._run(scenario, script, prepare=script.begin)

    def breach(self, schedule: Schedule, until: float) -> Breach | None:
        return broken if isinstance(broken := self.unsettled(schedule), Breach) else None

    def unsettled(self, schedule: Schedule, times: int = 1, luck: int = 0) -> Breach | list[str]:
        self.work += SETTING_UP
        scenario = built(lambda: schedule.settling(self.quarry.base, times))
        return self.broken_in(self._run(scenario), bool(schedule.instants)) if scenario else []

    def broken_in(self, record: Record, has_faults: bool) -> Breach | list[str]:
        """After a long fault a right store may send more at once than the testbed takes. That is no find."""
        failure = next(iter(record.of_type(Failure)), None)
        if failure and not (has_faults and is_overload(failure.why)):
            return Breach(OWN_CODE, failure.t)
        if (found := kv.linearizable(Window(record))).holds is False:
            return Breach("linearizable", found.at_s or 0.0)
        if failure:
            self.spoilt[overload_in(failure)] += 1
            return []
        opens = record.scenario.settle_from
        is_served = any(
            type(event) is Call and event.is_update and event.t >= opens for event in record.events
        )
        return [] if is_served else broken_in(judge(record))


def overload_in(failure: Failure) -> str:
    """Without the figures, so that like runs are counted together."""
    what = "sent a message that was too long" if TOO_LONG in failure.why else failure.why.split(". ")[0]
    return f"a host went over a limit of the testbed: it {what}"
