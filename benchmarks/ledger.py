"""Each group's results, in results/GROUP.json: all measurements of the newest code that was measured."""

import json
import os
import platform
import subprocess
from dataclasses import asdict, dataclass
from pathlib import Path

from .measuring import Figure

ROOT = Path(__file__).parents[1]
RESULTS = Path(__file__).with_name("results")
CODE = (".", ":!docs", ":!README.md", ":!benchmarks/results")


@dataclass(frozen=True)
class Measurement:
    """One go through a group."""

    command: str
    commit: str
    machine: str
    load: float
    figures: list[Figure]


def read(group: str, folder: Path = RESULTS) -> list[Measurement]:
    file = folder / f"{group}.json"
    saved = json.loads(file.read_text("utf-8")) if file.exists() else []
    return [Measurement(**each | {"figures": [Figure(**f) for f in each["figures"]]}) for each in saved]


def add(group: str, new: Measurement, folder: Path = RESULTS) -> None:
    """Measuring the same code again adds to the results, so that a bad run cannot be measured away."""
    kept = [old for old in read(group, folder) if old.commit == new.commit]
    folder.mkdir(exist_ok=True)
    text = json.dumps([asdict(each) for each in (*kept, new)], indent=1, ensure_ascii=False)
    (folder / f"{group}.json").write_text(text + "\n", "utf-8")


def commit_of_code(checkout: Path = ROOT) -> str | None:
    """The last commit that changed more than docs and results. None if the code is not as committed."""
    try:
        changes, commit = (
            subprocess.check_output(["git", *words, "--", *CODE], cwd=checkout, text=True).strip()
            for words in (("status", "--porcelain"), ("log", "-1", "--format=%h"))
        )
    except (OSError, subprocess.CalledProcessError):
        return None
    return None if changes else commit


def this_machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = (line.partition(": ")[2] for line in lines if line.startswith("model name"))
    linux = ".".join(platform.release().split(".")[:2])
    processor = f"{os.cpu_count()} cores of {next(names, platform.machine())}"
    return f"{processor}, Linux {linux}, Python {platform.python_version()}"
