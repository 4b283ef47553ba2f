"""Imports run one way, the agent stays light, and the public API is the documented one."""

import ast
import subprocess
import sys
import tomllib
from pathlib import Path

import networkx as nx
import pytest

import timelinet

ROOT = Path(__file__).parents[1]
RUNNING = {"files", "model", "nodes", "topo", "controller", "judge", "readers", "routing", "audit"}
MAY_IMPORT = {
    "model": set(),
    "nodes": {"model"},
    "topo": {"model"},
    "controller": {"model", "topo"},
    "judge": {"model"},
    "readers": {"model", "nodes"},
    "routing": {"model", "nodes", "topo"},
    "audit": {"files", "model", "nodes", "topo", "judge", "routing"},
    "harness": RUNNING,
    "sweep": RUNNING | {"harness"},
    "hunting": RUNNING | {"harness"},
    "grading": RUNNING | {"harness", "hunting"},
    "report": {"model", "judge"},
    "cli": RUNNING | {"harness", "sweep", "hunting", "grading", "report", "api"},
    "scenarios": {"__init__"},
    "labs": {"__init__"},
}


def imports_of(root, path):
    """The package's files that a file imports anywhere: also in a function, or only for type checking."""
    package = path.relative_to(root).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            names = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            start = ["timelinet", *package[: len(package) - node.level + 1]] if node.level else []
            module = node.module.split(".") if node.module else []
            names = [[*start, *module, alias.name] for alias in node.names]
        else:
            continue
        yield from (file_of(root, name[1:]) for name in names if name[0] == "timelinet")


def file_of(root, name):
    for path in (
        root.joinpath(*name, "__init__.py"),
        root.joinpath(*name[:-1], f"{name[-1:] and name[-1]}.py"),
    ):
        if path.exists():
            return path
    return file_of(root, name[:-1])


def circles(root, folders):
    files = [path for folder in folders for path in (root / folder).rglob("*.py")]
    graph = nx.DiGraph((path, other) for path in files for other in imports_of(root, path))
    return [sorted(part) for part in nx.strongly_connected_components(graph) if len(part) > 1]


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    for path in (ROOT / folder).rglob("*.py"):
        imported = {other.relative_to(ROOT).parts[0].removesuffix(".py") for other in imports_of(ROOT, path)}
        assert imported <= MAY_IMPORT[folder] | {folder}, path


def test_no_files_import_each_other_in_a_circle():
    assert circles(ROOT, MAY_IMPORT) == []


def test_a_circle_is_found_even_if_it_hides_in_a_function(tmp_path):
    files = {
        "a": "from . import b",
        "b": "from ..p.c import x",
        "c": "def f():\n import timelinet.p.a",
        "d": "",
    }
    (tmp_path / "p").mkdir()
    for name, text in files.items():
        (tmp_path / "p" / f"{name}.py").write_text(text)
    assert [[path.stem for path in circle] for circle in circles(tmp_path, ["p"])] == [["a", "b", "c"]]


def test_the_two_sides_of_the_mininet_backend_do_not_import_each_other():
    backend = ROOT / "harness" / "mininet"
    for side, other in (("caller", "inside"), ("inside", "caller")):
        for path in (backend / side).rglob("*.py"):
            assert not any(file.is_relative_to(backend / other) for file in imports_of(ROOT, path)), path


def test_the_backends_lie_side_by_side_under_what_they_share():
    harness = ROOT / "harness"
    for path in harness.rglob("*.py"):
        others = {file for file in imports_of(ROOT, path) if file.is_relative_to(harness)}
        backends = {file.relative_to(harness).parts[0] for file in others} & {"sim", "local", "mininet"}
        own = path.relative_to(harness).parts[0]
        assert own == "run.py" or backends <= {own, "sim" * (own == "local")}, path


def test_every_package_is_installed_has_its_place_and_is_mirrored_by_tests():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = [
        path.parent.relative_to(ROOT) for top in MAY_IMPORT for path in (ROOT / top).rglob("__init__.py")
    ]
    assert sorted(listed) == sorted(["timelinet", *(".".join(["timelinet", *path.parts]) for path in found)])
    page = (ROOT / "docs/internals/architecture.md").read_text()
    assert [top for top in MAY_IMPORT if f"`{top}/`" not in page or not (ROOT / "tests" / top).is_dir()] == []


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
    page = (ROOT / "docs/reference/api.md").read_text()
    assert [
        name for name in timelinet.__all__ if f"`{name}" not in page or not hasattr(timelinet, name)
    ] == []
