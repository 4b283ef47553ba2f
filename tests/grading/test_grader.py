import json
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import psutil
import pytest

import timelinet
from timelinet import BadInput
from timelinet.grading import child
from timelinet.grading.child import Child
from timelinet.grading.jobs import Job
from timelinet.grading.lab import find_lab

from .conftest import LAB, SCENARIO, rows, write

pytestmark = pytest.mark.paired

PAXOS = """\
title = "Paxos"
algorithm = "decider.py:Decider"
given = ["omega.py"]
scenarios = ["graded.py:old_leader"]
"""
ADVERSARY = """
from functools import partial
from timelinet import Held, Scenario

def cut_off(network, host):
    network.set_link(f"{host} <-> *", Held())
    yield

def old_leader(random):
    yield Scenario(hosts=3, goal="consensus", adversary=partial(cut_off, host="h1"))
"""
BEAT = 'self.broadcast("alive")'


@pytest.fixture
def beating(answer):
    """Lab 2's solution, with other code in its heartbeat."""
    return lambda code: answer(2, "solution", (BEAT, code))


@pytest.mark.slow
def test_a_student_need_not_mind_which_folder_they_are_in(cli, lab, tmp_path, monkeypatch):
    lab("start", 1)
    reason, command = re.findall(r"(.*)\n *Replay: (.*)", lab("check", 1).stdout)[0]
    assert replay(cli, command)["reason"].startswith(reason.strip())
    monkeypatch.chdir("lab1")
    assert "kept  detector.py" in lab("start", 1).stdout


@pytest.mark.slow
def test_no_broken_submission_stops_a_class(cli, tmp_path, own_lab, answer, beating):
    broken = {
        "syntax": ("def (", "line 1"),
        "hang": (beating("import itertools; any(itertools.repeat(0))"), "over 4 s (hang.py, line 17)"),
        "quits": (beating("import os; os._exit(0)"), "exit code 0"),
        "segfault": (beating("import ctypes; ctypes.string_at(0)"), "fault (segfault.py, line 17)"),
        "hog": ("hoard = [0] * 10**9", "MemoryError"),
        "asks": (beating("input()"), "EOFError"),
        "=1+1 <&\x1b>": (beating(r"raise ValueError('\x00\ud800]]>')"), "ValueError"),
    }
    files = {f"{name}.py": source for name, (source, _) in broken.items()}
    files["noisy.py"] = beating(f"{BEAT}; import os; os.write(1, b'[1, 2]\\n'); print(1)")
    files["Zoë/src/detector.py"] = answer(2).replace("\n", "\r\n").encode("utf-16")
    write(tmp_path / "class", files | {"absent/notes.txt": "", "roster.csv": ""})
    write(tmp_path, {"random.py": "raise SystemExit"})
    # As the installed command does, leave the current folder off Python's path.
    done = cli(
        "lab", "check", "mine", "class", "--time-limit", "4s", "--out", "out", env={"PYTHONSAFEPATH": "1"}
    )
    assert done.returncode == 1, done.stderr
    assert "2 of 10 submissions pass" in done.stdout
    assert "Skipped class/roster.csv" in done.stdout
    assert "\x1b" not in done.stdout
    table = rows(tmp_path / "out")
    assert {name for name, row in table.items() if row["status"] == "pass"} == {"noisy", "Zoë"}
    assert {name for name, row in table.items() if row["status"] == "not-run"} == {"absent", "syntax", "hog"}
    assert "Hand in one detector.py" in table["absent"]["one reason"]
    table["=1+1 <&\x1b>"] = table["'=1+1 <&\\x1b>"]
    for name, (_, words) in broken.items():
        assert words in table[name]["one reason"]
        assert words in table[name]["two reason"]
    suites = ElementTree.parse(tmp_path / "out/junit.xml").getroot()
    assert (suites.get("tests"), suites.get("failures"), suites.get("errors")) == ("20", "10", "6")
    assert "=1+1 <&\\x1b>" in [suite.get("name") for suite in suites]


def replay(cli, command):
    variable, program, *arguments = shlex.split(command)
    assert program == "timelinet"
    return json.loads(cli(*arguments, "--json", env=dict([variable.split("=")])).stdout)


@pytest.mark.slow
def test_a_constant_answer_fails_and_its_command_replays_that(cli, lab, tmp_path, own_lab, answer):
    write(tmp_path, {"it's mine.py": answer(2, "solution", ("output(self.suspects)", "output({'h1'})"))})
    assert (
        cli("run", "mine/one.toml", "--backend", "sim", "--algorithm", "it's mine.py:Detector").returncode
        == 0
    )
    assert lab("check", "mine", "it's mine.py", "--out", "the grades").exit_code == 1
    row = rows(tmp_path / "the grades")["it's mine"]
    assert replay(cli, row["one replay"])["reason"] == row["one reason"]


