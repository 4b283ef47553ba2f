"""`dense` extracts SC with every link that it can trust. Its routes are tested in tests/routing."""

import json
from itertools import permutations

import pytest

from timelinet import BadInput, Crash, Cut, Held, Lagging, Pause, Rule, Timely, Wild
from timelinet.model.events import Output
from timelinet.nodes.algorithms.dense import PARDONS
from timelinet.nodes.algorithms.reports import Reports
from timelinet.nodes.wire import FRAME_PAYLOAD

RING = "h1 -> h2 -> h3 -> h4 -> h1"


@pytest.fixture
def dense(simulate):
    return lambda **keys: simulate(**{"algorithm": "dense", "family": "sc", "hosts": 4} | keys)


def spells_with(edge, result):
    """When h1's graph gains the edge, and when it loses it."""
    times = []
    for event in result.record.of_type(Output):
        if event.host == "h1" and (edge in event.value.edges) != len(times) % 2:
            times.append(event.t)
    return times[::2], times[1::2]


@pytest.mark.parametrize("others", [Timely(), Wild(), Wild(calm=3), Lagging(), Cut(), Held()], ids=str)
def test_it_ends_on_all_the_timely_links_between_correct_hosts(dense, others):
    links = [Rule("* -> *", others), Rule(RING, Timely()), Rule("h2 -> h4", Timely("300ms", jitter="50ms"))]
    result = dense(links=links, events=[Crash("h3", 20)], duration=60, settle=20)
    assert result.verdict == "pass", result.reason
    assert result.hosts["h1"].graph == result.truth


@pytest.mark.parametrize("alibi", [False, True])
def test_a_link_that_stalls_for_longer_each_time_it_is_taken_back_is_given_up(dense, alibi):
    """Each new stall starts just after the last return. A short pause of the sender is no excuse for it."""
    stalls, pauses, start = [], [], 1.0
    for relapse in range(PARDONS + 3):
        stalls.append(Rule("h1 -> h2", Held(), at=start, length=2.0**relapse))
        healed = start + 2.0**relapse
        pauses += [Pause("h1", start, 0.25)] * alibi
        result = dense(hosts=3, links=stalls, events=pauses, duration=healed + 60)
        gained, _ = spells_with(("h1", "h2"), result)
        if gained[-1] < healed:
            break
        start = gained[-1] + 0.5
    assert sum(t > 1 and not any(0 < t - pause.at < 1 for pause in pauses) for t in gained) == PARDONS
    assert result.hosts["h2"].graph.edges == set(permutations(["h1", "h2", "h3"], 2)) - {("h1", "h2")}


def test_a_link_that_was_given_up_returns_when_it_is_needed(dense):
    flaps = [Rule("h1 -> h2", Cut(), at=20 * n + 1, length=3) for n in range(PARDONS + 1)]
    result = dense(hosts=3, links=flaps, events=[Crash("h3", 150)], duration=160, settle=5)
    gained, lost = spells_with(("h1", "h2"), result)
    assert lost[-1] < 110 and 150 < gained[-1] < 150.5
    assert result.verdict == "pass", result.reason


def test_it_refuses_other_families(dense):
    with pytest.raises(BadInput, match="`dense` extracts SC only"):
        dense(family="ring")


def test_news_from_many_hosts_goes_out_whole_in_frames_that_fit():
    reports = Reports(128)
    for host in range(128):
        assert reports.take([host, 1, "f" * 32, [[sender, 3] for sender in range(20)]])
    frames = list(reports.frames())
    assert {report[0] for frame in frames for report in frame} == set(range(128))
    assert max(len(json.dumps(frame)) for frame in frames) < FRAME_PAYLOAD - 120
    later = [frame for _ in frames for frame in reports.frames()]  # one a heartbeat, in turn
    assert len(later) == len(frames) and {report[0] for frame in later for report in frame} == set(range(128))


def test_a_timeout_that_has_run_ahead_of_the_stalls_does_not_keep_a_wild_link(dense):
    """The hunt found this. The holds hide that each stall is longer than the last."""
    wild = Rule("h3 -> h2", Wild(stall=0.5, growth=1.15, calm=0.41))
    result = dense(
        hosts=3, links=[wild, Rule("h3 -> h2", Held(), length=0.5, every=0.6)], duration=400, settle=300
    )
    assert result.verdict == "pass", result.reason


def test_a_needed_link_with_long_bounded_stalls_is_trusted_in_the_end(dense):
    links = [Rule("h1 -> h2", Timely(jitter=20))]
    assert dense(hosts=2, links=links, duration=600, settle=300).verdict == "pass"


def test_short_bursts_of_loss_are_learnt(dense):
    links = [Rule("h1 -> h2", Timely(loss=0.8), at=5, length=1, every=30)]
    _, lost = spells_with(("h1", "h2"), dense(hosts=2, links=links, duration=900))
    assert 0 < len(lost) <= PARDONS
