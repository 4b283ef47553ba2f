"""Confidence intervals over a sweep's seeds. They assume nothing of how a figure is distributed."""

import math
from collections.abc import Sequence
from statistics import NormalDist, median
from typing import NamedTuple

LEVEL = 0.95


class Estimate(NamedTuple):
    value: float
    low: float
    high: float
    confidence: float


def of_median(values: Sequence[float]) -> Estimate:
    """The interval runs between two of the values. With under six, even the extremes give less than 95%.

    Each value lies below the true median as often as a coin shows heads, which gives the confidence.
    """
    ordered, size = sorted(values), len(values)
    outside, beyond = 0, _chance_of(0, size)
    while 2 * (further := beyond + _chance_of(outside + 1, size)) <= 1 - LEVEL:
        outside, beyond = outside + 1, further
    return Estimate(median(ordered), ordered[outside], ordered[-1 - outside], 1 - 2 * beyond)


def of_share(hits: int, size: int) -> Estimate:
    """Wilson's interval, which stays sound when all runs pass or none does."""
    z = NormalDist().inv_cdf((1 + LEVEL) / 2)
    middle = (hits + z * z / 2) / (size + z * z)
    half = z * math.sqrt(hits * (size - hits) / size + z * z / 4) / (size + z * z)
    return Estimate(hits / size, max(middle - half, 0.0), min(middle + half, 1.0), LEVEL)


def _chance_of(heads: int, tosses: int) -> float:
    ways = math.lgamma(tosses + 1) - math.lgamma(heads + 1) - math.lgamma(tosses - heads + 1)
    return math.exp(ways - tosses * math.log(2))
