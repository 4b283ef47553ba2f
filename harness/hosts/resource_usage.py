"""What one host takes of the machine, and how long it had to wait for it."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from ...model.errors import TestbedError
from ...model.scenario import Scenario
from .process import HostProcess
from .program import Program

MAX_MEMORY = 2 << 30
MAX_PROCESSES = 200
HUNG_AFTER = 3.0  # seconds of processor time, for an agent that does not answer
# Programs all load at once, and wait for each other however idle the machine is.
LOADING, LOADING_PER_HOST = 1.0, 0.1


class ResourceUsage:
    def __init__(self, scenario: Scenario, host: HostProcess) -> None:
        self._scenario, self._is_program = scenario, isinstance(host, Program)
        self._cpu, self._rss = 0.0, 0
        self._queued: dict[int, tuple[float, int]] = {}
        self._waited = self._busy = 0.0
        self._stopped_since: float | None = None
        self.follow(host, 0.0)

    def follow(self, host: HostProcess, now: float) -> None:
        """From now on, this is the host's process. The figures of those before it stand."""
        self._host, self._cpu_before, self._stopped_since = host, self._cpu, None
        loading = LOADING + LOADING_PER_HOST * len(self._scenario.hosts)
        self._loaded_at = now + min(loading, (self._scenario.settle_from - now) / 2)
        self.watch_from(now)

    def watch_from(self, now: float) -> None:
        """Waiting before now, as in a warm-up, does not count."""
        self._queued = {pid: _run_queue(pid) for pid in self._queued}
        self._starved, self._looked_at = 0.0, now
        self._measured = (now, self._cpu, self._waited, 0)  # when, with processor time, waiting and sleeps

    def look(self, now: float) -> None:
        """Cheap, and called often: has the host had to wait long for a processor?"""
        before, self._queued = self._queued, {pid: _run_queue(pid) for pid in self._queued}
        changes = (
            (self._queued[pid][0] - wait, self._queued[pid][1] - turns)
            for pid, (wait, turns) in before.items()
        )
        waited, turns = max([(0.0, 0), *changes])
        interval, self._looked_at = now - self._looked_at, now
        self._waited += waited
        if self._is_program and now - waited < self._loaded_at:
            return
        # Many short waits do no harm. The kernel counts a wait when it ends, so a long one stands out.
        longest = waited if waited > interval else waited / max(turns, 1)
        # But a program that hardly ever runs falls behind. An agent tells when that happens to it.
        self._starved = self._starved + waited if self._is_program and waited > 0.9 * interval else 0.0
        if length := max(longest, self._starved):
            self._host.around.held_up(self._host.host, max(now - length, 0.0), length)

    def measure(self, now: float, processes: Sequence[psutil.Process], paused: bool) -> None:
        cpu, rss, sleeps, stopped = self._cpu_before, 0, 0, False
        for process in processes:
            with suppress(psutil.Error), process.oneshot():
                cpu += sum(process.cpu_times()[:4])  # with the children that it has waited for
                rss += process.memory_info().rss
                sleeps += process.num_ctx_switches().voluntary if self._is_program else 0
                stopped |= process.status() == psutil.STATUS_STOPPED
        self._cpu, self._rss = max(self._cpu, cpu), max(self._rss, rss)
        self._queued = {p.pid: self._queued.get(p.pid) or _run_queue(p.pid) for p in processes}
        self._note_stop(now, stopped and not paused)
        if rss > MAX_MEMORY:
            self._host.fail(f"took over {MAX_MEMORY >> 30} GiB of memory. Does something grow without end?")
        elif len(processes) > MAX_PROCESSES:
            self._host.fail(f"ran over {MAX_PROCESSES} processes at once. Look for a loop that forks")
        self._note_busy(now, sleeps)

    def conclude(self) -> None:
        """At the end."""
        since = self._stopped_since
        if self._is_program and since is not None and self._measured[0] - since >= 1:
            self._host.fail("was stopped by a signal, and never went on")

    def explain_silence(self) -> None:
        """An agent has not answered at the end. That is its own fault, unless it was kept from running."""
        assert self._host.process
        with suppress(psutil.Error):
            process = psutil.Process(self._host.process.pid)
            if (
                process.status() == psutil.STATUS_RUNNING
                and sum(process.cpu_times()[:4]) - self._cpu < HUNG_AFTER
            ):
                raise TestbedError(
                    f"the machine is so overloaded that {self._host.host} could not answer at the end. "
                    "Lengthen `heartbeat`, or use fewer hosts"
                )
        self._host.fail("hung, and did not answer at the end. Look for a call that blocks, or never returns")

    def to_json(self) -> dict[str, Any]:
        return {
            "cpu_s": round(self._cpu, 2),
            "rss_mb": round(self._rss / 1e6, 1),
            "ignored": self._host.ignored,
            **({"busy_s": round(self._busy, 1)} if self._is_program else {}),
        }

    def _note_stop(self, now: float, stopped: bool) -> None:
        if self._stopped_since is not None:
            self._host.around.held_up(self._host.host, self._stopped_since, now - self._stopped_since)
        if not stopped:
            self._stopped_since = None
        elif self._stopped_since is None:
            self._stopped_since = now

    def _note_busy(self, now: float, sleeps: int) -> None:
        then, cpu, waited, slept = self._measured
        if now - then < 0.2:  # too short for the kernel's accounting
            return
        self._measured = (now, self._cpu, self._waited, sleeps)
        wanted = self._cpu - cpu + (self._waited - waited if sleeps == slept else 0.0)
        if wanted >= 0.7 * (now - then):
            self._busy += now - then


def _run_queue(pid: int) -> tuple[float, int]:
    """How long a process has waited for a processor so far, and how many turns it has had."""
    try:
        _, nanoseconds, turns = Path(f"/proc/{pid}/schedstat").read_bytes().split()
    except (OSError, ValueError):  # it has ended, or the kernel keeps no such count
        return 0.0, 0
    return int(nanoseconds) * 1e-9, int(turns)
