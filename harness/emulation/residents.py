"""What runs on a host: one of our agents, or a user's program. Either one's mistakes become a Failure."""

import codecs
import errno
import json
import os
import selectors
import subprocess
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import partial
from typing import IO, Any

from ...model.errors import TestbedError, quote, unknown
from ...model.events import Failure, Output, Value, event_from_json, named_hosts, value_from_json
from ...model.scenario import MAX_DURATION
from ...nodes.factory import needs_guard
from ...nodes.wire import PORT
from ...topo import priority
from ...topo.namespaces import network_of
from ...topo.network import Network
from ...topo.tools import ending
from ..preparation import setup_of
from .admission import arguments_of
from .forks import Fork
from .messages import Build, Printed

MAX_LINE = 1 << 20
MAX_LOG = 4 << 20
LAST_WORDS = 2000  # characters of standard error that a Failure keeps


@dataclass(frozen=True)
class Surroundings:
    build: Build
    network: Network
    selector: selectors.BaseSelector
    post: Callable[[object], None]
    clock: Callable[[], float]
    held_up: Callable[[str, float, float], None]  # host, since when, how long


class _Resident:
    def __init__(self, host: str, around: Surroundings) -> None:
        self.host, self.around, self.scenario = host, around, around.build.scenario
        self.process: subprocess.Popen[Any] | Fork | None = None
        self.ready = self.stopped = self.failed = False
        self.ignored: int | None = None
        self.unsent = 0
        self._streams: dict[IO[bytes], Callable[[bytes], None]] = {}
        self._partial, self._last_words, self._logged = b"", "", 0
        self._decode = codecs.getincrementaldecoder("utf-8")("replace").decode
        self._second, self._spent = 0, Counter[str]()

    def check_alive(self) -> None:
        if self.process and not self.stopped and (status := self.process.poll()) is not None:
            for stream in list(self._streams):
                self._read(stream)
            if not self.stopped:
                said = self._last_words.strip().rpartition("\n")[2]
                self._died(ending(status) + (f" after printing {quote(said, 200)}" if said else ""))

    def fail(self, why: str, detail: str = "") -> None:
        if not self.failed:
            self.failed = True
            self.around.post(Failure(self.around.clock(), self.host, why, detail))
            self.abandon()

    def abandon(self) -> None:
        """Listen no more."""
        self.stopped = True
        while self._streams:
            self.around.selector.unregister(self._streams.popitem()[0])

    def _died(self, how: str) -> None:
        self.fail(f"{how}. A correct host runs until the run ends", self._last_words)

    def _line(self, line: bytes) -> None:
        raise NotImplementedError

    def _attach(self, process: "subprocess.Popen[Any] | Fork") -> None:
        assert process.stdout and process.stderr
        self.process, self._streams = process, {process.stdout: self._output, process.stderr: self._log}
        for stream in self._streams:
            os.set_blocking(stream.fileno(), False)
            self.around.selector.register(stream, selectors.EVENT_READ, partial(self._read, stream))

    def _read(self, stream: IO[bytes]) -> None:
        with suppress(BlockingIOError):
            if stream not in self._streams:
                return
            if data := os.read(stream.fileno(), 65536):
                self._streams[stream](data)
            else:
                del self._streams[stream]
                self.around.selector.unregister(stream)

    def _output(self, data: bytes) -> None:
        *lines, self._partial = (self._partial + data).split(b"\n")
        for line in lines:
            if not self.failed:
                self._line(line)
        if len(self._partial) > MAX_LINE:
            start = self._partial[:200].decode(errors="replace")
            self.fail(
                f"printed over {MAX_LINE >> 20} MiB without ending the line. End each with a newline", start
            )

    def _log(self, data: bytes) -> None:
        text = self._decode(data)
        self._last_words = (self._last_words + text)[-LAST_WORDS:]
        if self._logged < MAX_LOG:
            self._logged += len(data)
            note = "" if self._logged < MAX_LOG else "\n[the log is full; the rest is left out]\n"
            self.around.post(Printed(self.host, text + note))
        self._spend("bytes of standard error", len(data), MAX_LOG)

    def _spend(self, what: str, amount: int, allowance: int) -> None:
        if (second := int(self.around.clock())) != self._second:
            self._second, self._spent = second, Counter()
        self._spent[what] += amount
        if self._spent[what] > allowance:
            self.fail(
                f"flooded the run with over {allowance:,} {what} in one second. "
                "Look for an endless loop, and print only when something changes"
            )