def test_a_replay_keeps_the_order_of_sets(cli, lab, tmp_path, own_lab, beating):
    write(tmp_path, {"a.py": beating("raise ValueError(set('abcdefghijklmnop'))")})
    lab("check", "mine", "a.py", "--out", "out")
    row = rows(tmp_path / "out")["a"]
    assert replay(cli, row["two replay"])["reason"] == row["two reason"]


@pytest.mark.slow
def test_a_replay_brings_the_students_adversary(cli, lab, tmp_path, answer):
    write(tmp_path, {"a.py": answer(6, "solution", ("while True", "for _ in range(2)"))})
    assert lab("check", 6, "a.py", "--out", "out").exit_code == 1
    result = replay(cli, rows(tmp_path / "out")["a"]["doubling replay"])
    assert (result["verdict"], result["qos"]["mistakes"] >= 2) == ("pass", True)


def test_a_replay_brings_a_drawn_adversary(cli, lab, tmp_path, answer):
    write(tmp_path, {"a.py": answer(7, "starter")})
    write(tmp_path / "mine", {"lab.toml": PAXOS, "graded.py": ADVERSARY})
    write(tmp_path / "mine", {"starter/omega.py": (find_lab("7").starter / "omega.py").read_bytes()})
    lab("check", "mine", "a.py", "--out", "out")
    row = rows(tmp_path / "out")["a"]
    assert row["old-leader reason"].startswith("Agreement does not hold")
    assert replay(cli, row["old-leader replay"])["reason"] == row["old-leader reason"]


@pytest.mark.parametrize(("patience", "status"), [(1, "fail"), (4, "pass")])
def test_a_slow_answer_is_run_longer_if_the_lab_has_patience(
    lab, tmp_path, own_lab, answer, patience, status
):
    scenarios = f'[{{ file = "one.toml", patience = {patience} }}]'
    write(own_lab, {"lab.toml": LAB.replace('["one.toml", "two.toml"]', scenarios)})
    write(tmp_path, {"a.py": answer(2, "solution", ("3 * self.heartbeat", "4"))})
    lab("check", "mine", "a.py", "--out", "out")
    row = rows(tmp_path / "out")["a"]
    assert row["status"] == status
    assert ("a run of 3 s was too short, and 12 s enough" in row["notes"]) == (status == "pass")


def test_a_labs_own_adversary_takes_part(cli, lab, tmp_path, own_lab, answer):
    script = (
        "from timelinet import *\nscenario = Scenario(hosts=3, goal='suspects', duration=3,\n"
        "    adversary=lambda network: network.crash('h2') if network.now > 2.5 else None)"
    )
    write(own_lab, {"late.py": script, "lab.toml": LAB.replace("two.toml", "late.py")})
    write(tmp_path, {"a.py": answer(2)})
    lab("check", "mine", "a.py", "--out", "out")
    row = rows(tmp_path / "out")["a"]
    assert (row["one"], row["late"]) == ("pass", "fail")
    assert replay(cli, row["late replay"])["reason"] == row["late reason"]


def test_a_referee_does_not_hide_the_students_exception(lab):
    case = Path(__file__).parents[1] / "judge/cases/referee-hides-exception/lab"
    said = " ".join(lab("check", case, case / "starter/detector.py").stdout.split())
    assert "raised AttributeError" in said and "not noticed" not in said


def test_an_adversary_that_pauses_a_host_for_good_has_still_fouled(lab, tmp_path):
    write(tmp_path, {"a.py": "def adversary(network): network.now or network.pause('h2', 999)"})
    lab("check", 6, "a.py", "--out", "out")
    assert rows(tmp_path / "out")["a"]["doubling reason"].startswith("Foul")


@pytest.mark.slow
def test_a_timer_that_goes_on_to_omega_is_named(lab, tmp_path, answer):
    retry = ("self.promises, self.votes =", "self.set_timer('retry', 0.1); self.promises, self.votes =")
    write(tmp_path, {"a.py": answer(7, "solution", retry)})
    lab("check", 7, "a.py", "--out", "out")
    reason = rows(tmp_path / "out")["a"]["calm reason"]
    assert (
        "KeyError: 'retry'. That is the timer that ran out. on_timer gets every timer (decider.py" in reason
    )


def test_a_broken_referee_is_not_the_students_fault(lab, tmp_path, own_lab, answer):
    write(own_lab, {"lab.toml": LAB + 'referee = "r.py:look"', "r.py": "def look(result): 1 / 0"})
    write(tmp_path, {"a.py": answer(2)})
    assert lab("check", "mine", "a.py", "--out", "out").exit_code == 3
    assert rows(tmp_path / "out")["a"]["status"] == "inconclusive"


