"""The manual's examples run, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

from timelinet import load, run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.mark.parametrize(
    ("page", "language", "suffix"),
    [
        ("README.md", "toml", "toml"),
        ("docs/scenarios.md", "toml", "toml"),
        ("docs/scenarios.md", "python", "py"),
    ],
)
def test_the_example_scenarios_pass(page, language, suffix, tmp_path):
    (example,) = blocks(page, language)
    (tmp_path / f"example.{suffix}").write_text(example)
    assert run(tmp_path / f"example.{suffix}", backend="sim").verdict == "pass"


def test_the_api_examples_run(tmp_path):
    usage, family = blocks("docs/api.md", "python")
    exec(usage, {})
    exec(*blocks("docs/hunt.md", "python"), {})
    (tmp_path / "chain.py").write_text(family)
    assert run(load("late-gst", family=f"{tmp_path}/chain.py:Chain"), backend="sim").verdict == "pass"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]
