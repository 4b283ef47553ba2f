"""Every command of every lesson is run, and must print what the lesson shows.

From the heading "Check" on, a student has solved the lab, so the reference solution is in place.
"""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from timelinet.cli.main import app
from timelinet.grading.lab import find_lab, shipped


def commands(text):
    """Each `$ command` in the console blocks, with the lines shown under it."""
    for block in re.findall(r"```console\n(.*?)```", text, re.DOTALL):
        for command, *shown in (step.splitlines() for step in block.split("$ ")[1:]):
            yield shlex.split(command), shown


@pytest.fixture
def follow(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(text, apart=False):
        """Returns the exit codes. It saves much time to run timelinet in this process, unless `apart`."""
        codes = []
        for (program, *arguments), shown in commands(text):
            if program == "cd":
                monkeypatch.chdir(arguments[0])
                continue
            assert program in ("timelinet", "python")
            if program == "python":
                done = subprocess.run(
                    [sys.executable, *arguments], capture_output=True, text=True, timeout=120
                )
            elif apart:
                done = cli(*arguments, cwd=Path.cwd())
            else:
                inner = CliRunner().invoke(app, arguments, catch_exceptions=False)
                done = subprocess.CompletedProcess(arguments, inner.exit_code, inner.stdout, "")
            assert done.returncode in (0, 1), done.stdout + done.stderr
            printed = " ".join(done.stdout.split())
            missing = [line for line in shown if " ".join(line.removesuffix("...").split()) not in printed]
            assert not missing, done.stdout
            codes.append(done.returncode)
        return codes

    return call


def parts(number):
    lesson = (find_lab(number).folder / "lesson.md").read_text(encoding="utf-8")
    return re.split(r"^## (?:Check|On real packets)$", lesson, flags=re.MULTILINE)


def solve(number, tmp_path):
    lab = find_lab(number)
    shutil.copy(lab.folder / "solution" / lab.file, tmp_path / lab.name)


@pytest.mark.slow
@pytest.mark.parametrize("number", shipped())
def test_the_lesson_shows_a_failure_and_the_solution_passes(number, follow, tmp_path):
    before, after, _ = parts(number)
    assert 1 in follow(before)
    solve(number, tmp_path)
    assert f"$ timelinet lab check {number} " in after
    assert set(follow(after)) == {0}


@pytest.mark.slow
@pytest.mark.mininet
@pytest.mark.parametrize("number", shipped())
def test_the_solution_passes_on_mininet(number, follow, tmp_path, unavailable):
    before, _, real = parts(number)
    if "etcd" in real and not shutil.which("etcd"):
        unavailable("etcd is not installed. Run bin/setup --etcd")
    follow(before.split("## Predict")[0])
    solve(number, tmp_path)
    assert "--backend" not in " ".join(word for command, _ in commands(real) for word in command)
    assert set(follow(real, apart=True)) == {0}
