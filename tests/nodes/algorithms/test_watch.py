"""Each claim about timeouts in docs/internals/algorithms.md, tried on one link. Delays are in heartbeats."""

from random import Random

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from timelinet.benchmarks.watched import Watched
from timelinet.nodes.algorithms.peaks import PERIOD, SOON

DRIFT = 200e-6
PROMPT = 2.25  # heartbeats to notice a crash on a perfect link
clocks = st.just({}) | st.fixed_dictionaries(
    {"drift": st.just(DRIFT), "rate": st.floats(1 - DRIFT, 1 + DRIFT), "skew": st.floats(-1e6, 2e9)}
)


def troubles(most):
    """Heartbeats that are slow, or that follow a pause of their sender."""
    size = st.floats(0, most)
    return st.lists(
        st.tuples(size, st.just(1)) | st.tuples(st.just(0), size.map(lambda x: 1 + x)), max_size=12
    )


@settings(max_examples=40)
@given(troubles(100), st.floats(0, 3600), clocks)
@example([(30, 1)], 1200, {})
@example([(0, 12), (23, 1), (35, 1)], 0, {})  # the greatest rise fades by less than half in each period
def test_claim_1_a_timely_link_is_accused_finitely_often(trouble, calm, clock):
    link, mistakes, floors = Watched(30, **clock), [], []
    for _ in range(60):
        for delay, after in trouble:
            link.send(delay, after)
        link.calm(calm)
        mistakes.append(link.mistakes)
        floors.append(link.watch.bounds.floor)
    if link.arrived / 60 < SOON * PERIOD:
        assert mistakes[40] == mistakes[-1]
    else:  # too rare to count as a relapse, so only the floor ends the mistakes, and that takes ages
        assert mistakes[40] == mistakes[-1] or floors[40] < floors[-1]


def test_claim_1_holds_for_trouble_too_rare_to_be_remembered():
    link, mistakes = Watched(120), []
    for _ in range(30):
        link.send(3)
        link.calm(86400)
        mistakes.append(link.mistakes)
    assert 1 < mistakes[10] == mistakes[-1]


@pytest.mark.parametrize("loss", [0.01, 0.1, 0.5])
def test_claim_1_holds_under_independent_loss(loss):
    link, random, mistakes = Watched(1), Random(1), []
    for _ in range(20_000):
        lost = 0
        while random.random() < loss:
            lost += 1
        link.send(lost=lost)
        mistakes.append(link.mistakes)
    assert mistakes[1000] == mistakes[-1]


@settings(max_examples=60)
@given(st.lists(st.tuples(st.booleans(), st.floats(0, 1), st.integers(0, 5)), min_size=1, max_size=5), clocks)
@example([(True, 0.9, 4), (False, 0, 1)], {})
def test_claim_2_a_link_that_is_never_accused_is_timely(moves, clock):
    """The adversary sees each deadline, and gains what delay it can without missing one."""
    link = Watched(1.0, **clock)

    def send(delay, after=1.0):
        link.send(min(delay, link.deadline - link.sent - after - 1e-4), after)
        # One jump from a delay of at most PROMPT, an early heartbeat, and what the drift allowance hides.
        assert link.arrived - link.sent <= 2.5 * PROMPT + 1 + 2 * clock.get("drift", 0) * link.sent

    for early, share, times in moves * 10:
        timeout = link.watch.timeout
        if early:  # sent just after the last one, a heartbeat can be later than the timeout and still in time
            send(timeout + 0.4, after=0.1)
        for _ in range(times * int(timeout + 2)):
            send(share * timeout)
    assert link.mistakes == 0


@settings(max_examples=25)
@given(troubles(20), st.floats(0.01, 2), st.booleans(), clocks)
def test_claim_2_lagging_and_wild_links_are_accused_again_and_again(trouble, slope, wild, clock):
    link = Watched(60, **clock)
    for delay, after in trouble:
        link.send(delay, after)
    beats, goal = 0, link.mistakes + 3
    while link.mistakes < goal:
        beats += 1
        assert slope * beats < 5000
        link.send(0 if wild and link.arrived > link.sent else slope * beats)


@settings(max_examples=40)
@given(st.lists(troubles(1000), max_size=4), st.sampled_from([0.5, 1, 5]), clocks)
def test_timeouts_shrink_in_15_calm_minutes(spells, heartbeat, clock):
    link = Watched(heartbeat, **clock)
    for trouble in spells:
        for delay, after in trouble:
            link.send(delay, after)
        link.calm(900)
        assert link.detection <= 10


def test_timeouts_still_shrink_after_a_month_of_daily_spells():
    link, random = Watched(60), Random(1)
    for _ in range(30):
        link.send(20)
        link.calm(900)
        assert link.detection <= 10
        for _ in range(1400):
            link.send(0.001 * random.paretovariate(2))


def test_a_spell_of_loss_is_forgotten_too():
    link = Watched(1)
    for beat in range(300):
        link.send(lost=beat % 3)
    assert link.detection > 10
    link.calm(900)
    assert link.detection < 3


@given(st.floats(0, 2000), st.booleans(), st.lists(st.floats(0, 1.2), max_size=8), clocks)
@example(600, False, [0.75] * 3, {})
def test_one_pause_leaves_little_behind_whatever_blips_follow(length, of_sender, blips, clock):
    link = Watched(0.1, **clock)
    link.send(after=1 + length) if of_sender else link.send(length)
    for blip in blips:
        link.calm(2)
        link.send(blip)
    link.calm(2)
    assert link.detection <= 7.5


@settings(max_examples=15)
@given(st.floats(1 - DRIFT, 1 + DRIFT), st.floats(0, 5))
@example(1, 0.8)
def test_neither_drift_nor_its_allowance_piles_up(rate, jitter):
    link, random = Watched(30, DRIFT, rate), Random(1)
    for _ in range(40):
        link.send(random.uniform(0, jitter))
    link.calm(3600)
    mistakes, detection = link.mistakes, link.detection
    link.calm(2 * 86400)
    assert (link.mistakes, link.detection) == (mistakes, pytest.approx(detection, abs=0.01))


def test_a_slow_clock_looks_like_a_lagging_link_unless_it_is_allowed_for():
    link = Watched(1, rate=1 - 100e-6)
    link.calm(20_000)
    assert link.mistakes > 0
