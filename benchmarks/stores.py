"""How soon the hunt finds five bugs of Raft and Redis's lost writes, and that it leaves right stores be."""

import shlex
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import timelinet
from tests.labs.answers import FIVE_BUGS, Answer
from timelinet import Scenario
from timelinet.grading.lab import find_lab
from timelinet.hunting.findings import Findings
from timelinet.model.words import count

from .measuring import Figure

RAFT = Path(__file__).parents[1] / "tests" / "harness" / "hosts" / "raft.py"
# Its arguments for the same five bugs.
PLANTED = dict(zip(FIVE_BUGS, ("stale-reads", "any-log", "forgets", "two-votes", "counts-old"), strict=True))
IN_THE_SIMULATOR, IN_REAL_TIME = 120.0, 600.0


def simulated() -> Iterator[Figure]:
    for bug, edit in FIVE_BUGS.items():
        with _as_algorithm(edit) as scenario:
            findings = timelinet.hunt(scenario, IN_THE_SIMULATOR)
        yield Figure(f"In the simulator: {bug}", _told(findings), "within 2 minutes", findings.found)


def local() -> Iterator[Figure]:
    found = 0
    for bug, argument in PLANTED.items():
        findings = timelinet.hunt(_as_program(argument), IN_REAL_TIME, backend="local")
        found += findings.found
        yield Figure(f"On `local`: {bug}", _told(findings))
    yield Figure("On `local`, within 10 minutes each", f"{found} of 5", "at least 4", found >= 4)


def redis() -> Iterator[Figure]:
    findings = timelinet.hunt(_without_schedule("redis-partition"), IN_REAL_TIME)
    is_lost = "acknowledged write" in findings.reason
    yield Figure(
        "Redis with Sentinel", f"{_told(findings)}. {findings.reason}", "lost writes in 10 minutes", is_lost
    )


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


def _told(findings: Findings) -> str:
    print(findings, file=sys.stderr, flush=True)
    if not findings.found:
        return f"nothing in {findings.runs:,} runs"
    faults = count(findings.faults or 0, "fault")
    repeats = findings.repeats and "; failed again in {failed} of {runs}".format(**findings.repeats)
    return (
        f"{findings.property} in {findings.search_s:.1f} s and {findings.runs:,} runs; shrunk in "
        f"{findings.shrink_s:.0f} s to {findings.hosts} hosts and {faults}{repeats or ''}"
    )


def _left_alone(what: str, scenario: Scenario, backend: str) -> Figure:
    findings = timelinet.hunt(scenario, IN_REAL_TIME, backend=backend)
    return Figure(
        f"{what}, for 10 minutes", " ".join([_told(findings), *findings.notes]), "nothing", not findings.found
    )
