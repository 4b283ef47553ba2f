"""Three failure detectors on the same heartbeats. Each gives, for every arrival, when it would next suspect.

Chen's is NFD-E of Chen, Toueg and Aguilera, "On the Quality of Service of Failure Detectors" (2002).
φ-accrual is from Hayashibara, Défago, Yared and Katayama, "The φ Accrual Failure Detector" (2004).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle, islice

import numpy as np
from numpy.typing import NDArray

from timelinet.nodes.algorithms.lateness import LatenessWatch
from timelinet.nodes.algorithms.watch import Watch

Times = NDArray[np.float64]
WINDOW = 1000  # the heartbeats that both rivals remember
WARM_UP = 10  # heartbeats that are not scored, since φ-accrual cannot start without a few


@dataclass(frozen=True)
class Heartbeats:
    """Those that got through a FIFO link."""

    period: float
    sent: Times
    arrived: Times

    @staticmethod
    def replaying(delays: Sequence[float | None], period: float, count: int) -> "Heartbeats":
        """One heartbeat for each delay, looped. None loses one."""
        looped = np.array(list(islice(cycle(delays), count)), dtype=float)
        (numbers,) = np.nonzero(~np.isnan(looped))
        sent = (numbers * period).astype(np.float64)
        return Heartbeats(period, sent, np.maximum.accumulate(sent + looped[numbers]))

    def score(self, deadlines: Times) -> tuple[float, float]:
        """The mean time to detect a crash that comes just after a heartbeat, and the mistakes per hour."""
        sent, arrived, deadlines = self.sent[WARM_UP:], self.arrived[WARM_UP:], deadlines[WARM_UP:]
        # A heartbeat that comes after its own deadline ends no suspicion, so none can start after it.
        starts = (arrived[:-1] < deadlines[:-1]) & (deadlines[:-1] < arrived[1:])
        detection = np.mean(np.maximum(deadlines, arrived) - sent)
        return float(detection), float(starts.sum() * 3600 / (sent[-1] - sent[0]))


def ours(beats: Heartbeats, margin: float | None = None) -> Times:
    """As `fast` and `lean` watch a link."""
    watch, deadlines = LatenessWatch(beats.period, margin) if margin else Watch(beats.period), [math.inf]
    for sent, arrived in zip(beats.sent.tolist(), beats.arrived.tolist(), strict=True):
        if arrived > deadlines[-1]:
            watch.relent()
        watch.count(round(sent / beats.period))
        deadlines.append(watch.hear(arrived, sent))
    return np.array(deadlines[1:])


def chen(beats: Heartbeats, margin: float) -> Times:
    """The next arrival as the mean delay predicts it, plus a fixed `margin` in heartbeats."""
    return beats.sent + _recent_mean(beats.arrived - beats.sent) + (1 + margin) * beats.period


def phi_accrual(beats: Heartbeats, deviations: float) -> Times:
    """Gaps between arrivals are taken as normal, so each threshold of φ is so many `deviations`."""
    excess = np.diff(beats.arrived, prepend=beats.arrived[0] - beats.period) - beats.period
    mean = _recent_mean(excess)
    deviation = np.sqrt(np.maximum(_recent_mean(excess**2) - mean**2, 0))
    return beats.arrived + beats.period + mean + deviations * deviation


def _recent_mean(values: Times) -> Times:
    sums = np.cumsum(values)
    sums[WINDOW:] = sums[WINDOW:] - sums[:-WINDOW]
    return sums / np.minimum(np.arange(1, len(values) + 1), WINDOW)
