"""The detectors that ours is compared with, and the score, on heartbeats where the answer is plain."""

import pytest

from timelinet.benchmarks import curves
from timelinet.benchmarks.detectors import Heartbeats, chen, ours, phi_accrual


def test_on_a_perfect_link_each_waits_for_a_heartbeat_the_delay_and_its_margin():
    beats = Heartbeats.replaying([0.25], 1, 100)
    assert beats.score(chen(beats, 0.5)) == pytest.approx((1.75, 0))
    assert beats.score(ours(beats)) == pytest.approx((2.5, 0))
    assert beats.score(phi_accrual(beats, 3)) == pytest.approx((1.25, 0))


def test_phi_accrual_adds_deviations_of_the_gaps():
    beats = Heartbeats.replaying([0, 0.25], 1, 3000)
    assert (phi_accrual(beats, 2) - beats.arrived)[-1] == pytest.approx(1 + 2 * 0.25)


@pytest.mark.parametrize("trouble", [[None], [None] * 5, [5.5]])
def test_one_silence_is_one_mistake(trouble):
    beats = Heartbeats.replaying([0] * 100 + trouble + [0] * 3600, 1, 3611)
    assert beats.score(chen(beats, 0.5))[1] == 1


def test_only_ours_accuses_a_link_that_lags_slowly():
    beats = Heartbeats.replaying([0.001 * beat + 0.01 * (beat % 2) for beat in range(5000)], 1, 5000)
    assert beats.score(ours(beats))[1] > 0
    assert beats.score(chen(beats, 1.25))[1] == beats.score(phi_accrual(beats, 3))[1] == 0


def test_a_lost_probe_is_a_lost_heartbeat(tmp_path):
    lines = [f"64 bytes from 192.0.2.1: icmp_seq={number} ttl=57 time=20 ms\n" for number in (1, 2, 4)]
    (tmp_path / "ping.txt").write_text("".join(lines))
    assert curves.from_log(tmp_path / "ping.txt").arrived[:4] == pytest.approx([0.01, 1.01, 3.01, 4.01])
