"""A goal of one's own, in a run, in a hunt and in the grader."""

import shutil
import sys
from pathlib import Path

import pytest

from timelinet import BadInput, Crash, Cut, Pause, Rule, hunt, load, open_run, run
from timelinet.grading.grader import Grader
from timelinet.grading.lab import read_lab
from timelinet.grading.roll import Student
from timelinet.grading.submissions import submission_of
from timelinet.grading.worker import carry_out
from timelinet.model.events import Input

pytestmark = pytest.mark.paired

ROOT = Path(__file__).parents[2]
SHIPPED = (ROOT / "scenarios/broadcast/delivery.py").read_text()
AGAIN_AFTER_SILENCE = """

class Mine(Relaying):
    heard = 0.0

    def on_message(self, sender, message):
        if self.now - self.heard > 1:
            self.delivered.clear()
        self.heard = self.now
        super().on_message(sender, message)
"""


@pytest.fixture
def broadcast(tmp_path):
    def call(*edits, algorithm="Relaying", **keys):
        text = SHIPPED
        for old, new in edits:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "mine.py").write_text(text)
        names = {"goal": "mine.py:Delivery", "algorithm": f"mine.py:{algorithm}", "folder": tmp_path}
        return load("reliable-broadcast").replace(**names | keys)

    return call


def test_liveness_fails_with_the_checks_own_words_and_a_folder_opens_without_the_code(broadcast, tmp_path):
    result = run(broadcast(algorithm="Insisting"), backend="sim", out=tmp_path / "out")
    assert result.reason == "Agreement does not hold. h2 delivered 'news of h1', and h3 never did."
    assert (
        not result.is_unsafe
        and "What one correct host delivers" in (result.folder / "report.html").read_text()
    )
    (tmp_path / "mine.py").unlink()
    assert open_run(result.folder).to_json() == result.to_json()
    assert run(load(result.folder), backend="sim").reason == result.reason


def test_safety_fails_on_any_network_at_the_output_that_broke_it(broadcast):
    twice = (
        "            self.output(value)\n",
        "            self.output(value)\n            self.output(value)\n",
    )
    result = run(broadcast(twice, links=[Rule("* -> *", Cut())]), backend="sim")
    first = result.record.of_type(Input)[0]
    assert result.is_unsafe and (result.violation.host, result.violation.at_s) == (first.host, first.t)


@pytest.mark.parametrize(
    ("edits", "keys", "verdict", "words"),
    [
        ([], {"links": [Rule("h2 <-> *", Cut())]}, "outside-system", "hold no COMPLETE"),
        (
            [
                (
                    "    def integrity",
                    "    def excuse(self, run):\n        return 'Too few.'\n\n    def integrity",
                )
            ],
            {},
            "outside-system",
            "Too few, so",
        ),
        ([("uniform(0.2, 1)", "uniform(4.5, 9)")], {}, "inconclusive", "last input is due"),
        ([('("validity", "agreement")', "()")], {"links": [Rule("* -> *", Cut())]}, "pass", "integrity"),
        ([("self.output(value)", "self.output({value})")], {}, "fail", "lists, dicts, text and numbers"),
    ],
)
def test_what_is_owed(broadcast, edits, keys, verdict, words):
    result = run(broadcast(*edits, **keys), backend="sim")
    assert (result.verdict, words in result.reason) == (verdict, True), result.reason


