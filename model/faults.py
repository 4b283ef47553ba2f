"""What can be done to a running network: change links; crash, pause or restart a host."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import lru_cache
from re import split
from typing import Any, Protocol

from .errors import BadInput, quote, unknown
from .graph import Link
from .links import Behaviour, Cut, Held, Lagging, Matrix, Timely, Wild
from .text import tidy
from .trace import Trace
from .units import seconds, show_time

# In a fault, these stand for a host that only the run can name. A host of that very name comes first.
LEADER, CRASHED = "@leader", "@crashed"
SHORTEST_CYCLE = 0.01
KINDS: dict[str, type[Behaviour]] = {k.kind: k for k in (Timely, Wild, Lagging, Held, Cut, Matrix, Trace)}


def known_host(name: str, hosts: Sequence[str], key: str) -> str:
    if name not in hosts:
        raise BadInput(unknown("host", name, hosts), key)
    return name


@lru_cache(maxsize=1024)
def match_parts(match: str) -> tuple[tuple[str, str, str], ...]:
    """Each arrow of a `match`, between its two ends."""
    parts = [part.strip() for part in split(r"(<->|->)", match)]
    if len(parts) < 3 or not all(parts):
        remedy = 'Write it like "h1 -> h2", "h1 <-> h2" or "* -> *".'
        raise BadInput(f"cannot read {quote(match)}. {remedy}", "match")
    return tuple(zip(parts[:-1:2], parts[1::2], parts[2::2], strict=True))


@dataclass(frozen=True)
class Rule:
    """From `at` on, the links that `match` names have this behaviour.

    With a `length` it ends after so long, and the links are as they were. With `every` it then comes again.
    """

    match: str
    behaviour: Behaviour
    at: float = 0.0
    _: KW_ONLY
    length: float | None = None
    every: float | None = None
    groups: Mapping[str, Sequence[str]] = field(
        default_factory=dict, repr=False, compare=False
    )  # its scenario's

    def __post_init__(self) -> None:
        object.__setattr__(self, "at", seconds(self.at, "at"))
        if not isinstance(self.match, str):
            raise BadInput(f'{quote(self.match)} is no text. Write it like "h1 -> h2".', "match")
        if not isinstance(self.behaviour, Behaviour):
            raise BadInput(f"{quote(self.behaviour)} is no link behaviour. Give one like Wild().", "kind")
        object.__setattr__(self, "match", tidy(self.match))
        for name, key in (("length", "for"), ("every", "every")):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, seconds(value, key))
        if self.length == 0:
            raise BadInput("is zero, so the rule would never act. Lengthen it, or remove it.", "for")
        if self.every is not None and not (self.length and self.length < self.every):
            raise BadInput(
                'needs a shorter `for`, to say how long each turn lasts. Add one like for = "1s".', "every"
            )
        if self.every is not None and self.every < SHORTEST_CYCLE:
            raise BadInput(f"is too short. Give at least {show_time(SHORTEST_CYCLE)}.", "every")

    def links(self, hosts: Sequence[str]) -> list[Link]:
        """The links that `match` names: `a -> b -> c`, `a <-> b`, a group, and `*` for every host."""
        links: dict[Link, None] = {}
        for left, arrow, right in match_parts(self.match):
            senders, receivers = self._hosts_at(left, hosts), self._hosts_at(right, hosts)
            if left == right and left in hosts:
                raise BadInput(f"{quote(left)} has no link to itself. Name two different hosts.", "match")
            pairs = [(p, q) for p in senders for q in receivers if p != q]
            links.update(dict.fromkeys(pairs + [(q, p) for p, q in pairs if arrow == "<->"]))
        return list(links)

    def names_leader(self, hosts: Sequence[str]) -> bool:
        if LEADER not in self.match or LEADER in hosts or LEADER in self.groups:
            return False
        return any(LEADER in (left, right) for left, _, right in match_parts(self.match))

    def possible_links(self, hosts: Sequence[str]) -> list[Link]:
        """Those that it names, whoever leads."""
        if not self.names_leader(hosts):
            return self.links(hosts)
        if any(left == right == LEADER for left, _, right in match_parts(self.match)):
            raise BadInput(f"{quote(LEADER)} has no link to itself. Name two different hosts.", "match")
        return replace(self, groups={**self.groups, LEADER: hosts}).links(hosts)

    def led_by(self, host: str) -> "Rule":
        """With that host for `@leader`. If the rule names it too, it goes into a group, which may meet it."""
        parts = [part.strip() for part in split(r"(<->|->)", self.match)]
        name = f"{LEADER} ({host})" if host in parts else host
        match = " ".join(name if part == LEADER else part for part in parts)
        return replace(
            self, match=match, groups={**self.groups, name: (host,)} if name != host else self.groups
        )

    def __str__(self) -> str:
        length = f", for {show_time(self.length)}" if self.length else ""
        every = f" in every {show_time(self.every)}" if self.every else ""
        return f"{self.match} is {self.behaviour}{length}{every}"

    def _hosts_at(self, end: str, hosts: Sequence[str]) -> Sequence[str]:
        if end == "*":
            return hosts
        if end in hosts:
            return [end]
        if end not in self.groups:
            raise BadInput(
                unknown("host or group" if self.groups else "host", end, [*hosts, *self.groups]), "match"
            )
        return self.groups[end]


@dataclass(frozen=True)
class _HostFault:
    host: str
    at: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "host", tidy(str(self.host)))
        object.__setattr__(self, "at", seconds(self.at, "at"))


@dataclass(frozen=True)
class Crash(_HostFault):
    """The host stops, for good unless it is restarted. What it has already sent still arrives."""

    def __str__(self) -> str:
        return f"{self.host} crashes"


@dataclass(frozen=True)
class Pause(_HostFault):
    """The host takes no step for `length`, then goes on. It still counts as correct."""

    length: float

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "length", seconds(self.length, "for"))

    def __str__(self) -> str:
        return f"{self.host} pauses for {show_time(self.length)}"


@dataclass(frozen=True)
class Restart(_HostFault):
    """The host starts afresh, with only what it has stored. One that is still running is killed first."""

    def __str__(self) -> str:
        return f"{self.host} restarts"


HostFault = Crash | Pause | Restart
Fault = Rule | HostFault


class Change(Protocol):
    """A fault, a rule for cables, or cross traffic."""

    @property
    def at(self) -> float: ...


def over_at(change: Change) -> float:
    """When it last changes anything. A rule that repeats has become the links' way of life at once."""
    return change.at + (0.0 if getattr(change, "every", None) else getattr(change, "length", None) or 0.0)


