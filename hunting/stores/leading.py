"""Tells who leads a store, from its outputs or from the look of its messages alone."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from ...harness.sim.engine import Delivery
from ...harness.state import RunState

OFTEN = 3  # times that a leader sends its sign to each peer, while it is watched
_DIGITS = re.compile(r"\d+")


class Signs(NamedTuple):
    """What on a calm network one host alone keeps sending to all others."""

    shapes: frozenset[Hashable] = frozenset()
    gap: float = math.inf  # a host that has sent none for so long has stopped leading


def shape_of(message: Any, hosts: Sequence[str]) -> Hashable:
    """A message's keys and words, without what it carries."""
    if isinstance(message, bytes):
        message = json.loads(message)["body"]
    if isinstance(message, str):
        return _DIGITS.sub("", message[:20]).partition(" ")[0]
    parts = message.values() if isinstance(message, dict) else message if isinstance(message, list) else ()
    word = next((part for part in parts if type(part) is str and part not in hosts), "")
    return tuple(message) if isinstance(message, dict) else min(len(parts), 8), _DIGITS.sub("", word[:20])


def signs_in(sent: Sequence[Delivery], hosts: Sequence[str]) -> Signs:
    times = defaultdict[tuple[Hashable, str], dict[str, list[float]]](lambda: defaultdict(list))
    for delivery in sent:
        times[shape_of(delivery.message, hosts), delivery.sender][delivery.receiver].append(delivery.sent)
    senders = defaultdict[Hashable, list[str]](list)
    for (shape, sender), to in times.items():
        senders[shape] += [sender] * (len(to) == len(hosts) - 1)
    signs = {
        (shape, some[0])
        for shape, some in senders.items()
        if len(some) == 1 and min(map(len, times[shape, some[0]].values())) >= OFTEN
    }
    moments = sorted(time for sign in signs for some in times[sign].values() for time in some)
    gap = max((later - earlier for earlier, later in pairwise(moments)), default=math.inf)
    return Signs(frozenset(shape for shape, _ in signs), 2 * gap)


class Leading:
    """`host` is the last that took the lead. One that was deposed may not know yet, and is no news."""

    def __init__(self, signs: Signs, state: RunState) -> None:
        self._signs, self._state, self.host = signs, state, None
        self._signed = dict.fromkeys(state.scenario.hosts, -math.inf)
        self._claims = set[str]()

    def takes_over_by(self, delivery: Delivery) -> bool:
        if (
            not self._signs.shapes
            or shape_of(delivery.message, self._state.scenario.hosts) not in self._signs.shapes
        ):
            return False
        last, self._signed[delivery.sender] = self._signed[delivery.sender], delivery.sent
        return delivery.sent - last > self._signs.gap and self._goes_to(delivery.sender)

    def has_a_new_claim(self) -> bool:
        before, self._claims = (
            self._claims,
            {host for host, named in self._state.as_given.items() if named == host},
        )
        return bool(fresh := self._claims - before) and self._goes_to(max(fresh))

    def _goes_to(self, host: str) -> bool:
        is_new, self.host = host != self.host, host
        return is_new
