import shutil
from itertools import count

import pytest

from timelinet import load
from timelinet.grading.lab import find_lab
from timelinet.hunting.quarry import Quarry

from ..labs.answers import RIGHT, WRONG


@pytest.fixture
def handed_in(tmp_path):
    """The scenario that a lab hunts, with one of the answers in tests/labs for its algorithm."""
    numbers = count()

    def call(number, name):
        lab, folder = find_lab(str(number)), tmp_path / f"answer{next(numbers)}"
        shutil.copytree(lab.starter, folder)
        [answer] = [answer for answer in WRONG + RIGHT if (answer.lab, answer.name) == (number, name)]
        (folder / lab.file).write_text(answer.text(), encoding="utf-8")
        [task] = [task for task in lab.tasks["sim"] if task.hunt]
        return load(folder / task.file.removeprefix("starter/"))

    return call


@pytest.fixture
def quarry(handed_in):
    def call(number, name, hosts=None, faults=None):
        return Quarry.of(handed_in(number, name).replace(links=(), events=()), hosts, faults)

    return call
