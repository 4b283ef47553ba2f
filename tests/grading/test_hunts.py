"""A lab that hunts, the cap on unsafe answers, and the untouched starter."""

import json
import shutil
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

import timelinet
from timelinet import BadInput
from timelinet.grading import worker
from timelinet.grading.child import Child
from timelinet.grading.lab import find_lab, read_lab
from timelinet.grading.shortcuts import is_starter
from timelinet.hunting import tasks
from timelinet.hunting.shrinking import Find
from timelinet.hunting.trials import Tally

from ..labs.answers import RIGHT, WRONG
from .conftest import rows, write

HEAD = 'title = "Mine"\nalgorithm = "decider.py:Decider"\ngiven = ["omega.py"]\n'
TASKS = """scenarios = [
    { file = "starter/calm.toml", points = 3 },
    { file = "starter/calm.toml", hunt = 30, hosts = [3], faults = ["hold", "delay"] },
]
"""


@pytest.fixture
def mine(tmp_path):
    def call(keys="", tasks=TASKS):
        shutil.copytree(find_lab("7").starter, tmp_path / "mine/starter")
        write(tmp_path / "mine", {"lab.toml": HEAD + keys + tasks, "lesson.md": ""})
        return tmp_path / "mine"

    return call


@pytest.mark.slow
@pytest.mark.parametrize(("keys", "points"), [("", 2), ("safety_cap = 10\n", 0.4), ("safety_cap = 100\n", 3)])
def test_a_hunt_caps_an_unsafe_answer_and_gives_it_the_scenario(keys, points, lab, mine, tmp_path, answer):
    write(tmp_path, {"ann/decider.py": answer(7, "solution", ("max(self.promises.values())", "[]"))})
    said = lab("check", mine(keys), "ann/decider.py", "--out", "out").stdout
    [row], results = rows(tmp_path / "out").values(), json.loads((tmp_path / "out/results.json").read_text())
    assert (row["calm"], row["hunt"], float(row["points"]), results["score"]) == (
        "pass",
        "fail",
        points,
        points,
    )
    assert ("breaks safety" in said) == ("breaks safety" in row["notes"]) == (points < 3)
    [saved] = (tmp_path / "out/replays").iterdir()
    assert str(saved) in row["hunt replay"]
    assert row["hunt reason"].startswith(timelinet.run(saved, backend="sim").reason)
    shutil.copy(find_lab("7").starter / "omega.py", tmp_path / "ann")
    write(tmp_path, {"ann/found.toml": results["tests"][1]["output"].split("--backend sim")[1]})
    assert timelinet.run("ann/found.toml", backend="sim").is_unsafe
    assert str(tmp_path) not in Path("ann/found.toml").read_text()


@pytest.mark.slow
def test_a_second_fault_does_not_lift_the_cap(lab, mine, tmp_path, answer):
    fussy = "self.decision: str", "assert len(self.hosts) == 5\n        self.decision: str"
    write(tmp_path, {"ann.py": answer(7, "solution", ("max(self.promises.values())", "[]"), fussy)})
    lab(
        "check",
        mine(tasks='scenarios = [{ file = "starter/calm.toml", hunt = 30 }]'),
        "ann.py",
        "--out",
        "out",
    )
    assert rows(tmp_path / "out")["ann"]["hunt reason"].startswith("Agreement does not hold")


@pytest.mark.parametrize(
    ("submits", "theirs", "untouched"),
    [
        ('algorithm = "a.py:A"', {"calm.toml": "hosts = 4", "notes.txt": "To do"}, True),
        ('algorithm = "a.py:A"', {"limits.json": "[2]"}, False),
        ('program = "a.py"\ncommand = "python a.py"', {"a.py": "if x:\r\n  y\r\n  z"}, True),
        ('program = "a.py"\ncommand = "python a.py"', {"a.py": "if x:\n  y\nz\n"}, False),
        ('program = "a.py"\ncommand = "python a.py"', {"more.h": ""}, False),
    ],
)
def test_work_outside_the_code_of_a_class_is_work(submits, theirs, untouched, tmp_path):
    starter = {"a.py": "if x:\n  y\n  z\n", "limits.json": "[1]", "calm.toml": "hosts = 3"}
    write(tmp_path / "starter", starter)
    write(tmp_path, {"lab.toml": f'title = "T"\n{submits}\nscenarios = ["starter/calm.toml"]'})
    write(tmp_path / "ann", starter | theirs)
    assert is_starter(read_lab(tmp_path), tmp_path / "ann/a.py") == untouched


def test_a_right_answer_passes_a_hunt_and_leaves_no_replay(lab, mine, tmp_path, answer):
    write(tmp_path, {"ann.py": answer(7)})
    assert lab("check", mine(), "ann.py", "--out", "out", "--seeds", 2).exit_code == 0
    assert list((tmp_path / "out/replays").iterdir()) == []


def test_students_get_the_hunt_and_the_cap_in_their_copy(lab, mine, tmp_path):
    lab("start", mine("safety_cap = 0\n"), "handout")
    theirs = read_lab(tmp_path / "handout")
    hunt = theirs.tasks["sim"][1]
    assert (theirs.safety_cap, hunt.hunt, hunt.hosts, hunt.faults) == (0, 30, (3,), ("delay", "hold"))


