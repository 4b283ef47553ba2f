"""What became of a message."""

import math
from bisect import bisect_left
from enum import IntEnum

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
        link, sent, arrived = (message.sender, message.receiver), message.sent, message.arrived
        since, _, behaviour = self._plan.timelines[link].rule_at(sent)
        path = self._paths.at(link, sent)[1].kind if self._paths else ""
        cut = behaviour.loss_at(sent - since) == 1 or path == "cut"
        if arrived is None and (cut or sent < self._arrived_up_to.get(link, -1.0)):
            return Fate.LOST
        if arrived is not None and self._plan.down_since(message.receiver, arrived) is not None:
            return Fate.UNHEARD
        until, stalls = self._end if arrived is None else arrived, self._stalls[link]
        position = bisect_left(stalls, (until, math.inf))
        held = (
            behaviour.holds_at(sent - since)
            or path == "held"
            or (
                position > 0
                and stalls[position - 1][1] > (until if arrived is None else sent) - 1e-9
                and until > sent + behaviour.delay_at(sent - since) + behaviour.spread + HELD_FROM
            )
        )
        if arrived is None:
            return Fate.STILL_HELD if held else Fate.ON_ITS_WAY
        return Fate.HELD if held else Fate.DELIVERED
