"""The page's size, and what survives thinning. Long runs are written out here rather than simulated."""

import json
from itertools import permutations
from operator import itemgetter
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from playwright.sync_api import expect

import timelinet
from timelinet import Graph, Held, Rule, Scenario, Timely, Wild
from timelinet.judge import judge
from timelinet.model.events import Accusation, Applied, End, Output, Timeout
from timelinet.model.record import Record
from timelinet.model.traffic import Traffic
from timelinet.report.html import page_data, render_page
from timelinet.report.thinning import Thinner

LONGEST_SILENCE, LONGEST_TIMEOUT = 77.0, 88.0


def flapping(hosts, duration, flips):
    """Every link is wild and carries packets, and the hosts take turns to jump to a new ring."""
    scenario = Scenario(hosts=hosts, family="ring", duration=duration, links=[Rule("* -> *", Wild())])
    record, random, names = Record(scenario, "sim", traffic=Traffic.of(scenario)), Random(1), scenario.hosts
    for link in permutations(names, 2):
        for position in range(record.traffic.bins):
            record.traffic.on(link).note_sent(sent_at := (position + 0.5) * record.traffic.width)
            record.traffic.on(link).note_arrived(sent_at, random.random())
    held = {}
    for flip in range(flips):
        t, host, peer = duration * flip / flips, names[flip % hosts], names[(flip + 1) % hosts]
        if t < scenario.settle_from + duration / 1000:  # the judge's time is not the subject
            ring = random.sample(names, hosts)
            held[host] = Graph(ring, zip(ring, ring[1:] + ring[:1], strict=True))
        odd_one = flip == flips // 3
        record.events += [
            Applied(t, Rule(f"{peer} -> {host}", Held() if flip // hosts % 2 else Timely(), t), "adversary"),
            Accusation(t, host, peer, LONGEST_SILENCE if odd_one else random.random()),
            Timeout(t, host, peer, LONGEST_TIMEOUT if odd_one else random.random()),
            Output(t, host, held[host]),
        ]
    record.events.append(End(duration))
    return judge(record)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("hosts", "duration", "flips", "limit"),
    [(5, 60, 10_000, 1e6), (5, 3600, 50_000, 10e6), (64, 24 * 3600, 3_000, 10e6)],
)
def test_a_flapping_run_fits_and_keeps_its_extremes(visit, tmp_path, hosts, duration, flips, limit):
    result = flapping(hosts, duration, flips)
    assert (tmp_path / "report.html").write_bytes(render_page(result).encode()) < limit
    page = visit(tmp_path)
    expect(page.locator("#timeline-legend")).to_contain_text("thinned")
    for table, most in (("accusations", LONGEST_SILENCE), ("timeouts", LONGEST_TIMEOUT)):
        assert (
            page.evaluate(f"greatest(Object.values(run.{table}).flat().map(([, ms]) => ms))") == most * 1000
        )
    # The change that broke convergence is there, and so is every host's last.
    broken = result.properties["convergence"]
    times = page.evaluate("run.outputs.map((changes) => changes.map(([t]) => t))")
    assert broken.at_s in times[result.record.scenario.hosts.index(broken.host)]
    assert [some[-1] for some in times] == [host.last_change_s for host in result.hosts.values()]


@pytest.mark.parametrize(("duration", "heartbeat", "limit"), [("1min", 0.1, 1e6), ("1h", 2, 10e6)])
def test_an_ordinary_run_fits_whole(duration, heartbeat, limit):
    result = timelinet.run(
        timelinet.load("ring-crash", duration=duration, heartbeat=heartbeat), backend="sim"
    )
    assert len(render_page(result).encode()) < limit
    assert not json.loads(page_data(result))["thinned"]


@given(st.lists(st.tuples(st.floats(0, 10), st.integers()), min_size=1, max_size=200), st.integers(4, 60))
def test_thinning_keeps_ends_and_extremes(items, points):
    items.sort()
    thinner = Thinner(10, points)
    kept = thinner.thin({"only": items}, itemgetter(0), itemgetter(1))["only"]
    assert len(kept) <= points
    assert kept == sorted(kept)
    assert (kept[0], kept[-1]) == (items[0], items[-1])
    assert {min(size for _, size in items), max(size for _, size in items)} <= {size for _, size in kept}
    assert thinner.thinned == (kept != items)


def test_a_short_series_stays_whole_beside_a_long_one():
    series = {"short": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6], "long": [i / 100 for i in range(1000)]}
    kept = Thinner(10, 40).thin(series, float)
    assert kept["short"] == series["short"]
    assert len(kept["long"]) <= 34
