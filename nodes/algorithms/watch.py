"""When the next heartbeat on an incoming link is due.

The deadline follows from the sender's clock reading in its last message, not from when that arrived.
A message's transit is its arrival time less that reading: delay and clock skew together. A constant
delay, however long, only shifts the best transit. A growing one eats the timeout, and is caught.

    deadline = last reading + heartbeat + best transit + timeout

    bounds.py   a floor and a ceiling for the timeout, which make it right
    peaks.py    where it stands between them, which makes it quick
    lateness.py another way to place it, for users who set `margin`
    losses.py   what is added to it on a link that loses heartbeats

With a `drift`, the best transit creeps up at that rate, and each quicker message pulls it back. A delay that
grows no faster then counts as bounded, and a clock that drifts faster looks like a lagging link.
"""

import math

from .bounds import Bounds
from .losses import Losses
from .peaks import Peaks, Repeats

FIRST_SLACK = 1.25  # in heartbeats; above 1, so that a single lost heartbeat is no accusation


class Watch:
    """For each heartbeat: `relent` if its link was accused, then `count`, then `hear`.

    `drift` is the most that the two clocks may part per second.
    """

    def __init__(self, heartbeat: float, drift: float = 0.0, now: float = 0.0) -> None:
        self._heartbeat, self._drift = heartbeat, drift
        self.bounds = Bounds(FIRST_SLACK * heartbeat)
        self._peaks, self._repeats, self._losses = Peaks(now), Repeats(), Losses()
        self.heard_at = now
        self.clock = math.inf  # the last message's reading
        self.delay = 0.0  # and how much slower than the best it was
        self.best = math.inf  # the least transit so far
        self.was_late = False  # whether one came too late, lately and since the last accusation
        self._answered = False  # whether any has come. A wait for the very first says nothing of the link
        self._room = self.bounds.floor  # the timeout in the last deadline, without what is added for loss
        self._add_up()

    @property
    def heard(self) -> bool:
        return self.best < math.inf

    def hear(self, now: float, clock: float, awaited: bool = True, backlog: bool = False) -> float:
        """Take in a message's clock reading. Returns when the next is overdue.

        Before a message that was not `awaited`, the link was silent on purpose. One in a `backlog` has
        waited for this host, and not for the link.
        """
        transit, best, peaks = now - clock, self.best + self._drift * (now - self.heard_at), self._peaks
        self.best = best = transit if transit < best else best
        delay = needed = transit - best
        if awaited:  # the timeout that would have sufficed, for a pause of the sender too
            silence = now - self.clock - self._heartbeat - best - self.for_loss
            if silence > delay:
                needed = silence
        else:
            self.age(now)
        news = needed > peaks.delay or needed - self.delay > peaks.rise or delay > self.bounds.ceiling / 2
        if news and not backlog:
            self._learn(now, delay, needed)
        if now >= peaks.period_ends:
            self.age(now, idle=False)
        self.heard_at, self.clock, self.delay, self._answered = now, clock, delay, True
        # Queues fill step by step, so a quick message is seldom followed by the slowest.
        stepped = delay + self._for_rise
        self._room = room = stepped if stepped < self._for_peak else self._for_peak
        return clock + self._heartbeat + best + room + self.for_loss

    def count(self, beat: int) -> bool:
        """Take in a heartbeat's number, to learn how lossy the link is. Returns whether some were lost."""
        run, gap = self._losses.run, self._losses.count(beat)
        if run != self._losses.run:
            self._add_up()
        return gap

    def relent(self, double: bool = True) -> None:
        """After an accusation, allow for more. One silence counts once, however often it is accused."""
        if self._answered:
            failed = min(self._room, self._for_peak)
            self.bounds.widen(self.heard_at, failed + (failed if double else self._heartbeat / 2))
            self._peaks.accused(self.heard_at)
            self._peaks.note(failed, failed - self.delay)
            self.was_late = self._answered = False
            self._add_up()

    def age(self, now: float, idle: bool = True) -> None:
        """Forget what is old. `hear` does so too, but nothing is heard on an idle link."""
        if now >= self._peaks.period_ends:
            self._peaks.turn(now, idle)
            peak = self._peaks.greatest[0]
            self.bounds.narrow(2 * self._with_headroom(peak))
            self.was_late &= peak >= self.bounds.floor
            self._add_up()

    def _learn(self, now: float, delay: float, needed: float) -> None:
        bounds = self.bounds
        self.was_late |= delay > self.timeout
        if delay > bounds.ceiling / 2 and (repeated := self._repeats.slow(now, delay)):
            bounds.jump(repeated)
        # Only what fits under the ceiling is remembered, so one long pause leaves no more than a short one.
        self._peaks.note(min(needed, bounds.ceiling), min(needed - self.delay, bounds.ceiling))
        self._add_up()

    def _add_up(self) -> None:
        for_peak, self._for_rise = self._allowances()
        self._for_peak = min(for_peak, self.bounds.ceiling)
        losses = math.ceil(self._caution() * self._losses.run - FIRST_SLACK)
        self.for_loss = max(losses, 0) * self._heartbeat
        self.timeout = self._for_peak + self.for_loss  # at its greatest, after a slow message

    def _allowances(self) -> tuple[float, float]:
        """For a message's delay, and for its rise over the last one's. Neither is below the floor."""
        delay, rise = self._peaks.greatest
        return self._with_headroom(delay), self._with_headroom(rise)

    def _with_headroom(self, delay: float) -> float:
        return delay + max(self.bounds.floor, self._caution() * delay)

    def _caution(self) -> float:
        """1, unless the floor is below the usual: who asks for speed gets less of every allowance."""
        return min(self.bounds.floor / (FIRST_SLACK * self._heartbeat), 1.0)
