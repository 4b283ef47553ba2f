"""Unpacking zip and tar archives within limits, and never outside the folder given."""

import lzma
import re
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

from ..model.errors import BadInput, quote

SUFFIX = re.compile(r"\.(zip|tar|tgz|tar\.gz|tar\.bz2|tar\.xz)$", re.IGNORECASE)
CLUTTER = (
    "__pycache__",
    "__MACOSX",
    "runs",
    "hunts",
    "grades",
    "venv",
    "node_modules",
    "site-packages",
    "Thumbs.db",
)
MAX_PARTS = 32  # folders within folders
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, tarfile.TarError, zlib.error)
Member = tuple[str, int, Callable[[], IO[bytes] | None] | None]  # name, mode, and how to read a plain file


@dataclass
class Allowance:
    """What may still be unpacked. Archives within an archive draw on the same one."""

    megabytes: int
    files: int
    _bytes: int = 0
    _files: int = 0

    def spend(self, size: int = 0, files: int = 0) -> None:
        self._bytes, self._files = self._bytes + size, self._files + files
        if self._bytes > self.megabytes << 20:
            raise BadInput(f"unpacks to over {self.megabytes:,} MiB")
        if self._files > self.files:
            raise BadInput(f"unpacks to over {self.files:,} files")


def is_archive(path: Path) -> bool:
    return bool(SUFFIX.search(path.name)) and path.is_file()


def is_clutter(name: str) -> bool:
    return name in CLUTTER or name.startswith(".")


def unpack(archive: Path, target: Path, allowance: Allowance) -> list[Path]:
    """Write the archive's plain files. Returns where the rest would lie: clutter, links and devices."""
    left_out: dict[Path, None] = {}
    try:
        target.mkdir(parents=True, exist_ok=True)
        # By content, since people rename archives. A tar comes first: it may end in a zip that it holds.
        members = _of_tar(archive, allowance) if tarfile.is_tarfile(archive) else _of_zip(archive)
        for name, mode, opener in members:
            parts = _parts(name)
            if (clutter := next((n for n, part in enumerate(parts, 1) if is_clutter(part)), 0)) or not opener:
                left_out[target.joinpath(*parts[: clutter or None])] = None
            elif parts:
                allowance.spend(files=1)
                _write(target.joinpath(*parts), opener, mode, allowance)
    except BadInput as error:
        raise BadInput(f"{error.problem}. It was not used.", file=archive.name) from None
    except (*_DAMAGE, lzma.LZMAError) as error:
        cause = getattr(error, "strerror", None) or error
        raise BadInput(f"cannot be unpacked ({str(cause)[:200]}).", file=archive.name) from None
    return list(left_out)


def _of_zip(archive: Path) -> Iterator[Member]:
    with zipfile.ZipFile(archive) as opened:
        for member in opened.infolist():
            name, mode = member.filename, member.external_attr >> 16
            if member.flag_bits & 0x1:
                raise BadInput("is locked with a password")
            if not member.flag_bits & 0x800:  # macOS writes UTF-8 without saying so
                with suppress(UnicodeError):
                    name = name.encode("cp437").decode()
            if not name.endswith(("/", "\\")):
                yield name, mode, None if stat.S_ISLNK(mode) else partial(opened.open, member)


def _of_tar(archive: Path, allowance: Allowance) -> Iterator[Member]:
    with tarfile.open(archive) as opened:
        for member in opened:
            is_wanted = member.isfile() and not any(map(is_clutter, _parts(member.name)))
            if not is_wanted:  # a tar has no index, so what is left out is unpacked all the same
                allowance.spend(member.size + tarfile.BLOCKSIZE)
            if not member.isdir():
                yield member.name, member.mode, partial(opened.extractfile, member) if is_wanted else None


def _parts(name: str) -> list[str]:
    """Where a member goes within the target."""
    parts = [part for part in re.split(r"[/\\]", name) if part not in ("", ".")]
    if ".." in parts or re.match(r"[/\\]|[A-Za-z]:", name):
        raise BadInput(f"holds {quote(name)}, which points outside the archive")
    if len(parts) > MAX_PARTS:
        raise BadInput(f"has folders over {MAX_PARTS} deep")
    # On Windows a colon would name a drive.
    return [part.replace(":", "_") for part in parts]


def _write(path: Path, opener: Callable[[], IO[bytes] | None], mode: int, allowance: Allowance) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    source = opener()
    assert source
    with source, path.open("wb") as file:
        while block := source.read(1 << 20):  # counted as it comes: a header may lie
            allowance.spend(len(block))
            file.write(block)
    if mode & stat.S_IXUSR:
        path.chmod(0o755)
