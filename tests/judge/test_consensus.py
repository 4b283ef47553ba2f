"""The goal `consensus`, and a leader that is null."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from timelinet import BadInput, Crash, Cut, Restart, Rule, Scenario, run
from timelinet.harness.preparation import setup_of
from timelinet.judge import judge
from timelinet.judge.consensus import Alarm
from timelinet.model.events import Applied, End, Output
from timelinet.model.goals.consensus import Decision, proposal_of
from timelinet.model.record import Record
from timelinet.readers.run_folder import read_record

HOSTS = ("h1", "h2", "h3")
A, B = (proposal_of(host, HOSTS, 1) for host in HOSTS[:2])
ALL_A = [(1, host, A) for host in HOSTS]
CUT = {"links": [Rule("* -> *", Cut())]}
RESTART = {"events": [Crash("h3", at=2), Restart("h3", at=3)]}


def judged(decisions, end=None, distortions=(), **keys):
    scenario = Scenario(hosts=3, goal="consensus", command="x", **keys)
    events = [Output(t, host, Decision(value)) for t, host, value in decisions]
    events += [Applied(fault.at, fault) for fault in scenario.events]
    return judge(Record(scenario, "sim", events=[*events, end or End(15)], distortions=list(distortions)))


@pytest.mark.parametrize(
    ("decisions", "keys", "verdict", "broken"),
    [
        (ALL_A, {}, "pass", ""),
        ([(0, "h1", None), *ALL_A], {}, "pass", ""),
        (ALL_A[:2], {"events": [Crash("h3", at=2)]}, "pass", ""),
        ([*ALL_A, (3.1, "h3", None), (4, "h3", A)], RESTART, "pass", ""),
        ([], {}, "fail", "termination"),
        ([*ALL_A[:2], (1, "h3", None)], {}, "fail", "termination"),
        ([*ALL_A[:2], (15.1, "h3", A)], {}, "fail", "termination"),
        (ALL_A, RESTART, "fail", "termination"),
        ([*ALL_A[:2], (1, "h3", B)], {"events": [Crash("h3", at=2)]}, "fail", "agreement"),
        ([*ALL_A[:2], (1, "h3", B)], CUT, "fail", "agreement"),
        ([*ALL_A[:2], (1, "h3", B)], {"distortions": ["A hiccup."]}, "fail", "agreement"),
        ([*ALL_A[:2], (1, "h3", B)], {"end": End(2, "interrupted")}, "fail", "agreement"),
        ([(1, host, "h1") for host in HOSTS], {}, "fail", "validity"),
        ([(1, host, "") for host in HOSTS], {}, "fail", "validity"),
        ([(1, "h1", A), (2, "h1", B)], CUT, "fail", "integrity termination"),
        ([*ALL_A, (2, "h1", None), (3, "h1", A)], {}, "fail", "integrity"),
        ([*ALL_A, (4, "h3", B)], RESTART, "fail", "agreement integrity"),
        ([*ALL_A, (4, "h3", A), (5, "h3", None), (6, "h3", A)], RESTART, "fail", "integrity"),
        ([], CUT, "outside-system", "termination"),
        (ALL_A, {"events": [Crash("h2", at=2), Crash("h3", at=2)]}, "outside-system", ""),
        (ALL_A, {"end": End(2, "interrupted")}, "inconclusive", ""),
    ],
)
def test_safety_is_always_owed_and_termination_on_a_good_network(decisions, keys, verdict, broken):
    result = judged(decisions, **keys)
    assert result.verdict == verdict, result.reason
    assert [name for name, found in result.properties.items() if not found.holds] == broken.split()


def simulate(folder, body, goal="consensus", **keys):
    (folder / "mine.py").write_text(f"from timelinet import Algorithm\nclass Mine(Algorithm):\n{body}")
    scenario = Scenario(hosts=3, goal=goal, algorithm="mine.py:Mine", folder=folder, duration=2, **keys)
    return run(scenario, backend="sim", out=folder / "run")


DICTATOR = """
    def on_start(self):
        if self.me == "h2":
            self.broadcast(self.proposal)
            self.output(self.proposal)
    def on_message(self, sender, message):
        self.output(message)
