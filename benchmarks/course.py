"""Whether grades mean something on many seeds, and how long a class takes."""

import csv
import zipfile
from collections.abc import Iterable, Iterator
from itertools import cycle, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

from tests.labs.answers import RIGHT, WRONG, Answer
from timelinet.grading.lab import find_lab, shipped
from timelinet.harness.workers.pools import workers

from .measuring import Cost, Figure, command, span, summed_up

SEEDS = range(1, 21)
STUDENTS = 100
# The answers that take longest in a class, where each has one core.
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
    wrong, right = ([answer for answer in answers if answer.lab == lab] for answers in (WRONG, RIGHT))
    trials = [(answer, seed) for seed in seeds for answer in wrong + right]
    with workers(None, None) as hands:
        futures = [hands.submit(_misjudged, *trial) for trial in trials]
        hows = [future.result() for future in futures]
    missed = [f"{a.name}, seed {seed} ({how})" for (a, seed), how in zip(trials, hows, strict=True) if how]
    return Figure(
        f"Lab {lab}: {len(wrong)} wrong answers and {len(right)} right ones",
        f"{len(missed)} of {len(trials)} misjudged{': ' if missed else ''}{'; '.join(missed)}",
        "none misjudged",
        not missed,
    )


def hand_ins() -> Iterator[Figure]:
    for what, names in (("The labs' solutions", ("the solution",)), ("The slowest answers", SLOWEST)):
        costs = [(answer, _alone(answer)) for answer in RIGHT + WRONG if answer.name in names]
        parts = [
            Figure(
                f"lab {answer.lab}, {answer.name}",
                f"{cost.seconds:.1f} s, exit code {cost.exit_code}",
                met=cost.seconds <= 30 and cost.exit_code == int(bool(answer.caught_by)),
            )
            for answer, cost in costs
        ]
        seconds = span((cost.seconds for _, cost in costs), ".1f")
        yield summed_up(f"{what}: {len(parts)}", f"{seconds} s", "the right grade in 30 s", parts)


def _alone(answer: Answer) -> Cost:
    """Graded as a student checks it."""
    with TemporaryDirectory() as scratch:
        (file := Path(scratch, find_lab(str(answer.lab)).file)).write_text(answer.text(), "utf-8")
        return command("lab", "check", answer.lab, file, cwd=Path(scratch))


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
        cost = command("lab", "check", lab, "submissions.zip", "--out", "out", cwd=folder)
        with (folder / "out" / "grades.csv").open(encoding="utf-8-sig", newline="") as sheet:
            statuses = [row["status"] for row in csv.DictReader(sheet)]
        cases = ElementTree.parse(folder / "out" / "junit.xml").iter("testsuite")
        times = [sum(float(case.attrib["time"]) for case in suite) for suite in cases]
    by_answer: dict[str, list[float]] = {}
    for answer, time in zip(answers, times, strict=True):
        by_answer.setdefault(answer.name, []).append(time)
    due = ["fail", "pass"] * (STUDENTS // 2)
    misjudged = sum(status != right for status, right in zip(statuses, due, strict=True))
    return Figure(
        f"Lab {lab}",
        f"{cost.seconds:.0f} s; the slowest answer {max(times):.0f} s; {misjudged} misjudged",
        "1,200 s; 30 s; none",
        cost.seconds < 1200 and max(times) <= 30 and not misjudged,
        [f"{name}: {len(some)} in {span(some, '.1f')} s" for name, some in by_answer.items()],
    )


def _misjudged(answer: Answer, seed: int) -> str:
    """One failure denies full marks, so a wrong answer first meets the scenario that is meant to catch it."""
    with TemporaryDirectory() as scratch:
        grade = answer.grade(Path(scratch), seed, answer.caught_by)
        if answer.caught_by and grade.status == "pass":
            grade = answer.grade(Path(scratch), seed)
    if grade.status == ("fail" if answer.caught_by else "pass"):
        return ""
    return " ".join([grade.status, *(mark.reason for mark in grade.marks if mark.reason)])
