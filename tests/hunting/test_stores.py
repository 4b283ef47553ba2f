"""The hunt in stores and in programs."""

import json
import sys
from pathlib import Path
from random import Random

import pytest

import timelinet
from timelinet import Algorithm, Cut, Rule, Scenario, Timely
from timelinet.hunting.programs import chase, drawing, trials
from timelinet.hunting.quarry import Quarry
from timelinet.hunting.stores.trials import StoreTrials, habits_of, own_schedule
from timelinet.hunting.tasks import search
from timelinet.model.plan import Plan

from ..labs.answers import FIVE_BUGS, Answer

pytestmark = pytest.mark.paired

RAFT = Path(__file__).parents[1] / "harness" / "hosts"


@pytest.mark.slow
@pytest.mark.parametrize("bug", FIVE_BUGS)
def test_each_classic_bug_of_raft_is_found_and_its_scenario_fails(bug, quarry):
    hunted, numbers = quarry(8, bug, hosts=3), range(1, 100)
    trials = StoreTrials(hunted)
    find = next(find for n in numbers if (find := trials.steered(3, Random(n), is_after_safety=True).find))
    assert timelinet.run(find.schedule.settling(hunted.base), backend="sim").verdict == "fail"


@pytest.mark.slow
def test_a_find_is_shrunk_and_saved_and_the_solution_passes_it(handed_in, tmp_path):
    findings = timelinet.hunt(
        handed_in(8, "reads from a deposed leader"), runs=60, hosts=3, out=tmp_path / "found"
    )
    assert findings.property == "linearizable" and findings.faults <= 2
    saved = timelinet.load(tmp_path / "found/counterexample.toml")
    assert timelinet.run(saved, backend="sim").reason == findings.reason
    mended = saved.replace(algorithm="store.py:Store", folder=handed_in(8, "the solution").folder)
    assert timelinet.run(mended, backend="sim").verdict == "pass"


def test_the_leader_and_its_timeout_are_found_without_its_outputs(quarry):
    habits = habits_of(quarry(8, "keeps its leader to itself"))
    assert [word for _, word in habits.signs.shapes] == ["append"] and 0.3 <= habits.failover <= 1


class Single(Algorithm):
    """Right, for as long as h1 lives and does not restart."""

    def on_request(self, request):
        self.on_message(self.me, request) if self.me == "h1" else self.send("h1", request)

    def on_message(self, sender, request):
        data, kind, key = vars(self).setdefault("data", {}), request["type"], request["key"]
        if kind != "write" and key not in data:
            return self.reply(request, {"type": "error", "code": 20})
        if kind == "cas" and data[key] != request["from"]:
            return self.reply(request, {"type": "error", "code": 22})
        data[key] = request.get("to", request.get("value", data.get(key)))
        self.reply(request, {"type": f"{kind}_ok", "value": data[key]})


def single(kind=Single, faults="hold,cut,pause", **keys):
    return Quarry.of(Scenario(hosts=3, goal="kv", algorithm=kind, **keys), 3, faults)


def test_a_store_that_stops_for_good_breaks_progress():
    find = search(single(faults="crash"), range(60)).find
    assert (find.breaks, find.stays_for >= 300) == ("progress", True)
    assert "h1" in [event.host for event in find.schedule.events]


def test_one_that_is_only_slow_to_recover_or_is_given_a_lasting_cut_does_not():
    class Sulking(Single):
        """After a silence it turns down everything for a minute."""

        heard = until = 0.0

        def on_heartbeat(self):
            self.until, self.heard = self.now + 60 if self.now - self.heard > 0.5 else self.until, self.now

        def on_message(self, sender, request):
            if self.now >= self.until:
                super().on_message(sender, request)

    assert not search(single(Sulking, "pause", links=[Rule("h1 <-> *", Cut())]), range(10)).find
    assert not search(single(links=[Rule("h1 <-> *", Cut())]), range(1)).find


@pytest.mark.parametrize(
    ("link", "ends"),
    [(Timely(0.01, loss=0.9), True), (Timely(5), True), (Cut(), True), (Timely(0.05), False)],
)
def test_a_scenarios_own_bad_links_end_since_progress_is_judged_after_them(link, ends):
    scenario = Scenario(hosts=3, goal="kv", command="true", links=[Rule("* -> *", link, at=1)])
    hunted = Quarry.of(scenario, 3, None, "local")
    [step] = own_schedule(hunted, drawing.unharmed(hunted, 3, Random(1))).steps
    assert (step.length is not None) == ends


def test_a_message_that_a_long_fault_makes_too_long_is_a_note_and_no_find():
    class Hoarding(Single):
        heard = 0.0

        def on_heartbeat(self):
            if self.now - self.heard > 0.5:
                self.broadcast("x" * 70_000)
            self.heard = self.now

    tally = search(single(Hoarding, "pause"), range(8))
    assert not tally.find and "message that was too long" in next(iter(tally.spoilt))