"""


def test_a_decision_reaches_the_result_the_folder_and_the_page(tmp_path):
    result = simulate(tmp_path, DICTATOR)
    assert result.verdict == "pass" and 0 < result.converged_s < 0.1
    assert {host["decided"] for host in result.to_json()["hosts"].values()} == {B}
    assert judge(read_record(result.folder)).to_json()["properties"] == result.to_json()["properties"]
    assert "some host proposed" in (result.folder / "report.html").read_text()


def test_proposals_differ_by_host_and_by_seed():
    assert len({proposal_of(host, HOSTS, seed) for host in HOSTS for seed in range(10)}) == 30


@pytest.mark.parametrize(
    ("value", "said"),
    [
        ("self.proposal", "Agreement does not hold"),
        ("7", "Output the text that some host proposed"),
        (
            "type('Any', (str,), {'__eq__': lambda *_: True, '__hash__': str.__hash__})('x')",
            "no host proposed",
        ),
    ],
)
def test_deciding_without_asking_fails(tmp_path, value, said):
    result = simulate(tmp_path, f"    def on_start(self): self.output({value})")
    assert result.verdict == "fail" and said in result.reason


def test_a_subclass_keeps_its_own_proposal(tmp_path):
    body = "    def proposal(self): return 'h1'\n    def on_start(self): self.output(self.proposal())"
    assert simulate(tmp_path, body, "leader").verdict == "pass"


@pytest.mark.parametrize(
    ("keys", "said"), [({}, "cannot reach the goal"), ({"efficient": True}, "not defined")]
)
def test_what_has_no_meaning_for_consensus_is_refused(keys, said):
    with pytest.raises(BadInput, match=said):
        run(Scenario(hosts=3, goal="consensus", **keys), backend="sim")


@pytest.mark.parametrize(("until", "verdict"), [(1, "pass"), (1.8, "fail"), (9, "fail")])
def test_a_null_leader_is_an_output_but_not_in_the_settle_window(tmp_path, until, verdict):
    body = f"    def on_heartbeat(self): self.output(None if self.now < {until} else 'h1')"
    result = simulate(tmp_path, body, "leader")
    assert result.verdict == verdict and ("had no leader" in result.reason) == (verdict == "fail")
    assert '"leader": null' in (result.folder / "events.jsonl").read_text().replace('":n', '": n')
    assert judge(read_record(result.folder)).reason == result.reason


def test_an_adversary_sees_a_decision_as_its_text(tmp_path):
    seen = []
    simulate(tmp_path, DICTATOR, adversary=lambda network: seen.append(dict(network.outputs)))
    assert seen[-1] == dict.fromkeys(HOSTS, B)


def test_a_scenario_may_name_the_proposals():
    keys, red = {"proposals": ["red", "blue", "red"]}, [(1, host, "red") for host in HOSTS]
    assert judged(red, **keys).properties["validity"].why == "What was decided was proposed by h1, h3."
    assert judged(ALL_A, **keys).properties["validity"].holds is False
    scenario = judged(red, **keys).record.scenario
    assert [setup_of(scenario, host).proposal for host in HOSTS] == keys["proposals"]
    assert Scenario.from_json(scenario.to_json()) == scenario
    assert "proposals" not in scenario.replace(proposals=None).to_json()


@pytest.mark.parametrize("proposals", ["abc", ["a", "b"], ["a", "b", 3], ["a", "b", ""], ["a", "b", "c\0"]])
def test_proposals_are_one_text_for_each_host(proposals):
    with pytest.raises(BadInput, match="proposals"):
        Scenario(hosts=3, goal="consensus", proposals=proposals)


@given(
    st.lists(
        st.tuples(st.sampled_from(HOSTS), st.sampled_from([A, A, A, B, None, "x", "restart"])), max_size=7
    )
)
def test_the_alarm_rings_just_when_the_judge_finds_safety_broken(steps):
    scenario = Scenario(hosts=3, goal="consensus")
    events = [
        Applied(t, Restart(host, t), "adversary") if value == "restart" else Output(t, host, Decision(value))
        for t, (host, value) in enumerate(steps)
    ]
    rings = any(map(Alarm(scenario).rings_at, events))
    assert rings == judge(Record(scenario, "sim", events=[*events, End(15)])).is_unsafe
