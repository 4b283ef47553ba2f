import csv
import io
import zipfile

import pytest
from typer.testing import CliRunner

from timelinet.cli.main import app
from timelinet.grading.lab import find_lab
from timelinet.grading.roll import Roll
from timelinet.grading.submissions import submission_of

LAB = 'title = "Mine"\nalgorithm = "detector.py:Detector"\nscenarios = ["one.toml", "two.toml"]\n'
SCENARIO = """\
hosts = 3
goal = "suspects"
heartbeat = "200ms"
duration = "3s"
[[events]]
at = "500ms"
crash = "h1"
"""
OURS, OTHER = "class Detector: 'ours'", "class Detector: 'other'"


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())


def rows(folder):
    with (folder / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
        listed = list(csv.DictReader(file))
    by_name = {row["submission"]: row for row in listed}
    assert len(by_name) == len(listed)
    return by_name


@pytest.fixture
def own_lab(tmp_path):
    """A teacher's small lab, in the folder `mine`."""
    write(tmp_path / "mine", {"lab.toml": LAB, "one.toml": SCENARIO, "two.toml": SCENARIO})
    return tmp_path / "mine"


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """`timelinet lab` in this process, which saves starting one. Bad input is raised."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(app, ["lab", *map(str, arguments)], catch_exceptions=False)


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


@pytest.fixture
def found(tmp_path):
    """The submissions in a folder of these files, by student."""

    def call(files, *paths):
        write(tmp_path / "work", files)
        lab, paths = find_lab("2"), [tmp_path / "work" / path for path in paths or ["."]]
        students = Roll(lab, paths, lambda: tmp_path / "class").students
        listed = [submission_of(lab, student, tmp_path / str(n)) for n, student in enumerate(students)]
        assert len({submission.name for submission in listed}) == len(listed)
        return {submission.name: submission for submission in listed}

    return call
