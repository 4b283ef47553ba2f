"""Only what can be done is owed, and a pass has to be earned."""

from pathlib import Path

import pytest

from timelinet import (
    Algorithm,
    Cable,
    Crash,
    Cut,
    Flow,
    Graph,
    Held,
    Lagging,
    Restart,
    Rule,
    Scenario,
    Timely,
    Wild,
    load,
    load_function,
    run,
)

CASES = Path(__file__).with_name("cases")
PAXOS = f"{CASES}/consensus-owed-deaf-root/paxos.py:Paxos"


class Selfish(Algorithm):
    """Safe, and wrong for every goal."""

    def on_start(self):
        goal = self._node.goal.name
        self.output(
            {"leader": self.me, "suspects": self.peers, "consensus": None}.get(goal, Graph([self.me]))
        )


class Talking(Selfish):
    def on_heartbeat(self):
        self.broadcast(0)


def simulate(scenario):
    return run(scenario, backend="sim")


@pytest.mark.parametrize(
    ("case", "verdict", "words"),
    [
        (
            "consensus-owed-deaf-root/case.toml",
            "outside-system",
            "No news from a majority is sure to reach h1",
        ),
        ("consensus-owed-on-async/case.toml", "outside-system", "No correct host is fit to lead"),
        ("tree-with-cuts/case.toml", "outside-system", "No news from h2, h3 is sure to reach h1"),
        ("all-paused-passes/s.py", "inconclusive", "h1 was paused for 3 s of the 3 s"),
        ("wild-on-wild-fails-fast/s.toml", "pass", ""),
        ("three-repeating-rules-crawl/s.toml", "pass", ""),
        ("harmless-cut-fails-fast/s.toml", "inconclusive", "the cuts of h1→h2 dropped no packet"),
    ],
)
def test_the_cases(case, verdict, words):
    result = simulate(CASES / case)
    assert (result.verdict, words in result.reason) == (verdict, True), result.reason


def only_from(source, others):
    return [Rule("* -> *", others), Rule(f"{source} -> *", Timely())]


def fidgeting(network):
    network.set_link("h2 -> h3", Timely())


DEAF = [Cut(), Held(), Timely(loss=1)]


@pytest.mark.parametrize(
    ("keys", "owing"),
    [
        ({"links": only_from("h1", Wild())}, "graph leader consensus"),
        *(({"links": only_from("h1", kind)}, "leader") for kind in DEAF),
        ({"links": [Rule("* -> h1", Cut(), length=1, every=2)]}, "graph leader consensus"),
        (
            {"links": [Rule("* -> h1", Held()), Rule("* -> h1", Cut(), length=1, every=2)]},
            "graph leader consensus",
        ),
        ({"links": [Rule("h3 -> *", Cut())]}, "leader consensus"),
        ({"links": [Rule("h3 -> h1", Cut())]}, "graph leader suspects consensus"),
        ({"links": [Rule("* -> *", Wild())], "family": "async"}, "graph"),
        ({"family": "async"}, "graph leader suspects consensus"),
        ({"links": only_from("h1", Wild()), "exact": True}, "leader consensus"),
        ({"cables": [Cable("h1 <-> h2 <-> h3"), Cable("h2 -> h1", Held())]}, "leader"),
        ({"adversary": lambda network: network.now or network.set_link("* -> h1", Held())}, "leader"),
        ({"links": [Rule("* -> *", Cut())], "family": "async", "adversary": fidgeting}, "graph"),
        ({"events": [Restart("h1", 1)]}, "graph leader suspects consensus"),
        ({"events": [Restart("h1", 1), Crash("h2", 1)]}, "graph leader suspects consensus"),
    ],
)
def test_who_owes_what(keys, owing):
    goals = ["graph", "leader", "suspects", "consensus"]
    scenarios = {
        goal: Scenario(**{"hosts": 3, "family": "tree", **keys}, goal=goal, algorithm=Selfish)
        for goal in goals
    }
    verdicts = {goal: simulate(scenario).verdict for goal, scenario in scenarios.items()}
    assert verdicts == {goal: "fail" if goal in owing else "outside-system" for goal in goals}


