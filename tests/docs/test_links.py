"""What the manual names exists: files, headings, commands and flags. And it leaves no key out."""

import re
import subprocess
from pathlib import Path

import pytest
from typer.main import get_command

from timelinet.cli.main import app
from timelinet.readers.toml_keys import KEYS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("labs/*/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def read(path):
    return path.read_text(encoding="utf-8")


def links_of(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", read(page)):
        yield (page.parent / target).resolve() if target else page, anchor


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", read(page), re.MULTILINE)
    return [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


@each_page
def test_links_lead_to_files_and_headings(page):
    for path, anchor in links_of(page):
        assert path.exists(), path
        assert not anchor or anchor in anchors_of(path), f"{path}#{anchor}"


def test_the_readme_leads_to_every_page_and_some_page_shows_each_image():
    assert set(ROOT.glob("docs/**/*.md")) <= {path for path, _ in links_of(ROOT / "README.md")}
    assert set(ROOT.glob("docs/images/*")) <= {path for page in PAGES for path, _ in links_of(page)}


def test_the_pages_that_the_source_names_exist(unavailable):
    search = ["git", "-c", "safe.directory=*", "grep", "-IoE", r"(^|[^/])docs/[a-z/-]+\.md"]
    found = subprocess.run(search, cwd=ROOT, capture_output=True, text=True)
    if found.returncode:
        unavailable(f"this is no git checkout: {found.stderr}")
    assert [
        line for line in found.stdout.splitlines() if not (ROOT / line[line.rindex("docs/") :]).exists()
    ] == []


@each_page
def test_commands_within_sentences_exist_and_have_their_flags(page):
    for words in map(str.split, re.findall(r"(?<!`)`((?:timelinet |bin/)[^`]*)`", read(page))):
        flags = {word for word in words if word.startswith("--")} - {"--help"}
        if words[0] != "timelinet":
            assert all(flag in read(ROOT / words[0]) for flag in {"", *flags}), words
            continue
        command = get_command(app)
        for word in words[1:]:
            if hasattr(command, "commands") and word not in flags:
                command = command.commands[word]
        assert flags <= {flag for parameter in command.params for flag in parameter.opts}, words


def test_the_reference_has_every_key_of_a_scenario():
    page = read(ROOT / "docs/reference/scenarios.md")
    assert [key for key in KEYS if f"`{key}`" not in page] == []
