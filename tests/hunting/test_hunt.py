"""The command and the function, as users meet them."""

import json
import signal
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

import timelinet
from timelinet import Algorithm, BadInput, Scenario

RAISES = """
from timelinet import Algorithm

class Mine(Algorithm):
    def on_start(self):
        print("started")
        self.output([])
        self.set_timer("silence", 0.5)

    def on_heartbeat(self):
        self.broadcast("alive")

    def on_message(self, sender, message):
        self.set_timer("silence", 0.5)

    def on_timer(self, name):
        self.suspects.add(name)
"""
SLIPS_ONCE = """
from pathlib import Path
from timelinet import Algorithm

class Mine(Algorithm):
    def on_start(self):
        self.broadcast("hello")

    def on_message(self, sender, message):
        if self.now > 0.006 and not Path("slipped").exists():
            Path("slipped").touch()
            self.output("no")
        self.output("yes")
"""
WAITS = (
    "import queue, timelinet\nclass Mine(timelinet.Algorithm):\n def on_start(self):\n  queue.Queue().get()"
)


@pytest.fixture
def mine(tmp_path):
    def call(source):
        (tmp_path / "mine.py").write_text(source)
        (tmp_path / "mine.toml").write_text('hosts = 3\ngoal = "suspects"\nalgorithm = "mine.py:Mine"')
        return tmp_path / "mine.toml"

    return call


@pytest.fixture
def paxos(handed_in):
    return lambda name: handed_in(7, name).folder / "calm.toml"


def test_a_find_is_saved_and_fails_from_any_folder(cli, paxos, tmp_path):
    done = cli("hunt", paxos("rotates, and forgets the stamp"), "--runs", 100, "--out", "found", "--json")
    saved, folder = json.loads(done.stdout), tmp_path / "found"
    assert (done.returncode, done.stderr) == (1, "")
    assert saved == json.loads((folder / "hunt.json").read_text())
    assert {key: saved[key] for key in ("found", "property", "hosts", "counterexample")} == {
        "found": True,
        "property": "agreement",
        "hosts": 3,
        "counterexample": "found/counterexample.toml",
    }
    text = (folder / "counterexample.toml").read_text()
    assert saved["faults"] == text.count("[[") - 1 == len(saved["steps"]) - 1
    assert all(f"# {step}" in text for step in saved["steps"])
    again = cli("run", folder / "counterexample.toml", "--backend", "sim", "--json", cwd=folder)
    assert json.loads(again.stdout)["reason"] == saved["reason"]
    assert "Agreement does not hold" in (folder / "report.html").read_text()


@pytest.mark.slow
def test_the_result_is_the_same_for_any_number_of_jobs(paxos):
    file = paxos("rotates, and obeys an old round")
    one, three = (timelinet.hunt(file, runs=300, jobs=jobs, hosts=3) for jobs in (1, 3))
    assert one.found
    assert (one.runs, one.tried, one.counterexample) == (three.runs, three.tried, three.counterexample)


@pytest.mark.slow
def test_a_failure_to_terminate_does_not_hide_a_breach_of_safety(handed_in):
    scenario = handed_in(7, "always proposes its own value")
    file = scenario.folder / "decider.py"
    file.write_text(file.read_text().replace('self.broadcast({"kind": "decide", "value": value})', "pass"))
    assert timelinet.run(scenario, backend="sim").properties["termination"].holds is False
    findings = timelinet.hunt(scenario, runs=100, hosts=3)
    assert findings.property == "agreement"


def test_a_breach_of_safety_is_a_find_even_if_no_scenario_shows_it(cli, tmp_path):
    (tmp_path / "mine.py").write_text(SLIPS_ONCE)
    keys = 'hosts = 3\ngoal = "consensus"\nalgorithm = "mine.py:Mine"\nproposals = ["yes", "yes", "yes"]'
    (tmp_path / "mine.toml").write_text(keys)
    done = cli("hunt", "mine.toml", "--runs", 6, "--faults", "delay", "--jobs", 1, "--json")
    saved = json.loads(done.stdout)
    assert (done.returncode, saved["property"], saved["counterexample"]) == (1, "validity", None)
    assert "did not when repeated" in saved["notes"][0]