def test_what_was_done_before_a_host_went_deaf_is_still_a_pass():
    late = [Rule("* -> h1", Cut(), at=5)]
    assert simulate(Scenario(hosts=3, goal="consensus", algorithm=PAXOS, links=late)).verdict == "pass"


@pytest.mark.parametrize("goal", ["graph", "leader", "suspects"])
@pytest.mark.parametrize(
    ("pauses", "verdict"),
    [
        ({0: 99}, "inconclusive"),
        ({11: 99}, "inconclusive"),
        ({12: 1, 13: 2}, "inconclusive"),
        ({13: 0.01}, "pass"),
    ],
)
def test_a_host_that_is_paused_through_the_window_neither_passes_nor_fails(goal, pauses, verdict):
    def adversary(network):
        for at, length in pauses.items():
            while network.now < at:
                yield
            network.pause("h3", length)

    assert simulate(Scenario(hosts=3, goal=goal, family="sc", adversary=adversary)).verdict == verdict


def test_another_hosts_pause_does_not_excuse_a_host_that_says_nothing():
    silent = type("Silent", (Algorithm,), {"on_start": lambda self: self.me == "h1" or self.output("h2")})
    scenario = Scenario(
        hosts=3, goal="leader", algorithm=silent, adversary=lambda n: n.now < 12 or n.pause("h3", 9)
    )
    assert simulate(scenario).reason.startswith("h1 gave no output")


def test_a_window_between_two_heartbeats_is_noted():
    result = simulate(Scenario(hosts=2, goal="suspects", heartbeat=4, duration=15.5, settle=1))
    assert "shorter than a heartbeat" in result.notes[0]


def test_a_cable_with_no_room_for_the_hosts_is_not_their_fault():
    keys = {"cables": [Cable("h1 <-> h2", rate=1e5)], "traffic": [Flow("h1 -> h2", 1e5)]}
    result = simulate(Scenario(hosts=2, family="sc", algorithm=Talking, **keys))
    assert (result.verdict, "takes all that the cable h1→h2 carries" in result.reason) == (
        "inconclusive",
        True,
    )


BRIEF = {"at": 1.02, "length": 0.05, "every": 1}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {
                "cables": [
                    Cable("h1 <-> h2"),
                    Cable("h1 -> h2", Cut(), **BRIEF | {"at": 1.01, "length": 0.01}),
                ]
            },
            "dropped no",
        ),
        (
            {
                "cables": [
                    Cable("h1 <-> h2 <-> x <-> h1"),
                    Cable("h1 -> h2", Cut(), length=1, every=10),
                    Cable("h1 -> x", Cut(), 5, length=1, every=10.01),
                ]
            },
            "first comes after the run",
        ),
        (
            {"links": [Rule("h1 -> h2", Lagging()), Rule("h1 -> h2", Timely(), length=100, every=101)]},
            "first comes after the run",
        ),
        ({"links": [Rule("h1 -> h2", Cut(), **BRIEF | {"at": 0.98})]}, "lasts 50 ms at most"),
        (
            {
                "links": [
                    Rule("h1 -> h2", Cut(), 0.05),
                    Rule("h1 -> h2", Timely(), 0.05, length=1.99, every=2),
                ]
            },
            "dropped no",
        ),
        ({"links": [Rule("h1 -> h2", Wild(calm=6000))]}, "first comes after the run"),
        (
            {
                "cables": [Cable("h1 <-> h2", rate=1e6), Cable("h1 <-> h2", rate=2e7, length=60, every=600)],
                "traffic": [Flow("h1 -> h2", rate=5e6)],
            },
            "first comes after the run",
        ),
    ],
)
def test_a_cut_that_is_too_brief_to_notice_is_named(keys, words):
    assert words in simulate(Scenario(hosts=2, family="star", **keys)).reason


