"""Which routes the hosts choose, in virtual time. A heartbeat is 0.1 s."""

from itertools import pairwise, permutations
from random import Random

import networkx as nx
import pytest

from timelinet import Crash, Cut, Held, Lagging, Pause, Restart, Rule, Timely, Wild
from timelinet.routing.pathfinder import Pathfinder

RING = "h1 -> h2 -> h3 -> h4 -> h5 -> h1"


def last_change(run, hosts):
    return max(run.history[pair][-1][0] for pair in permutations(hosts, 2))


@pytest.mark.parametrize("link", [Timely(), Timely("60ms", jitter="40ms")])
def test_on_a_healthy_network_no_packet_ever_takes_a_detour(routers, link):
    run = routers(hosts=4, duration=5, links=[Rule("* -> *", link)])
    assert all(changes == [(0.0, pair)] for pair, changes in run.history.items())


@pytest.mark.parametrize("link", [Timely("900ms"), Timely(jitter="500ms"), Timely(loss=0.1)])
def test_slow_jittery_and_lossy_links_are_used_directly_in_the_end(routers, link):
    run = routers(hosts=3, duration=40, links=[Rule("* -> *", link, at=2)])
    assert all(run.path(*pair) == pair for pair in run.history)


@pytest.mark.parametrize("at", [2.0, 2.03, 2.05, 2.08])
@pytest.mark.parametrize("fault", [Cut(), Held()])
def test_news_that_must_go_round_a_ring_takes_under_four_heartbeats(routers, at, fault):
    links = [
        Rule("* -> *", Cut()),
        Rule(RING, Timely()),
        Rule("h2 -> h4", Timely()),
        Rule("h2 -> h4", fault, at=at),
    ]
    run = routers(hosts=5, duration=4, links=links)
    assert run.path("h2", "h4", at) == ("h2", "h4")
    assert run.path("h2", "h4", at + 0.3) == ("h2", "h3", "h4")


def test_a_link_that_heals_is_used_again_and_its_next_failure_is_noticed_as_fast(routers):
    run = routers(hosts=3, duration=12, links=[Rule("h1 -> h2", Cut(), at=at, length=2) for at in (1, 6)])
    direct, around = ("h1", "h2"), ("h1", "h3", "h2")
    assert [path for _, path in run.history[direct]] == [direct, around, direct, around, direct]
    assert [t for t, _ in run.history[direct][1:]] == pytest.approx([1.2, 4.1, 6.2, 10.1], abs=0.15)
    assert run.history["h2", "h1"] == [(0.0, ("h2", "h1"))]


@pytest.mark.parametrize("fault", [Wild(), Wild(calm=3), Lagging(), Lagging(slope=0.02)])
def test_an_untimely_link_is_given_up_for_good(routers, fault):
    run = routers(hosts=3, duration=45, links=[Rule("h1 -> h2", fault)])
    assert run.path("h1", "h2") == ("h1", "h3", "h2")
    assert last_change(run, run.scenario.hosts) < 20


def test_a_relay_that_crashes_is_routed_around_and_finds_its_routes_again_after_a_restart(routers):
    links = [Rule("h1 -> h4", Wild()), Rule("h3 -> h2", Wild())]
    run = routers(hosts=4, duration=9, links=links, events=[Crash("h2", at=3), Restart("h2", at=5)])
    assert [run.path("h1", "h4", t)[1] for t in (2.9, 3.3, 9)] == ["h2", "h3", "h2"]
    # h3 has no route to a host that it takes for dead, so it sends directly until it hears of the restart.
    assert run.path("h3", "h2", 5.05) == ("h3", "h1", "h2") and run.history["h3", "h2"][-1][0] < 5.05
    assert run.path("h2", "h3") == ("h2", "h3")


