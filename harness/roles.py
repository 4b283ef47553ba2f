"""Scheduled faults for `@leader` and `@crashed`, whose host is known only when their time has come."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from ..model.events import Applied
from ..model.faults import LEADER, Crash, Fault, Rule
from ..model.units import show_time
from .state import RunState

LEAST_LENGTH = 0.001


class RoleFaults:
    def __init__(self, state: RunState, carry_out: Callable[[Fault], None]) -> None:
        self._state, self._carry_out, scenario = state, carry_out, state.scenario
        self._faults = deque(filter(scenario.names_role, scenario.schedule))

    @property
    def next_at(self) -> float:
        return self._faults[0].at if self._faults else math.inf

    def fire_next(self, now: float) -> None:
        """A rule begins `now`, since what has crossed a link stays crossed. It ends when it was meant to."""
        asked, state = self._faults.popleft(), self._state
        role = LEADER if isinstance(asked, Rule) else asked.host
        host, obstacle = self._host_for(asked, role)
        if host is None:
            state.missed.append(f'At {show_time(asked.at)}, "{asked}" did not happen: {obstacle}.')
            return
        if isinstance(asked, Rule):
            at = max(round(now, 6), asked.at)
            length = asked.length and max(round(asked.length - (at - asked.at), 9), LEAST_LENGTH)
            fault = replace(asked.led_by(host), at=at, length=length)
        else:
            fault = replace(asked, host=host)
        state.plan.add(fault)
        self._carry_out(fault)
        state.emit(Applied(fault.at, fault, role=role))

    def _host_for(self, fault: Fault, role: str) -> tuple[str | None, str]:
        state = self._state
        if role != LEADER:
            return ([*state.hosts.crashed][-1], "") if state.hosts.crashed else (None, "no host was down")
        if (leader := state.leader) is None:
            how = (
                'print lines like {"leader": "n1"}' if state.scenario.command else "call self.output(leader)"
            )
            question = f"Do the hosts {how}? If so, move" if not state.changes else "Move"
            return None, f"no host followed a live leader. {question} it later, or add a `warm_up`"
        if isinstance(fault, Crash) and state.is_last_correct(leader):
            return None, f"{leader} was the last correct host"
        return leader, ""