def test_an_input_waits_for_a_paused_host_and_is_not_given_to_a_crashed_one(broadcast):
    result = run(
        broadcast(links=[], events=[Pause("h1", 0, 2), Pause("h2", 0.1, 2), Crash("h3", 0)]), backend="sim"
    )
    assert result.verdict == "pass", result.reason
    assert sorted(given.host for given in result.record.of_type(Input)) == ["h1", "h2", "h4"]


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (('("integrity",)', '"integrity"'), "Give a list"),
        (('("integrity",)', '("integrty",)'), "not the name of a method"),
        (('("integrity",)', '("validity",)'), "is taken"),
        (('safety = ("integrity",)\n    liveness = ("validity", "agreement")', "pass"), "has no check"),
        ((", host, f", ", 'h9', f"), "unknown host"),
        (("round(random.uniform(0.2, 1), 2), ", ""), "Yield its time"),
        (('f"news of {host}"', "{host}"), "JSON cannot carry"),
        (("left.remove(message)", "return True"), "Return a text"),
        (("left.remove(message)", "1 / 0"), r"mine.py: line \d+: ZeroDivisionError"),
        (("Delivery(Goal)", "Delivery"), "no subclass of timelinet.Goal"),
    ],
)
def test_a_fault_of_the_goal_is_bad_input(broadcast, edit, words):
    with pytest.raises(BadInput, match=words):
        run(broadcast(edit), backend="sim")


def test_a_check_sees_what_inputs_noted_on_the_goal(broadcast):
    notes = ("        for host in hosts:\n", "        self.noted = 'noted'\n        for host in hosts:\n")
    tells = ("        for _, one, message", "        return self.noted\n        for _, one, message")
    assert run(broadcast(notes, tells), backend="sim").reason == "Agreement does not hold. noted."


@pytest.mark.slow
def test_the_hunt_finds_the_crash_of_a_sender_and_leaves_a_right_answer_alone(broadcast, tmp_path):
    keys = {"runs": 30, "faults": "cut,crash", "jobs": 1, "hosts": 3}
    findings = hunt(broadcast(algorithm="Insisting", links=[], events=[]), **keys, out=tmp_path / "found")
    assert (findings.property, findings.faults) == ("agreement", 2)
    assert run(tmp_path / "found/counterexample.toml", backend="sim").properties["agreement"].holds is False
    assert not hunt(broadcast(), **keys).found


@pytest.mark.slow
def test_the_grader_hunts_by_it_and_caps_an_unsafe_answer(tmp_path):
    starter = tmp_path / "lab/starter"
    starter.mkdir(parents=True)
    shutil.copy(ROOT / "scenarios/broadcast/delivery.py", starter)
    (starter / "calm.toml").write_text('hosts = 3\ngoal = "delivery.py:Delivery"\nalgorithm = "mine.py:Mine"')
    tasks = '["starter/calm.toml", { file = "starter/calm.toml", hunt = 20, hosts = [3] }]'
    (tmp_path / "lab/lab.toml").write_text(f'title = "B"\nalgorithm = "mine.py:Mine"\nscenarios = {tasks}')
    lab, file = read_lab(tmp_path / "lab"), tmp_path / "mine.py"
    file.write_text(SHIPPED + AGAIN_AFTER_SILENCE)
    submission = submission_of(lab, Student("ann", parts={file: file.name}), tmp_path)
    calm, hunted = Grader(lab, "sim", 1, None, 60).grade_one(submission, tmp_path / "replay", carry_out).marks
    assert (calm.status, hunted.status, hunted.is_unsafe) == ("pass", "fail", True)
    assert 'goal = "delivery.py:Delivery"' in hunted.counterexample


@pytest.mark.slow
@pytest.mark.mininet
@pytest.mark.parametrize("is_program", [False, True])
def test_inputs_reach_real_hosts(broadcast, is_program, tmp_path):
    """The program delivers its own message and tells nobody."""
    echo = "import sys\nfor line in sys.stdin: print(line.replace('input', 'output'), end='', flush=True)"
    (tmp_path / "echo.py").write_text(echo)
    command = f"'{sys.executable}' echo.py" if is_program else None
    result = run(broadcast(command=command, heartbeat=0.25, duration=3, settle=1))
    holds = {name: found.holds for name, found in result.properties.items()}
    assert holds == {"integrity": True, "validity": True, "agreement": not is_program}, result.reason
    assert len(result.record.of_type(Input)) == 4
