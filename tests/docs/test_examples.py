"""Follows each page of the manual as a reader would: block by block, in a scratch folder.

What a fenced block means follows from the text around it:

    Save this as `NAME`:        before it: the block is that file
    ```sh                       each line is a command
    ```console                  `$ ` starts a command, and the lines below are what it prints, in that order.
                                `...` stands for any text. What follows a prompt such as `(Pdb)` is typed
    # exits with 1              after a command: its exit code, which otherwise is 0
    <!-- test: mininet -->      before it: the commands need Mininet
    <!-- test: FILE::TEST -->   before it: that test runs the commands, so they are not run here
    <!-- test: FILE -->         the same for a script, or for another page. Spaces separate several
"""

import ast
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
GUIDES = [ROOT / "README.md", *sorted(ROOT.glob("docs/guides/*.md"))]
PAGES = [*GUIDES, *(ROOT / f"docs/reference/{name}.md" for name in ("scenarios", "results", "api"))]
FENCE = re.compile(r"^(?:<!-- test: ([^\n]+) -->\n)? *```(\w*)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)
SAVE = re.compile(r"\b[Ss]ave\s[^`]*\sas\s`(\S+)`:\s*\Z")
PROMPT = re.compile(r"\(Pdb\) |mininet> ")


@dataclass
class Command:
    line: str
    status: int
    typed: list[str] = field(default_factory=list)
    shown: list[str] = field(default_factory=list)


@dataclass
class Block:
    place: str
    text: str
    file: str | None
    commands: list[Command]
    needs_mininet: bool
    run_by: list[str]


def commands_in(language, text):
    commands = []
    for line in text.splitlines() if language in ("sh", "console") else []:
        if language == "sh" or line.startswith("$ "):
            command, _, remark = line.removeprefix("$ ").partition("  # ")
            status = re.search(r"exits with (\d)", remark)
            commands.append(Command(command.strip(), int(status[1]) if status else 0))
        elif prompt := PROMPT.match(line):
            commands[-1].typed.append(line[prompt.end() :])
        else:
            commands[-1].shown.append(line)
    return commands


def blocks_of(page):
    text, blocks = page.read_text(encoding="utf-8"), []
    for found in FENCE.finditer(text):
        test, language, body = found.groups()
        before = text[: found.start()]
        place = f"{page.relative_to(ROOT)}:{len(before.splitlines()) + 1}"
        saved = SAVE.search(before)
        commands = [] if saved else commands_in(language, body)
        needs_mininet = test == "mininet"
        run_by = test.split() if test and not needs_mininet else []
        blocks.append(Block(place, body, saved and saved[1], commands, needs_mininet, run_by))
    assert text.count("```") == 2 * len(blocks), f"{page} has a fence that cannot be read"
    return blocks


def pages_with(wanted):
    pages = [page for page in PAGES if any(map(wanted, blocks_of(page)))]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.stem)


def is_printed(shown, printed):
    """White space does not count, since the terminal's width decides on it."""
    rest = "".join(printed.split())
    for piece in (piece for line in shown for piece in "".join(line.split()).split("...") if piece):
        _, found, rest = rest.partition(piece)
        if not found:
            return False
    return True


def free_address(_):
    """In place of a page's own on loopback, which some other program may have."""
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{probe.getsockname()[1]}"


def follow(blocks, folder, on_mininet=False):
    """The folder stands for a checkout that is set up. Each command gets a shell of its own."""
    for part in ("labs", "scenarios"):
        shutil.copytree(ROOT / part, folder / part, ignore=shutil.ignore_patterns("__pycache__"))
    (folder / ".venv").symlink_to(sys.prefix)
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for block in blocks:
        if block.file:
            text = re.sub(r"127\.0\.0\.1:\d+", free_address, block.text)
            (folder / block.file).write_text(text, encoding="utf-8")
        if block.run_by or block.needs_mininet != on_mininet:
            continue
        for command in block.commands:
            typed = "".join(f"{line}\n" for line in command.typed)
            pipes = {"input": typed, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
            done = subprocess.run(["bash", "-c", command.line], cwd=folder, env=env, text=True, **pipes)
            told = f"{block.place}: {command.line}\n{done.stdout}"
            assert done.returncode == command.status, told
            assert "Traceback" not in done.stdout, told
            assert is_printed(command.shown, done.stdout), told


@pages_with(lambda block: block.commands and not (block.run_by or block.needs_mininet))
def test_the_page_goes_as_it_says(page, tmp_path):
    follow(blocks_of(page), tmp_path)


@pytest.mark.slow
@pytest.mark.mininet
@pages_with(lambda block: block.needs_mininet)
def test_the_page_goes_as_it_says_on_mininet(page, tmp_path):
    follow(blocks_of(page), tmp_path, on_mininet=True)


def source_of(file, test):
    """A test with the fixtures and helpers of its file that it uses, at any remove."""
    functions = {node.name: node for node in ast.parse(file).body if isinstance(node, ast.FunctionDef)}
    assert test.startswith("test_") and test in functions, f"there is no {test}"
    used = [test]
    for name in used:
        words = set(re.findall(r"\w+", ast.unparse(functions[name])))
        used += sorted(words & functions.keys() - set(used))
    return "\n".join(ast.unparse(functions[name]) for name in used)


def words_missing(line, source):
    """Of the program, its subcommand and its flags. A test gives values of its own, and may use the API."""
    program, *arguments = (word.partition("=")[0] for word in shlex.split(line.removeprefix("export ")))
    if program.startswith("python"):
        program = arguments[1]  # after -m
    flags = [word.lstrip("-") for word in arguments if word.startswith("--")]
    words = [Path(program).name, *(word for word in arguments[:1] if word[0].isalpha()), *flags]
    return [word for word in words if not re.search(rf"\b{re.escape(word)}\b", source)]


def lines_not_run(block, page, runner):
    path, _, test = runner.partition("::")
    text, lines = (ROOT / path).read_text(encoding="utf-8"), [command.line for command in block.commands]
    if path.endswith(".md"):
        there = [each for other in blocks_of(ROOT / path) if not other.run_by for each in other.commands]
        return [
            command.line
            for command in block.commands
            if not any(
                (each.line, each.status) == (command.line, command.status)
                and is_printed(command.shown, "".join(each.shown))
                for each in there
            )
        ]
    source = source_of(text, test).replace("cli(", "timelinet(") if test else text  # see tests/conftest.py
    if page.relative_to(ROOT).as_posix() in text:  # it takes a program's lines from the page itself
        lines = [line for line in lines if f"^{line.split()[0]} " not in source]
    return [line for line in lines if words_missing(line, source)]


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.stem)
def test_every_block_of_a_guide_is_run(page):
    blocks = blocks_of(page)
    for block in blocks:
        if block.file:
            name = Path(block.file).parts[0]
            assert any(name in other.text for other in blocks), f"{block.place}: nothing uses {name}"
        else:
            assert block.commands, f"{block.place} is neither a file to save nor commands"
        if block.run_by:
            left = set.intersection(*(set(lines_not_run(block, page, runner)) for runner in block.run_by))
            assert not left, f"{block.place} is not run by {block.run_by}"


@pytest.mark.parametrize(
    "text",
    ["```sh\nfalse\n```", "```sh\ntrue  # exits with 1\n```", "```console\n$ echo one two\ntwo\none\n```"],
)
def test_a_page_that_is_wrong_fails(text, tmp_path):
    language, body = FENCE.match(text).group(2, 3)
    with pytest.raises(AssertionError, match="here: "):
        follow([Block("here", body, None, commands_in(language, body), False, [])], tmp_path)
