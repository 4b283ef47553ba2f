"""When the gate of a link or a cable is open, for any moment and in any order of asking."""

import math
from bisect import bisect_right

from ..model.timeline import Timeline


class Gate:
    """Its times are on a clock on which the timeline starts at `zero`."""

    def __init__(self, timeline: Timeline, zero: float = 0.0) -> None:
        self._stalls, self._zero = timeline.stalls(), zero
        self._shuts, self._opens = [-math.inf], [-math.inf]

    def opens(self, time: float) -> float:
        """The first moment from `time` on at which it is open."""
        while time < math.inf:
            while self._shuts[-1] <= time:
                shuts, opens = next(self._stalls, (math.inf, math.inf))
                self._shuts.append(shuts + self._zero if shuts else -math.inf)  # shut throughout a warm-up
                self._opens.append(opens + self._zero)
            if (opens := self._opens[bisect_right(self._shuts, time) - 1]) <= time:
                break
            time = opens
        return time

    def reopenings(self, start: float, end: float) -> list[float]:
        """When it opens after each stall that begins in that span, however short the stall is."""
        self.opens(end)
        first, last = bisect_right(self._shuts, start), bisect_right(self._shuts, end)
        return [self.opens(shuts) for shuts in self._shuts[first:last] if shuts < math.inf]
