"""The delays of a file's cables: those that it states, and those at switches whose place it leaves out."""

import math
import re
from collections.abc import Iterable

from ...graph import Link
from ...units import SECONDS_IN
from ..layout import UNKNOWN_DELAY, Layout, Place, fibre_time

UNITS = SECONDS_IN | {"ns": 1e-9, "msec": 1e-3, "usec": 1e-6, "nanosecond": 1e-9}
UNITS |= {"microsecond": 1e-6, "millisecond": 1e-3, "second": 1.0}
_UNIT = "|".join(sorted(UNITS, key=len, reverse=True))
_KEY = re.compile(rf"(?:link|edge|prop|propagation)?[_ -]?(?:latency|delay)[_ (\[-]*(?:({_UNIT})s?)?[)\]]?")
_FIGURE = re.compile(rf"(\d+\.?\d*(?:e[-+]?\d{{1,2}})?|\.\d+) ?(?:({_UNIT})s?)?")
LONGEST = 3600.0
ROUNDS = 200

Point = tuple[float, float, float]


def is_delay(key: str) -> bool:
    return bool(_KEY.fullmatch(key.lower()))


def stated_delay(key: str, text: str, file_unit: str) -> tuple[float, bool] | None:
    """In seconds, and whether a unit was given. Without one it is ms, as in Shadow's GraphML."""
    named, figure = _KEY.fullmatch(key.lower()), _FIGURE.fullmatch(text.lower())
    if not (named and figure):
        return None
    unit = figure[2] or named[1] or file_unit
    delay = round(float(figure[1]) * UNITS.get(unit, 1e-3), 9)
    return (delay, unit in UNITS) if delay <= LONGEST else None


def unplaced_delays(layout: Layout) -> dict[Link, float]:
    """A switch without a place is put amid its neighbours, so that no way through it beats light."""
    places = {**_guessed_places(layout), **layout.places}
    cables = (c for c in layout.cables if c[0] in places and not all(end in layout.places for end in c))
    delays = {(a, b): math.ceil(fibre_time(places[a], places[b]) * 1e6 + 0.5) / 1e6 for a, b in cables}
    return {cable: delay for cable, delay in delays.items() if delay > UNKNOWN_DELAY}


def _guessed_places(layout: Layout) -> dict[str, Place]:
    neighbours, points = layout.neighbours(), {name: _point(place) for name, place in layout.places.items()}
    reached = list(points)
    for switch in reached:
        for other in (other for other in neighbours[switch] if other not in points):
            points[other] = points[switch]
            reached.append(other)
    unplaced = reached[len(layout.places) :]
    for _ in range(ROUNDS):
        for switch in unplaced:
            points[switch] = _middle(points[other] for other in neighbours[switch]) or points[switch]
    return {
        switch: (math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x)))
        for switch, (x, y, z) in ((switch, points[switch]) for switch in unplaced)
    }


def _point(place: Place) -> Point:
    north, east = map(math.radians, place)
    return math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)


def _middle(points: Iterable[Point]) -> Point | None:
    x, y, z = map(sum, zip(*points, strict=True))
    return (x / size, y / size, z / size) if (size := math.hypot(x, y, z)) > 1e-9 else None
