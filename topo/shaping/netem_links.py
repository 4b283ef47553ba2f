"""A link's timeline as a series of netem settings, and what netem cannot do."""

import math

from ...model.errors import TestbedError
from ...model.graph import show_link
from ...model.links import Behaviour, Lagging
from ...model.timeline import Timeline
from ...model.trace import Trace
from ...model.units import show_time
from ..transit.links import Channel
from .netem_tc import LONGEST_DELAY, WIDEST_JITTER, Setting

STEPS_PER_HEARTBEAT = 4  # of a delay that changes all the time, at most
LEAST_RISE = 0.001  # of its delay in one step
SOONEST = 0.0001  # rounding must not make a link's next change fall due for ever


class Follower:
    """Reads one link's timeline. Time must not run backwards between calls."""

    def __init__(self, timeline: Timeline, heartbeat: float) -> None:
        self._timeline, self._heartbeat = timeline, heartbeat
        self._gate = Channel[None](timeline)

    def reread(self) -> None:
        """A rule was added to the timeline."""
        self._gate.reread()

    def at(self, now: float) -> tuple[Setting, float]:
        """The setting for `now`, and until when it holds."""
        start, end, rule = self._timeline.rule_at(now)
        delay, holds_to = self._delay(rule, now - start, end - start)
        self._admit(rule, delay)
        opens = self._gate.opens(now)
        until = min(end, start + holds_to, opens if opens > now else self._gate.shuts)
        loss = rule.loss_at(now - start) if rule.drops_some else 0.0
        return Setting(delay, rule.spread, loss, opens > now, rule.rate), max(until, now + SOONEST)

    def check(self, duration: float) -> None:
        """Refuse now what netem would meet later in the run."""
        for _, end, start, rule in self._timeline.between(0.0, duration):
            age = max(min(end, duration) - start, 0.0)
            is_trace = isinstance(rule, Trace)
            self._admit(
                rule, rule.greatest_delay(age) if is_trace else self._delay(rule, age, end - start)[0]
            )

    def _delay(self, rule: Behaviour, age: float, lifetime: float) -> tuple[float, float]:
        """netem's delay is constant between changes. Returns it, and the age at which it next changes."""
        if isinstance(rule, Lagging):  # in steps that stay above the slope, so that no packet is early
            step = max(self._heartbeat / STEPS_PER_HEARTBEAT, LEAST_RISE / rule.slope)
            until = min((age // step + 1) * step, lifetime)
            return rule.delay_at(until), until
        if isinstance(rule, Trace):
            until = (int(age / rule.interval) + 1) * rule.interval
            if rule.holds_at(age):  # the wait shrinks in steps, likewise
                until = min(until, age + self._heartbeat / STEPS_PER_HEARTBEAT)
            return rule.delay_at(age), until
        return rule.delay_at(age), math.inf

    def _admit(self, rule: Behaviour, delay: float) -> None:
        for what, asked, most in (
            ("jitter", rule.spread, WIDEST_JITTER),
            ("delay", delay + rule.spread / 2, LONGEST_DELAY),
        ):
            if asked > most:
                raise TestbedError(
                    f"netem cannot shape {show_link(self._timeline.link)}: its {what} reaches "
                    f"{show_time(asked)}, and the limit is {most:g} s. Lower it, or use --shaper userspace."
                )