@pytest.mark.parametrize(
    ("edit", "points"),
    [
        (("", ""), "0"),
        (("\n", "  # mine\r\n"), "0"),
        (("Lab 7: consensus that believes Ω.", "By Ann."), "0"),
        (("self.output(None)", "pass"), "1"),
    ],
)
def test_the_starter_earns_nothing_until_its_code_is_changed(edit, points, lab, mine, tmp_path, answer):
    write(tmp_path, {"ann.py": answer(7, "starter", edit)})
    lab("check", mine(tasks='scenarios = ["starter/calm.toml"]'), "ann.py", "--out", "out")
    row = rows(tmp_path / "out")["ann"]
    assert (row["passed"], row["points"], row["flags"].startswith("starter")) == ("1", points, points == "0")


def test_work_in_a_helper_alone_is_work(lab, mine, tmp_path, answer):
    omega = (find_lab("7").starter / "omega.py").read_text(encoding="utf-8").replace("3 * host", "4 * host")
    write(tmp_path, {"ann/decider.py": answer(7, "starter"), "ann/omega.py": omega})
    assert lab("check", mine(tasks='scenarios = ["starter/calm.toml"]'), "ann/decider.py").exit_code == 0


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("hunt = 0", "number of runs"),
        ("hunt = 2.5", "number of runs"),
        ("hunt = true", "Write it like 500"),
        ("hosts = [3]", "only with `hunt`"),
        ("hunt = 5, patience = 2", "does not go with `hunt`"),
        ('hunt = 5, faults = ["hodl"]', "Did you mean 'hold'"),
        ("hunt = 5, hosts = [99]", "from 1 to 32"),
    ],
)
def test_a_hunt_that_cannot_be_is_refused(keys, words, mine):
    with pytest.raises(BadInput, match=words):
        read_lab(mine(tasks=f'scenarios = [{{ file = "starter/calm.toml", {keys} }}]'))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seen", "is_capped"), [(["agents"], False), (["agreement"], True), (["agents", "agreement"], True)]
)
@pytest.mark.parametrize("name", ["the solution", "waits for every host"])
def test_a_breach_that_does_not_repeat_is_capped_beside_any_other(
    name, seen, is_capped, tmp_path, monkeypatch
):
    def search(quarry, numbers):
        return replace(tasks.search(quarry, numbers), unrepeated=Counter(seen))

    monkeypatch.setattr(worker, "search", search)
    [answer] = [answer for answer in RIGHT + WRONG if (answer.lab, answer.name) == (7, name)]
    [mark] = answer.grade(tmp_path, seed=1, only="hunt", share=0.01).marks
    assert (mark.status, mark.is_unsafe) == ("fail", is_capped)
    assert all(f"1 run broke {broken}, and did not when repeated" in mark.reason for broken in seen)


def test_a_student_gets_no_scenario_that_passes(tmp_path, monkeypatch):
    def search(quarry, numbers):
        return Tally(Counter([3]), find=Find(quarry.own, "agreement", 0.1))

    monkeypatch.setattr(worker, "search", search)
    monkeypatch.setattr(worker, "polish", lambda quarry, find, attempt: find)
    [answer] = [answer for answer in RIGHT if (answer.lab, answer.name) == (7, "the solution")]
    [mark] = answer.grade(tmp_path, seed=1, only="hunt", share=0.01).marks
    assert (mark.status, mark.is_unsafe) == ("fail", True)
    assert mark.reason.startswith("It broke agreement, but not when it was run once more.")
    assert "The network has" not in mark.reason
    assert not mark.replay


def test_a_pass_says_where_the_hunt_could_not_tell_wrong_from_slow(tmp_path, monkeypatch):
    monkeypatch.setattr(worker, "search", lambda *given: replace(tasks.search(*given), unclear=2))
    [answer] = [answer for answer in RIGHT if (answer.lab, answer.name) == (7, "the solution")]
    [mark] = answer.grade(tmp_path, seed=1, only="hunt", share=0.01).marks
    assert mark.status == "pass"
    assert [note.startswith("On 2 networks it did not settle") for note in mark.notes] == [True]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (("", ""), ""),
        (("max(self.promises.values())", "[]"), "Agreement does not hold"),
        (("self.output(None)", "len(self.hosts) == 3 and __import__('os')._exit(9)"), "exit code 9"),
    ],
    ids=["right", "unsafe", "ends Python"],
)
def test_a_lone_hand_in_is_hunted_on_spare_cores_to_the_same_end(
    edit, words, lab, mine, tmp_path, answer, monkeypatch
):
    asked, run, told = [], Child.run, []
    monkeypatch.setattr(Child, "run", lambda child, job: asked.append(job.cores) or run(child, job))
    folder = mine(tasks='scenarios = [{ file = "starter/calm.toml", hunt = 30, hosts = [3] }]')
    write(tmp_path, {"ann.py": answer(7, "solution", edit)})
    for jobs in (1, 2):
        lab("check", folder, "ann.py", "--out", f"out{jobs}", "--jobs", jobs)
        row = rows(tmp_path / f"out{jobs}")["ann"]
        told.append((row["hunt"], row["hunt reason"], row["points"]))
    assert asked[:2] == [1, 2]
    assert told[0] == told[1]
    assert (told[0][0], words in told[0][1]) == ("fail" if words else "pass", True)


def test_spare_cores_give_a_hand_in_no_more_time(lab, mine, tmp_path, answer):
    work = "import time; began = time.thread_time()\n        while time.thread_time() < began + 0.05: pass"
    write(tmp_path, {"ann.py": answer(7, "solution", ("self.output(None)", work))})
    folder = mine(tasks='scenarios = [{ file = "starter/calm.toml", hunt = 20, hosts = [3] }]')
    lab("check", folder, "ann.py", "--out", "out", "--jobs", 2, "--time-limit", "0.1s")
    assert rows(tmp_path / "out")["ann"]["hunt reason"].startswith("The run took over 1 s")
