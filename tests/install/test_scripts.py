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
    if not all(shutil.which(program, path=path) for program in ("mnexec", "ovs-vswitchd", "tc")):
        unavailable("bin/setup would install system packages")

    def start(name, *arguments, **settings):
        env = os.environ | {"TIMELINET_VENV": "my venv", "TIMELINET_PYTHON": sys.executable} | settings
        env["PYTHONPATH"] = libraries
        command = [copy / "bin" / name, *arguments]
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=280)

    return start


def test_the_demo_sets_up_once_and_passes_its_options_on(script, copy, tmp_path):
    done = script("demo", "--backend", "sim", "--json")
    assert done.returncode == 0, done.stderr
    assert (json.loads(done.stdout)["verdict"], json.loads(done.stdout)["backend"]) == ("pass", "sim")
    assert "installing with pip" in done.stderr
    assert not (copy / ".venv").exists()
    assert script("setup").stderr == f"bin/setup: ready: {tmp_path}/my venv/bin/timelinet\n"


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


@pytest.mark.netem
def test_the_guest_has_no_uplink_and_hands_back_output_and_status(script, copy, tmp_path, unavailable):
    if not shutil.which("linux.uml"):
        unavailable("user-mode-linux is not installed")
    inside = 'ls /sys/class/net; test -w /etc || echo read-only; echo "$1" >kept; exit 7'
    done = script("guest", "sh", "-c", inside, "sh", "it's $HOME")
    assert (done.returncode, done.stdout) == (7, "lo\nread-only\n")
    assert (tmp_path / "kept").read_text() == "it's $HOME\n"
