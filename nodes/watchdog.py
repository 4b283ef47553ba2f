"""Interrupts a user's code that never returns or that eats the machine's memory."""

import ctypes
import signal
import sys
import threading
from types import FrameType
from typing import Any

TICK = 0.05
MAX_GROWTH = 1 << 30


class Runaway(BaseException):
    """Not an Exception, so that the code it interrupts does not catch it by accident."""


class Watchdog:
    """Within `with`, raises Runaway in the entering thread when one `busy` spell goes too far."""

    def __init__(self, patience: float = 2.0) -> None:
        self._patience = patience
        self.busy: object | None = None  # set to a new object for each call into the user's code
        self.why = ""
        self._interrupted: object | None = None

    def __enter__(self) -> "Watchdog":
        self._thread_id = threading.get_ident()
        # A signal also ends a sleep or a blocking read, but only POSIX's main thread can take one.
        self._by_signal = hasattr(signal, "SIGUSR1") and threading.current_thread() is threading.main_thread()
        if self._by_signal:
            self._earlier_handler = signal.signal(signal.SIGUSR1, self._interrupt)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._watch, args=(_peak_memory(),), daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.busy = None
        self._stop.set()
        self._thread.join()
        if self._by_signal:
            signal.signal(signal.SIGUSR1, self._earlier_handler)

    def _watch(self, memory: int) -> None:
        last, ticks = None, 0
        while not self._stop.wait(TICK):
            busy = self.busy
            last, ticks = busy, ticks + 1 if busy is last else 0
            if busy is None:
                continue
            if _peak_memory() - memory > MAX_GROWTH:
                self.why = (
                    f"took over {MAX_GROWTH >> 30} GiB of memory. Does a list or a message grow without end?"
                )
            elif (
                ticks * TICK >= self._patience
            ):  # counted, not read off a clock: a paused process is not stuck
                self.why = (
                    f"did not return for {self._patience:g} s. Look for an endless loop or a sleep: "
                    "a handler must return, and set a timer to act later"
                )
            else:
                continue
            if self._by_signal:
                signal.pthread_kill(self._thread_id, signal.SIGUSR1)
            else:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(self._thread_id), ctypes.py_object(Runaway)
                )

    def _interrupt(self, _: int, frame: FrameType | None) -> None:
        if self.busy is None:
            return
        if self._interrupted is self.busy and frame is not None:
            # A bare `except:` swallowed the last one. Raise again on its next line, inside that handler.
            frame.f_trace = _raise
            sys.settrace(lambda *_: None)
        self._interrupted = self.busy
        raise Runaway


def _raise(frame: FrameType, event: str, _: Any) -> Any:
    if event == "line":
        raise Runaway
    return _raise


def _peak_memory() -> int:
    try:
        import resource
    except ImportError:  # Windows
        return 0
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
