"""The scripts in bin/, on a machine whose system packages are in place."""

import json
import os
import shutil
import subprocess
import sys

import pytest


@pytest.fixture
def script(copy, tmp_path, libraries, unavailable):
    path = f"{os.environ['PATH']}:/usr/sbin:/sbin"
    if not all(shutil.which(program, path=path) for program in ("mnexec", "ovs-vswitchd", "tc", "ping")):
        unavailable("bin/setup would install system packages")

    def start(name, *arguments, **settings):
        env = os.environ | {"TIMELINET_VENV": "my venv", "TIMELINET_PYTHON": sys.executable} | settings
        env["PYTHONPATH"] = libraries
        command = [copy / "bin" / name, *arguments]
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=280)

    return start


@pytest.mark.slow
def test_the_demo_passes_its_options_on_and_needs_the_index_only_once(script, copy, tmp_path):
    done = script("demo", "--backend", "sim", "--json")
    assert done.returncode == 0, done.stderr
    assert (json.loads(done.stdout)["verdict"], json.loads(done.stdout)["backend"]) == ("pass", "sim")
    assert "installing with pip" in done.stderr
    assert not (copy / ".venv").exists()
    assert script("setup").stderr == f"bin/setup: ready: {tmp_path}/my venv/bin/timelinet\n"

    # Without the index, a changed checkout sets up too, unless it needs a new library.
    project, offline = copy / "pyproject.toml", {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(copy / "docs")}
    before = project.read_text()
    try:
        project.write_text(before + "# changed\n")
        done = script("setup", **offline)
        assert (done.returncode, "installing with pip" in done.stderr) == (0, True), done.stderr
        project.write_text(before.replace("dependencies = [", 'dependencies = ["rich>=9999",'))
        done = script("setup", **offline)
        assert (done.returncode, "rich>=9999" in done.stderr, "bin/box" in done.stderr) == (3, True, True)
    finally:
        project.write_text(before)


def test_setup_never_clears_a_folder_that_is_no_venv(script, tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    done = script("setup", TIMELINET_VENV=str(tmp_path))
    assert done.returncode == 3
    assert "TIMELINET_VENV" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


def test_setup_names_an_unfit_python(script, tmp_path):
    done = script("setup", TIMELINET_PYTHON="/bin/false")
    assert done.returncode == 3
    assert "/bin/false, which is no Python 3.11" in done.stderr
    assert not (tmp_path / "my venv").exists()


def test_setup_refuses_an_unknown_option(script):
    done = script("setup", "--tests")
    assert done.returncode == 2
    assert "Choose from: --test, --bench" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["libvirt", "vmware"], "Choose from: libvirt, virtualbox"),
        (["--arch", "riscv64"], "'riscv64'. Give --arch amd64 or --arch arm64"),
        (["--arch"], "Give --arch amd64 or --arch arm64"),
    ],
)
def test_box_refuses_what_it_cannot_build_before_it_installs_anything(script, tmp_path, arguments, advice):
    done = script("box", *arguments)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert advice in done.stderr
