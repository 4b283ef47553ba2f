import pytest

from timelinet.harness.grading.lab import find_lab


@pytest.fixture
def answer():
    """The text of a lab's `solution` or `starter`, with some of it replaced."""

    def call(number, kind="solution", *edits):
        lab = find_lab(str(number))
        text = (lab.folder / kind / lab.file).read_text(encoding="utf-8")
        for old, new in edits:
            assert old in text
            text = text.replace(old, new)
        return text

    return call
