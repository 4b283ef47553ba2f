"""One run of a Maelstrom program: takes each step of the engine when its time has come."""

import os
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from typing import Any

import psutil

from ...audit.distortions import Distortions, WireFacts
from ...audit.hiccups import Hiccup, tolerance
from ...model.errors import BadInput, TestbedError
from ...model.events import Failure, Output
from ...model.goals import GOALS
from ...model.scenario import Scenario
from ...model.units import show_time
from ...nodes.checks.watchdog import Watchdog
from ...nodes.node import Outlets, Setup
from ..controls import Opponent
from ..hosts.command_line import check_command
from ..hosts.maelstrom import MaelstromNode
from ..hosts.resource_usage import ResourceUsage
from ..hosts.surroundings import Note, Printed, Start
from ..recorder import Recorder
from ..sim.engine import Delivery, Engine
from ..sim.recording import Recording
from .host import LocalHost
from .machine import Machine
from .polling import selector_for_pipes

MAX_HOSTS = 32
LOOK_EVERY, MEASURE_EVERY = 0.1, 0.5
STEPS_IN_A_ROW = 50  # then the hosts are heard, however far behind the steps are
OWN_SOCKETS = "The local backend shapes only the lines on standard output. Use --backend mininet"


def check_local(scenario: Scenario) -> None:
    if scenario.command is None or not GOALS[scenario.goal].clients:
        remedy = "Use --backend mininet" + ", or sim" * (scenario.command is None)
        problem = 'The local backend runs a `command` that speaks Maelstrom\'s protocol, with goal = "kv"'
        raise BadInput(f"{problem}. {remedy}.", "goal" if scenario.command else "algorithm")
    if scenario.routing != "direct" or any(flow.kind == "tcp" for flow in scenario.traffic):
        key = "traffic" if scenario.routing == "direct" else "routing"
        raise BadInput("needs real packets, and the local backend has none. Use --backend mininet.", key)
    if len(scenario.hosts) > MAX_HOSTS:
        raise BadInput(f"the local backend runs up to {MAX_HOSTS}. Use fewer, or --backend mininet.", "hosts")
    if os.name == "nt" and sys.version_info < (3, 12):
        raise TestbedError("on Windows the local backend needs Python 3.12 or later")
    check_command(scenario)