@pytest.mark.parametrize(
    "outcast", [Rule("* -> h5", Cut()), Rule("h5 -> *", Cut()), Rule("h5 <-> *", Wild())]
)
def test_a_host_outside_the_timely_links_does_not_shake_the_routes_of_the_others(routers, outcast):
    links = [Rule("* -> *", Wild()), Rule("h5 <-> *", Timely()), outcast]
    run = routers(hosts=5, duration=25, links=[*links, Rule("h1 -> h2 -> h3 -> h4 -> h1", Timely())])
    assert run.path("h2", "h1") == ("h2", "h3", "h4", "h1")
    assert last_change(run, ["h1", "h2", "h3", "h4"]) < 2


def test_links_that_are_needed_are_used_again_after_their_delay_has_stepped_up(routers):
    steps = [Rule(RING, Timely(delay), at=at) for at, delay in ((1, 0.15), (3, 0.9))]
    run = routers(hosts=5, duration=30, links=[Rule("* -> *", Cut()), Rule(RING, Timely()), *steps])
    assert run.path("h2", "h1") == ("h2", "h3", "h4", "h5", "h1")


@pytest.mark.parametrize("seed", range(4))
def test_on_random_networks_every_route_ends_up_a_shortest_timely_path(routers, seed):
    random, hosts = Random(seed), [f"h{n}" for n in range(1, 7)]
    timely = nx.DiGraph(pairwise([*(order := random.sample(hosts, 6)), order[0]]))
    timely.add_edges_from(random.sample(list(permutations(hosts, 2)), 4))
    others = [pair for pair in permutations(hosts, 2) if pair not in timely.edges]
    links = [Rule(f"{p} -> {q}", random.choice([Wild(), Lagging(), Cut(), Held()]), at=1) for p, q in others]
    run = routers(hosts=6, duration=6, links=links, seed=seed)
    for p, q in run.history:
        assert nx.is_path(timely, list(path := run.path(p, q)))
        assert len(path) - 1 == nx.shortest_path_length(timely, p, q)


def test_routes_follow_the_output_and_nothing_else(routers, monkeypatch):
    keys = {"hosts": 3, "duration": 3, "links": [Rule("h1 -> h2", Cut(), at=1)]}
    assert routers(**keys).path("h1", "h2") == ("h1", "h3", "h2")
    output, first = Pathfinder.output, {}
    monkeypatch.setattr(
        Pathfinder, "output", lambda self, graph: output(self, first.setdefault(self.me, graph))
    )
    assert routers(**keys).path("h1", "h2") == ("h1", "h2")


@pytest.mark.parametrize("heartbeat", [0.1, 0.5, 1])
@pytest.mark.parametrize("fault", [Cut(), Held(), Wild(), Lagging(slope=0.5)], ids=str)
@pytest.mark.parametrize("length", [10, 100])
def test_a_link_that_heals_for_the_first_time_is_used_within_five_seconds(routers, heartbeat, fault, length):
    links = [Rule("h1 -> h2", fault, at=2), Rule("h1 -> h2", Timely(), at=2 + length)]
    drained = 2 + length + (length / 2 if isinstance(fault, Lagging) else 0)
    run = routers(hosts=3, heartbeat=heartbeat, duration=drained + 8, links=links)
    assert len(run.history["h1", "h2"]) > 1
    assert run.path("h1", "h2") == ("h1", "h2") and last_change(run, run.scenario.hosts) < drained + 5


@pytest.mark.parametrize(("length", "every"), [(0.3, 60), (2, 10)])
def test_pauses_leave_no_detour(routers, length, every):
    starts = range(every, 13 * every, every)
    run = routers(hosts=3, duration=13 * every, events=[Pause("h2", at, length) for at in starts])
    for pair in run.history:
        assert all(run.path(*pair, at + length + 0.5) == pair for at in starts)
    assert last_change(run, run.scenario.hosts) < starts[-1] + length + 0.5


def test_a_link_that_gets_slower_twice_is_used_again(routers):
    links = [Rule("h1 -> h2", Timely("200ms"), at=10), Rule("h1 -> h2", Timely("600ms"), at=30)]
    run = routers(hosts=3, duration=50, links=links)
    assert run.path("h1", "h2") == ("h1", "h2") and last_change(run, run.scenario.hosts) < 35
