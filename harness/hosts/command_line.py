"""From a scenario's `command` to the arguments of a process, if it can be one."""

import os
import re
import shlex
import shutil
from pathlib import Path

from ...model.errors import BadInput, TestbedError, quote
from ...model.scenario import Scenario

SHELL_SIGNS = re.compile(r"[|&;<>()$`*?\[~#\n]|^\s*(\w+=|(exec|cd|exit|\.)\s)")
HOW_TO_GET = {
    "etcd": "Run bin/setup --etcd, or install the package etcd-server",
    "redis-server": "Run bin/setup --redis, or install the package redis-server",
}


def arguments_of(command: str) -> list[str]:
    """As make does it: through a shell only if it needs one, so that a signal is reported as a signal."""
    return ["/bin/sh", "-c", command] if SHELL_SIGNS.search(command) else shlex.split(command)


def check_command(scenario: Scenario) -> None:
    if scenario.command is not None and os.name != "nt":  # where its own shell reads it
        _check_program(scenario.command, scenario.folder)
    for program in (name for name in scenario.needs if not shutil.which(name)):
        remedy = HOW_TO_GET.get(program, "Install it")
        raise TestbedError(f"{scenario.name} needs {quote(program)}, which is not on the PATH. {remedy}.")


def _check_program(command: str, folder: Path) -> None:
    try:
        program = arguments_of(command)[0]
    except ValueError as error:
        raise BadInput(f"cannot read {quote(command)}: {error}. Check the quotes.", "command") from None
    path = folder / program
    if "\0" in command:
        problem = "holds a NUL character. Remove it"
    elif "/" not in program:
        hint = f"Write ./{program}" if os.path.isfile(path) else "Install it, or give its path"  # noqa: PTH113
        problem = "" if shutil.which(program) else f"is not on the PATH. {hint}"
    elif not os.path.isfile(path):  # noqa: PTH113 (unlike Path.is_file, it never raises)
        problem = f"is no file in {folder}. Check the path, which starts from the scenario's folder"
    elif not os.access(path, os.X_OK):
        problem = "is not executable. Run chmod +x on it, or put its interpreter first"
    else:
        problem = _check_first_line(path)
    if problem:
        raise BadInput(f"{quote(program)} {problem}.", "command")


def _check_first_line(path: Path) -> str:
    if not os.access(path, os.R_OK):
        return ""
    with path.open("rb") as file:
        line = file.readline(256)
    crlf = line.startswith(b"#!") and line.endswith(b"\r\n")
    return "has Windows line ends, which break its #! line. Save it with LF" if crlf else ""