class Agent(_Resident):
    """Speaks the protocol of nodes/process.py. It gets ready at once, and waits for the common start."""

    def __init__(self, host: str, around: Surroundings, fork: Fork) -> None:
        super().__init__(host, around)
        self._users_code = needs_guard(self.scenario.algorithm, self.scenario.family)
        self._attach(fork)
        self._input = fork.stdin
        if not self._users_code:
            priority.favour(fork.pid)
        name = f"agent-h{self.scenario.hosts.index(host) + 1}"
        self._tell(name=name, shell=around.network.pid(host), user=around.build.rights.get("user"))
        addresses = [(port.ip, PORT) for port in around.network.ports]
        setup = asdict(setup_of(self.scenario, host))
        # The prompt may lengthen the run, so the agent is told when to stop by the end of its input.
        self._tell(setup=setup, addresses=addresses, group=around.build.group, duration=2 * MAX_DURATION)

    def begin(self, origin: float) -> None:
        self._tell(origin=origin)

    def stop(self) -> None:
        self._input.close()

    def _tell(self, **message: Any) -> None:
        with suppress(BrokenPipeError):  # check_alive will say why
            self._input.write(json.dumps(message).encode() + b"\n")

    def _died(self, how: str) -> None:
        if not self.ready and not self._users_code:
            raise TestbedError(f"the agent of {self.host} could not start: it {how}")
        super()._died(how)

    def _line(self, line: bytes) -> None:
        try:
            report = json.loads(line)
            if report["event"] == "ready":
                self.ready = True
            elif report["event"] == "late":
                self.around.held_up(self.host, report["t"] - report["by"], report["by"])
            elif report["event"] == "done":
                self.stopped, self.ignored, self.unsent = True, report["ignored"], report["unsent"]
            else:
                event = event_from_json(report)
                self.failed = isinstance(event, Failure)
                self.around.post(event)
        except (ValueError, KeyError, TypeError):
            self.fail(f"wrote {quote(line)} on the agent's channel to the harness. Leave descriptors alone")


class Program(_Resident):
    """A scenario's `command`. It starts at time zero, and prints a line of JSON for each output."""

    def __init__(self, host: str, around: Surroundings) -> None:
        super().__init__(host, around)
        self.ready = True
        self._lines = 0
        self._value: Value | None = None

    def begin(self, origin: float) -> None:
        scenario = self.scenario
        environment = {
            **os.environ,
            "PWD": str(scenario.folder),
            "TIMELINET_HOST": self.host,
            "TIMELINET_PEERS": json.dumps(
                {p.host: p.ip for p in self.around.network.ports}, ensure_ascii=False
            ),
            "TIMELINET_FAMILY": scenario.family,
            "TIMELINET_HEARTBEAT_MS": f"{scenario.heartbeat * 1000:.12g}",
        }
        command = arguments_of(scenario.command or "")
        try:
            with network_of(self.around.network.pid(self.host)):
                process = subprocess.Popen(
                    command,
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.PIPE,
                    cwd=scenario.folder,
                    env=environment,
                    process_group=0,  # so that a script's `kill 0` stays on its host
                    **self.around.build.rights,
                )
            self._attach(process)
        except OSError as error:
            if error.errno not in (errno.ENOENT, errno.ENOEXEC, errno.EACCES):
                raise TestbedError(f"cannot start the program of {self.host}: {error.strerror}") from None
            self.fail(
                f"could not start {quote(command[0])} ({error.strerror}). Does its #! line name a program?"
            )

    def stop(self) -> None:
        self.abandon()

    def _line(self, line: bytes) -> None:
        self._lines += 1
        self._spend("lines", 1, max(1000, 20 * len(self.scenario.hosts)))
        self._spend("bytes of output", len(line), 8 * MAX_LINE)
        text = line.decode(errors="replace").lstrip("\ufeff").strip()
        if self.failed or not text:
            return
        try:
            value = self._parse(text)
        except ValueError as error:
            self.around.post(
                Printed(self.host, f"[line {self._lines} of standard output] {text[:LAST_WORDS]}\n")
            )
            self.fail(f"printed {quote(text)} as line {self._lines}: {error}", text[:LAST_WORDS])
            return
        if value != self._value:
            self._value = value
            self.around.post(Output(self.around.clock(), self.host, value))

    def _parse(self, text: str) -> Value:
        try:
            data = json.loads(text)
        except (ValueError, RecursionError):
            hint = (
                "Put each object on one line, with double quotes"
                if text[0] in "{["
                else "Print logs on standard error"
            )
            raise ValueError(f"that is not JSON. {hint}") from None
        value = value_from_json(data, self.scenario.goal)
        for host in sorted(named_hosts(value).difference(self.scenario.hosts)):
            raise ValueError(unknown("host", host, self.scenario.hosts))
        return value
