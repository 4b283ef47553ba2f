"""Whether the receiver of a link trusts it now, and how often that trust has been let down."""

import math

from .bounds import SPELL
from .watch import Watch

PROBATION = 10  # in heartbeats
LONGEST_PROBATION = 3.0  # seconds, so that a slow heartbeat does not keep a healed link waiting
WORSE = 0.005  # seconds a second. Lateness that grows more slowly may be noise


class Standing:
    """A link loses its trust at a missed deadline, and regains it after a probation. That costs a strike.

    A watch that has relented often finds any link timely for a while. So a probation starts again not only
    at a missed deadline, but also when the link is later than ever, as wild and lagging links keep being.
    """

    def __init__(self, heartbeat: float) -> None:
        self.trusted, self.strikes = True, 0
        self._heartbeat, self._probation = heartbeat, min(PROBATION * heartbeat, LONGEST_PROBATION)
        self._beat = 0
        self._overdue = self._just_lost = False
        self._relapses, self._regained_at = 1, -math.inf  # each soon after the last adds a probation
        self._calm_since, self._worst = math.inf, 0.0

    def miss(self) -> None:
        self._just_lost |= self.trusted
        self.trusted, self._overdue, self._calm_since = False, True, math.inf

    def recall(self, trusted: bool, strikes: int) -> None:
        """Take over what this host had said of the link before it restarted."""
        self.trusted, self.strikes = self.trusted and trusted, max(self.strikes, strikes)

    def hear(self, watch: Watch, now: float, beat: int, clock: float, backlog: bool) -> None:
        """Take in a heartbeat, before `watch` does. One in a `backlog` has waited for this host."""
        beats, self._beat = max(beat - self._beat, 1), beat
        if not watch.heard:  # the sender has only just started, which explains any silence
            lateness, excused, self._worst = 0.0, True, 0.0
        else:
            lateness = now - watch.clock - self._heartbeat - watch.best
            paused = clock - watch.clock - beats * self._heartbeat
            # The floor passes any bound on the sender's pauses, so excuses come to an end.
            excused = paused > max(self._heartbeat, watch.bounds.floor / 2)
            was_cut = beats > 1 and now - clock - watch.best <= watch.timeout
            if self._overdue and not was_cut:  # a longer timeout would only hide the next cut
                watch.relent()
        self._overdue = False
        if self._just_lost:
            self._judge(now, excused)
        if not self.trusted:
            self._serve_probation(now, 0.0 if backlog else lateness)

    def _judge(self, now: float, excused: bool) -> None:
        self.trusted, self._just_lost, self._worst = excused, False, 0.0
        if not excused:
            self.strikes += 1
            self._relapses = self._relapses + 1 if now - self._regained_at < SPELL else 1

    def _serve_probation(self, now: float, lateness: float) -> None:
        if lateness > self._worst + WORSE * self._probation:
            self._worst, self._calm_since = lateness, now
        self._calm_since = min(self._calm_since, now)
        if now - self._calm_since >= self._relapses * self._probation:
            self.trusted, self._regained_at = True, now
