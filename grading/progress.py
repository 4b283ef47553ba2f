"""A grading's folder while it goes on: each grade is kept as it comes, so that the same command resumes."""

import hashlib
import json
import shutil
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..files import write_whole, writing
from ..harness.folder import check_unused, new_run_path
from ..model.errors import BadInput
from ..model.text import printable, read_text
from .browsing import files_in
from .grader import Grade
from .lab import Lab
from .marking import Mark, Question
from .sheets import write_table
from .shortcuts import sources
from .submissions import Submission

UNFINISHED = "unfinished.jsonl"  # its settings, and then a grade on each line. It goes when all are graded
INCOMPLETE = "INCOMPLETE.txt"
REMADE = ("handed-in", "gradescope")
MAX_BYTES = 256 << 20
Settings = dict[str, Any]


def settings_of(lab: Lab, questions: Sequence[Question], paths: Sequence[Path], flags: Settings) -> Settings:
    """All that grades rest on, but for the hand-ins themselves."""
    given = [path.resolve() for path in paths]
    own = (file for file in files_in(lab.folder) if file.suffix in (".py", ".toml"))
    apart = [*given, *(file.parent for file in lab.folder.rglob(UNFINISHED))]
    files = [file for file in own if not any(file.resolve().is_relative_to(path) for path in apart)]
    # A scenario has the contents of its tables, traces and topology.
    scenarios = json.dumps(
        [trial.scenario.to_json() for q in questions for trial in q.trials[:1]], default=str
    )
    digest = _digest(files) + hashlib.sha256(scenarios.encode()).hexdigest()
    return {**flags, "the lab": digest, "the paths": list(map(str, given))}


def unfinished_folder(out: Path | None, settings: Settings) -> Path | None:
    """The folder to resume, if there is one. An `out` that is none must be unused."""
    if out is None:
        found = (file.parent for file in sorted(Path("grades").glob(f"*/{UNFINISHED}"), reverse=True))
        return next((f for f in found if not f.is_symlink() and _lines(f)[:1] == [settings]), None)
    if not (earlier := _lines(out)[:1]):
        check_unused(out)
        return None
    for name in (name for name, value in settings.items() if earlier[0].get(name) != value):
        problem = f"holds an unfinished grading from before {name} changed. Undo that, or name a new --out."
        raise BadInput(problem, file=str(out))
    return out


def begin(out: Path | None, lab: Lab, settings: Settings) -> Path:
    """Make the folder, or clear what resuming makes again."""
    folder = out or new_run_path(lab.name, Path("grades"))
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    for name in REMADE:
        shutil.rmtree(folder / name, ignore_errors=True)
    # Written again, so that a line cut off by a kill does not spoil the next.
    write_whole(
        folder / UNFINISHED, "".join(json.dumps(line) + "\n" for line in [settings, *_lines(folder)[1:]])
    )
    return folder


class Progress:
    """`grades` is by position in the class. One is taken over only if its hand-in is still the same."""

    def __init__(self, lab: Lab, folder: Path, submissions: Sequence[Submission]) -> None:
        self._folder, self._submissions, self.grades = folder, submissions, dict[int, Grade]()
        self._file = folder / UNFINISHED
        self._keys = [
            f"{n} {s.name} {s.problem} {_digest(_files_of(lab, s))}" for n, s in enumerate(submissions)
        ]
        saved = {line.get("key"): line for line in _lines(folder)[1:]}
        for position, (key, submission) in enumerate(zip(self._keys, submissions, strict=True)):
            with suppress(KeyError, TypeError):
                marks = [Mark(**mark | {"notes": tuple(mark["notes"])}) for mark in saved[key]["marks"]]
                self.grades[position] = Grade(submission, marks, tuple(saved[key]["flags"]), lab.safety_cap)
        self._publish()

    @property
    def missing(self) -> dict[int, Submission]:
        return {n: one for n, one in enumerate(self._submissions) if n not in self.grades}

    def shortfall(self) -> str:
        names = [f"  {printable(one.name)}" for one in self.missing.values()]
        head = f"The grades are incomplete: {len(names)} of {len(self._submissions)} submissions are missing."
        return "\n".join([head, *names, "Repeat the command to resume."])

    def add(self, position: int, grade: Grade) -> None:
        self.grades[position] = grade
        if all(mark.status != "inconclusive" for mark in grade.marks):  # or else it is worth another try
            line = {
                "key": self._keys[position],
                "marks": list(map(asdict, grade.marks)),
                "flags": grade.flags,
            }
            with writing(self._file), self._file.open("a", encoding="utf-8") as file:
                file.write(json.dumps(line) + "\n")
        self._publish()

    def finish(self) -> None:
        with writing(self._folder):
            (self._folder / INCOMPLETE).unlink()
            self._file.unlink()

    def _publish(self) -> None:
        """At every step, since a kill gives no time for it."""
        if self.grades:
            write_table(self.grades, self._folder)
        write_whole(self._folder / INCOMPLETE, self.shortfall() + "\n")


def _files_of(lab: Lab, submission: Submission) -> Iterable[Path]:
    if submission.problem:
        return ()
    return sources(submission.path) if lab.entry else files_in(submission.path.parent)


def _digest(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        with suppress(OSError), file.open("rb") as data:
            digest.update(hashlib.file_digest(data, "sha256").digest())
    return digest.hexdigest()


def _lines(folder: Path) -> list[Settings]:
    found = []
    with suppress(BadInput):
        for line in read_text(folder / UNFINISHED, MAX_BYTES).split("\n"):
            with suppress(ValueError):
                found += [entry] if isinstance(entry := json.loads(line), dict) else []
    return found
