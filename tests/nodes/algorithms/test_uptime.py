"""Faults that only a long life shows. benchmarks/uptime.py runs more of each kind."""

from itertools import product

import pytest

from timelinet import Crash, Cut, Lagging, Pause, Rule, Timely, load, run
from timelinet.benchmarks import hostile, recovery, uptime
from timelinet.benchmarks.machines import DRIFT

both = pytest.mark.parametrize("algorithm", uptime.BOTH)


@both
def test_a_link_that_creeps_up_without_missing_a_heartbeat_is_accused(algorithm, simulate):
    # Each hiccup puts two heartbeats close together, so that the second can be late and still in time.
    links, events, t, timeout = [], [], 1, 0.125
    for _ in range(4):
        events.append(Pause("h1", t - 0.005, 0.095))
        steps = ((0, -0.05), (timeout + 0.04, 0.095), (0.9 * timeout, 0.15))
        links += [Rule("h1 -> h2", Timely(0.005 + delay), t + after) for delay, after in steps]
        t, timeout = t + int(3.2 * timeout) + 2, 2.5 * (timeout + 0.04)
        links.append(Rule("h1 -> h2", Timely(0.005), t - 1))
        t += int(timeout) + 1
    links.append(Rule("h1 -> h2", Lagging(0.9 * timeout, 0.001), t))
    keys = {"links": links, "events": events, "duration": t + 2 * timeout, "settle": 5}
    result = simulate(hosts=3, family="star", algorithm=algorithm, **keys)
    assert result.verdict == "pass"
    assert result.hosts["h2"].leader != "h1"


@both
@pytest.mark.parametrize(
    ("length", "victim", "family", "heartbeat"),
    [(60, "h1", "ring", 0.1), (7, "h2", "complete", 0.05), (600, "h1", "star", 1)],
)
def test_one_pause_does_not_blind(algorithm, length, victim, family, heartbeat):
    assert uptime.after_a_pause(length, victim, heartbeat, algorithm=algorithm, family=family) <= 5


@both
def test_a_host_does_not_take_its_own_pauses_for_slow_links(algorithm):
    pauses = [Pause("h2", at, 5) for at in (2, 10, 18, 26)]
    assert uptime.noticed("h1", 35, pauses, algorithm=algorithm) <= 5


@both
@pytest.mark.parametrize(
    ("bad", "family"), [(Timely(10), "ring"), (Timely(jitter=8), "tree"), (Timely(loss=0.3), "sc")], ids=str
)
def test_timeouts_shrink_after_a_bad_spell(algorithm, bad, family):
    assert uptime.after_a_spell(bad, algorithm=algorithm, family=family, heartbeat=0.5) <= 10


@both
@pytest.mark.parametrize("parting", [-DRIFT, DRIFT])
def test_drift_does_not_slow_detection(algorithm, parting):
    assert uptime.with_drift(4 * 3600, parting, algorithm=algorithm, heartbeat=2) <= 3


@both
@pytest.mark.parametrize(
    ("hosts", "family", "length", "delay"),
    [(16, "ring", 0.5, 0.005), (9, "bic", 2, 0.08), (7, "complete", 1, 0)],
)
def test_one_pause_costs_each_host_one_mistake(algorithm, hosts, family, length, delay):
    result = uptime.one_pause(hosts, length, delay, algorithm=algorithm, family=family)
    assert (result.verdict, result.qos["mistakes"]) == ("pass", hosts - 1)


@both
@pytest.mark.parametrize("seed", range(3))
def test_the_demo_makes_no_mistake(algorithm, seed):
    assert run(load("ring-crash", algorithm=algorithm, seed=seed), backend="sim").qos["mistakes"] == 0


# lean never finds out about a dead leaf of a tree until it tries to use it.
@pytest.mark.parametrize(("algorithm", "family"), [*product(uptime.BOTH, ["ring", "bic"]), ("fast", "tree")])
@pytest.mark.parametrize("delay", [0.08, 0.4])
def test_the_dead_stay_dead(algorithm, family, delay, simulate):
    pauses = [Pause(host, at, 1) for host, at in (("h2", 15), ("h3", 19), ("h5", 22), ("h2", 25))]
    keys = {"links": [Rule("* -> *", Timely(delay, 0.003))], "events": [Crash("h1", 10), *pauses]}
    result = simulate(hosts=5, family=family, algorithm=algorithm, duration=35, settle=2, **keys)
    assert result.verdict == "pass"
    assert result.qos["detection_s"]["h1"] < 3


def test_fast_goes_round_a_failed_link_within_three_heartbeats(simulate):
    result = simulate(hosts=6, family="sc", duration=5, links=[Rule("h1 -> h4", Cut(), 2.001)])
    assert (result.verdict, result.qos["mistakes"]) == ("pass", 0)
    assert 2 < result.converged_s < 2.3


@pytest.mark.parametrize(("family", "hosts", "seconds"), [("star", 5, 1000), ("tree", 7, 200)])
def test_lean_recovers_quickly_among_wild_links(family, hosts, seconds):
    assert 0 < uptime.among_wild_links(seconds, algorithm="lean", family=family, hosts=hosts) <= 20


@pytest.mark.parametrize("family", ["star", "tree"])
def test_lean_is_not_haunted_by_candidates_that_lagging_links_bring_long_after(family):
    assert 0 < uptime.among_wild_links(100, Lagging(), algorithm="lean", family=family, hosts=5) <= 20


@pytest.mark.parametrize("family", ["ring", "star", "sc"])
@pytest.mark.parametrize("loss", [0.02, 0.1])
def test_lean_stays_right_under_loss(family, loss):
    for seed in range(8):
        result = uptime.under_loss(loss, algorithm="lean", family=family, seed=seed)
        assert result.verdict == "pass", (seed, result.reason)


def test_lean_repeats_a_lost_candidate_to_a_host_that_cannot_ask(simulate):
    links = [Rule("* -> *", Cut()), Rule("h1 -> *", Timely()), *uptime.spell(Cut(), 0.005, 0.15, "h1 -> h3")]
    assert simulate(hosts=3, family="star", algorithm="lean", duration=3, links=links).verdict == "pass"


@pytest.mark.slow
@both
@pytest.mark.parametrize("seed", range(8))
def test_hostile_runs(algorithm, seed):
    assert hostile.fault_in(algorithm, seed) is None


@pytest.mark.parametrize("loss", [loss for loss in recovery.LOSSES if loss != recovery.RANDOM])
@pytest.mark.parametrize(("algorithm", "family"), [("fast", "ring"), ("lean", "star"), ("dense", "sc")])
def test_loss_in_a_pattern_does_not_blind_the_receiver(loss, algorithm, family):
    assert 1 < recovery.behind_loss(loss, 40, algorithm=algorithm, family=family) <= 20
