"""What every benchmark needs."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from timelinet import Result

T = TypeVar("T")
# A process inherits its parent's peak memory, so this small one stands between the benchmark and the command.
_LAUNCHER = """
import os, sys
_, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
print(os.waitstatus_to_exitcode(status), usage.ru_maxrss)
"""


@dataclass(frozen=True)
class Figure:
    """A row of a table. Where it sums up several runs, `runs` tells each."""

    what: str
    measured: str
    target: str = ""
    met: bool = True
    runs: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Cost:
    exit_code: int
    seconds: float
    peak_mb: float


def summed_up(what: str, measured: str, target: str, parts: Sequence[Figure]) -> Figure:
    """One row for several. It misses its target if any of them does, and names those."""
    missed = "".join(f"; not met by {part.what} ({part.measured})" for part in parts if not part.met)
    runs = [f"{part.what}: {part.measured}" for part in parts]
    return Figure(what, measured + missed, target, not missed, runs)


def timed(work: Callable[[], T]) -> tuple[T, float]:
    started = time.perf_counter()
    return work(), time.perf_counter() - started


def command(*arguments: object, cwd: Path) -> Cost:
    """Run `timelinet` as a user would, start-up and report included."""
    line = [sys.executable, "-c", _LAUNCHER, sys.executable, "-m", "timelinet", *map(str, arguments)]
    done, seconds = timed(lambda: subprocess.run(line, cwd=cwd, capture_output=True, text=True, check=True))
    exit_code, peak_kb = map(int, done.stdout.split()[-2:])
    return Cost(exit_code, seconds, peak_kb / 1024)


def span(values: Iterable[float], form: str) -> str:
    ordered = sorted(values)
    least, most = f"{ordered[0]:{form}}", f"{ordered[-1]:{form}}"
    return least if least == most else f"{least} to {most}"


def on_the_wire(result: Result) -> str:
    """One run on Mininet, for `Figure.runs`."""
    wire = result.record.fidelity
    keys = ("lost", "added_delay_ms", "longest_hiccup_ms", "startup_s")
    return ", ".join([result.verdict, *(f"{key} {wire[key]}" for key in keys)])
