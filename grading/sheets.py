"""Grades as CSV for a spreadsheet, as JUnit XML for CI, and as Gradescope's results.json."""

import csv
import io
import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree

from ..files import write_whole, writing
from ..model.text import printable, spreadsheet_safe
from .grader import Grade, own_name
from .marking import Mark
from .roll import Roll

TAGS = {"fail": "failure", "inconclusive": "error", "not-run": "error"}
WITHHELD = "Its points are withheld until a teacher has looked at it."


def write_sheets(title: str, grades: Mapping[int, Grade], out: Path, of_a_class: bool) -> None:
    """`grades` is by position in the class, from 0."""
    write_table(grades, out)
    write_whole(out / "junit.xml", to_junit(title, [grades[position] for position in sorted(grades)]))
    for position, grade in grades.items():
        folder = out / "gradescope" / own_name(position + 1, grade.submission.name) if of_a_class else out
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
        write_whole(folder / "results.json", to_gradescope(grade))


def write_table(grades: Mapping[int, Grade], out: Path) -> None:
    write_whole(out / "grades.csv", to_csv([grades[position] for position in sorted(grades)]))


def write_files(roll: Roll, out: Path) -> None:
    """Whose each file or folder of the download was taken to be."""
    rows = [(part, s.name, "handed in") for s in roll.students for part in s.parts]
    rows += [(part, s.name, "an earlier attempt") for s in roll.students for part in s.earlier]
    rows += [(path, "", "skipped") for path in roll.skipped]
    write_whole(out / "files.csv", _as_csv([("file", "submission", "use"), *sorted(rows)]))


def to_csv(grades: Sequence[Grade]) -> str:
    """One row for each student."""
    scenarios = [mark.scenario + part for mark in grades[0].marks for part in ("", " reason", " replay")]
    added = ("points", "max points", "flags", "notes", "id", "late")
    header = ["submission", "status", "passed", "total", "file", *scenarios]
    rows = [header + [f"{name} (student)" if name in scenarios else name for name in added]]
    for grade in grades:
        submission = grade.submission
        row = [submission.name, grade.status, grade.passed, len(grade.marks), submission.path]
        row += [cell for mark in grade.marks for cell in (mark.status, mark.reason, mark.replay)]
        row += [f"{grade.points:g}", f"{grade.worth:g}", "; ".join(grade.flags), " ".join(_notes(grade))]
        rows.append([*map(str, row), submission.id, "late" if submission.late else ""])
    return _as_csv(rows)


def _as_csv(rows: Iterable[Sequence[object]]) -> str:
    """It begins with a byte-order mark, by which Excel knows UTF-8."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows((spreadsheet_safe(str(c)) for c in row) for row in rows)
    return "\ufeff" + text.getvalue()


def to_junit(title: str, grades: Sequence[Grade]) -> str:
    """One suite for each student, and one case for each scenario. Flags are one more case, which fails."""
    root = ElementTree.Element("testsuites", name=printable(title), attrib=_counts(grades))
    for grade in grades:
        name = printable(grade.submission.name)  # XML cannot hold control characters, even escaped
        suite = ElementTree.SubElement(root, "testsuite", _counts([grade]), name=name)
        for mark in _cases(grade):
            keys = {"classname": name, "name": printable(mark.scenario), "time": f"{mark.seconds:.3f}"}
            case = ElementTree.SubElement(suite, "testcase", keys)
            if mark.status in TAGS:
                failure = ElementTree.SubElement(case, TAGS[mark.status], message=printable(mark.reason))
                failure.text = f"{printable(mark.reason)}\n{printable(mark.replay)}"
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


def to_gradescope(grade: Grade) -> str:
    """Hidden scenarios show once the grades are published. Replays stay out: their paths are the grader's."""
    tests = [
        {
            "name": mark.scenario,
            "score": round(grade.earned(mark), 2),
            "max_score": round(mark.worth, 2),
            "output": "\n".join(map(printable, _told(mark))),
            "visibility": "after_published" if mark.hidden else "visible",
        }
        for mark in grade.marks
    ]
    said = [f"Flagged as {flag}. {WITHHELD}" for flag in grade.flags]
    said += filter(None, (grade.submission.problem, grade.submission.note, grade.cap_note))
    results = {
        "score": grade.points,
        "execution_time": round(sum(mark.seconds for mark in grade.marks)),
        "output": "\n".join(map(printable, said)),
        "extra_data": {"status": grade.status, "flags": grade.flags},
        "tests": tests,
    }
    return json.dumps(results, indent=1) + "\n"


def _told(mark: Mark) -> list[str]:
    lines = list(filter(None, (mark.status, mark.reason, *mark.notes)))
    saving = "Save this beside your answer as found.toml. Then: timelinet run found.toml --backend sim"
    return [*lines, "", saving, "", *mark.counterexample.splitlines()] if mark.counterexample else lines


def _notes(grade: Grade) -> list[str]:
    notes = [grade.marks[0].reason] if grade.status == "not-run" else [grade.submission.note, grade.cap_note]
    return [
        *filter(None, notes),
        *(f"{mark.scenario}: {note}" for mark in grade.marks for note in mark.notes),
    ]


def _cases(grade: Grade) -> list[Mark]:
    return grade.marks + ([Mark("flags", 0, False, "fail", "; ".join(grade.flags))] if grade.flags else [])


def _counts(grades: Sequence[Grade]) -> dict[str, str]:
    tags = Counter(TAGS.get(mark.status) for grade in grades for mark in _cases(grade))
    return {"tests": str(tags.total()), "failures": str(tags["failure"]), "errors": str(tags["error"])}
