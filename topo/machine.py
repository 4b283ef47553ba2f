"""Makes a host an ordinary machine, with a name, runtime folders and a data folder of its own.

Its files lie in memory, in a file system that only the run has mounted, so no end of the run can leave them
behind. The host's mount namespace shows them in their usual places. All other files are shared.
The hosts' files may take half of the machine's memory. If they fill it, the run is inconclusive.
"""

import os
import shutil
import socket
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from ..model.errors import TestbedError
from . import identity
from .namespaces import SCRATCH, bind, join_machine, mount_memory, unshare_machine
from .ports import Port

T = TypeVar("T")
STORE = SCRATCH / "hosts"
RUN, SHARED_MEMORY = Path("/run"), Path("/dev/shm")
OWN = (RUN, SHARED_MEMORY)


class Machines:
    """`needed` are paths that hosts must still reach, wherever they lie. `owner` is the user of programs."""

    def __init__(self, ports: Sequence[Port], needed: Iterable[Path], owner: int | None) -> None:
        STORE.mkdir()
        mount_memory(STORE)
        hosts, shared = identity.hosts_file(ports), shared_within_own(needed)
        self.of = {
            port.host: Machine(f"h{number}", hosts, shared, owner) for number, port in enumerate(ports, 1)
        }

    def check(self) -> None:
        usage = shutil.disk_usage(STORE)
        if not usage.free:
            raise TestbedError(
                f"the hosts' own folders are full. They lie in memory, and hold {usage.total >> 20:,} MiB"
            )


class Machine:
    def __init__(self, name: str, hosts: str, shared: Sequence[Path], owner: int | None) -> None:
        self.name, self._root, self._owner = name, STORE / name, owner
        self._shared, self._data = shared, RUN / "timelinet" / name
        runtime, temporary = RUN / "timelinet" / "runtime", RUN / "timelinet" / "tmp"
        self.environment = identity.inherited(os.environ, name) | {
            "TIMELINET_DIR": str(self._data),
            "XDG_RUNTIME_DIR": str(runtime),
            **{
                key: str(temporary)
                for key in ("TMPDIR", "TMP", "TEMP")
                if key == "TMPDIR" or key in os.environ
            },
        }
        for folder in (self._data, runtime, temporary, RUN / "lock", SHARED_MEMORY):
            self._stored(folder).mkdir(parents=True)
        for path in shared:  # something to mount it on
            self._stored(path).parent.mkdir(parents=True, exist_ok=True)
            (Path.mkdir if path.is_dir() else Path.touch)(self._stored(path))
        # By their real paths: resolv.conf is often a link into /run.
        files = {Path(os.path.realpath(path)): text for path, text in identity.own_files(name, hosts).items()}
        for path, text in files.items():
            self._stored(path).parent.mkdir(parents=True, exist_ok=True)
            self._stored(path).write_text(text, "utf-8")
        self._covered = [path for path in files if not _own_root(path) and path.is_file()]
        self._at_boot = set(self._root.rglob("*"))
        self._root.chmod(0o755)
        for path in self._at_boot:
            path.chmod(0o755 if path.is_dir() else 0o644)
            os.chown(path, -1 if owner is None else owner, -1)
        for folder, mode in (
            (self._data, 0o700),
            (runtime, 0o700),
            (temporary, 0o1777),
            (SHARED_MEMORY, 0o1777),
        ):
            self._stored(folder).chmod(mode)

    @property
    def data_seen_outside(self) -> Path:
        """Its data folder, for a process that has joined its network alone."""
        return self._stored(self._data)

    def boot(self, start_shell: Callable[[], T]) -> T:
        """Make the namespaces, and in them start the process that holds them."""

        def furnish() -> T:
            unshare_machine()
            socket.sethostname(self.name)
            for path in self._shared:
                bind(path, self._stored(path))
            for path in (*self._covered, *filter(Path.is_dir, OWN)):
                bind(self._stored(path), path)
            return start_shell()

        return _in_a_thread(furnish)

    def run(self, shell: int, start: Callable[[], T]) -> T:
        """A process that `start` makes runs on this machine, whose shell has that pid."""

        def enter() -> T:
            join_machine(shell)
            return start()

        return _in_a_thread(enter)

    def reboot(self) -> None:
        """Forget all but the data folder. What is shared is not mounted on this side, and so is safe."""
        for folder in self._at_boot - {self._stored(self._data)}:
            if folder.is_symlink() or not folder.is_dir():
                continue
            for path in set(folder.iterdir()) - self._at_boot:
                (shutil.rmtree if path.is_dir() and not path.is_symlink() else os.unlink)(path)
        self._stored(Path(identity.BOOT_ID)).write_text(identity.boot_id(), "utf-8")

    def _stored(self, path: Path) -> Path:
        return self._root / path.relative_to("/")


def shared_within_own(needed: Iterable[Path]) -> list[Path]:
    """What to leave shared in /run and /dev/shm: the whole of each entry that holds a needed path."""
    found: set[Path] = set()
    for given in needed:
        for path in map(Path, {os.path.abspath(given), os.path.realpath(given)}):  # noqa: PTH100
            if root := _own_root(path):
                parts = path.relative_to(root).parts
                depth = 3 if parts[:1] == ("user",) else 1  # /run/user/1000 stands for a /run of its own
                entry = root.joinpath(*parts[:depth])
                found |= {entry} if parts else set(root.iterdir())
    usable = {path for path in found if os.path.isdir(path) or os.path.isfile(path)}  # noqa: PTH112, PTH113
    usable -= {RUN / "timelinet", RUN / "lock", RUN / "shm"}
    return sorted(path for path in usable if usable.isdisjoint(path.parents))


def _own_root(path: Path) -> Path | None:
    return next((root for root in OWN if path.is_relative_to(root)), None)


def _in_a_thread(work: Callable[[], T]) -> T:
    """One that ends with it, since without root there is no way back out of a namespace."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(work).result()
