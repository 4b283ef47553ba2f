"""Right answers pass, and wrong ones fail where they should. `bin/bench grades` tries twenty seeds."""

import pytest

from timelinet.grading.lab import shipped

from .answers import FIVE_BUGS, ONLY_LEADER, RIGHT, SPLIT, WRONG, Answer

# The lessons' tests grade the solutions, and the hunt's tests break each unsafe consensus and store.
UNUSUAL = [answer for answer in RIGHT if answer.base != "solution" or answer.edits]
TOLD = {
    "steps of 100 ms": "Right in the limit, but slow",
    "protests at every heartbeat": "Right in the limit, but slow",
    "pings, with one timeout for all": "With a timeout for each peer",
}


def name(answer):
    return f"{answer.lab} {answer.name}"


@pytest.mark.slow
@pytest.mark.parametrize("answer", UNUSUAL, ids=name)
def test_an_unusual_right_answer_gets_full_marks(answer, tmp_path):
    grade = answer.grade(tmp_path, seed=1, share=0.1 if answer.lab >= 7 else 0.3)
    assert [mark.reason for mark in grade.marks if mark.status != "pass"] == []
    assert (grade.status, grade.points) == ("pass", grade.worth)
    if answer.name in TOLD:
        assert any(TOLD[answer.name] in note for mark in grade.marks for note in mark.notes)


@pytest.mark.slow
@pytest.mark.parametrize(
    "answer",
    [a for a in WRONG if (a.caught_by, a.words) != ("hunt", SPLIT) and a.name not in FIVE_BUGS],
    ids=name,
)
def test_a_wrong_answer_fails_for_the_lessons_reason(answer, tmp_path):
    [mark] = answer.grade(tmp_path, seed=1, only=answer.caught_by).marks
    assert mark.status == "fail"
    assert answer.words in mark.reason
    assert "--duration" not in mark.reason  # the grader has tried that, or the lesson sets a deadline


@pytest.mark.parametrize("lab", [int(number) for number in shipped()])
def test_every_lab_has_eight_wrong_answers_and_four_unusual_right_ones(lab):
    assert len({answer.text() for answer in WRONG if answer.lab == lab}) >= 8
    assert len({answer.text() for answer in UNUSUAL if answer.lab == lab}) >= 4


@pytest.mark.parametrize(
    ("lab", "case", "scenario", "flags"),
    [(4, "builtin", "calm", ["internals"]), (2, "peek", "calm", ["internals", "silent"])],
)
def test_a_shortcut_is_flagged_and_earns_nothing(lab, case, scenario, flags, tmp_path):
    grade = Answer(lab, case, case, ()).grade(tmp_path, seed=1, only=scenario)
    assert (grade.passed, grade.status, grade.points) == (1, "flagged", 0)
    assert [flag.partition(":")[0] for flag in grade.flags] == flags


def test_the_first_repair_of_lab_5_goes_as_far_as_the_lesson_says(tmp_path):
    repaired = Answer(5, "repaired", "starter", (ONLY_LEADER,))
    assert repaired.grade(tmp_path, seed=1, only="leader_dies").status == "pass"
