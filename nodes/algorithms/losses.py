"""How many lost heartbeats in a row a receiver sits out."""

import math

from .peaks import PERIOD

CLEAN = 1000  # heartbeats. A clean past counts for no more, or new loss would take as long to learn
OUTAGE = 8  # a run of losses this much longer than expected is a cut, and says nothing of the rate
BEYOND = 3  # times the longest run so far. Independent loss passes that only finitely often too


class Losses:
    """Sits out a run of losses so long that its chance at heartbeat t is below 1/(1000 t²).

    These chances have a finite sum, so independent loss leads to finitely many accusations. A run without
    any loss that is just as unlikely shows that the link has mended, and the count starts afresh.
    Loss in a pattern never has such runs, so what is sat out also stays near the longest that was seen.
    """

    def __init__(self) -> None:
        self.run = 0.0  # of that chance, in heartbeats
        self._last, self._total = -1, 0
        self._beats = self._gaps = 0  # behind the estimate of the rate
        self._longest = 0  # run of losses, since the link was last clean
        self._mended_at = math.inf  # the total at which, unless there is another gap

    def count(self, beat: int) -> bool:
        """Take in a heartbeat's number. Returns whether some before it were lost."""
        last, self._last = self._last, beat
        if beat <= last:
            return False
        self._total += 1
        if beat == last + 1 and not self._gaps:
            return False
        self._beats = self._beats + 1 if self._gaps else min(self._total, CLEAN)
        if gap := last >= 0 and 0 < beat - last - 1 <= self.run + OUTAGE:
            self._gaps, self._longest = self._gaps + 1, max(self._longest, beat - last - 1)
            self._mended_at = self._total + _unlikely(1 - self._rate(), self._total)
        elif self._total > self._mended_at:
            self.run, self._gaps, self._longest, self._mended_at = 0.0, 0, 0, math.inf
        if self._gaps:
            run = min(_unlikely(self._rate(), self._beats), max(BEYOND * (self._longest + 1), OUTAGE))
            # It falls only by whole heartbeats, or it would waver with the estimate for ever.
            if not self.run - 1 < run <= self.run:
                self.run = run
        return gap

    def _rate(self) -> float:
        return self._gaps / (self._beats + 1)


class Rumour:
    """Word that some link has lost a heartbeat, for a host that hears too few to find out early by itself.

    Each loss raises a number that all messages carry, and each rise buys one more heartbeat for a while.
    """

    def __init__(self, until: float) -> None:
        self.number, self._until = 0, until

    def hear(self, now: float, number: int, gap: bool) -> None:
        if gap or number > self.number:
            self.number, self._until = max(self.number, number) + gap, max(self._until, now + PERIOD)

    def extra(self, now: float) -> int:
        return int(now < self._until)


def _unlikely(chance: float, t: int) -> float:
    """How many times in a row something of this chance must happen, for that to be below 1/(1000 t²)."""
    return math.log(1000 * t * t) / -math.log(chance)
