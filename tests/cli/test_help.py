"""What the command says of itself."""

import re
import tomllib
from pathlib import Path

import pytest
import typer.main

from timelinet.cli.main import app
from timelinet.readers.scenarios import shipped

SCREEN = {"COLUMNS": "80", "LINES": "24"}


def test_the_list_fits_one_screen_and_names_each_scenario_once(cli):
    lines = cli("list", env=SCREEN).stdout.splitlines()
    assert len(lines) < 24
    assert max(map(len, lines)) <= 80
    groups = {
        heading: names.replace(",", " ").split()
        for heading, names in re.findall(r"^(\S.*)\n((?:  .*\n)+)", "\n".join(lines), re.MULTILINE)
    }
    assert sorted(name for names in groups.values() for name in names) == sorted(shipped())
    group_of = {name: heading for heading, names in groups.items() for name in names}
    assert group_of["ring-crash"].startswith("Extracting")
    assert group_of["etcd-rescued"] == group_of["ring-rescued"] != group_of["etcd-chain"]
    assert group_of["flaw-late-crash"] == group_of["pair-impossible"] != group_of["ring-crash"]


@pytest.mark.parametrize("words", [[], ["lab"]])
def test_help_gives_the_whole_first_sentence_of_each_command(words, cli):
    group = typer.main.get_command(app)
    shown = " ".join(cli(*words, "--help", env={"COLUMNS": "50"}).stdout.split())
    for name, command in (group.commands["lab"] if words else group).commands.items():
        assert f"{name} {command.help.partition('. ')[0]}" in shown


def test_the_version_is_the_projects_and_not_that_of_the_earlier_releases(cli):
    version = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]["version"]
    assert cli("--version").stdout == f"timelinet {version}\n"
    assert version != "0.1.0"
