"""What happens during a run. Each event is one line of `events.jsonl`; `t` counts from the common start."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .faults import Fault, fault_from_json, fault_to_json
from .goals import Goal, Value


class Trigger(NamedTuple):
    """The step in which an output changed. Its times are lengths, which are the same on every clock."""

    on: str  # start, heartbeat, message, timer, request or input
    text: str = ""  # what came, or the timer's name
    sender: str | None = None  # of the message; for a timer, of the message on which it was set
    age: float | None = None  # of the timer
    silent: str | None = None  # a peer that the output gave up
    silence: float | None = None  # since that peer's last message, if there was one


@dataclass(frozen=True, slots=True)
class Output:
    """A host's output changed."""

    t: float
    host: str
    value: Value
    trigger: Trigger | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Accusation:
    """`host` blamed the link from `peer` after `silence`; without a peer, a graph that left `host` out."""

    t: float
    host: str
    peer: str | None = None
    silence: float | None = None


@dataclass(frozen=True, slots=True)
class Timeout:
    """From now on `host` accuses the link from `peer` when it is `timeout` slower than at its best."""

    t: float
    host: str
    peer: str | None  # None stands for every peer
    timeout: float


@dataclass(frozen=True, slots=True)
class Routes:
    """The router of `host` changed its mind. A host that `via` gives no next hop for is reached directly."""

    t: float
    host: str
    via: dict[str, str]
    doubts: list[str]  # the senders whose link to `host` is not in its graph


@dataclass(frozen=True, slots=True)
class Call:
    """The client of `host` made a request, or learnt its outcome. The words are in goals/kv/operations.py."""

    t: float
    host: str
    process: int
    type: str
    f: str
    key: Any
    value: Any
    mismatch: bool = False  # a cas failed because, the store says, the key did not hold `from`

    @property
    def entry(self) -> dict[str, Any]:
        """Its line in `history.jsonl`."""
        words = {name: getattr(self, name) for name in ("process", "type", "f", "key", "value", "host")}
        return words | {"t": round(self.t, 6)} | ({"mismatch": True} if self.mismatch else {})

    @property
    def is_update(self) -> bool:
        """Whether it tells of a write or cas that succeeded."""
        return self.type == "ok" and self.f != "read"


@dataclass(frozen=True, slots=True)
class Input:
    """`host` was given one of the inputs of a user's goal."""

    t: float
    host: str
    value: Any


@dataclass(frozen=True, slots=True)
class Applied:
    """The testbed carried out a fault, asked for by the `schedule`, the `adversary` or the `prompt`."""

    t: float
    fault: Fault
    by: str = "schedule"
    role: str = ""  # `@leader` or `@crashed`, if the schedule named the host so


@dataclass(frozen=True, slots=True)
class Typed:
    """A line typed at the Mininet prompt."""

    t: float
    line: str


@dataclass(frozen=True, slots=True)
class Failure:
    """A host's code went wrong. `detail` holds the traceback or the offending line."""

    t: float
    host: str
    why: str
    detail: str = ""


@dataclass(frozen=True, slots=True)
class End:
    """The run stopped. `why` is empty if it ran its course."""

    t: float
    why: str = ""


Event = Output | Accusation | Timeout | Routes | Call | Input | Applied | Typed | Failure | End
_TYPES = {
    kind.__name__.lower(): kind
    for kind in (Output, Accusation, Timeout, Routes, Call, Input, Applied, Typed, Failure, End)
}


def event_to_json(event: Event, goal: Goal[Any]) -> dict[str, Any]:
    data = {"t": round(event.t, 6), "event": type(event).__name__.lower()}
    if isinstance(event, Output):
        data |= {"host": event.host, **goal.to_json(event.value)}
        if event.trigger:
            data["trigger"] = {key: part for key, part in event.trigger._asdict().items() if part is not None}
        return data
    if isinstance(event, Applied):
        return {**data, "by": event.by, "fault": fault_to_json(event.fault)} | (
            {"role": event.role} if event.role else {}
        )
    unsaid = ("t",) if getattr(event, "mismatch", False) else ("t", "mismatch")
    return data | {key: getattr(event, key) for key in event.__slots__ if key not in unsaid}


def event_from_json(data: dict[str, Any], goal: Goal[Any]) -> Event:
    kind = _TYPES[data["event"]]
    if kind is Output:
        trigger = Trigger(**data["trigger"]) if "trigger" in data else None
        return Output(data["t"], data["host"], goal.from_json(data), trigger)
    if kind is Applied:
        return Applied(data["t"], fault_from_json(data["fault"]), data["by"], data.get("role", ""))
    return kind(**{key: value for key, value in data.items() if key != "event"})
