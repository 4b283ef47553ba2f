"""What else the machine does. A figure counts only if that is next to nothing."""

import os
import time
from contextlib import suppress

import psutil

MOST_LOAD = 0.1  # processors that other programs keep busy, on average
LOOK_FOR = 3.0  # seconds
KERNEL_THREADS = 2  # the process id of their parent. Under a benchmark they carry its packets


class Busy(Exception):
    def __init__(self, load: float, when: str) -> None:
        super().__init__(f"other programs kept {load:.2f} processors busy {when}; the limit is {MOST_LOAD:g}")


def require_idle(seconds: float = LOOK_FOR) -> None:
    """By the kernel's own count, which also sees other containers."""
    load = psutil.cpu_percent(seconds) / 100 * (os.cpu_count() or 1)
    if load > MOST_LOAD:
        raise Busy(load, "just now")


class LoadMeter:
    """The load of other programs since it was made. The load average would count the benchmark's own."""

    def __init__(self) -> None:
        self._since, self._used = time.monotonic(), _used_by_others()

    def read(self) -> float:
        return max(_used_by_others() - self._used, 0.0) / (time.monotonic() - self._since)


def _used_by_others() -> float:
    """Seconds of processor time. An ended process counts at its parent, unless its PID namespace ended it."""
    me, used = psutil.Process(), 0.0
    ours = {me, *me.children(recursive=True)}
    for process in set(psutil.process_iter()) - ours:
        with suppress(psutil.Error):
            if KERNEL_THREADS not in (process.pid, process.ppid()) or process.cmdline():
                used += sum(process.cpu_times()[:4])
    return used