@pytest.mark.slow
def test_but_it_hides_no_breach_and_earns_no_pass_if_it_spoils_many_runs(tmp_path):
    pad = (
        "            self.follow(self.me)\n",
        "            self.follow(self.me)\n            self.term > 2 and self.broadcast('x' * 70_000)\n",
    )
    for edits, is_unsafe in (((pad,), False), ((pad, FIVE_BUGS["reads from a deposed leader"]), True)):
        (folder := tmp_path / str(is_unsafe)).mkdir()
        [mark] = Answer(8, "pads", "solution", edits).grade(folder, seed=1, only="hunt", share=0.2).marks
        assert (mark.status, mark.is_unsafe) == ("fail", is_unsafe), mark.reason


@pytest.mark.slow
def test_a_student_gets_a_failure_of_progress_shrunk_too(tmp_path):
    [mark] = Answer(8, "one copy", "one_copy", ()).grade(tmp_path, seed=1, only="hunt").marks
    assert (mark.status, mark.is_unsafe) == ("fail", False)
    assert mark.counterexample.count("[[") == 1 and 'crash = "h1"' in mark.counterexample


def raft(*arguments):
    command = f"'{sys.executable}' raft.py {' '.join(arguments)}"
    return Scenario(hosts=3, goal="kv", command=command, folder=RAFT, heartbeat=0.1)


def test_lost_writes_are_not_said_to_be_missed_by_a_host_that_is_cut_off_and_reads_them(handed_in):
    cut_off = handed_in(8, "the starter").replace(
        duration=12, settle=4, links=[Rule("h1 <-> *", Cut(), at=2)]
    )
    reason = timelinet.run(cut_off.replace(seed=4), backend="sim").reason
    assert "the last reads at every host of the connected majority missed" in reason


@pytest.mark.slow
def test_a_program_is_hunted_on_local_and_the_result_says_how_often_it_fails(tmp_path, monkeypatch):
    """A node that keeps nothing, and that every run restarts.

    By then the clients have retired a key. Any earlier, new writes could hide all that was lost.
    """
    monkeypatch.setattr(chase, "SHRINKING", 0)
    monkeypatch.setitem(chase.REPEATS, "local", 2)
    scenario = raft("forgets").replace(events=[timelinet.Restart(f"h{n}", 3) for n in (1, 2, 3)])
    monkeypatch.chdir(tmp_path)
    findings = timelinet.hunt(scenario, runs=1, hosts=3, jobs=2, backend="local", out=tmp_path / "found")
    saved = json.loads((tmp_path / "found/hunt.json").read_text())
    assert (saved["property"], saved["backend"], saved["repeats"]) == (
        "linearizable",
        "local",
        {"failed": 2, "runs": 2},
    )
    assert "failed in 2 of 2" in str(findings) and "acknowledged write" in findings.reason
    loaded = timelinet.load(tmp_path / "found/counterexample.toml")
    assert loaded.command == f"cd {RAFT} && {scenario.command}" and loaded.events == scenario.events


def test_shrinking_keeps_what_fails_about_as_often(monkeypatch):
    """Runs are made up: a network fails each time with the leader's first fault, and else once in a while."""
    quarry = Quarry(raft().replace(warm_up=20), (3,), ("cut", "delay", "restart"), None, backend="local")
    schedule = next(
        s for n in range(99) if len((s := drawing.drawn(quarry, 3, True, False, Random(n))).faults) > 4
    )
    needed, calls = schedule.faults[1], []

    def tried(_, one):
        calls.append(one)
        return trials.Find(one, "linearizable", 1.0) if needed in one.faults or len(calls) % 8 == 0 else None

    def submit(function, *arguments):
        (future := chase.Future()).set_result(function(*arguments))
        return future

    monkeypatch.setattr(chase, "tried", tried)
    hunt = chase.ProgramChase(quarry, id)
    hunt.best = trials.Find(schedule, "linearizable", 1.0)
    hunt.polish(chase.Workers(submit, 8))
    assert hunt.best.schedule.faults[1:] == (needed,) and hunt.best.repeats == (10, 10)


@pytest.mark.parametrize("names_leader", [False, True])
def test_networks_for_mininet_aim_at_the_leader_and_end_whole(names_leader):
    quarry = Quarry(raft(), (2, 3, 5), ("delay", "hold", "crash", "pause", "cut", "loss", "restart"), None)
    aimed = 0
    for number in range(60):
        scenario = drawing.drawn(
            quarry, (3, 5, 2)[number % 3], names_leader, not number, Random(number)
        ).settling(quarry.base)
        truth, aimed = Plan(scenario).truth, aimed + any(map(scenario.names_role, scenario.schedule))
        assert len(truth.edges) == len(truth.nodes) * (len(truth.nodes) - 1) and 2 * len(truth.nodes) > len(
            scenario.hosts
        )
        assert all(rule.length or rule.behaviour.timely for rule in scenario.links)
    assert aimed > 30 if names_leader else not aimed


@pytest.mark.mininet
def test_a_program_of_any_goal_is_hunted_on_mininet(monkeypatch):
    monkeypatch.setattr(chase, "SHRINKING", 0)
    monkeypatch.setitem(chase.REPEATS, "mininet", 1)
    command = """printf '{"decided": "%s"}\\n' $TIMELINET_PROPOSAL; sleep 0.5"""
    findings = timelinet.hunt(Scenario(hosts=3, goal="consensus", command=command), runs=1, hosts=3)
    assert (findings.found, findings.backend, findings.repeats) == (True, "mininet", {"failed": 1, "runs": 1})
    assert findings.counterexample.links and "exited with status 0" in findings.reason
