"""Imports run one way, the agent stays light, and the public API is the documented one."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import timelinet

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "model": set(),
    "nodes": {"model"},
    "topo": {"model"},
    "controller": {"model", "topo"},
    "judge": {"model"},
    "harness": {"model", "nodes", "topo", "controller", "judge"},
    "report": {"model", "judge"},
    "scenarios": set(),
    "labs": set(),
}


def imported_folders(path):
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            module = (node.module or "").split(".")
            if node.level:
                yield [*package[: len(package) - node.level + 1], *module][0]
            elif module[0] == "timelinet":
                yield from module[1:2]


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    for path in (ROOT / folder).rglob("*.py"):
        assert set(imported_folders(path)) <= MAY_IMPORT[folder] | {folder}, path


def test_the_agent_process_imports_the_standard_library_only():
    script = "import sys; before = set(sys.modules); import timelinet.nodes.process"
    script += "; print(*set(sys.modules) - before)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert {name.split(".")[0] for name in loaded.split()} - sys.stdlib_module_names == {"timelinet"}


def test_the_simulator_needs_nothing_of_linux(tmp_path):
    absent = ["mininet", "os_ken", "scapy", "fcntl", "pwd", "grp", "termios"]
    script = f"import sys; sys.modules.update(dict.fromkeys({absent}))"
    script += "; from timelinet.cli.main import main; main()"
    command = [sys.executable, "-c", script, "run", "ring-crash", "--backend", "sim"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs" / "api.md").read_text()
    assert [
        name for name in timelinet.__all__ if f"`{name}" not in page or not hasattr(timelinet, name)
    ] == []
