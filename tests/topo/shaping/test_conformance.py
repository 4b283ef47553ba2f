"""One set of cases and assertions for netem, the userspace shaper and the simulator.

The real command runs rig/cases.py and rig/fan.py once on each. Lower bounds, order and counts are strict;
upper bounds are loose.
"""

from itertools import islice, pairwise
from statistics import median

import pytest

from timelinet.model.events import Applied

SLACK = 0.15  # by which a median may be late
MARGIN = 0.75  # around a change, in which a probe may meet either rule
ROUNDING = 0.001
SKEW = 0.02  # between the capture's clock and the run's


@pytest.fixture(scope="module")
def runs(probed):
    return [probed("cases.py"), probed("fan.py")]


@pytest.fixture
def run(runs):
    return runs[0]


def held_at_once(probes):
    return sum(probe.sent < probes[0].arrived for probe in probes)


def test_each_direction_has_its_own_delay(run):
    run.assert_delay(run.probes("there"), 0.4)
    run.assert_delay(run.probes("back"), 0.1)


def test_shaping_is_still_in_place_after_15_s(run):
    run.assert_delay(run.probes("there", start=15), 0.4)


def test_every_link_is_fifo(runs):
    for run in runs:
        for case in run.flows:
            numbers = [probe.number for probe in run.probes(case)]
            assert numbers == sorted(set(numbers)), case


def test_only_loss_and_cut_lose_packets(runs):
    for run in runs:
        cases = run.flows.keys() - {
            "zero",
            "loss",
            "all lost",
            "cut",
            "flapping",
            "full gate",
            "dropping trace",
        }
        assert {case: len(lost) for case in cases if (lost := run.missing(case))} == {}


def test_the_wire_audit_agrees(runs):
    for run in runs:
        assert (run.result["fidelity"]["lost"], run.result["fidelity"]["reordered"]) == (0, 0)


def test_jitter_wider_than_the_gap_between_packets_does_not_reorder(run):
    probes = run.probes("jitter")
    assert [probe.number for probe in probes] == list(range(170))
    run.assert_delay(probes, 0.1, spread=0.45)  # above the middle, since a packet waits for those before it
    delays = sorted(probe.delay for probe in probes)
    assert delays[5] < 0.4
    assert delays[-5] > 0.6


def test_stalls_grow_and_hold_everything(run):
    stalls = list(islice(run.record.plan().timelines[run.flows["wild"].link].stalls(), 3))
    assert [opens - shuts for shuts, opens in stalls] == pytest.approx([2, 3, 4.5])
    for shuts, opens in stalls:
        run.assert_released(run.probes("wild", shuts + MARGIN, opens), opens)
    calm = [probe for _, opens in stalls[:2] for probe in run.probes("wild", opens, opens + 1.5)]
    run.assert_delay(calm, 0.005)


def test_a_wild_link_leaves_its_reverse_timely(run):
    run.assert_delay(run.probes("against wild"), 0.005)


def test_lagging_delay_grows_with_time(run):
    excess = [probe.delay - (0.05 + 0.1 * probe.sent) for probe in run.probes("lagging")]
    assert min(excess) >= -0.1 * 2 * MARGIN
    assert -ROUNDING <= median(excess) <= SLACK


def test_a_lowered_delay_neither_hurries_nor_overtakes_queued_packets(run):
    queued = run.probes("lowered", 3, 6 - SKEW)
    run.assert_delay(queued, 3)
    assert run.probes("lowered", start=6)[0].arrived >= queued[-1].arrived
    run.assert_delay(run.probes("lowered", start=9), 0.01)


def test_a_raised_delay_does_not_hold_back_queued_packets(run):
    run.assert_delay(run.probes("raised", 3, 6 - SKEW), 3)
    run.assert_delay(run.probes("raised", start=6 + MARGIN), 4)


def test_a_change_back_to_zero_ends_delay_jitter_and_loss(run):
    run.assert_delay(run.probes("zero", end=6 - SKEW), 0.4, spread=0.4)
    assert run.missing("zero", end=6)
    run.assert_delay(run.probes("zero", start=7), 0)
    assert run.missing("zero", start=7) == []