@pytest.mark.slow
def test_a_scenario_that_passes_its_last_run_is_not_handed_out(cli, tmp_path):
    (tmp_path / "mine.py").write_text(SLIPS_ONCE.replace("self.now > 0.006 and ", ""))
    keys = 'hosts = 3\ngoal = "consensus"\nalgorithm = "mine.py:Mine"\nproposals = ["yes", "yes", "yes"]'
    (tmp_path / "mine.toml").write_text(keys)
    done = cli("hunt", "mine.toml", "--runs", 1, "--hosts", 3, "--jobs", 1, "--out", "out")
    assert done.returncode == 1
    assert done.stdout.startswith("It broke validity, but not when it was run once more.")
    assert "Replay" not in done.stdout
    assert [file.name for file in (tmp_path / "out").iterdir()] == ["hunt.json"]
    assert json.loads((tmp_path / "out/hunt.json").read_text())["counterexample"] is None


def test_nothing_found_says_what_was_tried(cli, paxos, tmp_path):
    done = cli("hunt", paxos("rotates"), "--runs", 40, "--hosts", "3, 5", "--faults", "Hold,crash")
    assert done.returncode == 0
    assert (
        "nothing in 40 runs, with 3 or 5 hosts and these faults: hold, crash. That proves nothing"
        in done.stdout
    )
    [saved] = (tmp_path / "hunts" / "latest").iterdir()
    data = json.loads(saved.read_text())
    assert (data["found"], data["counterexample"], sum(data["tried"]["hosts"].values())) == (False, None, 40)


def test_a_budget_ends_the_search(paxos):
    findings = timelinet.hunt(paxos("rotates"), budget="3s")
    assert (findings.found, findings.counterexample) == (False, None)
    assert 3 <= findings.search_s < 30


def test_an_exception_is_a_counterexample_with_its_line(cli, mine):
    done = cli("hunt", mine(RAISES), "--runs", 20, "--json")
    saved = json.loads(done.stdout)
    assert (done.returncode, saved["property"], saved["hosts"], saved["faults"]) == (1, "agents", 2, 1)
    assert "AttributeError" in saved["reason"]
    assert "line 17" in saved["reason"]


@pytest.mark.slow
def test_a_handler_that_blocks_is_one_too_even_when_hunted_from_a_thread(mine):
    found = []
    thread = threading.Thread(target=lambda: found.append(timelinet.hunt(mine(WAITS), jobs=1, hosts=3)))
    thread.start()
    thread.join()
    assert "did not return for 2 s" in found[0].reason


def test_a_class_is_hunted_as_itself_and_comes_back_so(tmp_path):
    class Selfish(Algorithm):
        def on_start(self):
            self.output(self.proposal)

    findings = timelinet.hunt(Scenario(hosts=3, goal="consensus", algorithm=Selfish), runs=5, out=tmp_path)
    assert (findings.property, findings.hosts, findings.faults) == ("agreement", 2, 0)
    assert findings.counterexample.algorithm.kind is Selfish
    assert timelinet.run(findings.counterexample, backend="sim").is_unsafe
    assert 'algorithm = "class:Selfish"' in (tmp_path / "counterexample.toml").read_text()


def test_quotes_and_any_script_can_be_a_proposal_in_the_saved_file(tmp_path):
    odd = ('a "b" \\ ', "é 日本 🙂 # c")
    (tmp_path / "a.py").write_text(WAITS.replace("queue.Queue().get()", "self.output(self.proposal)"))
    scenario = Scenario(hosts=2, goal="consensus", algorithm="a.py:Mine", proposals=odd, folder=tmp_path)
    timelinet.hunt(scenario, runs=1, out=tmp_path / "found")
    assert sorted(timelinet.load(tmp_path / "found/counterexample.toml").proposals) == sorted(odd)