def test_no_such_excuse_is_given_for_a_long_cut_or_for_an_algorithm_that_sends_nothing():
    mute = f"{CASES}/mute.py:Mute"
    assert "But" not in simulate(load(CASES / "harmless-cut-fails-fast/s.toml", algorithm=mute)).reason
    links = [Rule("h1 -> h2", Cut(), length=2, every=3)]
    talking = type("Talking", (load_function(mute),), {"on_heartbeat": lambda self: self.broadcast(1)})
    reason = simulate(Scenario(hosts=3, family="ring", algorithm=talking, links=links)).reason
    assert "not timely" in reason and "But" not in reason


class Trusting(Algorithm):
    def on_heartbeat(self):
        self.broadcast(0)
        self.output(Graph(self.hosts, [("h1", "h2")]))


def covered(cover, at=0.08, length=0.15, every=0.2, kind=Rule, slope=0.1):
    """As it stands, every heartbeat is sent while the cover is on."""
    return [kind("h1 -> h2", Lagging(slope=slope)), kind("h1 -> h2", cover, at, length=length, every=every)]


PLAIN_CABLE = Cable("h1 <-> h2")


@pytest.mark.parametrize(
    ("keys", "verdict"),
    [
        ({"links": covered(Held())}, "inconclusive"),
        ({"links": covered(Timely(0.02))}, "inconclusive"),
        ({"links": covered(Timely(loss=0.1))}, "inconclusive"),
        ({"links": covered(Lagging())}, "inconclusive"),
        ({"links": covered(Timely(), 1, 100, 101)}, "inconclusive"),
        ({"cables": [PLAIN_CABLE, *covered(Held(), kind=Cable)]}, "inconclusive"),
        ({"links": covered(Held()), "cables": [PLAIN_CABLE]}, "inconclusive"),
        ({"links": covered(Held(), slope=0.01)}, "inconclusive"),
        ({"links": covered(Timely(0.8))}, "inconclusive"),
        ({"links": covered(Held()), "duration": 2, "settle": 0.5}, "inconclusive"),
        ({"links": covered(Held(), at=0.03)}, "fail"),
        # The cover drifts, until a packet of the settle window meets the lag and never arrives.
        ({"links": covered(Timely(), every=0.2001, slope=1), "duration": 60, "settle": 24}, "fail"),
        ({"links": covered(Timely(), every=0.20032, slope=1)}, "fail"),
        ({"links": covered(Held(), every=0.21)}, "fail"),
        ({"links": [*covered(Held()), Rule("h1 -> h2", Cut(), 1, length=0.3, every=2)]}, "fail"),
        ({"links": covered(Held()), "cables": [PLAIN_CABLE, Cable("h1 -> h2", Wild(0.2, 1.01))]}, "fail"),
    ],
)
def test_a_lag_that_no_packet_met_fails_nobody(keys, verdict):
    result = simulate(Scenario(hosts=2, family="star", algorithm=Trusting, **keys))
    assert (result.verdict, "covered the lag" in result.reason) == (verdict, verdict != "fail"), result.reason


def test_an_algorithm_does_not_excuse_a_lag_by_sending_only_while_it_is_covered():
    class Dodging(Trusting):
        def on_heartbeat(self):
            if 0.2 < self.now % 1 < 0.4:
                super().on_heartbeat()

    links = covered(Timely(), 0, 0.5, 1)
    result = simulate(Scenario(hosts=2, family="star", algorithm=Dodging, links=links))
    assert max(filter(None, result.record.traffic.links["h1", "h2"].most)) < 0.1
    assert result.verdict == "fail"


