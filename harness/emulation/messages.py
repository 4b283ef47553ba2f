"""What the session and the stage tell each other, besides faults (inwards) and events (outwards)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...model.scenario import Scenario
from ...topo.shaper import Port
from ..options import Options


def tolerance(scenario: Scenario) -> float:
    """Lateness that is harmless: sender, link and receiver may each add this, and stay under the
    1.25 heartbeats at which `fast` and `lean` accuse a link."""
    return 0.4 * scenario.heartbeat


# To the stage


@dataclass(frozen=True)
class Build:
    scenario: Scenario  # without its adversary
    options: Options
    rights: dict[str, Any]  # Popen's arguments for what runs as the user
    group: int  # marks this run's datagrams


@dataclass(frozen=True)
class Start:
    origin: float  # by time.monotonic()


@dataclass(frozen=True)
class Finish:
    at: float


@dataclass(frozen=True)
class Answer:
    """To a Request."""

    text: str


@dataclass(frozen=True)
class Interrupt:
    """Ctrl-C, while the prompt is open."""


# To the session


@dataclass(frozen=True)
class Ready:
    """The capture socket follows."""

    shaper: str
    datapath: str
    ports: Sequence[Port]


@dataclass(frozen=True)
class Printed:
    host: str
    text: str


@dataclass(frozen=True)
class Hiccup:
    """From `t` on, for `length`, something was late or lost through the testbed's fault."""

    t: float
    length: float
    what: str


@dataclass(frozen=True)
class Pulse:
    """Sent twice a second, so that a run that is cut short has figures too."""

    resources: dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Request:
    """A command from the prompt that needs the record."""

    command: str
    arguments: str


@dataclass(frozen=True)
class Done:
    dropped: dict[str, int]  # per host: datagrams lost between its agent and the wire, where no capture sees


@dataclass(frozen=True)
class Broken:
    why: str
