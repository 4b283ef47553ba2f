"""Who handed in what: from the paths that a student or a teacher names, to each student's files."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..model.errors import BadInput
from ..model.text import tidy
from .archives import SUFFIX, Allowance, is_archive, unpack
from .browsing import defines, entries, files_in, lab_hint, text_of
from .exports import GRADESCOPE_METADATA, RECEIPT, named_in, read_label
from .lab import Lab
from .shortcuts import sources

CLASS_MEGABYTES, CLASS_FILES = 2048, 100_000
# What lies in a class's folder, and is nobody's hand-in.
_PAPERWORK = re.compile(
    r"(readme|index|roster|notes)\b.*|.*\.(csv|tsv|xlsx?|ods|md|json|xml|toml|ya?ml|ini|log)", re.IGNORECASE
)
_STREWN = re.compile(r"\._.*|\.DS_Store|__MACOSX|__pycache__|Thumbs\.db")
NOT_CANVAS = "These names look like Canvas's, but cannot all be one student's. Each number is one student."


@dataclass
class Student:
    name: str
    id: str = ""
    late: bool = False
    parts: dict[Path, str] = field(default_factory=dict)  # files and folders, with the student's own names
    earlier: list[Path] = field(default_factory=list)  # those of attempts that a later one has replaced
    notes: list[str] = field(default_factory=list)


class Roll:
    """The students, and the files of a class that are nobody's. An archive is unpacked in `workspace`."""

    def __init__(
        self, lab: Lab, paths: Sequence[Path], workspace: Callable[[], Path], student: str | None = None
    ) -> None:
        self._lab, self._students = lab, dict[object, Student]()
        downloads, loose = dict[Path, list[Path]](), list[Path]()  # each folder, with what was not unpacked
        for position, path in enumerate({path.absolute(): path for path in paths}.values(), 1):
            if not path.exists():
                problem = f"no such file or folder. Name your {lab.file}, or a folder of submissions."
                raise BadInput(problem, file=str(path))
            if student is not None:
                self._add(student, student, path)
            elif path.is_dir():
                self._read(path, path.resolve().name)
                downloads[path] = []
            elif read_label(path.name) or not is_archive(path):
                loose.append(path)
            else:
                folder = workspace() / f"archive-{position}"
                downloads[folder] = unpack(path, folder, Allowance(CLASS_MEGABYTES, CLASS_FILES))
                self._read(folder, _stem(path), packed=True)
        self._entries(loose)
        if not self._students:
            raise BadInput(f"holds no submission. Name a folder with {lab.file} in it.", file=str(paths[0]))
        self.students = list(self._students.values())
        for one in self.students:
            _keep_last_attempt(one)
        self.skipped = _nobodys(downloads, {part for s in self.students for part in (*s.parts, *s.earlier)})
        names = Counter(student.name for student in self.students)
        for namesake in (student for student in self.students if names[student.name] > 1):
            namesake.name = (
                f"{namesake.name} ({namesake.id})" if namesake.id else str(next(iter(namesake.parts)))
            )

    def _read(self, folder: Path, name: str, packed: bool = False) -> None:
        """Take in a folder that holds a class, or the work of the student `name`."""
        inside = [
            entry
            for entry in entries(folder)
            if (not _holds_grades(entry) if entry.is_dir() else not _PAPERWORK.fullmatch(entry.name))
        ]
        labelled = any(read_label(entry.name) for entry in inside)
        if read_label(folder.name):
            self._entries([folder])
        elif not labelled and self._is_one_students(folder):
            self._add(folder.absolute(), name, folder)
        elif not labelled and (ours := self._our_part(inside)):
            self._read(ours, name, packed)
        elif not labelled and len(inside) == 1 and inside[0].is_dir() and (packed or _is_export(inside[0])):
            self._read(inside[0], name, packed)  # an archive's outer folder
        else:
            modules = (entry for entry in inside if entry.suffix == ".py")
            helpers = {file for entry in modules for file in sources(entry) if file != entry}
            helpers = {file for file in helpers if not defines(file, self._lab.entry)}
            self._entries(
                [e for e in entries(folder) if read_label(e.name) or (e in inside and e not in helpers)]
            )

    def _is_one_students(self, folder: Path) -> bool:
        """If the lab's file lies here, and nothing beside it looks like someone else's."""
        lab = self._lab
        if not (folder / lab.file).is_file():
            return False
        others = (file for file in files_in(folder) if file != folder / lab.file and file.suffix == ".py")
        return (folder / "lesson.md").is_file() or not any(defines(file, lab.entry) for file in others)

    def _our_part(self, inside: list[Path]) -> Path | None:
        """Of folders that are all named just for labs, the one for this lab."""
        folders = [entry for entry in inside if entry.is_dir()]
        hints = [lab_hint(self._lab, folder.name, whole=True) for folder in folders]
        return folders[hints.index(1)] if all(hints) and hints.count(1) == 1 else None

    def _entries(self, paths: list[Path]) -> None:
        labels = {path: label for path in paths if (label := read_label(path.name))}
        repeats = Counter(
            (path.parent, x.student, x.id, x.as_uploaded) for path, x in labels.items() if x.upload
        )
        lookalikes = {key[:3] for key, times in repeats.items() if times > 1}
        # Or the whole download would be one student's, with three answers or more.
        whose = {(path.parent, x.student, x.id) for path, x in labels.items()}
        answers = {x.file for path, x in labels.items() if x.upload and defines(path, self._lab.entry)}
        lookalikes |= whose if len(whose) == 1 and len(answers) > 2 else set()
        for path in paths:
            if not (label := labels.get(path)):
                name = path.absolute().parent.name if path.name == self._lab.file else _stem(path)
                self._add((path.absolute().parent, name), name, path)
            elif (path.parent, label.student, label.id) in lookalikes:
                name = tidy(path.name).removesuffix(f"_{label.as_uploaded}")
                self._add((path.absolute().parent, name), name, path, label.as_uploaded).notes = [NOT_CANVAS]
            else:
                student = self._add((label.student, label.id), label.student, path, label.file)
                student.id, student.late = student.id or label.id, student.late or label.late
                if label.attempt and label.file == RECEIPT and (named := named_in(text_of(path))):
                    student.name, student.id = named

    def _add(self, key: object, name: str, path: Path, own_name: str = "") -> Student:
        student = self._students.setdefault(key, Student(name))
        student.parts[path] = own_name or path.name
        return student


