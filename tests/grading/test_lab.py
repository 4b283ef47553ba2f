"""Lab folders: reading them, handing them out, and their points."""

import json

import pytest

from timelinet import BadInput
from timelinet.grading.grader import Grader
from timelinet.grading.handout import hand_out
from timelinet.grading.lab import find_lab, shipped

from .conftest import LAB, SCENARIO, rows, write

HIDING = """\
title = "Mine"
algorithm = "detector.py:Detector"
points = 10
scenarios = [
    "starter/open.toml",
    { file = "secret.py:strict", points = 3, referee = "secret.py:referee" },
]
"""
SECRET = """\
from timelinet import Crash, Scenario

def strict(random):
    yield Scenario(hosts=2, goal="suspects", duration=5, events=[Crash("h1", random.uniform(1, 2))])

def referee(result):
    return "Too slow." if result.qos["detection_s"]["h1"] > 0.5 else None
"""


def test_list_names_every_lab(lab):
    listed = lab("list").stdout
    assert list(shipped()) == list("12345678")
    assert all(f"{number}  {find_lab(number).title}" in listed for number in shipped())


@pytest.mark.parametrize("number", shipped())
def test_start_copies_the_starter_and_no_solution(number, tmp_path, answer):
    lab = find_lab(number)
    copied = hand_out(lab, tmp_path)
    assert (tmp_path / lab.file).read_text(encoding="utf-8") == answer(number, "starter")
    assert answer(number) not in [path.read_text(encoding="utf-8") for path in copied]


def test_start_keeps_what_is_there_and_restores_the_rest(lab, tmp_path):
    write(tmp_path, {"lab2/detector.py": "my work"})
    assert "kept  lab2/detector.py" in lab("start", 2).stdout
    assert (tmp_path / "lab2/detector.py").read_text() == "my work"
    assert (tmp_path / "lab2/lesson.md").is_file()


@pytest.mark.parametrize("number", shipped())
def test_the_seed_decides_what_is_drawn(number):
    def drawn(seed):
        questions = Grader(find_lab(number), "sim", seed, None, 20).questions
        # A hunt draws its networks from its scenario's seed.
        return [[t.scenario.replace(seed=t.scenario.seed * q.task.hunt) for t in q.trials] for q in questions]

    first = drawn(1)
    assert first == drawn(1)
    assert all(ours != theirs for ours, theirs in zip(first, drawn(2), strict=True))


def test_students_check_a_lab_without_its_hidden_part_and_the_teacher_with_it(
    lab, tmp_path, answer, monkeypatch
):
    files = {"lab.toml": HIDING, "secret.py": SECRET, "lesson.md": "", "starter/open.toml": SCENARIO}
    write(tmp_path / "mine", files | {"starter/detector.py": answer(2, "starter")})
    lab("start", "mine", "work")
    assert not any("secret" in path.name + path.read_text() for path in (tmp_path / "work").iterdir())
    write(tmp_path / "work", {"detector.py": answer(2, "solution", ("3 * self.heartbeat", "1"))})

    assert lab("check", "mine", "work", "--student", "Ann", "--out", "out").exit_code == 1
    row = rows(tmp_path / "out")["Ann"]
    assert (row["points"], row["max points"], row["strict reason"]) == ("2.5", "10", "Too slow.")
    results = json.loads((tmp_path / "out/results.json").read_text())
    assert results["score"] == 2.5
    assert [
        (test["name"], test["score"], test["max_score"], test["visibility"]) for test in results["tests"]
    ] == [
        ("open", 2.5, 2.5, "visible"),
        ("strict", 0, 7.5, "after_published"),
    ]

    (tmp_path / "mine/secret.py").unlink()
    with pytest.raises(BadInput, match="add --no-hidden"):
        lab("check", "mine", "work")
    monkeypatch.chdir("work")
    done = lab("check", ".")
    assert (done.exit_code, "1 of 1 scenarios pass; 2.5 of 2.5 points" in done.stdout) == (0, True)
    assert "were not run here: 1" in done.stdout


@pytest.mark.parametrize(
    ("code", "words"), [("1 / 0", "raised ZeroDivisionError"), ("return []", "Yield each Scenario")]
)
def test_a_function_that_draws_nothing_is_the_teachers_fault(own_lab, code, words):
    write(own_lab, {"lab.toml": LAB.replace("two.toml", "a.py:draw"), "a.py": f"def draw(random): {code}"})
    with pytest.raises(BadInput, match=words):
        Grader(find_lab(str(own_lab)), "sim", 1, None, 20)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LAB + "scenario = 1", "Did you mean 'scenarios'"),
        (LAB + "mininet = []", "mininet: .* Write it like"),
        (LAB + 'adversary = "a.py:a"', "Keep one"),
        (LAB.replace(":Detector", ""), "algorithm: .* Write it like"),
        (LAB.replace("title", "# title"), "title: is missing"),
        (LAB + "points = -1", "points: .* Write it like"),
        (LAB + 'build = "make"', "build: is for a lab that takes a `program`"),
        (LAB + 'allow = ["silence"]', "Did you mean 'silent'"),
        (LAB.replace('"two.toml"', "{ points = 2 }"), "file: is missing"),
        (LAB + "[", "not valid TOML"),
    ],
)
def test_a_bad_lab_names_file_key_and_remedy(own_lab, text, words):
    write(own_lab, {"lab.toml": text})
    with pytest.raises(BadInput, match=f"lab.toml: .*{words}"):
        find_lab(str(own_lab))
