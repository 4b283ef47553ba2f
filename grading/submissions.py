"""From all that one student handed in, to the one file that is graded."""

import re
import shutil
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from ..files import writing
from ..model.errors import BadInput
from .archives import SUFFIX, Allowance, is_archive, is_clutter, unpack
from .browsing import defines, files_in, lab_hint, text_of
from .exports import pasted_code, read_label
from .lab import Lab
from .roll import Student
from .shortcuts import sources

MEGABYTES, FILES, DEPTH = 100, 5000, 4  # the limits of one student's archives


@dataclass(frozen=True)
class Submission:
    name: str
    path: Path
    problem: str = ""  # why there is nothing to run
    id: str = ""
    late: bool = False
    note: str = ""  # a choice that a teacher may want to look at


def submission_of(lab: Lab, student: Student, workspace: Path) -> Submission:
    """Files are used where they lie. What must be unpacked, renamed or added to goes in `workspace`."""
    submission = Submission(student.name, next(iter(student.parts)), id=student.id, late=student.late)
    with writing(workspace):
        files = _Files(lab, student, workspace)
        fitting = _fitting(lab, files.shown)
        if len(fitting) != 1:
            several = f"there are {_listed(files, fitting)}" if fitting else ""
            none = (
                f"there is none among {_listed(files, list(files.shown))}" if files.shown else "there is none"
            )
            problem = " ".join(
                [f"Hand in one {lab.file}: {several or none}.", *files.problems, *student.notes]
            )
            return replace(submission, problem=problem)
        [file] = fitting
        rivals = [other for other in _answers(lab, files.shown) if other != file]
        chosen = [f"Graded {files.shown[file]}, and not {_listed(files, rivals)}."] if rivals else []
        note = " ".join(student.notes + chosen + files.problems)
        return replace(submission, path=_runnable(lab, file, student, workspace / "run"), note=note)


class _Files:
    """Every file of a student, with archives opened. `shown` is its path as the student knows it."""

    def __init__(self, lab: Lab, student: Student, workspace: Path) -> None:
        self.shown, self.problems = dict[Path, Path](), list[str]()
        self._lab, self._workspace, self._allowance = lab, workspace, Allowance(MEGABYTES, FILES)
        self._made = 0
        for part, name in sorted(student.parts.items(), key=lambda item: _upload(item[0])):
            if part.is_dir():
                for file in files_in(part):
                    self._add(file, file.relative_to(part), 0)
            elif name == part.name or is_archive(part) or is_clutter(name):
                self._add(part, Path(name), 0)
            else:  # under its own name again, where the student's other files can import it
                (workspace / "files").mkdir(parents=True, exist_ok=True)
                if workspace / "files" / name in self.shown:
                    self.problems.append(f"{part.name} was taken for {name}, and not an earlier upload.")
                try:
                    self._add(shutil.copyfile(part, workspace / "files" / name), Path(name), 0)
                except (PermissionError, FileNotFoundError) as error:
                    self.problems.append(f"{name}: cannot be read ({error.strerror}).")

    def _add(self, file: Path, shown: Path, depth: int) -> None:
        self.shown[file] = shown
        if is_archive(file):
            self._open(file, shown, depth + 1)
        elif file.name in ("text.html", "onlinetext.html") and self._lab.entry:
            (pasted := self._folder() / "pasted.py").write_text(pasted_code(text_of(file)), encoding="utf-8")
            if defines(pasted, self._lab.entry):
                self.shown[pasted] = shown

    def _open(self, archive: Path, shown: Path, depth: int) -> None:
        if depth > DEPTH:
            self.problems.append(f"{shown.name}: lies within {DEPTH} other archives, and was not opened.")
            return
        folder = self._folder()
        try:
            unpack(archive, folder, self._allowance)
        except BadInput as error:
            shutil.rmtree(folder, ignore_errors=True)
            self.problems.append(f"{shown.name}: {error.problem}")
            return
        for file in files_in(folder):
            self._add(file, shown / file.relative_to(folder), depth)

    def _folder(self) -> Path:
        self._made += 1
        (folder := self._workspace / str(self._made)).mkdir(parents=True)
        return folder


def _code(lab: Lab, files: Iterable[Path]) -> list[Path]:
    suffix = Path(lab.file).suffix.lower()
    code = (file for file in files if file.name.lower().removesuffix(".txt").endswith(suffix))
    return [file for file in code if not SUFFIX.search(file.name)]


def _answers(lab: Lab, files: Iterable[Path]) -> list[Path]:
    return [file for file in _code(lab, files) if _is_named(lab, file) or defines(file, lab.entry)]


def _fitting(lab: Lab, shown: dict[Path, Path]) -> list[Path]:
    """The files that may be the answer, narrowed down for as long as some are left."""
    starter, code = text_of(lab.starter / lab.file), _code(lab, shown)
    # A lone file is meant as the answer, whatever is wrong in it.
    files = _answers(lab, shown) or (code if len(code) == 1 and Path(lab.file).suffix else [])
    for merit in (
        lambda file: next(filter(None, (lab_hint(lab, part) for part in reversed(shown[file].parts))), 0),
        lambda file: text_of(file) != starter,
        lambda file: shown[file].suffix != ".html",
        lambda file: not lab.entry or lab.entry in text_of(file),
        lambda file: _is_named(lab, file),
        lambda file: shown[file] == Path(lab.file),
    ):
        merits = {file: merit(file) for file in files}
        files = [file for file in files if merits[file] == max(merits.values())]
    return list({text_of(file): file for file in reversed(files)}.values())[::-1]  # copies count once


def _runnable(lab: Lab, file: Path, student: Student, folder: Path) -> Path:
    """The file itself, or a copy with what it needs around it. A program may write, so it gets a copy."""
    missing = [name for name in lab.given if not (file.parent / name).exists()]
    if lab.entry and file.suffix == ".py" and not missing:
        return file
    if lab.entry:
        beside = list(sources(file))
    else:  # a loose file lies among those of other students
        beside = [file] if file in student.parts and file.name != lab.file else list(files_in(file.parent))
    copies = {folder / name: lab.starter / name for name in missing}
    copies |= {folder / name: file.parent / name for name in lab.given if name not in missing}
    copies |= {folder / other.relative_to(file.parent): other for other in beside if other != file}
    for copy, source in (copies | {folder / lab.file: file}).items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, copy)
    if not lab.entry:
        (folder / lab.file).chmod(0o755)  # uploads lose this
    return folder / lab.file


def _is_named(lab: Lab, file: Path) -> bool:
    """Also as browsers and editors alter a name: `detector (1).py`, `Detector.py.txt`."""
    name = re.sub(r" ?\(\d+\)", "", file.name.lower()).removesuffix(".txt")
    return name == Path(lab.file).name.lower()


def _upload(part: Path) -> int:
    label = read_label(part.name)
    return label.upload if label else 0


def _listed(files: _Files, which: list[Path]) -> str:
    names = list(dict.fromkeys(str(files.shown[file]) for file in which))
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")
