"""Ω: in the end, all correct hosts follow the same correct host."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from .. import detectors
from ..families import Family
from ..graph import Graph, Link
from .goal import Change, Goal, host_name


@dataclass(frozen=True, slots=True)
class NoLeader:
    """A host says that it follows nobody. That is an output, and None stands for having given none."""

    def __str__(self) -> str:
        return "nobody"


Leader = str | NoLeader


class Following(Goal[Leader]):
    """A goal under which a host's output is whom it follows."""

    noun = "leader"
    weakest_family = "tree"
    output_example = "a host's name, or None"
    names_leader = True

    def from_json(self, data: object) -> Leader:
        match data:
            case {"leader": leader}:
                return NoLeader() if leader is None else host_name(leader)
        return super().from_json(data)

    def to_json(self, value: Leader) -> dict[str, Any]:
        return {"leader": self.leader_in(value)}

    def from_algorithm(self, given: Graph | str | None, me: str, hosts: Sequence[str]) -> Leader:
        if given is None:
            return NoLeader()
        return (detectors.leader(given) or me) if isinstance(given, Graph) else given

    def to_user(self, value: Leader) -> str | None:
        return self.leader_in(value)

    def leader_in(self, value: Leader) -> str | None:
        return value if isinstance(value, str) else None

    def is_blank(self, value: Leader) -> bool:
        return isinstance(value, NoLeader)

    def counts_on(self, value: Leader, host: str) -> bool:
        return value == host

    def takes(self, given: object) -> bool:
        return isinstance(given, Graph | str | None)

    def named_hosts(self, given: Graph | Leader | None) -> Collection[str]:
        return given.nodes if isinstance(given, Graph) else _named(given)

    def show(self, value: Leader, hosts: Sequence[str], limit: int) -> str:
        return f"leader {value}" if isinstance(value, str) else "no leader"

    def spell_out(self, value: Leader) -> str:
        return f"follows {value}"

    def show_agreement(self, value: Leader, hosts: Sequence[str], family: str) -> str:
        return self.spell_out(value)

    def difference(self, one: Leader, other: Leader) -> tuple[str, Link | None]:
        return f"the leader ({one} against {other})", None

    def change(self, old: Leader, new: Leader) -> Change:
        return Change(_named(old), _named(new))

    def marks(self, value: Leader) -> dict[str, Any]:
        return {"leader": value} if isinstance(value, str) else {}


class LeaderGoal(Following):
    name = "leader"
    line_example = '{"leader": "h1"}'

    def unsuited(self, family: Family) -> str:
        return (
            ""
            if family.rooted
            else f"graphs in {family.name} have no root to be the leader. Use star or tree."
        )


def _named(leader: Leader | None) -> frozenset[str]:
    return frozenset([leader] if isinstance(leader, str) else [])