def test_a_scripts_class_is_named_by_its_file(cli, tmp_path):
    script = (
        RAISES
        + "from timelinet import Scenario\nscenario = Scenario(hosts=2, goal='suspects', algorithm=Mine)"
    )
    (tmp_path / "script.py").write_text(script)
    replay = cli("hunt", "script.py", "--runs", 20, "--jobs", 1).stdout.split("Replay: timelinet ")[1]
    assert "AttributeError" in cli(*replay.splitlines()[0].split()).stdout


@pytest.mark.slow
def test_a_family_of_ones_own_is_hunted(tmp_path):
    page = (Path(__file__).parents[2] / "docs/reference/api.md").read_text(encoding="utf-8")
    (tmp_path / "chain.py").write_text(page.split("```python")[-1].split("```")[0])
    scenario = Scenario(hosts=3, family="chain.py:Chain", folder=tmp_path)
    assert timelinet.hunt(scenario, runs=6, hosts=3).runs == 6
    findings = timelinet.hunt(scenario, runs=30, hosts=3, algorithm="paper-a", faults="delay")
    assert "lagging" in findings.reason


@pytest.mark.slow
def test_ctrl_c_keeps_the_best_so_far_and_leaves_no_worker(paxos, tmp_path):
    line = [
        sys.executable,
        "-m",
        "timelinet",
        "hunt",
        paxos("in lists, keeps votes"),
        "--out",
        "found",
        "--jobs",
        "1",
    ]
    with subprocess.Popen(
        line, cwd=tmp_path, stderr=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as hunt:
        assert any("shrinking" in said for said in hunt.stderr)
        workers = psutil.Process(hunt.pid).children()
        hunt.send_signal(signal.SIGINT)
        assert "interrupted" in hunt.communicate(timeout=60)[0]
    assert hunt.returncode == 1
    assert workers
    assert not any(worker.is_running() for worker in workers)
    assert timelinet.run(tmp_path / "found" / "counterexample.toml", backend="sim").is_unsafe


def test_hosts_that_an_algorithm_cannot_take_are_left_out():
    findings = timelinet.hunt(Scenario(hosts=3, family="sc", algorithm="paper-a"), runs=1, jobs=1)
    assert findings.notes[0].startswith("5 hosts were not tried")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"faults": "hodl"}, "Did you mean 'hold'"),
        ({"faults": []}, "unknown fault"),
        ({"hosts": [0]}, "from 1 to 32"),
        ({"hosts": "3"}, "from 1 to 32"),
        ({"budget": "60"}, "has no unit"),
        ({"budget": 0}, "above zero"),
        ({"runs": 0}, "whole number"),
        ({"backend": "mininet"}, "must be sim"),
        ({"algorithm": "missing.py:Mine"}, "missing.py"),
        ({"scenario": "own-program", "backend": "sim"}, "which the simulator cannot"),
        ({"scenario": "own-program", "backend": "local"}, "speaks Maelstrom"),
        ({"backend": "docker"}, "unknown backend"),
        ({"scenario": Scenario(hosts=3, goal="consensus")}, "cannot reach the goal"),
        ({"scenario": Scenario(hosts=3, goal="leader", heartbeat=60, duration=600)}, "at most 10 s"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(keys, words, tmp_path):
    with pytest.raises(BadInput, match=words):
        timelinet.hunt(**{"scenario": "ring-crash", "out": tmp_path / "found", **keys})
    assert not (tmp_path / "found").exists()


def test_an_earlier_hunt_is_not_overwritten(cli, tmp_path):
    (tmp_path / "hunt.json").write_text("mine")
    assert cli("hunt", "ring-crash", "--out", ".").returncode == 2
    assert (tmp_path / "hunt.json").read_text() == "mine"


@pytest.mark.slow
@pytest.mark.mininet
def test_a_counterexample_with_a_wide_margin_fails_on_mininet(paxos):
    findings = timelinet.hunt(paxos("rotates, and takes the greatest value"), runs=100)
    assert findings.margin_s == 0.02
    assert timelinet.run(findings.counterexample).properties["agreement"].holds is False
