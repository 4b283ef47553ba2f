"""What the plan allows a packet on a path of cables: when it may arrive, and whether it may be lost.

The times are worked out here from the timelines, and not by the code that shapes. They are the scenario's.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ..model.graph import Link
from ..model.links import Cut, Timely
from ..model.timeline import Timeline
from ..model.topology.cable_timeline import FULL_FRAME, CableTimeline
from ..model.topology.fabric import Fabric
from ..model.topology.paths import Path, cables_of
from ..topo.ports import BURST
from .forecast import Forecast
from .gate import Gate

REROUTING_SECONDS, REROUTING_HEARTBEATS = 0.5, 2  # what is lost later than both is the testbed's fault
QUEUE_SLACK = 0.1  # by which a real queue may differ from the forecast


@dataclass
class Passage:
    least: float
    most: float
    kept: float = 1.0  # the chance that no `loss` strikes
    may_drop: bool = False  # for another reason
    must_drop: bool = False
    timely: bool = True
    full: Link | None = None  # a cable whose queue may have had no room
    rerouted: bool = False


class Stage:
    """A delay line and its gate: a cable's, or the link's own."""

    def __init__(self, timeline: Timeline, grace: float, duration: float) -> None:
        self._timeline, self._grace, self._duration, self._gate = timeline, grace, duration, Gate(timeline)
        _, end, rule = timeline.rule_at(0.0)
        plain = end == math.inf and isinstance(rule, Timely) and not rule.jitter + rule.loss
        self._constant = rule.delay_at(0.0) if plain and timeline.timely else None

    def cross(self, passage: Passage) -> None:
        p, grace = passage, self._grace
        if self._constant is not None:
            p.least, p.most = p.least + self._constant, p.most + self._constant
            return
        if p.least == math.inf:
            return
        until = min(p.most, max(p.least, self._duration)) + grace
        near = list(self._pieces(p.least - grace, until))
        losses = {loss for *_, some in near for loss in some}
        p.timely &= all(spell.behaviour.timely for spell in self._timeline.between(p.least, until))
        p.must_drop |= losses == {1}
        if len(losses) > 1 or 1 in losses:
            p.may_drop = True
        else:
            p.kept *= 1 - losses.pop()
        # It never overtakes, so it may wait for one that entered under an earlier rule.
        earlier = self._pieces(p.least - grace - self._longest, p.least - grace)
        most = max(p.most + max(high for _, _, high, _ in near), *(end + high for end, _, high, _ in earlier))
        least = p.least + min(low for _, low, _, _ in near)
        p.least = max(least, self._gate.opens(least - grace) - grace)
        p.most = late if (late := self._gate.opens(most + grace)) > most + grace else self._gate.opens(most)

    @cached_property
    def _longest(self) -> float:
        return max(high for _, _, high, _ in self._pieces(0.0, self._duration))

    def _pieces(self, start: float, end: float) -> Iterator[tuple[float, float, float, set[float]]]:
        """For each rule in that span: until when, its least and greatest delay, and its chances of loss."""
        while True:
            since, ends, rule = self._timeline.rule_at(start)
            first, last = (max(time - since, 0.0) for time in (start, min(ends, end)))
            delays = [0.0] if isinstance(rule, Cut) else rule.delays_between(first, last)
            yield min(ends, end), min(delays), max(delays) + rule.spread, rule.losses_between(first, last)
            if ends > end:
                return
            start = ends


class Passages:
    def __init__(self, fabric: Fabric, forecast: Forecast, grace: float) -> None:
        self._fabric, self._forecast, self._grace = fabric, forecast, grace
        self._rerouting = max(REROUTING_SECONDS, REROUTING_HEARTBEATS * fabric.scenario.heartbeat)
        self.duration = duration = fabric.scenario.duration
        self._stages = {cable: Stage(line, grace, duration) for cable, line in fabric.timelines.items()}

    def of(self, link: Link, sent: float) -> Passage:
        """As far as the last switch."""
        paths = self._fabric.paths_between(sent - self._rerouting - self._grace, sent + self._grace)
        found = self._along(path := paths[0][1].of(link), sent)
        reach = min(found.most, max(sent, self.duration)) + self._grace
        paths += self._fabric.paths_between(sent, reach)
        if others := {some.of(link) for _, some in paths} - {path}:
            # It may go some of the old way, turn back, and then take the new one.
            takes = sum(way.most - sent for way in (found, *(self._along(other, sent) for other in others)))
            most = sent + 2 * takes + self._rerouting
            return Passage(sent, most, may_drop=True, timely=False, rerouted=True)
        return found

    def _along(self, path: Path, sent: float) -> Passage:
        passage = Passage(sent, sent, may_drop=not path, must_drop=not path, timely=bool(path))
        for cable in cables_of(path):
            self._stages[cable].cross(passage)
            if (line := self._fabric.timelines[cable]).has_queue and passage.least < math.inf:
                self._wait(line, passage)
        return passage

    def _wait(self, line: CableTimeline, passage: Passage) -> None:
        start, end = passage.least - self._grace, passage.most + self._grace
        rate, room, holds_to = line.queue_at(max(start, 0.0))
        shortest, longest = self._forecast.waits(line.link, start, end)
        if changes := holds_to < end + longest:  # then it drains at another pace than it was meant to
            shortest, longest = 0.0, longest + self._forecast.waits(line.link, start, math.inf)[1]
        frames = 2 * 8 * FULL_FRAME / rate
        passage.least += max((1 - QUEUE_SLACK) * shortest - BURST - 2 * frames, 0.0)
        passage.most += (1 + QUEUE_SLACK) * longest + frames
        limit = 8 * room / rate if room < math.inf else math.inf
        if changes:
            limit = min(limit, line.queues.rule_at(min(end, holds_to))[2])
        if longest > frames / 2 and (1 + QUEUE_SLACK) * longest + frames + self._grace > limit:
            passage.may_drop, passage.full = True, line.link
