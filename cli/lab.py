"""`timelinet lab list`, `start`, `check` and `gradescope`"""

import secrets
import shlex
from collections import Counter, deque
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..grading.autograder import OWN_LAB, Settings
from ..grading.grader import Grade, Grader, own_name
from ..grading.gradescope import write_archive
from ..grading.handout import hand_out
from ..grading.lab import Lab, find_lab, read_lab, shipped
from ..grading.progress import Progress, begin, settings_of, unfinished_folder
from ..grading.roll import Roll
from ..grading.sheets import WITHHELD, write_files, write_sheets
from ..grading.submissions import Submission, submission_of
from ..model.errors import BadInput
from ..model.text import printable
from ..model.units import seconds
from .exits import Exit
from .help import WholeSentences

app = typer.Typer(
    cls=WholeSentences, no_args_is_help=True, rich_markup_mode=None, help="Hand out labs, and grade them."
)
Which = Annotated[str, Argument(metavar="LAB", help="A number from `timelinet lab list`, or a lab's folder.")]
Seeds = Annotated[
    int | None,
    Option(min=1, help="Seeds per scenario. [default: one; for a scenario file in sim, one per host]"),
]
COLOURS = {"pass": "green", "fail": "red", "inconclusive": "yellow", "not-run": "yellow"}


@app.command("list")
def list_labs() -> None:
    """List the shipped labs."""
    for number, folder in shipped().items():
        print(f"{number}  {read_lab(folder).title}")
    print("\nBegin with: timelinet lab start 1")


@app.command()
def start(
    which: Which, folder: Annotated[Path | None, Argument(help="Where to copy it. [default: labN]")] = None
) -> None:
    """Copy a lab's lesson, starter and scenarios. Nothing is overwritten."""
    lab = find_lab(which)
    target = folder or _usual_folder(lab)
    print(printable(lab.title))
    files = hand_out(lab, target)
    for path, new in files.items():
        print(f"  {'new ' if new else 'kept'}  {printable(str(path))}")
    print(printable(f"Next: cd {shlex.quote(str(target))}, read lesson.md, and edit {lab.file}."))
    if target / "lab.toml" in files:
        print(
            "That folder holds nothing hidden. In it, students check their work with: timelinet lab check ."
        )


@app.command()
def check(
    which: Which,
    paths: Annotated[
        list[Path] | None,
        Argument(
            help="A file, a student's folder, or a class's folder or archive. [default: the lab's file]"
        ),
    ] = None,
    backend: Annotated[
        str | None,
        Option(
            metavar="sim|mininet", help="Virtual time, or real packets. [default: sim, but not for programs]"
        ),
    ] = None,
    seed: Annotated[int, Option(help="What delays, crash times and roles are drawn from.")] = 1,
    seeds: Seeds = None,
    time_limit: Annotated[str, Option(help="For each run. A hunt or Mininet gets more.")] = "20s",
    jobs: Annotated[int | None, Option(min=1, help="How many cores to use. [default: all]")] = None,
    out: Annotated[
        Path | None, Option(help="A new folder, or one to resume. [default: grades/LAB-TIME]")
    ] = None,
    student: Annotated[
        str | None, Option(metavar="NAME", help="Take all paths as one student's work.")
    ] = None,
    no_hidden: Annotated[bool, Option("--no-hidden", help="Use only what is in the lab's starter/.")] = False,
) -> None:
    """Grade one submission or a whole class. Exits with 0 only if all pass."""
    lab, limit = find_lab(which), _time_limit(time_limit)
    lab = lab.without_hidden() if no_hidden else lab
    backend = (backend or ("mininet" if lab.submits == "program" else "sim")).lower()
    grader, paths = Grader(lab, backend, seed, seeds, limit), paths or [_usual_file(lab)]
    flags = {"--backend": backend, "--seed": seed, "--seeds": seeds, "--time-limit": limit}
    settings = settings_of(
        lab, grader.questions, paths, flags | {"--student": student, "--no-hidden": no_hidden}
    )
    wanted = unfinished_folder(out, settings) or out
    folder = cache(lambda: begin(wanted, lab, settings))  # bad input leaves none behind
    roll = Roll(lab, paths, lambda: folder() / "handed-in", student)
    write_files(roll, out := folder())
    for path in roll.skipped:
        print(printable(f"Skipped {path}: it is no student's hand-in."))
    submissions = [
        submission_of(lab, student, out / "handed-in" / own_name(position, student.name))
        for position, student in enumerate(roll.students, 1)
    ]
    grades = _graded(lab, grader, submissions, out, jobs)
    count = Counter(grade.status for grade in grades)
    if len(grades) > 1:
        told = {**count, "flagged": sum(bool(grade.flags) for grade in grades)}  # one that fails too
        others = "".join(
            f" {key}: {told[key]}." for key in ("not-run", "flagged", "inconclusive") if told.get(key)
        )
        print(f"\n{count['pass']} of {len(grades)} submissions pass.{others}")
    if lab.withheld:
        print(f"Hidden scenarios, which count too and were not run here: {lab.withheld}.")
    print(printable(f"Grades: {out / 'grades.csv'}, with junit.xml and Gradescope's results.json"))
    unearned = count.keys() - {"pass", "inconclusive"}
    raise typer.Exit(
        Exit.UNEXPECTED if unearned else Exit.TESTBED if count["inconclusive"] else Exit.EXPECTED
    )


