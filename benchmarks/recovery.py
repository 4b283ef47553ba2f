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
TIMELY = {  # among other links, each holds a member with h3 and one without
    "star": ["h1 -> *"],
    "tree": ["h1 -> h2 -> h3", "h2 -> h4"],
    "ring": ["h1 -> h2 -> h3 -> h4 -> h1", "h2 -> h4"],
    "sc": ["h1 -> h2 -> h3 -> h4 -> h1", "h2 -> h4"],
    "bic": ["h1 <-> h2 <-> h3 <-> h4 <-> h1", "h2 <-> h4"],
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
    """h3 is away for the second half of the uptime. The heartbeats from its restart until all is settled."""
    links = [Rule("* -> *", others), *(Rule(match, Timely()) for match in TIMELY[family])]
    lives = {"h3": [Life(stop=uptime / 2), Life(start=uptime, reading=uptime * goes_on)]}
    result = simulate(lives, hosts=4, family=family, links=links, duration=uptime + 20, settle=5, **keys)
    # In STAR and TREE nobody hears h3 until a link opens. The answers to that count against efficiency.
    excused = "efficiency" if family in ("star", "tree") else None
    settled = all(check.holds for name, check in result.properties.items() if name != excused)
    return max((result.converged_s or 0) - uptime, 0) / 0.1 if settled else math.inf


def figures() -> Iterator[Figure]:
    for loss in LOSSES:
        yield from _by_uptime(
            f"Crash behind links that lose {loss}",
            partial(behind_loss, loss),
            0 if loss == RANDOM else TARGET,
        )
    for others, goes_on in product((Wild(), Lagging()), (True, False)):
        what = f"Restart among {others.kind} links, with a clock that {'goes on' if goes_on else 'is reset'}"
        yield from _by_uptime(what, partial(rejoined, others, goes_on), TARGET)


def _by_uptime(what: str, measure: Callable[..., float], limit: int) -> Iterator[Figure]:
    for name, family in EXTRACTIONS:
        beats = [measure(uptime, algorithm=name, family=family) for uptime in UPTIMES]
        measured = f"{', '.join(f'{n:.1f}' for n in beats)} heartbeats, after {UPTIMES} s"
        met = not limit or max(beats) <= limit
        yield Figure(f"{what}: `{name}`, {family.upper()}", measured, str(limit or ""), met)
