"""When the next heartbeat on an incoming link is due.

The deadline follows from the sender's clock reading in its last message, not from when that arrived.
A message's transit is its arrival time less that reading: delay and clock skew together. A constant
delay, however long, only shifts the best transit. A growing one eats the slack, and is caught.
"""

import math

FIRST_SLACK = 1.25  # in heartbeats; above 1, so that a single lost heartbeat is no accusation
CLOCK_GRAIN = 2e-6


class Watch:
    def __init__(self, heartbeat: float, drift: float, now: float) -> None:
        self._heartbeat, self._drift = heartbeat, drift
        self.heard_at = now
        self.best = math.inf  # the least transit so far
        self.timeout = self._slack = FIRST_SLACK * heartbeat  # how much slower than that the link may be
        self.was_late = False  # whether a message has come too late since the last accusation
        self._worst, self._slow_at, self._repeats, self._may_learn = -math.inf, now, 0, True
        self._bound = -math.inf  # a transit that the link seems to stay under
        self._beat, self._beats, self._gaps = -1, 0, 0
        self._loss_allowance = 0.0

    @property
    def heard(self) -> bool:
        return self.best < math.inf

    def hear(self, now: float, clock: float) -> float:
        """Take in a message's clock reading. Returns when the next is overdue."""
        if self._drift:
            creep = self._drift * (now - self.heard_at)
            self.best, self._worst, self._bound = self.best + creep, self._worst + creep, self._bound + creep
        transit = now - clock
        if transit < self.best:
            self.best = transit
            self._add_up()
        elif transit > self.best + self.timeout / 2:
            self._slow(now, clock)
        self.heard_at = now
        return clock + self._heartbeat + self.best + self.timeout

    def count(self, beat: int) -> None:
        """Take in a heartbeat's number, to learn how lossy the link is."""
        last, self._beat = self._beat, beat
        if beat <= last:
            return
        self._beats += 1
        self._gaps += beat > last + 1 and last >= 0
        if not self._gaps:
            return
        # Sit out a run of losses so long that its chance at heartbeat t is below 1/(1000 t²).
        # These chances have a finite sum, so loss alone leads to finitely many accusations.
        loss = self._gaps / (self._beats + 1)
        allowance = self._heartbeat * math.ceil(
            math.log(1000 * self._beats**2) / -math.log(loss) - FIRST_SLACK
        )
        # It shrinks only by halves, or it would waver with the estimate for ever.
        if not self._loss_allowance / 2 < allowance <= self._loss_allowance:
            self._loss_allowance = allowance
            self._add_up()

    def relent(self, double: bool = True) -> None:
        """After an accusation: widen the slack, so that a timely link is accused only finitely often."""
        if self.heard:  # a wait for the very first message says nothing of the slack
            self._slack += self._slack if double else self._heartbeat / 2
            self.was_late, self._may_learn = False, True
            self._add_up()

    def _slow(self, now: float, clock: float) -> None:
        """Give a jittery link its room at once, where doubling would cost several accusations.

        A wild or lagging link sets a new record whenever it is slow again, and a jittery one does not.
        This may happen once per accusation, so that no untimely link can live on it.
        """
        transit = now - clock
        if transit > self.best + self.timeout:
            self.was_late = self._may_learn = True
        if transit > self._worst + CLOCK_GRAIN:
            self._worst, self._slow_at, self._repeats = transit, now, 0
        elif clock + self.best > self._slow_at:  # not merely queued behind the last slow message
            self._slow_at, self._repeats = now, self._repeats + 1
            if self._repeats >= 2 and self._may_learn:
                self._bound, self._may_learn = self.best + 2.5 * (self._worst - self.best), False
                self._add_up()

    def _add_up(self) -> None:
        self.timeout = max(self._slack, self._bound - self.best) + self._loss_allowance
