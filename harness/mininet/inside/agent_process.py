"""One of our agents as a host's process."""

import json
import time
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import asdict, replace
from typing import Any

from ....model.errors import TestbedError, quote
from ....model.events import Failure, event_from_json
from ....model.goals import GOALS
from ....model.scenario import MAX_DURATION
from ....model.stretches import Timer
from ....nodes.factory import needs_guard
from ....nodes.process import locked
from ....nodes.wire import PORT
from ....topo import priority
from ...hosts.process import HostProcess
from ...preparation import setup_of
from ..messages import RanOut
from .agent_fork import AgentFork
from .surroundings import OnMininet

COMMITTING_WITHIN = 0.5


class AgentProcess(HostProcess):
    """Speaks the protocol of nodes/process.py. It gets ready at once, and waits for the common start."""

    def __init__(self, host: str, around: OnMininet, fork: AgentFork, restarts: int) -> None:
        super().__init__(host, around)
        self._users_code = needs_guard(self.scenario.algorithm, self.scenario.family)
        self._attach(fork)
        self._fork, self._clock = fork, around.clock
        self._storage = around.network.machines.of[host].data_seen_outside / "storage.json"
        if not self._users_code:
            priority.favour(fork.pid)
        priority.join_crowd(fork.pid, len(self.scenario.hosts))
        name = f"agent-h{self.scenario.hosts.index(host) + 1}"
        self._tell(name=name, shell=around.network.pid(host), user=around.build.rights.get("user"))
        addresses = [(port.ip, PORT) for port in around.network.ports]
        setup = asdict(setup_of(self.scenario, host, restarts))
        # The prompt may lengthen the run, so the agent is told when to stop by the end of its input.
        limit = 3 * MAX_DURATION
        # Above all numbers that the host used before a restart: peers put a backlog in order by them.
        first = int(max(time.monotonic() - around.clock.origin, 0.0) * 1e6)
        self._tell(
            setup=setup,
            addresses=addresses,
            group=around.build.group,
            duration=limit,
            first=first,
            witness=around.build.options.journal,
            storage=str(self._storage),
        )

    def begin(self) -> None:
        self._tell(origin=self._clock.origin)

    def stop(self) -> None:
        self._hang_up()
        self._fork.stdin.close()

    def between_steps(self) -> AbstractContextManager[object]:
        """What it has stored and what it has told must agree after a restart."""
        stack, deadline = ExitStack(), time.monotonic() + COMMITTING_WITHIN
        while time.monotonic() < deadline:
            with suppress(BlockingIOError):
                stack.enter_context(locked(self._storage, waits=False))
                break
            for stream in list(self._streams):  # it may be waiting for room in its pipe
                self._read(stream)
        return stack

    def _tell(self, **message: Any) -> None:
        with suppress(BrokenPipeError):  # check_alive will say why
            self._fork.stdin.write(json.dumps(message).encode() + b"\n")

    def _died(self, how: str) -> None:
        if not self.ready and not self._users_code:
            raise TestbedError(f"the agent of {self.host} could not start: it {how}")
        super()._died(how)

    def _answer(self, body: dict[str, Any]) -> None:
        try:
            self.around.answer(self.host, None, body)
        except ValueError as error:
            self.fail(f"replied {quote(body)}: {error}")

    def _line(self, line: bytes) -> None:
        clock = self._clock
        try:
            report = json.loads(line)
            if report["event"] == "ready":
                self.ready = True
            elif report["event"] == "started":
                if not self._fork.stdin.closed:
                    self._connect()
            elif report["event"] == "reply":
                self._answer(report["body"])
            elif report["event"] == "late":
                self.around.held_up(self.host, clock.from_hosts(report["t"] - report["by"]), report["by"])
            elif report["event"] == "timers":
                timers = [
                    Timer(clock.from_hosts(t), self.host, name, age) for t, name, age in report["ran_out"]
                ]
                self.around.post(RanOut(timers))
            elif report["event"] == "done":
                self.stopped, self.ignored, self.unsent = True, report["ignored"], report["unsent"]
            else:
                event = event_from_json(report, GOALS[self.scenario.goal])
                self.failed = isinstance(event, Failure)
                self.around.post(replace(event, t=max(clock.from_hosts(event.t), 0.0)))
        except (ValueError, KeyError, TypeError):
            self.fail(f"wrote {quote(line)} on the agent's channel to the harness. Leave descriptors alone")
