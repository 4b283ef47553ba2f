"""What happens during a run. Each event is one line of `events.jsonl`; `t` counts from the common start."""

from dataclasses import dataclass
from typing import Any

from .errors import quote
from .faults import Fault, fault_from_json, fault_to_json, tidy
from .graph import Graph

# An output is a graph, a leader or a set of suspects, by the scenario's goal.
Value = Graph | str | frozenset[str]


@dataclass(frozen=True, slots=True)
class Output:
    """A host's output changed."""

    t: float
    host: str
    value: Value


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
class Applied:
    """The testbed carried out a fault, asked for by the `schedule`, the `adversary` or the `prompt`."""

    t: float
    fault: Fault
    by: str = "schedule"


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


Event = Output | Accusation | Timeout | Applied | Typed | Failure | End
_TYPES = {kind.__name__.lower(): kind for kind in (Output, Accusation, Timeout, Applied, Typed, Failure, End)}
LINE_EXAMPLES = {
    "graph": '{"nodes": ["h1", "h2"], "edges": [["h1", "h2"]]}',
    "leader": '{"leader": "h1"}',
    "suspects": '{"suspects": ["h3"]}',
}


def value_to_json(value: Value) -> dict[str, Any]:
    if isinstance(value, Graph):
        return value.to_json()
    return {"leader": value} if isinstance(value, str) else {"suspects": sorted(value)}


def value_from_json(data: object, goal: str) -> Value:
    """Read an output line of the given goal. Raises ValueError, saying what is wrong with it."""
    match goal, data:
        case "graph", {"nodes": list(nodes), "edges": list(edges)} if all(
            isinstance(edge, list) and len(edge) == 2 for edge in edges
        ):
            return Graph(map(_name, nodes), (map(_name, edge) for edge in edges))
        case "leader", {"leader": leader}:
            return _name(leader)
        case "suspects", {"suspects": list(suspects)}:
            return frozenset(map(_name, suspects))
    raise ValueError(f"the goal is {goal!r}, so an output looks like {LINE_EXAMPLES[goal]}")


def named_hosts(value: Value) -> frozenset[str]:
    if isinstance(value, Graph):
        return value.nodes
    return frozenset([value]) if isinstance(value, str) else value


def event_to_json(event: Event) -> dict[str, Any]:
    data = {"t": round(event.t, 6), "event": type(event).__name__.lower()}
    if isinstance(event, Output):
        return {**data, "host": event.host, **value_to_json(event.value)}
    if isinstance(event, Applied):
        return {**data, "by": event.by, "fault": fault_to_json(event.fault)}
    return data | {key: getattr(event, key) for key in event.__slots__ if key != "t"}


def event_from_json(data: dict[str, Any]) -> Event:
    kind = _TYPES[data["event"]]
    if kind is Output:
        goal = "graph" if "nodes" in data else "leader" if "leader" in data else "suspects"
        return Output(data["t"], data["host"], value_from_json(data, goal))
    if kind is Applied:
        return Applied(data["t"], fault_from_json(data["fault"]), data["by"])
    return kind(**{key: value for key, value in data.items() if key != "event"})


def _name(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"a host is named by a string, not by {quote(value)}")
    return value if value.isascii() else tidy(value)