def _keep_last_attempt(student: Student) -> None:
    """The last that holds a file: one with only a receipt is a remark on the one before."""
    labels = {part: label for part in student.parts if (label := read_label(part.name)) and label.attempt}
    last = max((label.attempt for label in labels.values() if label.file != RECEIPT), default="")
    student.earlier = [part for part, label in labels.items() if label.attempt < last]
    if student.earlier:
        student.parts = {part: name for part, name in student.parts.items() if part not in student.earlier}
        student.notes.append(f"Graded the attempt of {last}, and no earlier one.")


def _nobodys(downloads: dict[Path, list[Path]], parts: set[Path]) -> list[Path]:
    """All in the downloads that is no part of a student's, but for what operating systems strew."""
    above = {folder for part in parts for folder in part.parents}

    def under(folder: Path, left_out: list[Path]) -> Iterator[Path]:
        for entry in sorted({*folder.iterdir(), *(path for path in left_out if path.parent == folder)}):
            if entry in above and entry not in parts:
                yield from under(entry, left_out)
            elif entry not in parts and not _STREWN.fullmatch(entry.name):
                yield entry

    return [path for root, left in downloads.items() if root not in parts for path in under(root, left)]


def _holds_grades(folder: Path) -> bool:
    """As `--out` does, which may lie among the hand-ins."""
    return all((folder / name).exists() for name in ("files.csv", "replays"))


def _is_export(folder: Path) -> bool:
    return any(read_label(entry.name) or entry.name == GRADESCOPE_METADATA for entry in entries(folder))


def _stem(path: Path) -> str:
    if path.is_dir():
        return path.name
    return SUFFIX.sub("", path.name) if is_archive(path) else path.stem.removesuffix(".py")