@app.command()
def gradescope(
    which: Which,
    out: Annotated[Path | None, Option(help="The archive to write. [default: LAB-autograder.zip]")] = None,
    seed: Annotated[
        int | None, Option(help="What delays, crash times and roles are drawn from. [default: a secret one]")
    ] = None,
    seeds: Seeds = None,
    time_limit: Annotated[str, Option(help="For each run.")] = "20s",
    timeout: Annotated[int, Option(min=1, help="The assignment's timeout on Gradescope, in minutes.")] = 10,
    memory: Annotated[int, Option(min=384, help="The assignment's memory on Gradescope, in MB.")] = 768,
) -> None:
    """Write the archive from which Gradescope builds a lab's autograder."""
    lab, limit = find_lab(which), _time_limit(time_limit)
    if lab.submits == "program":
        problem = "takes a program, which needs Mininet, and the autograder has only the simulator."
        raise BadInput(f"{problem} Use `timelinet lab check`.", file=str(lab.folder / "lab.toml"))
    seed = secrets.randbelow(10**6) if seed is None else seed
    Grader(lab, "sim", seed, seeds, limit)  # which checks the lab
    out = out or Path(f"{lab.name}-autograder.zip")
    name = lab.name if lab.is_shipped else OWN_LAB
    write_archive(lab, Settings(name, seed, seeds, limit, 60 * timeout, memory), out)
    print(printable(f"Wrote {out}. Upload it on the assignment's page Configure Autograder."))
    print(f"Keep it from students: it holds all scenarios, and their seed, {seed}.")


def _graded(
    lab: Lab, grader: Grader, submissions: list[Submission], out: Path, jobs: int | None
) -> list[Grade]:
    progress = Progress(lab, out, submissions)
    grades, unshown = progress.grades, deque(progress.missing)
    if grades:
        print(printable(f"Resuming: {len(grades)} of {len(submissions)} are already graded in {out}."))
    try:
        with closing(grader.grade(progress.missing, out, jobs)) as graded:
            for position, grade in graded:
                progress.add(position, grade)
                while unshown and unshown[0] in grades:  # in the order of the class
                    _print_grade(grades[unshown.popleft()], in_full=len(submissions) == 1)
    finally:
        if grades:
            write_sheets(lab.title, grades, out, of_a_class=len(submissions) > 1)
        if progress.missing:
            with suppress(OSError):  # the terminal may be gone
                print(f"\n{progress.shortfall()}")
    progress.finish()
    return [grades[position] for position in sorted(grades)]


def _time_limit(text: str) -> float:
    limit = seconds(text, "--time-limit")
    if not 0 < limit <= 24 * 3600:
        raise BadInput("must be above zero and at most 24 h.", "--time-limit")
    return limit


def _usual_folder(lab: Lab) -> Path:
    if Path.cwd().name == lab.name and Path("lesson.md").is_file():
        return Path()  # the student is in it already
    return Path(f"{lab.name}-work" if Path(lab.name).resolve() == lab.folder else lab.name)


def _usual_file(lab: Lab) -> Path:
    is_handout = not lab.is_shipped and not lab.starter.is_dir() and (lab.folder / lab.file).is_file()
    started = (lab.folder if is_handout else _usual_folder(lab)) / lab.file
    return started if started.is_file() and not Path(lab.file).exists() else Path(lab.file)


def _print_grade(grade: Grade, in_full: bool) -> None:
    name = printable(grade.submission.name)
    if grade.status == "not-run":
        typer.secho(f"{name}: not run", bold=True)
        typer.echo(f"  {printable(grade.marks[0].reason)}")
        return
    is_plain = (grade.points, grade.worth) == (grade.passed, len(grade.marks))
    points = "" if is_plain else f"; {grade.points:g} of {grade.worth:g} points"
    typer.secho(f"{name}: {grade.passed} of {len(grade.marks)} scenarios pass{points}", bold=True)
    for flag in grade.flags:
        typer.echo(f"  {typer.style('flagged', 'red')}  {printable(flag)}. {WITHHELD}")
    for note in filter(None, (grade.submission.note, grade.cap_note)):
        typer.echo(f"  {printable(note)}")
    for mark in grade.marks:
        if in_full or mark.status != "pass":
            typer.echo(f"  {typer.style(mark.status, COLOURS[mark.status])}  {printable(mark.scenario)}")
            replay = mark.replay.replace(f" {Path.cwd()}/", " ./", 1)
            for line in filter(None, (mark.reason, *mark.notes, replay and f"Replay: {replay}")):
                typer.echo(f"        {printable(line)}")
