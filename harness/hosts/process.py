"""The process on a host, be it an agent or a user's program: its output, its log, and its mistakes."""

import codecs
import os
import selectors
import time
from collections import Counter
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial
from typing import IO, Any, Protocol

from ...model.errors import quote
from ...model.events import Failure
from ...topo.tools import ending
from .surroundings import Printed, Surroundings

MAX_LOG = 4 << 20
MAX_BACKLOG = 256 << 20  # bytes that wait to be sent, or to be read
LARGEST_PIPE = 1 << 20
LAST_WORDS = 2000  # characters of standard error that a Failure keeps


class Child(Protocol):
    """As much of Popen as is needed here."""

    pid: int
    stdin: Any
    stdout: Any
    stderr: Any

    def poll(self) -> int | None: ...


class HostProcess:
    max_line = 1 << 20

    def __init__(self, host: str, around: Surroundings) -> None:
        self.host, self.around, self.scenario = host, around, around.scenario
        self.process: Child | None = None
        self.ready = self.stopped = self.failed = False
        self.ignored: int | None = None
        self.unsent = 0
        self._streams: dict[IO[bytes], Callable[[bytes], None]] = {}
        self._partial, self._last_words, self._logged = bytearray(), "", 0
        self._decode = codecs.getincrementaldecoder("utf-8")("replace").decode
        self._second, self._spent = 0, Counter[str]()
        self._heard_at = 0.0  # when its latest output came
        self._input: IO[bytes] | None = None  # once it is connected
        self._unread, self._blocked = bytearray(), False

    def begin(self) -> None:
        """Take the first step."""
        raise NotImplementedError

    def stop(self) -> None:
        """The run is over."""
        raise NotImplementedError

    def between_steps(self) -> AbstractContextManager[object]:
        """Within this it may be stopped. A program may be at any moment."""
        return nullcontext()

    def check_alive(self) -> None:
        if self.process and not self.stopped and (status := self.process.poll()) is not None:
            self._drain()
            if not self.stopped:
                self.around.own_up(self.host, self._last_words)
                said = self._last_words.strip().rpartition("\n")[2]
                self._died(ending(status) + (f" after printing {quote(said, 200)}" if said else ""))

    def fail(self, why: str, detail: str = "") -> None:
        if not self.failed:
            self.failed = True
            self.around.post(Failure(self.around.now(), self.host, why, detail))
            self.abandon()

    def hear_out(self) -> None:
        """It is dead, or the run is over. Take what it had written by then, and listen no more."""
        self._drain()
        self.abandon()

    def abandon(self) -> None:
        """Listen no more."""
        self.stopped = True
        while self._streams:
            self.around.selector.unregister(self._streams.popitem()[0])
        self._hang_up()

    def tell(self, line: bytes) -> None:
        """Never waits. What a paused or busy process has not read is kept for it."""
        if not self._input:
            return
        self._unread += line + b"\n"
        self._write()
        if len(self._unread) > MAX_BACKLOG:
            self.fail(f"left over {MAX_BACKLOG >> 20} MiB of its standard input unread")

    def _connect(self) -> None:
        assert self.process
        self._input = self.process.stdin
        os.set_blocking(self.process.stdin.fileno(), False)
        self.around.connect(self.host, self.tell)

    def _hang_up(self) -> None:
        if self._input:
            self.around.disconnect(self.host)
            self._unread.clear()
            self._write()
            self._input.close()
            self._input = None

    def _write(self) -> None:
        assert self._input
        try:
            del self._unread[: os.write(self._input.fileno(), self._unread)]
        except BlockingIOError:
            pass
        except OSError:  # it reads no more, and its client will show that
            self._unread.clear()
        if self._unread and not self._blocked:
            self.around.selector.register(self._input, selectors.EVENT_WRITE, self._write)
        elif self._blocked and not self._unread:
            self.around.selector.unregister(self._input)
        self._blocked = bool(self._unread)

    def _died(self, how: str) -> None:
        self.fail(f"{how}. A correct host runs until the run ends", self._last_words)

    def _line(self, line: bytes) -> None:
        raise NotImplementedError

    def _attach(self, process: Child) -> None:
        assert process.stdout and process.stderr
        self.process, self._streams = process, {process.stdout: self._output, process.stderr: self._log}
        for stream in self._streams:
            os.set_blocking(stream.fileno(), False)
            self.around.selector.register(stream, selectors.EVENT_READ, partial(self._read, stream))

    def _drain(self) -> None:
        for stream in list(self._streams):
            self._read(stream, LARGEST_PIPE)
        if (rest := bytes(self._partial)).strip() and not self.failed:
            self._partial.clear()
            self._unended_line(rest)

    def _unended_line(self, rest: bytes) -> None:
        """What is left of its output after the last newline. An agent leaves some only as it is killed."""

    def _read(self, stream: IO[bytes], most: int = 65536) -> None:
        with suppress(BlockingIOError):
            if stream not in self._streams:
                return
            if data := os.read(stream.fileno(), most):
                self._streams[stream](data)
            else:
                del self._streams[stream]
                self.around.selector.unregister(stream)

    def _output(self, data: bytes) -> None:
        self._heard_at = self.around.now()
        *ends, rest = data.split(b"\n")
        for end in ends:
            line, self._partial = bytes(self._partial) + end, bytearray()
            if not self.failed:
                self._line(line)
        self._partial += rest
        if len(self._partial) > self.max_line:
            start = self._partial[:200].decode(errors="replace")
            self.fail(
                f"printed over {self.max_line >> 20} MiB without ending the line. End each with a newline",
                start,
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
        if (second := int(time.monotonic())) != self._second:
            self._second, self._spent = second, Counter()
        self._spent[what] += amount
        if self._spent[what] > allowance:
            self.fail(
                f"flooded the run with over {allowance:,} {what} in one second. "
                "Look for an endless loop, and print only when something changes"
            )
