"""The processes and data folders of one run on this machine. None of them outlives it.

Only a child that both leaves its session and drops TIMELINET_DIR from its environment is out of reach.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from ...controller.processes import Processes
from ...topo.rights import as_user
from ..hosts.surroundings import Start

# Each line lists the hosts' sessions. Its pipe closes however the run's own process ends.
SWEEPER = f"""
import sys
sessions = "".join(sys.stdin.readlines()[-1:]).split()
sys.path[:] = sys.argv[2:]
from {__name__} import sweep
sweep(sys.argv[1], sessions)
"""


class Machine:
    """A process is a host's if it is in that host's session, or has its data folder in its environment."""

    def __init__(self, hosts: Sequence[str]) -> None:
        self._root, self._sessions = Path(tempfile.mkdtemp(prefix="timelinet-")), dict[int, str]()
        self._folders = {host: self._root / f"h{number}" for number, host in enumerate(hosts, 1)}
        self._started = list["subprocess.Popen[Any]"]()
        self.processes = _processes(
            {str(folder): host for host, folder in self._folders.items()}, self._sessions
        )
        self._sweeper = subprocess.Popen(
            [sys.executable, "-P", "-c", SWEEPER, str(self._root), *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,
        )

    def launch(self, host: str, start: Start) -> "subprocess.Popen[Any]":
        """In a session of its own, which neither Ctrl-C nor another host's `kill 0` reaches."""
        self._folders[host].mkdir(exist_ok=True)
        env = {key: value for key, value in os.environ.items() if key != "TIMELINET_PEERS"}
        process = start(
            env | {"TIMELINET_DIR": str(self._folders[host])}, start_new_session=True, **as_user()
        )
        self._sessions[process.pid] = host
        self._started.append(process)
        self._tell_sweeper()
        return process

    def kill(self, host: str) -> None:
        self.processes.kill(host)
        self.processes.await_death(host)
        for session in [session for session, owner in self._sessions.items() if owner == host]:
            del self._sessions[session]  # its number may now go to a stranger
        self._tell_sweeper()

    def close(self) -> None:
        for host in self._folders:
            self.kill(host)
        shutil.rmtree(self._root, ignore_errors=True)
        for process in (*self._started, self._sweeper):
            process.kill()
            with suppress(OSError), process:
                pass  # leaving closes its pipes, and waits for it

    def _tell_sweeper(self) -> None:
        assert self._sweeper.stdin
        with suppress(OSError):
            self._sweeper.stdin.write(" ".join(map(str, self._sessions)).encode() + b"\n")


def sweep(root: str, sessions: Sequence[str]) -> None:
    """After a run that was killed."""
    folders = dict.fromkeys(map(str, Path(root).iterdir()), "any")
    processes = _processes(folders, dict.fromkeys(map(int, sessions), "any"))
    for host in set(folders.values()):
        processes.kill(host)
        processes.await_death(host)
    shutil.rmtree(root, ignore_errors=True)


def _processes(folders: Mapping[str, str], sessions: Mapping[int, str]) -> Processes:
    def host_of(process: psutil.Process) -> str | None:
        session = os.getsid(process.pid) if hasattr(os, "getsid") else process.pid
        with suppress(psutil.AccessDenied):
            return sessions.get(session) or folders.get(process.environ().get("TIMELINET_DIR", ""))

    return Processes(dict.fromkeys(folders.values()), host_of)
