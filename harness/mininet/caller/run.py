"""One run: starts the testbed's process, and records what that reports."""

import math
import os
import secrets
import socket
import subprocess
import sys
import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import replace
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

from ....audit.distortions import Distortions
from ....audit.hiccups import Hiccup
from ....audit.wire import Audit
from ....model.errors import TestbedError
from ....model.events import Accusation, Applied, Call, Failure, Input, Output, Routes, Timeout, Typed
from ....model.faults import Crash, Fault, Restart, Rule
from ....model.scenario import MAX_DURATION
from ....nodes.checks.watchdog import Watchdog
from ....topo.namespaces import start_isolated
from ....topo.rights import as_root, as_user
from ....topo.tools import citing, ending, last_line, python
from ....topo.waiting import PATIENCE
from ...controls import Controls, Opponent
from ...hosts.surroundings import Note, Printed
from ...options import Options
from ...packing import packed
from ...recorder import Recorder
from ...roles import RoleFaults
from ..clock import Clock
from ..messages import (
    Answer,
    Audited,
    Broken,
    Build,
    Done,
    Finish,
    Interrupt,
    Killed,
    Proceed,
    Pulse,
    RanOut,
    Ready,
    Request,
    RoleDue,
    Start,
    TimeZero,
    Waiting,
)
from .prompt_commands import PromptCommands, lent_terminal

LEAD = 0.05  # from the order until the start or time zero, so that the shaper and the adversary are in time
SLOW_STEP = 10.0  # after which a start says what it waits for
NAP = 0.02
AUDITED_EVERY = 0.1
SILENT_FOR = 20.0  # the testbed sends a pulse twice a second


