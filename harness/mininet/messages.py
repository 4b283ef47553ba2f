"""What the caller and the testbed tell each other, besides faults and what the hosts post."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...model.goals.own import Entry
from ...model.scenario import Scenario
from ...model.stretches import Timer
from ...topo.ports import Port
from ..options import Options

# To the testbed


@dataclass(frozen=True)
class Build:
    scenario: Scenario  # without its adversary
    options: Options
    rights: dict[str, Any]  # Popen's arguments for what runs as the user
    group: int  # marks this run's datagrams
    inputs: Sequence[Entry] = ()  # of a user's goal, whose code the testbed never runs


@dataclass(frozen=True)
class Start:
    origin: float  # when the hosts start, by time.monotonic()


@dataclass(frozen=True)
class TimeZero:
    """Comes with Start, or when the warm-up is over."""

    zero: float  # by time.monotonic()


@dataclass(frozen=True)
class Audited:
    """How far the audit has come, so that programs that send in bulk do not outrun it."""

    until: float  # by time.monotonic()


@dataclass(frozen=True)
class Proceed:
    """The event of a RoleDue has been dealt with."""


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


# To the caller


@dataclass(frozen=True)
class Waiting:
    """A step of the start begins."""

    what: str


@dataclass(frozen=True)
class Ready:
    """The sockets of the audit's taps follow."""

    shaper: str
    datapath: str
    ports: Sequence[Port]
    veths_keep_order: bool


@dataclass(frozen=True)
class RanOut:
    timers: Sequence[Timer]


@dataclass(frozen=True)
class RoleDue:
    """The schedule has come to `@leader` or `@crashed`, and waits for the caller to name the host."""


@dataclass(frozen=True)
class Killed:
    """To a crash or restart from the caller: all that the old process had to say has been sent."""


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
