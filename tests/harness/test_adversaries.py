"""The paper's two impossibility constructions, and what becomes of an adversary's own mistakes."""

import sys
from itertools import groupby, permutations

import pytest

import timelinet
from timelinet import BadInput, Crash, Graph, Held, Scenario
from timelinet.model.events import Applied, Output

ONE_TWO, THREE_FOUR = {("h1", "h2"), ("h2", "h1")}, {("h3", "h4"), ("h4", "h3")}
FIVE = ["h1", "h2", "h3", "h4", "h5"]
# The appendix's T(r), the host that it watches, and the two outputs that this host alternates between.
CONSTRUCTIONS = {
    "pair-impossible": (
        Graph(FIVE, ONE_TWO | THREE_FOUR),
        "h5",
        {Graph(["h1", "h2", "h5"], ONE_TWO), Graph(["h3", "h4", "h5"], THREE_FOUR)},
    ),
    "exact-tree-impossible": (
        Graph(FIVE[:3], [("h1", "h2"), ("h1", "h3")]),
        "h1",
        {Graph(FIVE[:3], [("h1", "h2"), ("h1", "h3")]), Graph(FIVE[:2], [("h1", "h2")])},
    ),
}


def assert_defeated(result, name, flips):
    truth, observer, poles = CONSTRUCTIONS[name]
    assert (result.verdict, result.as_expected) == ("fail", True), result.reason
    assert not result.properties["convergence"].holds
    assert result.truth == truth
    outputs = [o.value for o in result.record.of_type(Output) if o.host == observer and o.value in poles]
    assert len(list(groupby(outputs))) > flips
    moves = [applied.fault for applied in result.record.of_type(Applied) if applied.by == "adversary"]
    assert not truth.edges & {link for move in moves for link in move.links(FIVE[: len(truth.nodes)])}
    assert not result.record.plan().beyond_model


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", CONSTRUCTIONS)
def test_the_attempt_flips_again_and_again_inside_the_system(name, seed):
    assert_defeated(timelinet.run(timelinet.load(name, seed=seed), backend="sim"), name, flips=8)


@pytest.mark.parametrize("name", CONSTRUCTIONS)
def test_a_longer_run_does_not_help_the_attempt(name):
    assert_defeated(timelinet.run(timelinet.load(name, duration=90), backend="sim"), name, flips=20)


@pytest.mark.parametrize("name", CONSTRUCTIONS)
def test_the_attempt_is_no_straw_man(name):
    """Left alone on timely links it is exact, whoever crashes."""
    scenario = timelinet.load(name).replace(adversary=None, links=(), exact=True, duration=4, settle=1)
    for dead in permutations(scenario.hosts[:3], len(scenario.hosts) // 2):
        result = timelinet.run(scenario.replace(events=[Crash(host, 1) for host in dead]), backend="sim")
        assert result.verdict == "pass", result.reason


def test_an_extractor_that_keeps_dead_leaves_is_not_moved():
    result = timelinet.run(timelinet.load("exact-tree-impossible", algorithm="fast"), backend="sim")
    assert result.verdict == "pass"


def test_the_proof_for_pair_needs_a_live_pair():
    """By the letter of the four properties, a pair of crashed hosts may stay."""
    scenario = Scenario(hosts=5, family="pair", events=[Crash("h1", 3), Crash("h2", 3)])
    result = timelinet.run(scenario, backend="sim")
    assert (result.verdict, result.hosts["h5"].graph.edges) == ("pass", ONE_TWO)


def never_yields(network):
    while True:
        abs(network.now)


@pytest.mark.parametrize(
    ("adversary", "words"),
    [
        (lambda network: network.outputs["h1"], "KeyError"),
        (lambda network: network.set_link("h1 -> h9", Held()), "unknown host 'h9'"),
        (lambda network: network.set_link("h1 -> h2", "held"), "no link behaviour"),
        (lambda network: sys.exit(0), "SystemExit"),
        (never_yields, "must return or yield"),
    ],
)
def test_an_adversarys_mistake_is_bad_input(adversary, words):
    with pytest.raises(BadInput, match=words):
        timelinet.run(Scenario(hosts=3, family="tree", adversary=adversary), backend="sim")


def test_an_adversary_cannot_date_a_move_back():
    def adversary(network):
        while network.now < 1:
            yield
        network.make(Crash("h1", at=0))

    result = timelinet.run(Scenario(hosts=3, family="tree", adversary=adversary), backend="sim")
    [move] = result.record.of_type(Applied)
    assert move.fault.at == move.t >= 1


@pytest.mark.slow
@pytest.mark.mininet
@pytest.mark.parametrize("name", CONSTRUCTIONS)
def test_the_attempt_flips_on_mininet(name):
    scenario = timelinet.load(name, heartbeat=0.15, duration=8, settle=4)
    assert_defeated(timelinet.run(scenario), name, flips=2)
