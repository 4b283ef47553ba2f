"""The story that the page and the terminal share: its steps, what is routine, and what it claims."""

import json
import re
from dataclasses import replace
from pathlib import Path

import networkx as nx
import pytest

from timelinet import Algorithm, Cut, Held, Restart, Rule, Scenario, load, open_run, run
from timelinet.model.events import Call
from timelinet.model.plan import Plan
from timelinet.model.stretches import Message
from timelinet.report.kinds import Kind, _name, kinds_of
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


@pytest.mark.slow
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


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('["append",1,[{"type":"write"}]]', "append"),
        ('{"fwd":{"type":"read","key":1}}', "fwd"),
        ('{"entries":[{"type":"write"}],"kind":"append"}', "append"),
        ('{"src":"n1","dest":"n2","body":{"x":[{"type":"cas"}],"type":"vote"}}', "vote"),
        ('{"beat":3,"accused":"c","present":"e7"}', "beat"),
        ('["h1","add",2]', "add"),
        ("PING 3", "PING"),
    ],
)
def test_a_message_is_named_by_its_own_tag_and_not_by_what_it_carries(text, name):
    assert _name(text, {"h1"}) == name


class Gossip(Algorithm):
    """Floods the least value, and decides too soon."""

    def on_start(self):
        self.least, self.round = self.proposal, 0

    def on_heartbeat(self):
        self.round += 1
        self.broadcast({"least": self.least, "round": self.round})
        if self.round == 8:
            self.output(self.least)

    def on_message(self, sender, message):
        self.least = min(self.least, message["least"])


def test_a_routine_message_that_changes_what_seldom_changes_is_told():
    links = [Rule("* -> h1", Held(), length=2), Rule("h2 -> h3", Held(), length=0.3)]
    keys = {"proposals": ["c", "a", "b"], "links": links}
    story = "\n".join(
        in_lines(run(Scenario(hosts=3, goal="consensus", algorithm=Gossip, **keys), backend="sim"))
    )
    assert re.search(r"h3 receives .* from h2, after it was held.\n +Now least = 'a'", story)


class Forgets(Algorithm):
    """Its log grows at each heartbeat, is rewritten once, and at last it decides what nobody proposed."""

    def on_start(self):
        self.storage["log"] = []

    def on_heartbeat(self):
        self.send(self.peers[0], ["entry", len(self.storage["log"])])
        if self.now > 3:
            self.output("nobody's")

    def on_message(self, sender, message):
        self.storage["log"] = [9] if self.storage["log"] == [1, 1, 1] else [*self.storage["log"], 1]


def test_a_step_that_rewrites_a_log_is_told_among_many_that_add_to_it():
    lines = in_lines(run(Scenario(hosts=2, goal="consensus", algorithm=Forgets, duration=4), backend="sim"))
    assert "        Now storage['log'] = [9], in place of [1, 1, 1]" in lines


class Insists(Algorithm):
    def on_heartbeat(self):
        self.broadcast(["propose", 1])


def test_a_host_that_only_tries_again_shows_its_last_tries():
    lines = in_lines(run(Scenario(hosts=2, goal="consensus", algorithm=Insists, duration=3), backend="sim"))
    assert lines[0].startswith("How far the hosts got")
    assert 'h1 never decided. With nothing but routine, it last sent ["propose",1] to h2' in lines[-2]


RECORDS = """
from timelinet import Goal

class Records(Goal):
    liveness = ("spread",)

    def inputs(self, hosts, random):
        return [(n / 10, host, {"op": "put", "item": f"of {host}"}) for n, host in enumerate(hosts, 1)]

    def spread(self, run):
        if (wanted := run.inputs[1].value) not in run.outputs_of("h3"):
            return f"h3 never got {wanted}"
"""


class Tells(Algorithm):
    def on_input(self, value):
        self.broadcast(value)

    def on_message(self, sender, message):
        self.output(message)


def steps_of(lines):
    return [line.split(" s, ", 1)[1] for line in lines if re.match(r" +\d+\. At", line)]


def test_a_failure_of_liveness_is_told_by_the_steps_about_the_input_that_it_names(tmp_path):
    code = Path(__file__).parents[2] / "scenarios" / "broadcast" / "delivery.py"
    scenario = load("reliable-broadcast", algorithm=f"{code}:Insisting")
    lines = in_lines(run(scenario, backend="sim", out=tmp_path))
    assert steps_of(lines) == [
        'h1 is given the input "news of h1", and has output "news of h1".',
        "h1 is at a heartbeat, and sends news to h2 and to h3, h4 (lost).",
        'h2 receives ["news of h1"] from h1, and has output "news of h1".',
    ]
    assert "those about other inputs, are left out" in lines[-1]


def test_a_reason_names_an_output_by_a_text_within_a_dict(tmp_path):
    (tmp_path / "goal.py").write_text(RECORDS)
    keys = {"goal": "goal.py:Records", "algorithm": Tells, "folder": tmp_path}
    scenario = Scenario(hosts=3, links=[Rule("h2 -> h3", Cut())], duration=2, **keys)
    steps = steps_of(in_lines(run(scenario, backend="sim")))
    assert len(steps) == 2 and all("of h2" in step for step in steps)


class Slips(Algorithm):
    """One copy at h1. It gives one wrong answer, long after anything else has happened."""

    def on_start(self):
        self.values, self.slipped = {}, False

    def on_heartbeat(self):
        self.broadcast("beat")

    def on_request(self, request):
        self.serve(request) if self.me == "h1" else self.send("h1", request)

    def on_message(self, sender, message):
        if message != "beat":
            self.serve(message)

    def serve(self, request):
        if request["type"] == "write":
            self.values[request["key"]] = request["value"]
            return self.reply(request, {"type": "write_ok"})
        slips = request["type"] == "read" and self.now > 370 and not self.slipped
        self.slipped |= slips
        self.reply(request, {"type": "read_ok", "value": -1} if slips else {"type": "error", "code": 11})


def test_a_violation_whose_step_was_not_kept_still_ends_the_story():
    lines = in_lines(
        run(Scenario(hosts=3, goal="kv", algorithm=Slips, duration=700, settle=3), backend="sim")
    )
    last = [line for line in lines if re.match(r" +\d+\. At", line)][-1]
    assert re.search(r"At 370\.\d+ s, h\d's client gets the answer “key \d+: read -1”", last)
    assert any("--messages 369s..371s" in line for line in lines)
