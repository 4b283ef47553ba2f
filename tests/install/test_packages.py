"""Installed with pip into a new environment, far from the checkout. These use the package index."""

import json
import os
import sys
from zipfile import ZipFile

import pytest

pytestmark = pytest.mark.paired

NOT_SHIPPED = ("tests/", "docs/", "benchmarks/", "bin/", "box/", ".ci/")


@pytest.fixture(scope="module")
def wheel(copy, call, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    call(sys.executable, "-m", "build", "--outdir", folder, copy)  # by way of the source archive
    return next(folder.glob("*.whl"))


@pytest.fixture
def run_installed(call, tmp_path):
    def install_and_run(source, *options, libraries=""):
        venv, env = tmp_path / "venv", os.environ | {"PYTHONPATH": libraries}
        call(sys.executable, "-m", "venv", venv)
        call(venv / "bin/python", "-m", "pip", "install", "--quiet", "--no-compile", source, env=env)
        done = call(venv / "bin/timelinet", "run", "ring-crash", "--json", *options, cwd=tmp_path, env=env)
        assert "ring-crash" in (tmp_path / "runs/latest/report.html").read_text()
        assert json.loads((tmp_path / "runs/latest/scenario.json").read_text())["folder"].startswith(
            str(venv)
        )
        return json.loads(done.stdout)

    return install_and_run


@pytest.mark.slow
def test_the_wheel_holds_all_code_scenarios_labs_and_assets_and_no_tests_or_solutions(wheel, tracked):
    packed = {name for name in ZipFile(wheel).namelist() if ".dist-info/" not in name}
    ours = [name for name in tracked if "/" in name or name.endswith((".py", ".typed"))]
    solutions = {f"timelinet/{name}" for name in ours if "/solution/" in name}
    assert packed == {f"timelinet/{name}" for name in ours if not name.startswith(NOT_SHIPPED)} - solutions
    assert len(solutions) >= 7
    assert "timelinet/scenarios/ring-crash.toml" in packed


@pytest.mark.slow
@pytest.mark.mininet
def test_from_a_wheel_it_runs_on_mininet(wheel, run_installed, libraries):
    result = run_installed(wheel, "--duration", "9s", libraries=libraries)
    assert (result["verdict"], result["backend"]) == ("pass", "mininet")


@pytest.mark.slow
def test_from_a_git_url_it_brings_its_libraries_and_runs(copy, tracked, call, run_installed):
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "--force", "--", *tracked], [*author, "commit", "--message", "Copy"]):
        call("git", *step, cwd=copy)
    assert run_installed(f"git+{copy.as_uri()}", "--backend", "sim")["verdict"] == "pass"
