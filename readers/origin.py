"""What a run rested on besides its scenario: the user's files, and the timelinet and Python that ran them."""

import json
import os
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from pathlib import Path

from ..model.errors import BadInput, typed
from ..model.helper_folders import HelperFolders
from ..model.scenario import Scenario, with_helper_folders
from ..model.text import read_text
from .run_folder import reading

FILE, COPIES = "origin.json", "code"
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
HASH_SEED = "0"  # the usual one. It decides in which order Python goes through a set of names
SIMULATING = ("model", "nodes", "topo/transit", "harness/sim")
UNSEEDED = re.compile(
    rb"^\s*(?:from|import)\s+(?:[\w.]+,\s*)*(random|secrets|uuid|time|datetime)\b", re.MULTILINE
)
UNKEPT = {
    "the environment": re.compile(rb"\b(environ|getenv)\b"),
    "other files": re.compile(rb"(?<![\w.])open\(|\.read_(text|bytes)\("),
}


@dataclass(frozen=True)
class Origin:
    root: str  # where the files under `code/` were
    files: dict[str, str]  # each with its digest
    names: dict[
        str, str
    ]  # of the algorithm, the family and the goal, as far as they are a user's, from there
    simulator: str  # the digest of our own code
    python: str
    hash_seed: str | None
    hashed: int  # a sample: the variable may have been set too late, or not at all
    folders: Sequence[str] = ()  # under the root: those in which its helpers were found

    def __post_init__(self) -> None:
        for text in (self.root, *self.folders, *self.files.keys(), *self.names.values()):
            typed(text, str, "")
        if self.names.keys() - {"algorithm", "family", "goal"} or self.hash_seed != _as_seed(self.hash_seed):
            raise ValueError("no such names, or no such hash seed")

    @classmethod
    def of(cls, root: str, files: dict[str, bytes], names: dict[str, str], folders: list[str]) -> "Origin":
        digests = {name: _digest(data) for name, data in files.items()}
        return cls(root, digests, names, _simulator(), PYTHON, given_hash_seed(), hash(FILE), folders)

    @classmethod
    def read(cls, folder: Path) -> "Origin | None":
        """There is none from an older release, or if the run was killed. A damaged one counts as none."""
        try:
            with reading(folder / FILE):
                return cls(**json.loads(read_text(folder / FILE)))
        except BadInput:
            return None

    def runnable(self, scenario: Scenario, folder: Path, copies: bool) -> Scenario:
        """That folder's scenario, with the user's own files or with their copies.

        Its helpers' folders may have been added by a script, or by a path that now leads elsewhere.
        """
        under = folder.absolute() / COPIES if copies else Path(self.root)
        changes = {**self.names, "folder": under} if copies else {}
        helpers = HelperFolders([str(under / place) for place in self.folders], come_first=copies)
        return with_helper_folders(scenario.replace(**changes, source=scenario.source), helpers)

    @property
    def is_in_place(self) -> bool:
        """Whether the files that the scenario names can still be read."""
        return all(_read(Path(self.root, name.rpartition(":")[0])) for name in self.names.values())

    def doubts(self, under: Path) -> list[str]:
        """Why a run of the files under that folder might not do the same again."""
        found = ["it ran on another version of timelinet"] * (self.simulator != _simulator())
        if self.files and self.python != PYTHON:
            found.append(f"it ran on Python {self.python}, and this is {PYTHON}")
        if self.files and self.hashed != hash(FILE):
            remedy = f"PYTHONHASHSEED was {self.hash_seed or 'not set'}"
            found.append(f"Python then ordered sets differently ({remedy}), which shows if you loop over one")
        found += [f"{file} has changed since, or is gone" for file in self.changed(under)[:1]]
        for name in self.files:
            unseeded = UNSEEDED.findall(code := _read(under / name))[:1]
            found += [f"{name} imports `{module.decode()}`, which no seed repeats" for module in unseeded]
            unkept = (what for what, sign in UNKEPT.items() if sign.search(code))
            found += [f"{name} may read {what}, which a run folder does not keep" for what in unkept]
        return found

    def changed(self, under: Path) -> list[Path]:
        return [under / name for name, digest in self.files.items() if _digest(_read(under / name)) != digest]


def given_hash_seed() -> str | None:
    return _as_seed(os.environ.get("PYTHONHASHSEED"))


def _as_seed(text: str | None) -> str | None:
    return text if text and re.fullmatch("[0-9]{1,10}", text) and int(text) < 1 << 32 else None


@cache
def _simulator() -> str:
    files = (file for part in SIMULATING for file in (Path(__file__).parents[1] / part).rglob("*.py"))
    return _digest("".join(sorted(_digest(_read(file)) for file in files)).encode())


def _digest(data: bytes) -> str:
    return sha256(data.replace(b"\r\n", b"\n")).hexdigest()[:16]  # git may change the ends of lines


def _read(file: Path) -> bytes:
    try:
        return file.read_bytes() if file.is_file() else b""
    except (OSError, ValueError):
        return b""