def test_time_in_which_a_worker_has_no_processor_does_not_count(tmp_path, beating):
    standing = "os.system(f'kill -STOP {os.getpid()}; sleep 5; kill -CONT {os.getpid()}')"
    source = beating(f"{BEAT}; import os; (self.me, self.now) == ('h1', 0) and {standing}")
    write(tmp_path, {"a.py": source, "one.toml": 'algorithm = "a.py:Detector"\n' + SCENARIO})
    with closing(Child(tmp_path / "a.py", "sim")) as worker:
        began = time.monotonic()
        assert worker.run(Job(str(tmp_path / "one.toml"), 4)).status == "pass"
    assert time.monotonic() - began > 5


def test_a_worker_that_never_goes_on_is_ended(tmp_path, beating, monkeypatch):
    source = beating("import os, signal; os.kill(os.getpid(), signal.SIGSTOP)")
    write(tmp_path, {"a.py": source, "one.toml": 'algorithm = "a.py:Detector"\n' + SCENARIO})
    monkeypatch.setattr(child, "GRACE", 0)
    with closing(Child(tmp_path / "a.py", "sim")) as worker:
        outcome = worker.run(Job(str(tmp_path / "one.toml"), 3))
    assert (outcome.status, outcome.overran) == ("fail", True)


def test_ctrl_c_keeps_the_grades_so_far_and_leaves_no_worker(tmp_path, own_lab, answer, beating):
    stuck = beating("open('stuck', 'w'); import itertools; any(itertools.repeat(0))")
    write(tmp_path / "class", {"a.py": answer(2), "b.py": stuck, "c.py": stuck})
    command = [
        sys.executable,
        "-m",
        "timelinet",
        "lab",
        "check",
        "mine",
        "class",
        "--out",
        "out",
        "--jobs",
        "1",
    ]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as grader:
        assert grader.stdout.readline().startswith("a: 2 of 2")
        while not (tmp_path / "stuck").exists():
            time.sleep(0.05)
        workers = psutil.Process(grader.pid).children()
        os.kill(grader.pid, signal.SIGTERM)
        assert grader.wait(15) != 0
    assert workers
    assert not any(process.is_running() for process in workers)
    assert list(rows(tmp_path / "out")) == ["a"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("start 70", "unknown lab '70'"),
        ("check 2", "detector.py: no such file"),
        ("check 2 mine", "holds no submission"),
        ("check 2 a.py --backend smi", "Did you mean 'sim'?"),
        ("check 2 a.py --out mine", "not an empty folder"),
        ("check 2 a.py --time-limit 5", "has no unit"),
        ("check 2 a.py --seeds 1001", "at most 1,000"),
    ],
)
def test_bad_arguments(lab, tmp_path, own_lab, arguments, words):
    write(tmp_path, {"a.py": ""})
    with pytest.raises(BadInput, match=re.escape(words)):
        lab(*arguments.split())
    assert not (tmp_path / "grades").exists()


@pytest.mark.slow
@pytest.mark.mininet
def test_grading_on_mininet(cli, tmp_path, own_lab, answer, beating):
    write(own_lab, {"lab.toml": LAB + 'mininet = ["one.toml"]'})
    write(tmp_path / "class", {"quits.py": beating("import os; os._exit(0)"), "right.py": answer(2)})
    done = cli("lab", "check", "mine", "class", "--backend", "mininet", "--out", "out")
    table = rows(tmp_path / "out")
    assert (done.returncode, table["quits"]["status"], table["right"]["status"]) == (1, "fail", "pass"), (
        done.stdout
    )
    assert table["quits"]["one replay"].endswith("--backend mininet")


@pytest.mark.slow
@pytest.mark.mininet
def test_a_lab_takes_a_program_in_any_language(cli, tmp_path):
    perl = (Path(timelinet.__file__).parent / "scenarios/own-program/leader.pl").read_text()
    toml = 'title = "Perl"\nprogram = "leader.pl"\ncommand = "perl leader.pl"\nbuild = "perl -c leader.pl"\n'
    scenario = SCENARIO.replace("suspects", "leader").replace('"3s"', '"2.5s"')
    write(tmp_path / "mine", {"lab.toml": toml + 'scenarios = ["one.toml"]', "one.toml": scenario})
    silent = '$| = 1; print qq({"leader": "h1"}\\n); sleep 60;'
    hand_ins = {"ann_1_11_leader-1.pl": perl, "bo_2_12_leader.pl": "sub {", "cy_3_13_leader.pl": silent}
    write(tmp_path / "class", hand_ins)
    done = cli("lab", "check", "mine", "class", "--out", "out")
    table = rows(tmp_path / "out")
    assert (table["ann"]["status"], table["bo"]["status"]) == ("pass", "not-run"), done.stdout
    assert (table["cy"]["points"], table["cy"]["flags"]) == ("0", "silent: it sent no message")
