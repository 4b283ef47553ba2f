"""The story that the page and the terminal share: its steps, what is routine, and what it claims."""

import json
import re
from dataclasses import replace
from pathlib import Path

import networkx as nx
import pytest

from timelinet import Algorithm, Restart, Scenario, open_run, run
from timelinet.model.events import Call
from timelinet.model.plan import Plan
from timelinet.model.stretches import Message
from timelinet.report.kinds import Kind, kinds_of
from timelinet.report.sources import Sources
from timelinet.report.story import Story
from timelinet.report.story_words import in_lines

PAXOS = Path(__file__).parent / "cases" / "heartbeats-bury-paxos" / "two-values.toml"


@pytest.fixture(scope="module")
def paxos(tmp_path_factory):
    return run(PAXOS, backend="sim", out=tmp_path_factory.mktemp("paxos"))


def without_steps(result):
    """As of a program, or of a folder from before steps were noted."""
    stretches = [replace(stretch, steps=[]) for stretch in result.record.stretches]
    return replace(result, record=replace(result.record, stretches=stretches))


def test_the_past_is_what_happened_before(paxos):
    story, order, last = Story(Sources(paxos)), nx.DiGraph(), {}
    for act in story.acts.all:
        order.add_edges_from([(last.get(act.host, act.host), act), *((act, m) for m in act.sent)])
        order.add_edges_from([(act.received, act)] if act.received else [])
        last[act.host] = act
    before = {node for end in story.ends for node in (end, *nx.ancestors(order, end))}
    assert story.past == [act for act in story.acts.all if act in before]
    assert any(act.t < story.ends[-1].t and act not in before for act in story.acts.all)


def test_a_saved_run_tells_the_same_story(paxos):
    assert in_lines(open_run(paxos.folder)) == in_lines(paxos)


def test_without_steps_the_story_is_pieced_together_from_times(paxos):
    lines = "\n".join(in_lines(without_steps(paxos)))
    assert re.findall(r"(h\d) has decided", lines) == ["h2", "h1"]
    assert 'h1 receives accepted(ballot=[4,"h1"]) from h3' in lines
    assert "omega" not in lines and "Now" not in lines and "has not decided" not in lines


def test_a_chain_is_denied_only_where_the_messages_show_none(paxos):
    story, decided = Story(Sources(paxos)), Call(0.453, "h2", 0, "invoke", "write", 0, 1)
    assert story.could_not_know("h1", 0.92, decided)
    assert not story.could_not_know("h1", 1.1, decided)
    assert not story.could_not_know("h1", 0.92, replace(decided, t=0.39))  # by way of h3
    warmed = replace(paxos.record, scenario=paxos.record.scenario.replace(warm_up=1))
    at_zero = replace(decided, t=0.0)
    assert story.could_not_know("h1", 0.01, at_zero)
    assert not Story(Sources(replace(paxos, record=warmed))).could_not_know("h1", 0.01, at_zero)
    gap = replace(paxos, record=replace(paxos.record, stretches=paxos.record.stretches[1:]))
    assert not Story(Sources(gap)).could_not_know("h1", 0.92, decided)


def test_routine_is_what_goes_on_to_the_end_or_repeats():
    texts = [f'{{"seq":{n},"from":"h1","what":"beat"}}' for n in range(40)]
    texts[3:3] = ['["ask",1]', '["ask",1]', '["ask",2]', '"h1"']
    messages = [Message(n, n, "h1", "h2", text, None) for n, text in enumerate(texts)]
    kinds = kinds_of(messages, Plan(Scenario(hosts=2, family="sc")), [messages[8]])
    assert [kinds[n] for n in range(2, 9)] == [
        Kind("beat", True),
        Kind("ask", False),
        Kind("ask", True),
        Kind("ask", False),
        Kind("data", False),
        Kind("beat", True),
        Kind("beat", False),
    ]
    restarted = Plan(Scenario(hosts=2, family="sc", events=[Restart("h2", 3.5)]))
    assert kinds_of(messages, restarted, [])[4] == Kind("ask", False)


def test_a_host_that_forgot_its_decision_is_told_as_undecided(tmp_path):
    class Once(Algorithm):
        def on_start(self):
            self.output(None)
            if self.me == "h1":
                self.output(self.proposal)
                self.broadcast({"kind": "decide", "value": self.proposal})

        def on_message(self, sender, message):
            self.output(message["value"])

    scenario = Scenario(hosts=3, goal="consensus", algorithm=Once, events=[Restart("h2", 1)])
    last = in_lines(run(scenario, backend="sim", out=tmp_path))[-1]
    assert last.startswith("h2 did not decide after its last restart.")
    assert re.search(r"it sent nothing, and last received decide\(.*\) from h1 at 5 ms", last)


def test_an_exception_has_a_story(tmp_path):
    class Fragile(Algorithm):
        def on_start(self):
            self.output(None)
            self.broadcast({"kind": "hello"})

        def on_message(self, sender, message):
            self.greeted = sender
            message["missing"]

    result = run(Scenario(hosts=2, goal="consensus", algorithm=Fragile), backend="sim", out=tmp_path)
    title, *_, last, now = in_lines(result)
    assert title.startswith("What led to h2's failure")
    assert "h2 receives hello from h1, and fails: it raised KeyError" in last
    assert now.strip() == "Now greeted = 'h1'"


def test_the_hunt_tells_a_dozen_steps_but_not_in_its_json(cli, tmp_path):
    voting = Path(__file__).parents[2] / "labs" / "7-consensus" / "starter" / "voting.toml"
    said = cli("hunt", voting, "--runs", 5, "--jobs", 1, "--out", "found").stdout
    story = said[said.index("What led to each decision") :]
    steps = re.findall(r"^ +(\d+)\. At (\S+) s, (.*)", story, re.MULTILINE)
    assert [int(number) for number, _, _ in steps] == list(range(1, len(steps) + 1))
    assert 6 <= len(steps) <= 14 and steps == sorted(steps, key=lambda step: float(step[1]))
    decisions = set(re.findall(r"decided '(.*?)'", story))
    saved = json.loads((tmp_path / "found" / "hunt.json").read_text())
    assert len(decisions) == 2 and all(value in saved["reason"] for value in decisions)
    assert "omega(" not in story and "receives" not in json.dumps(saved) and "result" not in saved
