"""Whether grades mean something on many seeds, and how long a class takes."""

import csv
import resource
import zipfile
from collections.abc import Iterable, Iterator
from itertools import cycle, islice
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

from tests.labs.answers import RIGHT, WRONG, Answer
from timelinet.grading.lab import find_lab, shipped

from .measuring import Figure, command

SEEDS = range(1, 21)
STUDENTS = 100
# The answers that take over 30 s in a class, where each has one core.
SLOWEST = (
    "twice the longest of the last 1,000 gaps",
    "adds counts up",
    "all learn",
    "gossips",
    "tries again on a timer that doubles",
)


def grades(labs: Iterable[str] = ()) -> Iterator[Figure]:
    return (graded(int(lab), SEEDS) for lab in labs or shipped())


def graded(lab: int, seeds: Iterable[int]) -> Figure:
    """One failure denies full marks, so a wrong answer first meets the scenario that is meant to catch it."""
    wrong, right = ([answer for answer in answers if answer.lab == lab] for answers in (WRONG, RIGHT))
    trials = [(answer, seed) for seed in seeds for answer in wrong + right]
    missed = [f"{a.name}, seed {seed} ({how})" for a, seed in trials if (how := _misjudged(a, seed))]
    return Figure(
        f"Lab {lab}: {len(wrong)} wrong answers and {len(right)} right ones",
        f"{len(missed)} of {len(trials)} misjudged{': ' if missed else ''}{'; '.join(missed)}",
        "none misjudged",
        not missed,
    )


def hand_ins() -> Iterator[Figure]:
    """Each is graded alone, as a student checks it."""
    for answer in (answer for answer in RIGHT + WRONG if answer.name in ("the solution", *SLOWEST)):
        with TemporaryDirectory() as scratch:
            (file := Path(scratch, find_lab(str(answer.lab)).file)).write_text(answer.text(), "utf-8")
            cost = command("lab", "check", answer.lab, file, cwd=Path(scratch))
        met = cost.seconds <= 30 and cost.exit_code == int(bool(answer.caught_by))
        measured = f"{cost.seconds:.1f} s, exit code {cost.exit_code}"
        yield Figure(
            f"Grading in lab {answer.lab}: {answer.name}", measured, "30 s, and the right grade", met
        )


def classes(labs: Iterable[str] = ()) -> Iterator[Figure]:
    return (a_class(int(lab)) for lab in labs or shipped())


def a_class(lab: int) -> Figure:
    """A Canvas download in which every other student is wrong."""
    wrong, right = (cycle(answer for answer in answers if answer.lab == lab) for answers in (WRONG, RIGHT))
    answers = list(islice((next(kind) for kind in cycle((wrong, right))), STUDENTS))
    with TemporaryDirectory() as scratch:
        folder, file = Path(scratch), find_lab(str(lab)).file
        with zipfile.ZipFile(folder / "submissions.zip", "w") as archive:
            for number, answer in enumerate(answers, 100):
                archive.writestr(f"student{number}x_{number}_9{number}_{file}", answer.text())
        before = _processor_time()
        cost = command("lab", "check", lab, "submissions.zip", "--out", "out", cwd=folder)
        with (folder / "out" / "grades.csv").open(encoding="utf-8-sig", newline="") as sheet:
            statuses = [row["status"] for row in csv.DictReader(sheet)]
        cases = ElementTree.parse(folder / "out" / "junit.xml").iter("testsuite")
        times = [sum(float(case.attrib["time"]) for case in suite) for suite in cases]
    slowest, name = max(zip(times, (answer.name for answer in answers), strict=True))
    late = {answer.name for answer, time in zip(answers, times, strict=True) if time > 30}
    passed = statuses.count("pass")
    return Figure(
        f"A class of {STUDENTS} in lab {lab}",
        f"{cost.seconds:.0f} s, and {_processor_time() - before:.0f} s of processor time; "
        f"a hand-in a median {median(times):.0f} s, a right one at most {max(times[1::2]):.0f} s, "
        f"the slowest {slowest:.0f} s ({name}); over 30 s: {'; '.join(sorted(late)) or 'none'}; "
        f"{passed} pass",
        f"under 1,200 s; a hand-in 30 s; {STUDENTS // 2} pass",
        cost.seconds < 1200 and slowest <= 30 and statuses == ["fail", "pass"] * (STUDENTS // 2),
    )


def _misjudged(answer: Answer, seed: int) -> str:
    with TemporaryDirectory() as scratch:
        grade = answer.grade(Path(scratch), seed, answer.caught_by)
        if answer.caught_by and grade.status == "pass":
            grade = answer.grade(Path(scratch), seed)
    if grade.status == ("fail" if answer.caught_by else "pass"):
        return ""
    return " ".join([grade.status, *(mark.reason for mark in grade.marks if mark.reason)])


def _processor_time() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
