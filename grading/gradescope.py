"""The archive that Gradescope builds an autograder from. It carries this very timelinet, and the lab."""

import json
import sys
from collections.abc import Iterator
from dataclasses import asdict
from importlib.metadata import requires
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from ..files import writing
from ..model.errors import BadInput
from .autograder import OWN_LAB, Settings
from .lab import Lab

PACKAGE = Path(__file__).parents[1]
SCRIPTS = Path(__file__).with_name("autograder_files")
LEFT_OUT = ("solution", "solutions", "__pycache__", "grades", "runs", "hunts")


def write_archive(lab: Lab, settings: Settings, target: Path) -> None:
    # Those with a condition are for Mininet, or are extras.
    libraries = [line for line in requires("timelinet") or () if ";" not in line]
    texts = {
        "settings.json": json.dumps(asdict(settings), indent=1),
        "requirements.txt": "\n".join(libraries),
        "python-version": "{}.{}".format(*sys.version_info),
    }
    files = {path.name: path for path in _files(SCRIPTS)}
    files |= {f"timelinet/{path.relative_to(PACKAGE).as_posix()}": path for path in _package()}
    if not lab.is_shipped:
        inside = f"{OWN_LAB}/{lab.name}"  # its name chooses among a student's folders
        files |= {f"{inside}/{path.relative_to(lab.folder).as_posix()}": path for path in _files(lab.folder)}
    packed = BytesIO()
    with ZipFile(packed, "w") as archive:
        for name, text in texts.items():
            _add(archive, name, f"{text}\n".encode())
        for name, path in files.items():
            _add(archive, name, path.read_bytes())
    if target.exists():
        raise BadInput("exists, and nothing is overwritten. Name a new file.", file=str(target))
    with writing(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(packed.getvalue())


def _package() -> Iterator[Path]:
    """In a checkout, the package's folder also holds what is not installed."""
    yield from sorted(PACKAGE.glob("*.py"))
    for mark in sorted(PACKAGE.glob("*/__init__.py")):
        if mark.parent.name != "benchmarks":
            yield from _files(mark.parent)


def _files(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name.startswith("."):
            continue
        if path.is_dir() and path.name not in LEFT_OUT:
            yield from _files(path)
        elif path.is_file() and path.suffix != ".zip":
            yield path


def _add(archive: ZipFile, name: str, content: bytes) -> None:
    """Scripts are marked as such here, since pip and Windows do not keep the mode of a file."""
    entry = ZipInfo(name)
    entry.create_system = 3  # Unix
    entry.external_attr = (0o100755 if content.startswith(b"#!") else 0o100644) << 16
    archive.writestr(entry, content, ZIP_DEFLATED)