class LocalRun:
    """It is the `Surroundings` of its hosts too. `prepare` gets the engine before its first step."""

    def __init__(
        self,
        recorder: Recorder,
        recording: Recording | None = None,
        prepare: Callable[[Engine[Any]], object] = id,
    ) -> None:
        self._recorder, self._state, self.scenario = recorder, recorder.state, recorder.state.scenario
        self._recording, self._prepare = recording or Recording(recorder, False), prepare
        self._distortions = Distortions(self.scenario)
        self._hosts, self._backlog = dict[str, LocalHost](), Counter[str]()
        self._late = Counter[float]()  # lines, by how many milliseconds late they were handed over
        self._measures = 0

    def run(self) -> Distortions:
        with ExitStack() as stack:
            self.selector = stack.enter_context(selector_for_pipes())
            self._machine = stack.enter_context(closing(Machine(self.scenario.hosts)))
            self._engine = engine = Engine(self._state, self._new_host, self._recording)
            self._recorder.record.cables = engine.cables
            if adversary := self.scenario.adversary:
                watchdog = stack.enter_context(Watchdog())
                engine.adversary = Opponent(adversary, engine.controls, watchdog).take_turn
            self._prepare(engine)
            stack.callback(self._sum_up)
            self._origin = time.monotonic()
            self._loop()
            self._look(is_last=True)
            for host in self._hosts.values():
                host.usage.conclude()
                host.node.stop()
        return self._distortions

    def now(self) -> float:
        return self._state.now

    def post(self, message: object) -> None:
        match message:
            case Printed(host, text):
                self._recorder.log(self._state.now, host, text)
            case Note(text):
                self._state.notes.append(text)
            case Output() | Failure():
                self._hosts[message.host].outlets.emit(message)

    def held_up(self, host: str, since: float, length: float) -> None:
        if not self._hosts[host].is_paused:
            self._note(Hiccup(since, length, f"{host} waited for a processor"))

    def launch(self, host: str, start: Start) -> "subprocess.Popen[Any]":
        return self._machine.launch(host, start)

    def own_up(self, host: str, last_words: str) -> None:
        if "TIMELINET_PEERS" in last_words:
            raise TestbedError(f"{host} asked for the addresses in TIMELINET_PEERS. {OWN_SOCKETS}")
        if "address already in use" in last_words.lower():
            raise TestbedError(f"{host} could not get a port, as all hosts share this machine. {OWN_SOCKETS}")

    def connect(self, host: str, tell: Callable[[bytes], None]) -> None:
        """The engine sees to that."""

    def disconnect(self, host: str) -> None:
        """The engine sees to that."""

    def answer(self, host: str, client: str | None, body: dict[str, Any]) -> None:
        self._hosts[host].outlets.reply(client, body)

    def carry(self, sender: str, receiver: str, line: bytes) -> int:
        self._hosts[sender].outlets.transmit((receiver,), line)
        self._backlog[sender] += len(line)
        return self._backlog[sender]

    def _new_host(self, setup: Setup, outlets: Outlets) -> LocalHost:
        node, old = MaelstromNode(setup.me, self), self._hosts.get(setup.me)
        usage = old.usage if old else ResourceUsage(self.scenario, node)
        usage.follow(node, self._state.now)
        self._hosts[setup.me] = LocalHost(node, outlets, self._machine, usage)
        return self._hosts[setup.me]

    def _clock(self) -> float:
        return time.monotonic() - self._origin

    def _loop(self) -> None:
        engine, look_at = self._engine, 0.0
        while not engine.is_over:
            ready = self.selector.select(max(min(engine.next_at, look_at) - self._clock(), 0.0))
            engine.idle_until(self._clock())
            for key, _ in ready:
                if key.fd in self.selector.get_map():  # an earlier handler may have closed it
                    key.data()
            self._take_steps()
            if self._clock() >= look_at and not engine.is_over:
                look_at = self._clock() + LOOK_EVERY
                self._look()

    def _take_steps(self) -> None:
        engine = self._engine
        for _ in range(STEPS_IN_A_ROW):
            if (step := engine.peek(now := self._clock())) is None:
                return
            self._note(Hiccup(self._state.now, late := now - engine.now, "the machine fell behind"))
            if isinstance(step, Delivery) and not engine.warming_up:
                self._late[float(f"{1000 * late:.2g}")] += 1
            engine.step()

    def _note(self, hiccup: Hiccup) -> None:
        """No timing is promised before time zero, at which the programs start."""
        if hiccup.length > tolerance(self.scenario) and self._state.now > 0:
            self._distortions.note(hiccup)

    def _look(self, is_last: bool = False) -> None:
        now = self._state.now
        up = {name: host for name, host in self._hosts.items() if host.node.process and not host.node.stopped}
        for host in up.values():
            host.node.check_alive()
            host.usage.look(now)
        if self._clock() < self._measures * MEASURE_EVERY and not is_last:
            return
        self._measures += 1
        for name, processes in self._machine.processes.by_host().items():
            if name in up:
                up[name].usage.measure(now, processes, up[name].is_paused)
            if (is_last or self._measures % 8 == 3) and any(map(_listens, processes)):
                raise TestbedError(f"{name} listens on a socket of its own. {OWN_SOCKETS}")
        waiting = (*(line for _, line in self._engine.on_their_way() if line), *self._engine.unread())
        self._backlog = Counter[str]()
        for line in waiting:
            self._backlog[line.sender] += len(line.message)

    def _sum_up(self) -> None:
        record, late, distortions = self._recorder.record, self._late, self._distortions
        self._engine.finish()
        record.resources = {name: host.usage.to_json() for name, host in self._hosts.items()}
        added = {name: _quantile(late, share) for name, share in (("p50", 0.5), ("p99", 0.99))}
        record.fidelity = self._recording.fidelity(self._engine) | {"added_delay_ms": added}
        too_late = sum(lines for ms, lines in late.items() if ms > 1000 * tolerance(self.scenario))
        distortions.load.note_usage(record.resources)
        record.distortions = distortions.gross(WireFacts((), late.total(), too_late, 0, {}))
        if distortions.longest and not record.distortions:
            record.notes.append(f"The machine fell behind, by up to {show_time(distortions.longest)}.")


def _listens(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return any(not connection.raddr for connection in process.net_connections("inet"))
    return False


def _quantile(counts: Counter[float], share: float) -> float:
    left = share * counts.total()
    for value in sorted(counts):
        if (left := left - counts[value]) <= 0:
            return value
    return 0.0
