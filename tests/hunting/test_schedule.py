import tomllib
from itertools import permutations
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from timelinet import FAMILIES, Crash, Held, Rule, Scenario, Timely, load
from timelinet.hunting.counterexample import file_text, scenario_of
from timelinet.hunting.drawing import drawn
from timelinet.hunting.matches import Match, matches_of, name_of
from timelinet.hunting.numbers import rounded_up, roundest, rungs
from timelinet.hunting.quarry import FAULTS, Quarry
from timelinet.hunting.schedule import Schedule, Step
from timelinet.hunting.shrinking import Find
from timelinet.hunting.simpler import WAYS
from timelinet.hunting.words import of_rule, sentences
from timelinet.judge.goals import DEMANDS
from timelinet.judge.window import Window
from timelinet.model.record import Record

HOSTS = ("h1", "h2", "h3", "h4", "h5")
ODD_NAMES = ['São "Paulo"', "a+b", "a", "b", "back\\slash # no comment"]


def links(match, hosts=HOSTS, **groups):
    return frozenset(Rule(match, Held(), groups=groups).links(hosts))


@given(st.sets(st.sampled_from(list(permutations(HOSTS, 2))), min_size=1))
def test_the_matches_of_some_links_name_those_and_no_others(some):
    matches = matches_of(frozenset(some), HOSTS)
    groups = {name_of(group, HOSTS): group for match in matches for group in match.groups}
    assert frozenset().union(*(links(match.text(HOSTS), **groups) for match in matches)) == some


@pytest.mark.parametrize(
    "match",
    [
        "* -> *",
        "h2 -> *",
        "* -> h2",
        "h2 <-> *",
        "h1 <-> h3",
        "h3 -> h1",
        "h1 -> h3 -> h2 -> h1",
        "h1+h4 <-> *",
    ],
)
def test_what_one_match_can_say_takes_one(match):
    [found] = matches_of(links(match, **{"h1+h4": ("h1", "h4")}), HOSTS)
    assert found.text(HOSTS) == match


def test_round_numbers():
    assert list(rungs(0.15, 1)) == [0.8, 0.6, 0.5, 0.4, 0.3, 0.2, 0.15]
    assert [rounded_up(time) for time in (0.3, 8.1, 1001)] == [0.3, 10, 1500]
    assert [roundest(*span) for span in ((0.48, 0.71), (0.412, 0.437), (0.4111, 0.4119))] == [
        0.5,
        0.42,
        0.4115,
    ]


def test_a_schedule_in_sentences_and_its_size():
    faults = (
        Step(links("* -> *"), Timely(0.03)),
        Crash("h3", 1.5),
        Step(links("h2 <-> *"), Held(), 0.25, 0.5),
        Step(links("h1 -> h4"), Held(), 2.0, 0.4, 60.0),
    )
    assert Schedule(HOSTS, faults, 1).size == 3
    assert sentences(Schedule(HOSTS, faults, 1)) == [
        "From the start, messages on every link take 30 ms.",
        "From 250 ms to 750 ms, messages to and from h2 are held back.",
        "At 1.5 s, h3 crashes.",
        "From 2 s on, for 400 ms in every 60 s, messages from h1 to h4 are held back.",
    ]


@pytest.mark.parametrize(
    ("senders", "receivers", "told"),
    [
        (("h1", "h3"), ("h2", "h3"), "from h1 to h2 or h3, and from h3 to h2,"),
        (("h1", "h2"), ("h3", "h4"), "from h1 or h2 to h3 or h4"),
        (("h1",), ("h1", "h2"), "from h1 to h2"),
    ],
)
def test_no_sentence_has_a_host_send_to_itself(senders, receivers, told):
    sentence = of_rule(Step(frozenset(), Held()), Match((senders, receivers), "->"))
    assert sentence == f"From the start, messages {told} are held back."


@pytest.mark.parametrize("hosts", [3, ODD_NAMES])
@pytest.mark.parametrize("heartbeat", [0.001, 0.1, 1 / 3, 7.0])
def test_the_file_of_any_schedule_loads_as_its_scenario(hosts, heartbeat, tmp_path):
    quarry = Quarry.of(Scenario(hosts=hosts, family="ring", heartbeat=heartbeat, duration=100), None, FAULTS)
    for number in range(10, 50):
        find = Find(drawn(quarry, FAMILIES["ring"], number, Random(number)), "closure")
        scenario = scenario_of(quarry, find)
        text = file_text(scenario, find, tmp_path, ["A remark\nover two lines = 1"])
        (tmp_path / "counterexample.toml").write_text(text, encoding="utf-8")
        loaded = load(tmp_path / "counterexample.toml")
        assert loaded.replace(folder=scenario.folder) == scenario
        tables = tomllib.loads(text)
        assert len(tables.get("links", [])) + len(tables.get("events", [])) == len(sentences(find.schedule))


@pytest.mark.parametrize(
    ("goal", "family"), [("graph", "ring"), ("graph", "bic"), ("leader", "tree"), ("suspects", "sc")]
)
def test_drawn_networks_are_inside_the_system_and_some_only_just(goal, family):
    quarry, barely = Quarry.of(Scenario(hosts=4, goal=goal, family=family), [4], None), 0
    for number in range(48):
        scenario = drawn(quarry, FAMILIES[family], number, Random(number)).settling(quarry.base)
        window = Window(Record(scenario, "sim"))
        if len(window.correct) != 2 or family != "bic":  # which has no member on two hosts
            assert DEMANDS[goal](window).shortfall() == ""
        barely += len(window.correct) == 4 and len(window.truth.edges) <= (8 if family == "bic" else 4)
    assert barely


@pytest.mark.parametrize("fault", FAULTS)
def test_only_the_faults_that_are_allowed_are_drawn(fault):
    quarry, seen = Quarry.of(Scenario(hosts=3, family="tree"), None, [fault]), set()
    for number in range(64):
        schedule = drawn(quarry, FAMILIES["tree"], number, Random(number))
        seen |= {type(event).__name__.lower() for event in schedule.events}
        seen |= {"loss" if step.behaviour.loss else step.behaviour.kind for step in schedule.steps}
    assert seen == {"delay": {"timely", "lagging"}, "hold": {"held", "wild"}}.get(fault, {fault})


def test_no_simpler_schedule_has_a_number_of_hosts_that_was_ruled_out():
    quarry = Quarry.of(Scenario(hosts=5, family="ring"), [3, 5], None)
    schedules = [drawn(quarry, FAMILIES["ring"], number, Random(number)) for number in range(16, 40)]
    sizes = {len(other.hosts) for one in schedules for way in WAYS for other in way(quarry, one)}
    assert sizes == {3, 5}
