"""How soon the hunt finds five bugs of Raft and Redis's lost writes, and that it leaves right stores be."""

import shlex
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import timelinet
from tests.labs.answers import FIVE_BUGS, Answer
from timelinet import Scenario
from timelinet.grading.lab import find_lab
from timelinet.hunting.findings import Findings

from .measuring import Figure, span

RAFT = Path(__file__).parents[1] / "tests" / "harness" / "hosts" / "raft.py"
# Its arguments for the same five bugs.
PLANTED = dict(zip(FIVE_BUGS, ("stale-reads", "any-log", "forgets", "two-votes", "counts-old"), strict=True))
IN_THE_SIMULATOR, IN_REAL_TIME = 120.0, 600.0


def simulated() -> Iterator[Figure]:
    hunts = {}
    for bug, edit in FIVE_BUGS.items():
        with _as_algorithm(edit) as scenario:
            hunts[bug] = timelinet.hunt(scenario, IN_THE_SIMULATOR)
    yield _found("Five bugs in a class, in the simulator", hunts, 5, "all, within 2 minutes each")


def local() -> Iterator[Figure]:
    hunts = {
        bug: timelinet.hunt(_as_program(argument), IN_REAL_TIME, backend="local")
        for bug, argument in PLANTED.items()
    }
    yield _found("The same bugs in a program, on `local`", hunts, 4, "four, within 10 minutes each")


def redis() -> Iterator[Figure]:
    findings = timelinet.hunt(_without_schedule("redis-partition"), IN_REAL_TIME)
    figure = _found("Redis with Sentinel", {"a fault": findings}, 1, "lost writes, within 10 minutes")
    is_lost = "acknowledged write" in findings.reason
    yield figure if is_lost else replace(figure, measured=f"{figure.measured}; no write was lost", met=False)


def right() -> Iterator[Figure]:
    with _as_algorithm() as scenario:
        yield _left_alone("Lab 8's solution, in the simulator", scenario, "sim")
    yield _left_alone("The Raft program, on `local`", _as_program(""), "local")
    yield _left_alone("etcd, on Mininet", _without_schedule("etcd-restart"), "mininet")


@contextmanager
def _as_algorithm(*edits: tuple[str, str]) -> Iterator[Scenario]:
    lab = find_lab("8")
    with TemporaryDirectory() as scratch:
        shutil.copytree(lab.starter, scratch, dirs_exist_ok=True)
        Path(scratch, lab.file).write_text(Answer(8, "", "solution", edits).text(), encoding="utf-8")
        yield timelinet.load(Path(scratch, "calm.toml"))


def _as_program(bug: str) -> Scenario:
    return Scenario(hosts=3, goal="kv", command=f"{shlex.join([sys.executable, str(RAFT)])} tells {bug}")


def _without_schedule(name: str) -> Scenario:
    return timelinet.load(name).replace(links=(), events=())


def _found(what: str, hunts: dict[str, Findings], least: int, target: str) -> Figure:
    finds = [findings for findings in hunts.values() if findings.found]
    told = [f"{len(finds)} found in {span((f.search_s for f in finds), '.1f')} s"] if finds else []
    if faults := [findings.faults for findings in finds if findings.faults is not None]:
        told.append(f"faults left after shrinking: {span(faults, 'd')}")
    if repeats := ["{failed} of {runs}".format(**findings.repeats) for findings in finds if findings.repeats]:
        told.append(f"failed again in {', '.join(repeats)} runs")
    told += [f"not found: {bug}" for bug, findings in hunts.items() if not findings.found]
    runs = [f"{bug}: {_told(findings)}" for bug, findings in hunts.items()]
    return Figure(what, "; ".join(told), target, len(finds) >= least, runs)


def _told(findings: Findings) -> str:
    if not findings.found:
        return f"nothing in {findings.runs:,} runs"
    times = (
        f"found in {findings.search_s:.1f} s, by run {findings.runs}; shrunk in {findings.shrink_s:.0f} s."
    )
    return " ".join([times, *findings.steps, findings.reason])


def _left_alone(what: str, scenario: Scenario, backend: str) -> Figure:
    findings = timelinet.hunt(scenario, IN_REAL_TIME, backend=backend)
    told = ". ".join([_told(findings), *([] if findings.found else findings.notes)])
    return Figure(f"{what}, for 10 minutes", told, "nothing", findings.runs > 0 and not findings.found)