def fault_to_json(fault: Fault) -> dict[str, Any]:
    if isinstance(fault, Crash):
        return {"at": fault.at, "crash": fault.host}
    if isinstance(fault, Restart):
        return {"at": fault.at, "restart": fault.host}
    if isinstance(fault, Pause):
        return {"at": fault.at, "pause": fault.host, "for": fault.length}
    unsaid = {f.name: f.default for f in fields(fault.behaviour) if f.metadata.get("seldom")}
    keys = {f.name: getattr(fault.behaviour, f.name) for f in fields(fault.behaviour)}
    keys = {key: value for key, value in keys.items() if unsaid.get(key) != value}
    keys |= {"for": fault.length, "every": fault.every}
    keys["groups"] = {name: group for name, group in fault.groups.items() if name in fault.match} or None
    given = {key: value for key, value in keys.items() if value is not None}
    return {"at": fault.at, "match": fault.match, "kind": fault.behaviour.kind, **given}


def fault_from_json(data: dict[str, Any]) -> Fault:
    if "crash" in data:
        return Crash(data["crash"], data["at"])
    if "restart" in data:
        return Restart(data["restart"], data["at"])
    if "pause" in data:
        return Pause(data["pause"], data["at"], data["for"])
    keys = {
        key: value
        for key, value in data.items()
        if key not in ("at", "match", "kind", "for", "every", "groups")
    }
    return Rule(
        data["match"],
        KINDS[data["kind"]](**keys),
        data["at"],
        length=data.get("for"),
        every=data.get("every"),
        groups=data.get("groups", {}),
    )
