"""`margin`: the trade that it makes, and both claims at every setting. Delays are in heartbeats."""

from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from timelinet import BadInput, Crash, Lagging, Pause, Restart, Rule, Scenario, Wild, load, open_run, run
from timelinet.benchmarks.watched import Watched
from timelinet.nodes.algorithms.lateness import CEILING

MARGINS = [0.01, 1, 10, 40, 1000]


def test_a_greater_margin_makes_fewer_mistakes_and_notices_a_crash_later():
    def quality(margin):
        link, random, waits = Watched(0.1, margin=margin), Random(1), 0
        for _ in range(5000):
            link.send(0.02 * random.paretovariate(1.5))
            waits += link.detection
        return waits, -link.mistakes

    waits, mistakes = zip(*map(quality, (1, 2, 4, 16)), strict=True)
    assert list(waits) == sorted(set(waits))
    assert list(mistakes) == sorted(set(mistakes))


@pytest.mark.parametrize("margin", MARGINS)
def test_claim_1_spikes_that_come_too_seldom_to_be_remembered_are_accused_finitely_often(margin):
    link, mistakes = Watched(30, margin=margin), []
    for _ in range(1000):
        link.send(1.2)
        link.calm(600)
        mistakes.append(link.mistakes)
    assert mistakes[800] == mistakes[-1]
    assert link.watch.bounds.floor > 1.2 * 30 or margin >= 10  # where the margin does not do it


@pytest.mark.parametrize("margin", MARGINS)
def test_claim_1_holds_under_independent_loss(margin):
    """Mistakes either end, or lift the floor to the usual one. From there on loss is sat out in full."""
    link, random, mistakes = Watched(300, margin=margin), Random(1), []
    for spell in range(-700, 0):
        link.watch.bounds.widen(300 * spell, 0)
    assert 1.25 < link.watch.bounds.floor / 300 < 1.3
    for _ in range(10_000):
        lost = 0
        while random.random() < 0.3:
            lost += 1
        link.send(lost=lost)
        mistakes.append(link.mistakes)
    assert mistakes[5000] == mistakes[-1]


@settings(max_examples=30)
@given(st.sampled_from(MARGINS), st.lists(st.floats(0, 1), min_size=1, max_size=5))
def test_claim_2_a_link_that_is_never_accused_is_timely(margin, shares):
    """The adversary sees each deadline, and gains what delay it can without missing one."""
    link = Watched(1.0, margin=margin)
    for share in shares * 100:
        link.send(share * (link.deadline - link.sent - 1 - 1e-4))
        assert link.arrived - link.sent <= 2.5 * CEILING * max(margin, 1)
    assert link.mistakes == 0


@pytest.mark.parametrize("margin", MARGINS)
@pytest.mark.parametrize("wild", [False, True])
def test_claim_2_lagging_and_wild_links_are_accused_again_and_again(margin, wild):
    link, beats = Watched(1.0, margin=margin), 0
    while link.mistakes < 3:
        beats += 1
        assert beats < 500_000
        link.send(0 if wild and link.arrived > link.sent else 0.1 * beats)


@pytest.mark.parametrize("algorithm", ["fast", "lean"])
@pytest.mark.parametrize("margin", [5, 40])
def test_a_ring_is_extracted_among_untimely_links_through_faults(algorithm, margin):
    scenario = Scenario(
        hosts=5,
        family="ring",
        algorithm=algorithm,
        margin=margin,
        duration=120,
        links=[Rule("h1 -> h2", Lagging(slope=0.5)), Rule("h3 -> h1", Wild())],
        events=[Pause("h2", 3, 1), Crash("h5", 10), Restart("h3", 20)],
    )
    assert run(scenario, backend="sim").verdict == "pass"


def test_the_key_reaches_the_hosts_and_is_saved(tmp_path):
    (file := tmp_path / "s.toml").write_text(
        'hosts = 3\nfamily = "ring"\nmargin = 5\n[[events]]\nat = "5s"\ncrash = "h3"'
    )
    quick, usual = (run(s, backend="sim") for s in (file, load(file).replace(margin=None)))
    assert quick.qos["detection_s"]["h3"] < usual.qos["detection_s"]["h3"] - 0.05
    run(file, backend="sim", out=tmp_path / "run")
    assert open_run(tmp_path / "run").record.scenario.margin == 5
    assert "margin" not in usual.record.scenario.to_json()


@pytest.mark.parametrize(
    "keys", [{"margin": 0}, {"margin": 1001}, {"margin": "10ms"}, {"margin": 10, "algorithm": "dense"}]
)
def test_a_margin_that_cannot_be_used_is_refused(keys):
    with pytest.raises(BadInput, match="margin"):
        run(Scenario(hosts=3, family="sc", **keys), backend="sim")
