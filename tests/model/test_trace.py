"""Traces as they were: lost probes, where a seed starts them, and what the judge makes of a silence."""

import shutil
from itertools import pairwise, product
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from timelinet import (
    Algorithm,
    BadInput,
    Cable,
    Crash,
    Graph,
    Rule,
    Scenario,
    Trace,
    load,
    open_run,
    read_trace,
    run,
)
from timelinet.model.plan import Plan
from timelinet.topo.transit.links import Channel

CASE = Path(__file__).parent / "cases" / "trace-erases-outage"  # silent from 20 s to 50 s of 60
LINK = ("h1", "h2")


def case(**keys):
    return load(CASE / "case.toml").replace(links=[Rule("* -> *", read_trace(CASE / "ping.log", **keys))])


def arrivals(scenario, times):
    channel = Channel(Plan(scenario).timelines[LINK])
    return [channel.enter(time) for time in times]


@pytest.mark.parametrize(
    ("lost", "expected"),
    [
        ("skip", [19.92, 20.12, 49.92, 50.12, 80.52]),
        ("drop", [19.92, None, None, 50.12, None]),
        ("hold", [19.92, 50.02, 50.02, 50.12, 110.02]),
    ],
)
def test_an_outage_is_replayed_where_it_happened(lost, expected, tmp_path):
    (tmp_path / "ping.log").write_text((CASE / "ping.log").read_text())
    (tmp_path / "s.toml").write_text((CASE / "case.toml").read_text() + f'lost = "{lost}"\n')
    assert arrivals(load(tmp_path / "s.toml"), [19.9, 20.1, 49.9, 50.1, 80.5]) == pytest.approx(expected)


def test_a_log_says_what_is_left_out():
    scenario = load(CASE / "case.toml")
    assert "30 lost, with 1 outage of up to 30 s, all left out" in scenario.notes[0]
    assert "outages of up to 30 s left out" in str(scenario.links[0])
    assert "20 ms to 30.02 s; outages of up to 30 s held" in str(case(lost="hold").links[0])


@given(
    st.lists(st.none() | st.sampled_from([0.01, 0.3, 2.2]), min_size=1, max_size=8).filter(any),
    st.sampled_from(["drop", "hold"]),
    st.integers(0, 7),
)
def test_each_packet_meets_what_its_probe_met(probes, lost, first):
    missing, first = [n for n, delay in enumerate(probes) if delay is None], first % len(probes)
    trace = Trace([delay or 0 for delay in probes], 0.5, missing=missing, lost=lost, start=first / 2)
    endless, times = (probes * 5)[first:], [0.05 + step / 4 for step in range(6 * len(probes))]
    expected, last = [], 0
    for time in times:
        now = int(time * 2)
        reply = next(n for n in range(now, len(endless)) if endless[n])
        if reply > now and lost == "drop":
            expected.append(None)
        else:
            expected.append(last := max(last, max(time, reply / 2) + endless[reply]))
    scenario = Scenario(hosts=2, family="sc", links=[Rule("h1 -> h2", trace)])
    assert arrivals(scenario, times) == pytest.approx(expected)
    delays = [arrived - time for time, arrived in zip(times, expected, strict=True) if arrived]
    assert max(delays) - 1e-9 <= Plan(scenario).bound(LINK) <= max(delays) + 0.05 + 1e-9


def test_seeds_spread_over_the_log_and_all_links_start_together():
    def starts(scenario):
        return {line.lasting[0].start for line in Plan(scenario).timelines.values()}

    found = [starts(case().replace(seed=seed)) for seed in range(1, 9)]
    assert found[0] == {0} and all(len(some) == 1 for some in found)
    assert all(4 <= later - earlier <= 14 for earlier, later in pairwise(sorted(set.union(*found))))
    assert starts(case(start="7s").replace(seed=5)) == {7}
    assert starts(case().replace(seed=5, links=[Rule("* -> *", Trace((0.1, 0.2, 0.3)))])) == {0}


@pytest.mark.parametrize("lost", ["drop", "hold"])
def test_hosts_take_an_outage_for_a_crash_and_recover(lost, tmp_path):
    result = run(case(lost=lost).replace(duration=75), backend="sim", out=tmp_path)
    assert (result.verdict, result.qos["mistakes"]) == ("pass", 6)
    assert 50 < result.converged_s < 52
    assert any("silenced h1→h2 from 20 s to 50 s" in note for note in result.notes)
    assert open_run(tmp_path).record.scenario.links == case(lost=lost).links != case().links
    assert open_run(tmp_path).record.scenario.links[0].behaviour.start == "seed"


