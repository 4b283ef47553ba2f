"""When the next heartbeat on an incoming link is due.

The deadline follows from the sender's clock reading in its last heartbeat, not from when that arrived.
A constant delay, however long, only shifts `offset`. A growing one eats the slack, and is caught.
"""

import math

FIRST_SLACK = 1.25  # in heartbeats; above 1, so that a single lost heartbeat is no accusation


class Watch:
    def __init__(self, heartbeat: float, drift: float, now: float) -> None:
        self._heartbeat, self._drift = heartbeat, drift
        self.slack = FIRST_SLACK * heartbeat
        self.offset = math.inf  # the least (arrival - sender's clock) so far: delay and clock skew together
        self.heard_at = now
        self._clock = -math.inf
        self._beat, self._beats, self._gaps = -1, 0, 0
        self._loss_allowance = 0.0

    @property
    def timeout(self) -> float:
        """How much slower than at its best the link may be."""
        return self.slack + self._loss_allowance

    @property
    def expected(self) -> float:
        """When the next heartbeat would come over the link at its best."""
        return self._clock + self._heartbeat + self.offset

    def hear(self, now: float, clock: float) -> float:
        """Take in a message's clock reading. Returns the time left until the next is overdue."""
        if self._drift:
            self.offset += self._drift * (now - self.heard_at)
        if now - clock < self.offset:
            self.offset = now - clock
        self.heard_at, self._clock = now, clock
        return clock + self._heartbeat + self.offset + self.slack + self._loss_allowance - now

    def count(self, beat: int) -> bool:
        """Take in a heartbeat's number, to learn how lossy the link is. Returns whether `timeout` changed."""
        last, self._beat = self._beat, beat
        if beat <= last:
            return False
        self._beats += 1
        if beat > last + 1 and last >= 0:
            self._gaps += 1
        if not self._gaps:
            return False
        # Sit out a run of losses so long that its chance at heartbeat t is below 1/(1000 t²).
        # These chances have a finite sum, so loss alone leads to finitely many accusations.
        loss = self._gaps / (self._beats + 1)
        allowance = self._heartbeat * math.ceil(
            math.log(1000 * self._beats**2) / -math.log(loss) - FIRST_SLACK
        )
        # It shrinks only by halves, or it would waver with the estimate for ever.
        if self._loss_allowance / 2 < allowance <= self._loss_allowance:
            return False
        self._loss_allowance = allowance
        return True

    def relent(self, lateness: float = math.inf) -> None:
        """After an accusation: double the slack, but to no more than just covers `lateness`."""
        self.slack = min(2 * self.slack, max(lateness, self.slack) + self._heartbeat / 2)