def test_an_algorithm_does_not_excuse_a_long_cut_by_sending_nothing_into_it():
    class Once(Algorithm):
        def on_start(self):
            self.broadcast("hello")
            self.output(Graph(self.hosts, [("h1", "h2")]))

    links = [Rule("h1 -> h2", Cut(), 1, length=9, every=10)]
    result = simulate(Scenario(hosts=2, family="star", algorithm=Once, links=links))
    assert (result.verdict, "But" in result.reason) == ("fail", False)


def in_turns(first, second, up):
    """Two ways to h2, of which only one is up at a time."""
    return [
        *(Cable(f"{way} <-> h2", delay=0.1) for way in (first, second)),
        Cable(f"{first[-1]} <-> h2", Cut(), length=up, every=2 * up),
        Cable(f"{second[-1]} <-> h2", Cut(), up, length=up, every=2 * up),
    ]


@pytest.mark.parametrize(
    ("cables", "timely"),
    [
        (in_turns("h1 <-> x <-> y", "h1 <-> p <-> q", 0.15), False),
        (in_turns("h1 <-> x <-> y", "h1 <-> p <-> q", 1), True),
        ([*in_turns("h1 <-> y", "h1 <-> q", 0.3), Cable("h2 <-> *", rate=2e3)], False),
        ([Cable("h1 <-> s", delay=2), *in_turns("s <-> y", "s <-> q", 1)], True),
    ],
)
def test_a_path_counts_only_if_it_stays_up_for_the_whole_way(cables, timely):
    result = simulate(Scenario(hosts=2, goal="suspects", algorithm=Talking, heartbeat=0.037, cables=cables))
    arrived = any(result.record.traffic.links["h1", "h2"].most)
    assert (("h1", "h2") in result.truth.edges, arrived) == (timely, timely)
    assert result.verdict == ("fail" if timely else "outside-system")


@pytest.mark.parametrize(
    ("kind", "timely"), [(Held(), True), (Lagging(slope=1), True), (Lagging(slope=0.1), False)]
)
def test_traffic_loads_a_cable_only_as_far_as_it_gets_there(kind, timely):
    cables = [Cable("x <-> h1 <-> h2", rate=1e7), Cable("x -> h1", kind, rate=1e8)]
    result = simulate(Scenario(hosts=2, family="star", cables=cables, traffic=[Flow("x -> h2", rate=1.5e7)]))
    is_quick = max(filter(None, result.record.traffic.links["h1", "h2"].most)) < 0.1
    assert (("h1", "h2") in result.truth.edges, is_quick) == (timely, timely)


@pytest.mark.parametrize(
    "keys",
    [
        {"links": [Rule("* -> *", Timely(30), length=1)]},
        {"links": [Rule("h1 -> h2", Lagging(slope=10), length=5)]},
        {"cables": [Cable("h1 <-> h2"), Cable("h1 <-> h2", delay=30, length=1)]},
        {"cables": [Cable("h1 <-> h2", rate=1e5)], "traffic": [Flow("h1 -> h2", rate=3e6, length=2)]},
    ],
)
def test_a_backlog_that_outlasts_the_run_is_named_with_a_duration_that_passes(keys):
    scenario = Scenario(hosts=2, goal="consensus", algorithm=f"{CASES}/reference.py:Consensus", **keys)
    reason = simulate(scenario).reason
    assert "an earlier fault had delayed" in reason
    assert simulate(scenario.replace(duration=reason.split()[-1].rstrip("."))).verdict == "pass"


def test_cuts_in_step_with_the_heartbeat_are_named_and_another_one_passes():
    ways = [Cable("h1 <-> h2", delay=0.1), Cable("h1 <-> y <-> h2", delay=0.15)]
    cables = [*ways, Cable("h1 <-> h2", Cut(), length=0.05, every=0.1)]
    scenario = Scenario(hosts=2, goal="suspects", algorithm=f"{CASES}/reference.py:Suspects", cables=cables)
    assert simulate(scenario).reason.endswith("try another --heartbeat.")
    assert simulate(scenario.replace(heartbeat=0.037)).verdict == "pass"
