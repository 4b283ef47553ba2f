"""The floor and the ceiling of a timeout. Both claims about a link rest on this file alone.

(1) The floor never falls, and accusations without end lift it without end. So it passes the bound of a
    timely link, which is accused only finitely often.
(2) The ceiling rises at an accusation, and at most once more before the next. So a link that is accused
    only finitely often stays under a last ceiling, and is timely.

No timeout can both forget every bad spell and make finitely many mistakes, so this one gives way slowly.
Trouble that is too rare for peaks.py to remember is left to the floor, and can cost a mistake each time for
longer than any run lasts.
"""

import math

SPELL = 300.0  # seconds. Accusations this close together lift the floor once
LIFT = 0.8  # keeps the default floor near 7 heartbeats after a bad spell on each day of a year
JUMP = 2.5


class Bounds:
    def __init__(self, first: float) -> None:
        self.floor = self.ceiling = self._first = first
        self._spells, self._spell_ends = 0, -math.inf
        self._may_jump = True

    def widen(self, now: float, ceiling: float) -> None:
        """After an accusation."""
        if now >= self._spell_ends:
            self._spells, self._spell_ends = self._spells + 1, now + SPELL
            self.floor = self._floor_after(self._spells)
        self.ceiling = max(self.ceiling, self.floor, ceiling)
        self._may_jump = True

    def jump(self, delay: float) -> None:
        """Make room for a delay that keeps coming back, where doubling would cost several accusations."""
        if self._may_jump and JUMP * delay > self.ceiling:
            self.ceiling, self._may_jump = JUMP * delay, False

    def narrow(self, ceiling: float) -> None:
        self.ceiling = max(self.floor, min(self.ceiling, ceiling))

    def _floor_after(self, spells: int) -> float:
        return self._first * (1 + LIFT * math.log(spells))
