"""Which switches there are, and which of them are connected."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from ..errors import BadInput
from ..graph import Link

MAX_SWITCHES, MAX_CONNECTIONS = 1000, 3000
UNKNOWN_DELAY = 0.001
EARTH_RADIUS_KM, KM_A_SECOND = 6371.0, 200_000.0  # light in fibre

Place = tuple[float, float]  # latitude and longitude, in degrees


@dataclass(frozen=True)
class Layout:
    switches: tuple[str, ...]
    connections: tuple[Link, ...]  # each once, though it has a cable each way
    places: Mapping[str, Place]
    notes: tuple[str, ...] = ()
    delays: tuple[tuple[str, str, float], ...] = ()  # of the cables whose ends' places do not give it
    hostless: tuple[str, ...] = ()  # the switches that a count of hosts leaves out

    def __post_init__(self) -> None:
        for what, some, most in (
            ("switches", self.switches, MAX_SWITCHES),
            ("cables", self.connections, MAX_CONNECTIONS),
        ):
            if len(some) > most:
                raise BadInput(f"has {len(some):,} {what}, and the limit is {most:,}. Use a part of it.")

    def __hash__(self) -> int:
        return hash(self.connections)

    @property
    def cables(self) -> list[Link]:
        return [cable for a, b in self.connections for cable in ((a, b), (b, a))]

    def neighbours(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {switch: [] for switch in self.switches}
        for a, b in self.cables:
            found[a].append(b)
        return found

    def parts(self) -> list[list[str]]:
        """The groups of switches that cables join, the largest first."""
        neighbours, parts, seen = self.neighbours(), [], set[str]()
        for first in (switch for switch in self.switches if switch not in seen):
            seen.add(first)
            parts.append(part := [first])
            for switch in part:
                part += (fresh := [other for other in neighbours[switch] if other not in seen])
                seen.update(fresh)
        return sorted(parts, key=len, reverse=True)

    def delay_of(self, cable: Link) -> float:
        if cable in self._delays or not all(end in self.places for end in cable):
            return self._delays.get(cable, UNKNOWN_DELAY)
        return round(fibre_time(self.places[cable[0]], self.places[cable[1]]), 6)

    @cached_property
    def _delays(self) -> dict[Link, float]:
        return {(a, b): delay for a, b, delay in self.delays}

    def to_json(self) -> dict[str, Any]:
        data = {field.name: getattr(self, field.name) for field in fields(self)}
        return {key: value for key, value in data.items() if value or key not in ("delays", "hostless")}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Layout":
        return cls(
            tuple(data["switches"]),
            tuple((a, b) for a, b in data["connections"]),
            {switch: (north, east) for switch, (north, east) in data["places"].items()},
            tuple(data["notes"]),
            tuple((a, b, delay) for a, b, delay in data.get("delays", ())),
            tuple(data.get("hostless", ())),
        )


def fibre_time(one: Place, other: Place) -> float:
    """Along the great circle, by the haversine formula."""
    (north_a, east_a), (north_b, east_b) = (map(math.radians, place) for place in (one, other))
    across = math.cos(north_a) * math.cos(north_b) * math.sin((east_b - east_a) / 2) ** 2
    angle = 2 * math.asin(min(math.sqrt(math.sin((north_b - north_a) / 2) ** 2 + across), 1.0))
    return angle * EARTH_RADIUS_KM / KM_A_SECOND


def connections_of(cables: Iterable[Link]) -> tuple[Link, ...]:
    """Each pair of switches once, whichever way round and however often it is given."""
    return tuple({frozenset(cable): cable for cable in cables}.values())


def some(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")
