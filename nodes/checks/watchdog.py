"""Interrupts a user's code that never returns or that eats the machine's memory."""

import ctypes
import gc
import mmap
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from types import FrameType
from typing import Any

from .debugging import current_debugging
from .diversion import Sinks, diverted
from .stopwatch import Stopwatch

if sys.platform != "win32":
    import resource

TICK = 0.05
MAX_GROWTH = 1 << 30
OVERGROWN = f"took over {MAX_GROWTH >> 30} GiB of memory. Does a list or a message grow without end?"
_UP: list["Watchdog"] = []
_CALLERS = tuple(
    f"{Path(__file__).parents[2] / folder}{os.sep}"
    for folder in ("nodes", "harness", "readers", "sweep", "hunting", "grading")
)


class Runaway(BaseException):
    """Not an Exception, so that the code it interrupts does not catch it by accident."""


class Watchdog:
    """Within `with`, raises Runaway in the entering thread when one `busy` spell goes too far."""

    def __init__(self, patience: float = 2.0) -> None:
        self._patience, self.debugging = patience, current_debugging()
        # Set to a new list for each call into users' code. It holds where that prints and sleeps, or None.
        self.busy: list[Sinks | None] | None = None
        self.waited = 0.0  # seconds for which calls were seen to wait. For the caller to take
        self.why = ""  # stays set, so that a caller can tell even if the code swallowed Runaway
        self.out_of_memory: Callable[[], object] = tuple  # may raise, to take the blame
        self.had_company = False  # users' code has run in another thread too, and shared the memory
        self._doomed: object | None = None
        self._interrupted: object | None = None
        self._by_signal = self._capped = False

    def __enter__(self) -> "Watchdog":
        self._thread_id, self._undo = threading.get_ident(), ExitStack()
        # A signal also ends a sleep or a blocking read, but only POSIX's main thread can take one.
        self._by_signal = hasattr(signal, "SIGUSR1") and threading.current_thread() is threading.main_thread()
        if self._by_signal:
            self._undo.callback(signal.signal, signal.SIGUSR1, signal.signal(signal.SIGUSR1, self._interrupt))
        self._undo.enter_context(diverted(lambda: self.busy[0] if self.busy else None))
        _UP.append(self)
        self._undo.callback(_UP.remove, self)
        for other in (other for other in list(_UP) if other._thread_id != self._thread_id):
            self.had_company = other.had_company = True
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._watch, args=(_memory()[0], Stopwatch()), daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.busy, self._capped = None, False
        self._stop.set()
        self._thread.join()
        self._undo.close()

    def forget(self) -> None:
        """A new run starts, which is not to answer for an earlier one."""
        self.out_of_memory = tuple
        if self.why:
            gc.collect()  # its hosts may hold much memory
        self.why, self.waited = "", 0.0

    def cap_memory(self) -> None:
        """Until the `with` ends, have Linux refuse what one built-in call could take between two looks."""
        if sys.platform == "linux" and self._by_signal and not self._capped:
            self._capped = True
            soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
            cap = _memory()[1] + MAX_GROWTH * 3 // 2
            if soft == resource.RLIM_INFINITY or cap < soft:
                resource.setrlimit(resource.RLIMIT_DATA, (cap, hard))
                self._undo.callback(resource.setrlimit, resource.RLIMIT_DATA, (soft, hard))

    def _watch(self, memory: int, stopwatch: Stopwatch) -> None:
        last, spent = None, 0.0
        while not self._stop.wait(TICK):
            busy, (worked, waits) = self.busy, stopwatch.lap(TICK)
            last, spent = busy, spent + (TICK if waits else worked) if busy is last else 0.0
            if waits and busy is not None and busy is self.busy:
                self.waited += TICK
            if _memory()[0] - memory > MAX_GROWTH:
                self.why = OVERGROWN
            elif busy is not None and spent >= self._patience and not self.debugging.on:
                self.why = (
                    f"did not return for {self._patience:g} s. Look for an endless loop or a wait: "
                    "a handler must return, and set a timer to act later"
                )
            else:
                continue
            self._doomed = busy
            if busy is not None and self._by_signal:
                signal.pthread_kill(self._thread_id, signal.SIGUSR1)
            elif busy is not None and busy is self.busy:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(self._thread_id), ctypes.py_object(Runaway)
                )

    def _interrupt(self, _: int, frame: FrameType | None) -> None:
        if self.busy is None or self.busy is not self._doomed:
            return
        if self._interrupted is self.busy:  # a bare `except:` swallowed the last one
            self._trip(frame)
        self._interrupted = self.busy
        raise Runaway

    def _trip(self, frame: FrameType | None) -> None:
        """Raise on every further line of the user's code, also on those of its `except` blocks."""
        if self.busy is None or self.busy is not self._doomed:
            return
        while frame:
            if frame.f_trace is None and not frame.f_code.co_filename.startswith(_CALLERS):
                frame.f_trace = _Tripwire(self)
            frame = frame.f_back
        sys.settrace(lambda *_: None)


class _Tripwire:
    """A frame's trace function. Python drops one that raises, so it lays the next as it goes."""

    def __init__(self, watchdog: Watchdog) -> None:
        self._watchdog, self._spell = watchdog, watchdog.busy
        self._sprung: FrameType | None = None

    def __call__(self, frame: FrameType, event: str, _: Any) -> Any:
        if self._watchdog.busy is not self._spell:
            sys.settrace(None)
        elif event == "line":
            self._sprung = frame
            del self  # or the traceback would keep it alive
            raise Runaway
        return None

    def __del__(self) -> None:
        if self._sprung:
            self._watchdog._trip(self._sprung)


def _memory() -> tuple[int, int]:
    """Bytes in use, and bytes that count towards RLIMIT_DATA. Off Linux, the peak so far stands for both."""
    if sys.platform == "win32":
        return 0, 0
    try:
        pages = Path("/proc/self/statm").read_bytes().split()
    except (OSError, MemoryError):
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return peak, peak
    return int(pages[1]) * mmap.PAGESIZE, int(pages[5]) * mmap.PAGESIZE
