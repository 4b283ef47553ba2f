"""What became of a message."""

import math
from bisect import bisect_left
from enum import IntEnum

from ..model.events import Applied
from ..model.faults import Crash
from ..model.graph import Link
from ..model.stretches import Message
from .sources import Sources

HELD_FROM = 0.002  # seconds beyond the link's own delay


class Fate(IntEnum):
    DELIVERED = 0
    HELD = 1  # and let through later
    LOST = 2
    STILL_HELD = 3
    ON_ITS_WAY = 4  # when the run ended
    UNHEARD = 5  # it reached a host that was down


class Fates:
    def __init__(self, sources: Sources) -> None:
        record, self._paths = sources.record, sources.paths
        self._plan, self._stalls, self._end = sources.plan, sources.stalls, record.end.t
        self._turns = turns = sources.turns
        self._read = {step.received for stretch in record.stretches for step in stretch.steps}
        self._crash_turns = {
            (round(applied.t, 6), applied.fault.host): turns.of(applied)
            for applied in record.of_type(Applied)
            if isinstance(applied.fault, Crash)
        }
        # Links keep order, so a message that a later one has overtaken is lost.
        self._arrived_up_to: dict[Link, float] = {}
        for link, on in record.traffic.links.items() if record.traffic else ():
            bins = [position for position, delay in enumerate(on.most) if delay is not None]
            self._arrived_up_to[link] = bins[-1] * on.width - 1e-5 if bins else -1.0
        for message in (message for stretch in record.stretches for message in stretch.messages):
            link = (message.sender, message.receiver)
            if message.arrived is not None and message.sent > self._arrived_up_to.get(link, -1.0):
                self._arrived_up_to[link] = message.sent

    def of(self, message: Message) -> Fate:
        if message.arrived is None:
            if self._is_lost(message):
                return Fate.LOST
            return Fate.STILL_HELD if self._is_held(message) else Fate.ON_ITS_WAY
        held = self._is_held(message)
        if self._is_unheard(message, message.arrived, held):
            return Fate.UNHEARD
        return Fate.HELD if held else Fate.DELIVERED

    def _is_lost(self, message: Message) -> bool:
        link, sent = (message.sender, message.receiver), message.sent
        since, _, behaviour = self._plan.timelines[link].rule_at(sent)
        cut = behaviour.loss_at(sent - since) == 1 or self._path(link, sent) == "cut"
        return cut or sent < self._arrived_up_to.get(link, -1.0)

    def _is_unheard(self, message: Message, arrived: float, held: bool) -> bool:
        """An adversary may crash a host at the very instant, in answer to what this message made it do."""
        if message.number in self._read or self._plan.down_since(message.receiver, arrived) is None:
            return False
        turn = self._turns.of_arrival(arrived, message.receiver, held)
        return self._crash_turns.get((arrived, message.receiver), 0) <= turn

    def _is_held(self, message: Message) -> bool:
        link, sent, arrived = (message.sender, message.receiver), message.sent, message.arrived
        since, _, behaviour = self._plan.timelines[link].rule_at(sent)
        until, stalls = self._end if arrived is None else arrived, self._stalls[link]
        position = bisect_left(stalls, (until, math.inf))
        stalled = position > 0 and stalls[position - 1][1] > (until if arrived is None else sent) - 1e-9
        # A hold that ended before the message was due has done nothing to it.
        is_late = until > sent + behaviour.delay_at(sent - since) + behaviour.spread + HELD_FROM
        return behaviour.holds_at(sent - since) or (stalled and is_late) or self._path(link, sent) == "held"

    def _path(self, link: Link, t: float) -> str:
        return self._paths.at(link, t)[1].kind if self._paths else ""