def test_the_gate_holds_what_was_already_in_the_delay_line(run):
    run.assert_delay(run.probes("held", end=3), 2)
    run.assert_released(run.probes("held", 3 + MARGIN, 10), 10)
    run.assert_delay(run.probes("held", start=10), 0.005)


def test_the_delay_line_holds_more_than_1000_packets(run):
    assert len(run.probes("full line")) == 1200
    assert held_at_once(run.probes("full line")) > 1000
    run.assert_delay(run.probes("full line"), 7)


def test_the_gate_holds_more_than_1000_packets(run):
    assert len(run.probes("full gate")) == 1200
    assert held_at_once(run.probes("full gate")) > 1000
    run.assert_released(run.probes("full gate"), 24)


def test_a_matrix_tells_apart_more_than_16_destinations_and_senders(runs):
    probes = runs[1].probes
    excess = []
    for n in range(1, 18):
        for case, delay in ((f"to {n}", 0.05 * n), (f"from {n}", 1 - 0.05 * n)):
            excess.append(min(probe.delay for probe in probes(case)) - delay)
    assert min(excess) >= -ROUNDING
    assert median(excess) < 0.025
    assert max(excess) < MARGIN


def test_loss_drops_its_share(run):
    assert 21 <= len(run.missing("loss")) <= 84  # 51 are due, and this is five deviations
    run.assert_delay(run.probes("loss"), 0.05)
    assert len(run.missing("all lost")) == 20


def test_a_trace_is_replayed_in_a_loop(run):
    for step, delay in enumerate([0.05, 0.8, 0.4] * 2):
        run.assert_delay(run.probes("trace", 2.5 * step + MARGIN, 2.5 * (step + 1) - SKEW), delay)


def test_a_trace_drops_or_holds_what_is_sent_in_its_outage(run):
    assert run.probes("dropping trace", 3 + MARGIN, 9 - MARGIN) == []
    assert (
        run.missing("dropping trace", end=3 - MARGIN) == run.missing("dropping trace", start=9 + MARGIN) == []
    )
    held = [probe.arrived for probe in run.probes("holding trace", 3 + MARGIN, 9 - MARGIN)]
    assert min(held) >= 9.05 - SKEW
    assert median(held) <= 9.05 + 0.25 + SLACK  # netem's steps are a quarter of a heartbeat


def test_a_cut_spares_packets_in_flight_and_heals(run):
    assert run.missing("cut", end=5 - MARGIN) == []
    assert run.probes("cut", 5 + 2 * MARGIN, 10 - MARGIN) == []
    assert run.missing("cut", start=10 + 2 * MARGIN) == []
    run.assert_delay(run.probes("cut", start=10 + MARGIN), 0.4)


def test_a_cut_that_repeats_ends_each_time(run):
    for turn in (1, 7):
        assert run.probes("flapping", turn + 2 * MARGIN, turn + 3 - MARGIN) == []
        assert run.missing("flapping", turn + 3 + 2 * MARGIN, turn + 6 - MARGIN) == []


def test_at_a_rate_packets_wait_their_turn(run):
    probes = run.probes("rate")
    assert len(probes) == 20
    least, most = (8 * size / 40e3 for size in (1060, 1110))  # a probe's frame, with all its headers
    for count, probe in enumerate(probes, 1):
        assert probe.arrived >= probes[0].sent + 0.5 + count * least - ROUNDING
    assert median(later.arrived - probe.arrived for probe, later in pairwise(probes)) <= most + SKEW


def test_a_rate_that_is_lifted_still_holds_for_queued_packets(run):
    assert run.probes("rate lifted", end=5 - SKEW)[-1].delay > 1.5
    run.assert_delay(run.probes("rate lifted", start=9), 0.01)


def test_packets_in_flight_outlive_their_sender(run):
    assert len(run.probes("crash")) == 20
    run.assert_delay(run.probes("crash"), 6)


def test_an_adversary_holds_and_releases_a_link(run):
    shuts, opens = (event.fault.at for event in run.record.of_type(Applied) if event.by == "adversary")
    run.assert_delay(run.probes("adversary", end=shuts), 0.005)
    run.assert_released(run.probes("adversary", shuts + 2 * MARGIN, opens), opens)
    run.assert_delay(run.probes("adversary", start=opens + 2 * MARGIN), 0.4)
