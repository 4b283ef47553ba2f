"""Round numbers."""

import math
from collections.abc import Iterator

LADDER = (8, 6, 5, 4, 3, 2, 1.5, 1)  # no rung is over half as high again as the next


def exact(time: float) -> float:
    """Without the noise of a sum, so that it is the same once it has been written and read."""
    return round(time, 6)


def rounded(time: float, digits: int = 2) -> float:
    return exact(float(f"{time:.{digits}g}"))


def rungs(low: float, high: float) -> Iterator[float]:
    """The round numbers from `low`, which is above zero, to just under `high`, descending."""
    for power in range(math.floor(math.log10(max(high, low))), math.floor(math.log10(low)) - 1, -1):
        yield from (rung for step in LADDER if low <= (rung := exact(step * 10**power)) < high)


def rounded_up(time: float) -> float:
    return min(rungs(time, 2 * time))


def roundest(low: float, high: float) -> float:
    """The number with the fewest digits between the two. Of equals, the one nearest to the middle."""
    middle = (low + high) / 2
    steps = (step * 10.0**power for power in range(5, -7, -1) for step in (5, 1))
    near = (exact(round(middle / step) * step) for step in steps)
    return next((time for time in near if low - 1e-9 <= time <= high + 1e-9), exact(middle))