class MininetRun:
    def __init__(self, recorder: Recorder, options: Options) -> None:
        self._recorder, self._state, self._options = recorder, recorder.state, options
        self._group = secrets.randbits(32)
        self._distortions = Distortions(self._state.scenario)
        self._commands = PromptCommands(recorder, Controls(self._state, self._carry_out, "prompt"))
        self._roles = RoleFaults(self._state, self._carry_out)
        self._clock = Clock(end=math.inf if options.prompt else self._state.scenario.duration)
        self._put_off = deque[object]()  # messages that came while a host was being killed
        self._next_turn = 0.0
        self._done = False

    def run(self) -> Distortions:
        began, recorder = time.monotonic(), self._recorder
        with ExitStack() as stack:
            if self._options.prompt:
                stack.enter_context(lent_terminal(self._interrupt))
            self._launch(stack)
            self._send(
                Build(packed(self._state.scenario), self._options, as_user(), self._group, self._state.inputs)
            )
            self._audit = Audit(
                recorder.record,
                self._state.plan,
                self._group,
                self._distortions,
                self._clock.end,
                self._flooded,
            )
            # The judge loads meanwhile. In a thread, since an import that Ctrl-C broke off cannot be redone.
            with ThreadPoolExecutor(1) as loader:
                loader.submit(import_module, "timelinet.judge.verdict")
                ready = self._until_ready()
            recorder.record.shaper = ready.shaper
            taps = [self._receive_tap() for _ in range(1 + len(ready.ports))]
            folder = recorder.folder and recorder.folder.path
            self._audit.track = recorder.journal and recorder.journal.sent
            self._audit.attach(taps, ready.ports, ready.veths_keep_order, folder)
            origin = self._clock.origin = self._audit.origin = time.monotonic() + LEAD
            stack.callback(self._sum_up, startup_s=round(origin - began, 3), datapath=ready.datapath)
            self._follow(stack)
        return self._distortions

    def _launch(self, stack: ExitStack) -> None:
        self._log = os.memfd_create("testbed")
        stack.callback(os.close, self._log)
        streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": self._log, "stderr": self._log}
        if self._options.prompt:  # standard output may be taken by --json
            streams |= {"stdin": 0, "stdout": 1 if sys.stdout.isatty() else 2}
        self._socket, theirs = socket.socketpair()
        stack.enter_context(self._socket)
        with theirs:
            scenario = self._state.scenario
            agents = len(scenario.hosts) if scenario.command is None else 0
            command = [*python("harness.mininet.inside.main"), str(theirs.fileno()), str(agents)]
            self._testbed = start_isolated(command, pass_fds=[theirs.fileno()], **streams)
        stack.callback(self._hang_up)
        self._channel = stack.enter_context(Connection(os.dup(self._socket.fileno())))

    def _hang_up(self) -> None:
        """Ends the testbed's first process, and with it the kernel ends all the others."""
        self._socket.shutdown(socket.SHUT_RDWR)
        try:
            self._testbed.wait(10 if self._clock.origin < math.inf else 1)
        except subprocess.TimeoutExpired:
            with as_root():
                self._testbed.kill()
            self._testbed.wait()

    def _until_ready(self) -> Ready:
        """A slow machine and a hang look alike, so this speaks up long before it gives up."""
        what = "the process that runs the network to load"
        while True:
            if not self._channel.poll(SLOW_STEP):
                print(f"timelinet: still waiting for {what}", file=sys.stderr, flush=True)
                if not self._channel.poll(PATIENCE):  # most steps give up sooner, and can say more
                    raise TestbedError(f"waited {SLOW_STEP + PATIENCE:g} s for {what}")
            match self._receive():
                case Ready() as ready:
                    return ready
                case Waiting(step):
                    what = step
                case message:
                    self._handle(message)

    def _receive_tap(self) -> socket.socket:
        descriptors = socket.recv_fds(self._socket, 1, 1)[1]
        if not descriptors:
            raise self._testbed_ended()
        os.set_inheritable(descriptors[0], False)
        return socket.socket(fileno=descriptors[0])

    def _follow(self, stack: ExitStack) -> None:
        adversary, opponent = self._state.scenario.adversary, None
        if adversary:
            controls = Controls(self._state, self._carry_out, "adversary")
            opponent = Opponent(adversary, controls, stack.enter_context(Watchdog()))
        self._send(Start(self._clock.origin))
        self._send(Finish(self._clock.end))
        heard_at = told_at = time.monotonic()
        while not (self._done or self._state.failure):
            if self._clock.zero == math.inf:
                self._look_for_time_zero()
            now = self._tick()
            # After a warm-up, a rule for time zero itself would rewrite what the links have been.
            has_begun = now > 0 or not self._state.scenario.warm_up
            if opponent and has_begun and self._next_turn <= now < self._clock.end:
                self._next_turn = now + self._state.scenario.heartbeat
                opponent.take_turn()
            if now >= MAX_DURATION - self._state.scenario.settle and self._clock.end == math.inf:
                raise TestbedError("the prompt was left open for as long as a run may last")
            behind = self._audit.read()
            if self._state.scenario.command and time.monotonic() > told_at + AUDITED_EVERY:
                told_at = time.monotonic()
                self._send(Audited(self._audit.reached))
            if self._put_off or self._channel.poll(0 if behind else NAP):
                heard_at = time.monotonic()
                self._handle_batch()
            elif time.monotonic() - heard_at > SILENT_FOR:
                raise TestbedError(f"the testbed gave no sign of life for {SILENT_FOR:g} s")
        if self._done:
            self._audit.await_stragglers()

    def _look_for_time_zero(self) -> None:
        origin, longest = self._clock.origin, self._state.scenario.warm_up
        took = min(time.monotonic() + LEAD - origin, longest)
        if longest and not self._state.ends_warm_up(took):
            return
        self._clock.zero = origin + took
        self._send(TimeZero(self._clock.zero))
        self._audit.end_warm_up(took)

    def _handle_batch(self) -> None:
        for _ in range(200):
            self._handle(self._put_off.popleft() if self._put_off else self._receive())
            if self._done or self._state.failure or not (self._put_off or self._channel.poll()):
                return

    def _handle(self, message: object) -> None:
        recorder = self._recorder
        match message:
            case Failure(t, host, why, detail):
                self._state.emit(Failure(min(t, self._clock.end), host, why, detail))
            case Output() | Accusation() | Timeout() | Routes() | Call() | Input() | Applied() | Typed() if (
                message.t <= self._clock.end
            ):
                self._state.emit(message)
                self._next_turn = 0.0 if isinstance(message, Output) else self._next_turn
            case Printed(host, text, at):
                recorder.log(min(max(at - self._clock.zero, 0.0), self._clock.end), host, text)
            case RanOut(timers):
                for timer in timers:
                    recorder.ran_out(timer)
            case Note(text):
                recorder.record.notes.append(text)
            case RoleDue():
                self._roles.fire_next(self._tick())
                self._send(Proceed())
            case Hiccup():
                self._distortions.note(message)
            case Pulse(resources):
                recorder.record.resources = resources
            case Request(command, arguments):
                self._tick()
                self._send(Answer(self._commands.answer(command, arguments)))
                if command == "leave":
                    self._clock.end = self._audit.end = self._state.scenario.duration
                    self._send(Finish(self._clock.end))
            case Done(dropped):
                self._audit.dropped_at_hosts, self._done = dropped, True
            case Broken(why):
                raise TestbedError(why)

    def _flooded(self, failure: Failure) -> None:
        if not self._state.failure:
            self._state.emit(failure)

    def _sum_up(self, **facts: Any) -> None:
        now = self._clock.end if self._done else self._clock.now()
        self._state.now = max(now, self._state.failure.t if self._state.failure else 0.0)
        self._socket.shutdown(socket.SHUT_RDWR)  # the network comes down while the figures are worked out
        try:
            self._audit.finish(self._state.now, complete=self._done)
        finally:
            self._recorder.record.fidelity |= facts
        if self._state.now > self._state.scenario.duration:  # cut short with the prompt still open
            self._commands.lengthen(self._state.now)

    def _tick(self) -> float:
        self._state.now = self._clock.now()
        self._recorder.tick()
        return self._state.now

    def _carry_out(self, fault: Fault) -> None:
        self._send(fault)
        if isinstance(fault, Rule):
            self._audit.changed(fault.links(self._state.scenario.hosts))
        elif isinstance(fault, Crash | Restart):
            self._hear_out(fault)

    def _hear_out(self, fault: Crash | Restart) -> None:
        """Record what the killed process had still said, so that it comes before the fault's own event."""
        while not self._done:
            if not self._channel.poll(SILENT_FOR):
                raise TestbedError(f"the testbed gave no sign of life for {SILENT_FOR:g} s")
            match message := self._receive():
                case Killed():
                    return
                case Output() | Accusation() | Timeout() if message.host == fault.host:
                    self._handle(replace(message, t=min(message.t, fault.at)))
                case Request() | RoleDue():
                    self._put_off.append(message)
                case _:
                    self._handle(message)

    def _interrupt(self) -> None:
        """Ctrl-C belongs to the prompt while that is open, and otherwise stops the run."""
        if time.monotonic() < self._clock.zero or self._clock.end < math.inf:
            raise KeyboardInterrupt
        self._send(Interrupt())

    def _send(self, message: object) -> None:
        with suppress(OSError):  # the next read tells why
            self._channel.send(message)

    def _receive(self) -> object:
        try:
            return self._channel.recv()
        except (EOFError, OSError):
            raise self._testbed_ended() from None

    def _testbed_ended(self) -> TestbedError:
        self._hang_up()
        status, said = self._testbed.returncode, last_line(self._log)
        how = ending(128 - status if status > 128 else status)
        return TestbedError(citing(f"the process that runs the network {how}", said))
