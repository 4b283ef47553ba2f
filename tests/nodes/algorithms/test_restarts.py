"""`fast` and `lean` take back a host that has lost its memory."""

import pytest

from timelinet import Crash, Lagging, Restart, Rule, Timely, Wild
from timelinet.benchmarks import recovery, uptime
from timelinet.benchmarks.machines import Life

both = pytest.mark.parametrize("algorithm", uptime.BOTH)
families = pytest.mark.parametrize("family", ["star", "tree", "ring", "sc", "bic", "complete"])


@both
@families
@pytest.mark.parametrize(("host", "away"), [("h1", 0.01), ("h1", 2), ("h4", 0.01), ("h4", 2)])
def test_a_restarted_host_is_taken_back(algorithm, family, host, away, simulate):
    events = [Crash("h5", 1), Crash(host, 3), Restart(host, 3 + away)]
    result = simulate(hosts=5, family=family, algorithm=algorithm, events=events, duration=away + 6, settle=1)
    assert result.verdict == "pass", result.reason
    assert result.converged_s < 3 + away + 1


@both
@pytest.mark.parametrize("family", ["star", "ring"])
@pytest.mark.parametrize("reading", [0, 2.9, -1e6, 1e6])
@pytest.mark.parametrize(("host", "away"), [("h1", 0.05), ("h1", 2), ("h4", 2)])
def test_its_clock_may_read_anything(algorithm, family, reading, host, away):
    assert uptime.taken_back(host, away, reading, algorithm=algorithm, family=family) <= 10


@both
@pytest.mark.parametrize("goes_on", [True, False])
def test_restarts_do_not_slow_the_next_detection(algorithm, goes_on):
    lives = [Life(start, start + 2, reading=start * goes_on) for start in range(0, 24, 3)] + [Life(24)]
    assert uptime.noticed("h2", 27, algorithm=algorithm, lives={"h2": lives}) <= 3


@both
@pytest.mark.parametrize(("family", "timely"), [("star", "h2 -> *"), ("ring", "h1 -> h3 -> h2 -> h4 -> h1")])
@pytest.mark.parametrize("host", ["h1", "h2"])
def test_among_wild_links(algorithm, family, timely, host, simulate):
    # The centre of the star hears what it has missed only when a wild link opens.
    links, events = [Rule("* -> *", Wild()), Rule(timely, Timely())], [Crash(host, 30), Restart(host, 32)]
    keys = {"links": links, "events": events, "duration": 70, "settle": 5}
    result = simulate(hosts=4, family=family, algorithm=algorithm, **keys)
    assert result.verdict == "pass", result.reason


@pytest.mark.slow
@pytest.mark.parametrize("others", [Wild(), Lagging()], ids=str)
@pytest.mark.parametrize("goes_on", [True, False])
@pytest.mark.parametrize(
    ("algorithm", "family"), [("lean", "ring"), ("lean", "star"), ("lean", "bic"), ("dense", "sc")]
)
def test_a_host_rejoins_by_the_timely_links_and_what_the_others_bring_later_changes_nothing(
    others, goes_on, algorithm, family
):
    assert recovery.rejoined(others, goes_on, 70, family, algorithm=algorithm) <= 20
