"""Whether the receiver of a link trusts it now, and how often that trust has been let down.

HEALED_WITHIN cannot be kept with heartbeats above 2 s. A link with much jitter has usually had a strike
before its first real fault, which is then a relapse, with a longer probation.
"""

import math

from .bounds import SPELL
from .losses import OUTAGE
from .watch import Watch

PROBATION = 10  # in heartbeats
HEALED_WITHIN = 4.0  # seconds, with a heartbeat before the probation and one after it
ENDLESS = 60  # strikes, at which the allowance outlasts any clock
WORSE = 0.005  # seconds a second. Lateness that grows more slowly may be noise


class Standing:
    """A link loses its trust at a missed deadline, and regains it after a probation. That costs a strike.

    A watch that has relented often finds any link timely for a while. So a probation starts again not only
    at a missed deadline, but also when the link is later than ever, as wild and lagging links keep being.
    And once trusted, its delay may vary only as far as its strikes pay for: each doubles the allowance.
    """

    def __init__(self, heartbeat: float) -> None:
        self.trusted, self.strikes = True, 0
        self._heartbeat = heartbeat
        self._probation = max(min(PROBATION * heartbeat, HEALED_WITHIN - 2 * heartbeat), heartbeat / 2)
        self._beat = 0
        self._overdue = self._just_lost = self._repeating = False
        self._relapses, self._regained_at = 1, -math.inf  # each soon after the last adds a probation
        self._calm_since, self._worst = math.inf, 0.0
        self._least = self._most = 0.0  # delay in the last probation, above the link's best

    def deadline(self, watch: Watch) -> float:
        """For the next heartbeat, beside that of `watch`."""
        if not self.trusted:
            return math.inf
        allowance = 2 * watch.bounds.floor * 2 ** min(self.strikes, ENDLESS) + watch.for_loss
        return watch.clock + self._heartbeat + watch.best + self._least + allowance

    def miss(self) -> None:
        self._just_lost |= self.trusted
        self.trusted, self._overdue, self._calm_since, self._repeating = False, True, math.inf, False

    def recall(self, trusted: bool, strikes: int) -> None:
        """Take over what this host had said of the link before it restarted."""
        self.trusted, self.strikes = self.trusted and trusted, max(self.strikes, strikes)

    def hear(self, watch: Watch, now: float, beat: int, clock: float, backlog: bool) -> None:
        """Take in a heartbeat, before `watch` does. One in a `backlog` has waited for this host."""
        beats, self._beat = max(beat - self._beat, 1), beat
        if not watch.heard:  # the sender has only just started, which explains any silence
            lateness, excused = 0.0, True
            self._worst = self._least = self._most = 0.0
        else:
            lateness = now - watch.clock - self._heartbeat - watch.best
            paused = clock - watch.clock - beats * self._heartbeat
            # The floor passes any bound on the sender's pauses, so excuses come to an end.
            excused = paused > max(self._heartbeat, watch.bounds.floor / 2)
            excused &= backlog or lateness - paused <= watch.timeout
            many_lost = beats - 1 > OUTAGE + watch.timeout / self._heartbeat
            if self._overdue and many_lost and now - clock - watch.best <= watch.timeout:
                watch.bounds.widen(now, 0.0)  # it was cut, and a longer timeout would only hide the next cut
            elif self._overdue:
                watch.relent()
        self._overdue = False
        if self._just_lost:
            self._judge(now, excused)
        if not self.trusted:
            delay = max(now - clock - watch.best, 0.0)
            if backlog:
                lateness, delay = 0.0, self._least
            self._serve_probation(now, watch.bounds.floor, lateness, delay)

    def _judge(self, now: float, excused: bool) -> None:
        self.trusted, self._just_lost, self._worst = excused, False, 0.0
        if not excused:
            self.strikes += 1
            self._relapses = self._relapses + 1 if now - self._regained_at < SPELL else 1

    def _serve_probation(self, now: float, floor: float, lateness: float, delay: float) -> None:
        if lateness > self._worst + WORSE * self._probation:
            self._worst, self._calm_since, self._repeating = lateness, now, False
        self._calm_since = min(self._calm_since, now)
        if now - self._calm_since < self._probation / 2:  # what a stall has held back is still coming
            self._least = self._most = delay
        self._least, self._most = min(self._least, delay), max(self._most, delay)
        if now - self._calm_since < self._relapses * self._probation:
            return
        price = int((self._most - self._least) / floor).bit_length()
        if price > self.strikes and not self._repeating:  # that may have been the last of its trouble
            self._calm_since, self._repeating = now, True
        else:
            self.trusted, self.strikes, self._regained_at = True, max(self.strikes, price), now
