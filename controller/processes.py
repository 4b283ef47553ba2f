"""Every process on a host, found by a mark that it inherits, so that a child that detached is found too."""

import os
import time
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import psutil

from ..model.errors import TestbedError

DEATH_WITHIN = 10.0


class Processes:
    """`shells` belong to the testbed, and are left out."""

    def __init__(
        self,
        hosts: Iterable[str],
        host_of: Callable[[psutil.Process], str | None],
        shells: Collection[int] = (),
    ) -> None:
        self._hosts, self._host_of, self._shells = tuple(hosts), host_of, set(shells)
        self._known: dict[int, tuple[str | None, psutil.Process]] = {}

    @classmethod
    def on_mininet(cls, shells: Mapping[str, int]) -> "Processes":
        """The mark is the network namespace of the host's shell."""
        hosts = {_namespace(pid): host for host, pid in shells.items()}
        return cls(shells, lambda process: hosts.get(_namespace(process.pid)), shells.values())

    def by_host(self) -> dict[str, list[psutil.Process]]:
        pids = set(psutil.pids()) - self._shells
        self._known = {pid: entry for pid, entry in self._known.items() if pid in pids}
        for pid in pids - self._known.keys():
            with suppress(psutil.Error, OSError):
                self._known[pid] = self._host_of(process := psutil.Process(pid)), process
        found: dict[str, list[psutil.Process]] = {host: [] for host in self._hosts}
        for host, process in self._known.values():
            if host is not None:
                found[host].append(process)
        return found

    def is_typed(self, process: psutil.Process) -> bool:
        """Whether it was started at the prompt."""
        try:
            return os.getsid(process.pid) in self._shells
        except OSError:
            return False

    def suspend(self, host: str) -> list[psutil.Process]:
        """Stop them all, also those that are forked while this goes on."""
        stopped: list[psutil.Process] = []
        while fresh := set(self.by_host()[host]).difference(stopped):
            # Parents first: one that is still running would be told that its child has stopped.
            for process in sorted(fresh, key=lambda process: process.pid):
                with suppress(psutil.Error):
                    process.suspend()
                stopped.append(process)
        return stopped

    def resume(self, host: str) -> None:
        for process in sorted(self.by_host()[host], key=lambda process: -process.pid):
            with suppress(psutil.Error):
                process.resume()

    def kill(self, host: str) -> None:
        for process in self.suspend(host):
            with suppress(psutil.Error):
                process.kill()

    def await_death(self, host: str) -> None:
        """Until the killed have let go of their ports and locks. One that was typed since is killed too."""
        deadline = time.monotonic() + DEATH_WITHIN
        while any(map(_holds_files, self.by_host()[host])):
            if time.monotonic() > deadline:
                raise TestbedError(f"a process of {host} was still there {DEATH_WITHIN:g} s after SIGKILL")
            self.kill(host)
            time.sleep(0.001)


def _holds_files(process: psutil.Process) -> bool:
    try:
        return process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
    except psutil.Error:
        return False


def _namespace(pid: int) -> Path:
    return Path(f"/proc/{pid}/ns/net").readlink()
