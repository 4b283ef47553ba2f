"""The watch of a user who sets `margin`: its timeout follows recent lateness, and not recent peaks.

It stays between a floor and a ceiling as any timeout does, so both claims of bounds.py hold for it.
"""

import math

from .bounds import Bounds
from .watch import Watch

FLOOR = 0.05  # heartbeats, which leaves room to be quick
CEILING = 2.0  # heartbeats for each unit of margin, or a greater margin would only meet the same ceiling
SPELLS_IN_A_DAY = 288
BRIEF, LONG = 0.3, 0.003  # the weight of the newest heartbeat, in the two means
BRIEF_SHARE = 0.3
LEAST = 0.001  # heartbeats of lateness, so that `margin` counts on a perfect link too


class WideBounds(Bounds):
    def __init__(self, heartbeat: float, margin: float) -> None:
        super().__init__(FLOOR * heartbeat)
        self._heartbeat = heartbeat
        self.ceiling = self._lowest = CEILING * max(margin, 1) * heartbeat

    def narrow(self, ceiling: float) -> None:
        super().narrow(max(ceiling, self._lowest))

    def _floor_after(self, spells: int) -> float:
        """It rises as the usual floor does, but by days of trouble, since this user accepts mistakes."""
        return self._heartbeat * (FLOOR + math.log1p(spells / SPELLS_IN_A_DAY))


class LatenessWatch(Watch):
    """The timeout is the last delay, plus `margin` times the root of the mean lateness, in heartbeats.

    The root keeps a bad spell from buying a long wait, where the mistakes that it saves are few.
    """

    def __init__(self, heartbeat: float, margin: float, drift: float = 0.0, now: float = 0.0) -> None:
        self._margin, self._brief, self._long, self._counted = margin, 0.0, 0.0, 0
        super().__init__(heartbeat, drift, now)
        self.bounds = WideBounds(heartbeat, margin)

    def hear(self, now: float, clock: float, awaited: bool = True, backlog: bool = False) -> float:
        if self.heard and awaited and not backlog:
            lateness = min(max(now - self.heard_at - self._heartbeat, 0.0), self.bounds.ceiling)
            self._counted += 1
            self._brief += max(BRIEF, 1 / self._counted) * (lateness - self._brief)
            self._long += max(LONG, 1 / self._counted) * (lateness - self._long)
        super().hear(now, clock, awaited, backlog)
        self._add_up()
        self._room = self._for_peak
        return clock + self._heartbeat + self.best + self.timeout

    def _allowances(self) -> tuple[float, float]:
        lateness = (BRIEF_SHARE * self._brief + self._long) / self._heartbeat + LEAST
        wanted = self.delay + self._margin * math.sqrt(lateness) * self._heartbeat
        return (allowed := max(wanted, self.bounds.floor)), allowed
