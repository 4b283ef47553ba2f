"""Recovery against uptime, in every family: from a crash on lossy links, and from a restart."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

from timelinet import Cut, Lagging, Rule, Timely, Wild
from timelinet.model.links import Behaviour

from .machines import Life, simulate
from .measuring import Figure
from .uptime import BOTH, noticed

UPTIMES = (10, 100, 1000)
TARGET = 20  # heartbeats
RANDOM = "half, at random"  # for comparison, so it has no target
LOSSY = "* -> *"
LOSSES = {
    RANDOM: Rule(LOSSY, Timely(loss=0.5), at=0.05),
    "every other heartbeat": Rule(LOSSY, Cut(), at=0.05, length=0.1, every=0.2),
    "two in three": Rule(LOSSY, Cut(), at=0.05, length=0.2, every=0.3),
    "one in ten": Rule(LOSSY, Cut(), at=0.05, length=0.1, every=1),
    "bursts of five, each 2 s": Rule(LOSSY, Cut(), at=0.05, length=0.5, every=2),
}
RING = "h4 -> h3 -> h2 -> h1 -> h4"  # not in the order that a restarted host guesses
TIMELY = {  # among other links, each holds a member with h1, and one without
    "star": ["h4 -> *"],
    "tree": ["h4 -> h3 -> h2 -> h1"],
    "ring": [RING, "h2 -> h4"],
    "sc": [RING, "h2 -> h4"],
    "bic": [RING.replace("->", "<->"), "h2 <-> h4"],
    "complete": ["* -> *"],
}
EXTRACTIONS = [*product(BOTH, TIMELY), ("dense", "sc")]


def behind_loss(loss: str, uptime: float, **keys: Any) -> float:
    """The heartbeats until a crash is noticed. The leader dies, since a leaf is missed by nobody.

    Then the loss ends, since a cut that goes on repeating would leave the judge no timely link.
    """
    leader = simulate(hosts=4, links=[LOSSES[loss]], duration=uptime, settle=1, **keys).hosts["h1"].leader
    links = [LOSSES[loss], Rule("* -> *", Timely(), at=uptime + 0.2)]
    return noticed(leader or "h1", uptime, links=links, patience=200, **keys)


def rejoined(others: Behaviour, goes_on: bool, uptime: float, family: str, **keys: Any) -> float:
    """The most heartbeats from a restart until all is settled, for a long absence and two short ones.

    h1 is the root where all can be. The run goes on until the other links have brought what they held back.
    """
    links = [Rule("* -> *", others), *(Rule(match, Timely()) for match in TIMELY[family])]
    keys |= {"hosts": 4, "family": family, "links": links, "duration": 1.3 * uptime + 10, "settle": 5}
    times = []
    for host, away in (("h1", uptime / 2), ("h1", 2), ("h2", 0.3)):
        lives = {host: [Life(stop=uptime - away), Life(start=uptime, reading=uptime * goes_on)]}
        result = simulate(lives, **keys)
        times.append(((result.converged_s or 0) - uptime) / 0.1 if result.verdict == "pass" else math.inf)
    return max(0, *times)


def figures() -> Iterator[Figure]:
    for loss in LOSSES:
        beats = [_by_uptime(partial(behind_loss, loss), *extraction) for extraction in EXTRACTIONS]
        yield _worst(f"A crash behind links that lose {loss}", beats, 0 if loss == RANDOM else TARGET)
    for name, family in EXTRACTIONS:
        cases = product((Wild(), Lagging()), (True, False))
        beats = [_by_uptime(partial(rejoined, *case), name, family) for case in cases]
        yield _worst(f"A restart, `{name}` on {family.upper()}", beats, TARGET)


def _by_uptime(measure: Callable[..., float], name: str, family: str) -> list[float]:
    return [measure(uptime, algorithm=name, family=family) for uptime in UPTIMES]


def _worst(what: str, beats: list[list[float]], limit: int) -> Figure:
    worst = [max(column) for column in zip(*beats, strict=True)]
    measured = ", ".join(f"{n:,.1f}" if n < math.inf else "never" for n in worst)
    return Figure(what, measured, str(limit or ""), not limit or max(worst) <= limit)
