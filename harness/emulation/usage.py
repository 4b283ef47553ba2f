"""What one host takes of the machine, and how long it had to wait for it."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from ...model.scenario import Scenario
from .residents import Agent, Program

MAX_MEMORY = 2 << 30
MAX_PROCESSES = 200
MAX_SPIN = 3.0  # seconds of processor time that a program may use without ever waiting for anything
LOADING = 1.0  # programs all load at time zero, and wait for each other however idle the machine is


class Usage:
    def __init__(self, scenario: Scenario, resident: Agent | Program) -> None:
        self._scenario, self._resident, self._is_program = scenario, resident, isinstance(resident, Program)
        self._cpu, self._rss = 0.0, 0
        self._waits: dict[int, float] = {}  # per process, its time in the run queue so far
        self._waited = self._starved = self._looked_at = 0.0
        self._measured = (0.0, 0.0, 0.0)  # when, with processor time and waiting up to then
        self._spin_since = (0.0, 0.0)  # when, with processor time up to then
        self._stopped_since: float | None = None

    def look(self, now: float) -> None:
        """Cheap, and called often: has the host been waiting for a processor most of the time?"""
        waits = {pid: _run_queue_time(pid) for pid in self._waits}
        waited = max((waits[pid] - before for pid, before in self._waits.items()), default=0.0)
        self._waits, self._waited = waits, self._waited + max(waited, 0.0)
        loading = self._is_program and now < min(LOADING, self._scenario.settle_from / 2)
        self._starved = (
            self._starved + waited if waited > (now - self._looked_at) / 2 and not loading else 0.0
        )
        self._looked_at = now
        if self._starved:
            self._resident.around.held_up(self._resident.host, now - self._starved, self._starved)

    def measure(self, now: float, processes: Sequence[psutil.Process], paused: bool) -> None:
        cpu, rss, stopped = 0.0, 0, False
        for process in processes:
            with suppress(psutil.Error), process.oneshot():
                cpu += sum(process.cpu_times()[:4])  # with the children that it has waited for
                rss += process.memory_info().rss
                stopped |= process.status() == psutil.STATUS_STOPPED
        self._cpu, self._rss = max(self._cpu, cpu), max(self._rss, rss)
        self._waits = {p.pid: self._waits.get(p.pid) or _run_queue_time(p.pid) for p in processes}
        self._note_stop(now, stopped and not paused)
        if rss > MAX_MEMORY:
            self._resident.fail(
                f"took over {MAX_MEMORY >> 30} GiB of memory. Does something grow without end?"
            )
        elif len(processes) > MAX_PROCESSES:
            self._resident.fail(f"ran over {MAX_PROCESSES} processes at once. Look for a loop that forks")
        self._note_spin(now)

    def conclude(self) -> None:
        """At the end. Programs that share the cores may all have spun without reaching MAX_SPIN."""
        since, cpu = self._spin_since
        if self._is_program and self._measured[0] - since >= 2 and self._cpu - cpu >= 0.25:
            self._fail_for_spinning()
        elif (
            self._is_program
            and self._stopped_since is not None
            and self._measured[0] - self._stopped_since >= 1
        ):
            self._resident.fail("was stopped by a signal, and never went on")

    def to_json(self) -> dict[str, Any]:
        return {
            "cpu_s": round(self._cpu, 2),
            "rss_mb": round(self._rss / 1e6, 1),
            "ignored": self._resident.ignored,
        }

    def _note_stop(self, now: float, stopped: bool) -> None:
        if self._stopped_since is not None:
            # It stopped and went on somewhere between two measurements. Take the middle.
            self._resident.around.held_up(self._resident.host, self._stopped_since, now - self._stopped_since)
        if not stopped:
            self._stopped_since = None
        elif self._stopped_since is None:
            self._stopped_since = now

    def _note_spin(self, now: float) -> None:
        then, cpu, waited = self._measured
        if now - then < 0.2:  # too short for the kernel's accounting
            return
        self._measured = (now, self._cpu, self._waited)
        if self._cpu - cpu + self._waited - waited < 0.7 * (now - then):
            self._spin_since = (now, self._cpu)
        elif (
            self._is_program and self._cpu - self._spin_since[1] > MAX_SPIN
        ):  # agents have their own watchdog
            self._fail_for_spinning()

    def _fail_for_spinning(self) -> None:
        self._resident.fail(
            f"kept a processor busy from {self._spin_since[0]:.1f} s on. "
            "Look for an endless loop: wait with sleep, select or a blocking read"
        )


def _run_queue_time(pid: int) -> float:
    try:
        return int(Path(f"/proc/{pid}/schedstat").read_bytes().split()[1]) * 1e-9
    except (OSError, IndexError):  # it has ended, or the kernel keeps no such count
        return 0.0