def test_a_cable_replays_it_too():
    cable = Cable("a <-> b", read_trace(CASE / "ping.log", lost="drop"))
    result = run(Scenario(hosts=["a", "b"], family="sc", duration=75, cables=[cable]), backend="sim")
    assert (result.verdict, result.qos["mistakes"]) == ("pass", 2)
    assert any("silenced the cable a→b from 20 s to 50 s" in note for note in result.notes)


class Lonely(Algorithm):
    def on_start(self):
        self.output(Graph([self.me]))


@pytest.mark.parametrize(
    ("changes", "verdict", "words"),
    [
        ({}, "inconclusive", "silent from 20 s to 50 s, longer than ever before"),
        ({"duration": 120}, "fail", "silent from 80 s to 110 s. It has been as silent before"),
        ({"algorithm": Lonely}, "fail", "left out"),
    ],
)
def test_a_first_outage_in_the_settle_window_is_no_fault_of_an_algorithm(changes, verdict, words):
    result = run(case(lost="drop").replace(**changes), backend="sim")
    assert result.verdict == verdict
    assert words in result.reason


def silent(match, *runs, delay=0.02, lost="drop"):
    """A rule whose trace is silent in these spans of seconds."""
    missing = [n for since, until in runs for n in range(round(5 * since), round(5 * until))]
    return [Rule(match, Trace([delay] * 600, 0.2, missing=missing, lost=lost))]


class Selfish(Algorithm):
    def on_start(self):
        self.output(self.me)


class Blind(Algorithm):
    def on_start(self):
        self.output([])


class Idle(Algorithm):
    def on_request(self, request):
        pass


BLIPS = silent("h1 -> h2", (23.8, 24.2), (29.6, 29.8))
LABS = Path(__file__).parents[2] / "labs"
PAXOS, STORE = "7-consensus/decider.py:Decider", "8-store/store.py:Store"


@pytest.mark.parametrize(
    ("keys", "verdict"),
    [
        ({"goal": "leader", "algorithm": Selfish, "links": BLIPS}, "fail"),
        ({"goal": "leader", "algorithm": Selfish, "links": silent("* -> *", (20, 31))}, "fail"),
        ({"goal": "suspects", "algorithm": Blind, "links": BLIPS, "events": [Crash("h3", 2)]}, "fail"),
        ({"goal": "consensus", "algorithm": Idle, "links": silent("* -> *", (20, 31))}, "fail"),
        ({"goal": "consensus", "algorithm": Idle, "links": silent("h1 -> h2", (0, 31))}, "fail"),
        ({"goal": "kv", "algorithm": Idle, "links": silent("* -> *", (24, 29))}, "fail"),
        ({"family": "complete", "links": silent("* -> *", (20, 29.4), delay=0.7)}, "inconclusive"),
        ({"family": "complete", "links": silent("* -> *", (20, 23), delay=0.6)}, "inconclusive"),
        ({"family": "complete", "links": silent("* -> *", (2, 2.6), (24.4, 25), (26, 32))}, "inconclusive"),
        (
            {
                "family": "ring",
                "algorithm": "lean",
                "hosts": 8,
                "links": silent("* -> *", (18, 23.2), delay=0.1, lost="hold"),
            },
            "inconclusive",
        ),
        (
            {
                "goal": "consensus",
                "algorithm": PAXOS,
                "links": silent("* -> *", (0, 29), delay=0.4, lost="hold"),
            },
            "inconclusive",
        ),
        ({"goal": "kv", "algorithm": STORE, "links": silent("* -> *", (24.2, 29.8))}, "inconclusive"),
    ],
    ids=range(12),
)
def test_a_silence_excuses_only_what_it_can_have_caused(keys, verdict, tmp_path):
    for lab, part in product(("7-consensus", "8-store"), ("starter", "solution")):
        shutil.copytree(LABS / lab / part, tmp_path / lab, dirs_exist_ok=True)
    result = run(Scenario(**{"hosts": 3, "duration": 30, "folder": tmp_path} | keys), backend="sim")
    assert (result.verdict, "is silent" in result.reason) == (verdict, verdict == "inconclusive")


def test_a_log_that_has_changed_is_read_again(tmp_path):
    for ms in (20, 40):
        (tmp_path / "log").write_text(f"64 bytes from a (192.0.2.1): icmp_seq=1 ttl=5 time={ms} ms\n")
        assert read_trace(tmp_path / "log").delays == (ms / 2000,)


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"lost": "keep"}, "skip, drop, hold"), ({"lost": True}, "lost"), ({"start": "1min"}, "past the end")],
)
def test_bad_keys_are_named(keys, words):
    with pytest.raises(BadInput, match=words):
        read_trace(CASE / "ping.log", **keys)
