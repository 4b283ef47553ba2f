"""A goal: what the hosts are to output. It says how that output is read, checked and worded."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from ..errors import quote
from ..families import Family
from ..graph import Link
from ..text import tidy
from ..words import show_hosts

V = TypeVar("V")


@dataclass(frozen=True)
class Change:
    """The hosts and links that one output gave up and took on, against the one before."""

    lost: frozenset[str] = frozenset()
    gained: frozenset[str] = frozenset()
    dropped: frozenset[Link] = frozenset()
    added: frozenset[Link] = frozenset()


class Goal(Generic[V]):
    """V is the type of its outputs."""

    name: ClassVar[str]
    noun: ClassVar[str]  # as in "each host's …"
    weakest_family: ClassVar[str | None] = None  # the default; with none, a scenario must name its family
    line_example: ClassVar[str]  # what a program prints
    output_example: ClassVar[str]  # what an algorithm outputs
    absent: ClassVar[str] = ""  # the word for a host that an output takes for dead, if one can
    names_leader: ClassVar[bool] = False
    follows_from_graph: ClassVar[bool] = True  # so that the built-in extractors can reach it
    clients: ClassVar[bool] = False  # whether hosts must answer requests
    called_by: ClassVar[str] = (
        ""  # the handler that takes what comes from outside the network, if anything does
    )
    counts_repeats: ClassVar[bool] = False  # whether each output is an event, and not a state that may change
    must_agree: ClassVar[bool] = True  # whether all correct hosts have to end on the same output

    @property
    def seeks_family(self) -> bool:
        """Whether the output is itself a member of the family, and so names links."""
        return self.weakest_family is None

    # Reading

    def from_json(self, data: object) -> V:
        """Read a line of output. Raises ValueError, saying what is wrong with it."""
        raise ValueError(f"the goal is {self.name!r}, so an output looks like {self.line_example}")

    def to_json(self, value: V) -> dict[str, Any]:
        raise NotImplementedError

    def from_algorithm(self, given: Any, me: str, hosts: Sequence[str]) -> V:
        """The output that an algorithm means by something that this goal `takes`."""
        return given

    def to_user(self, value: V) -> Any:
        """The output as an algorithm would give it, which is how an adversary sees it."""
        return value

    def leader_in(self, value: V) -> str | None:
        """Whom a host with this output follows, for `@leader`."""
        return None

    def is_blank(self, value: V) -> bool:
        """Whether it says only that the host has no answer. Hosts do not agree by having none."""
        return False

    def counts_on(self, value: V, host: str) -> bool:
        """Whether the output takes that host to be alive."""
        return False

    # Checking

    def takes(self, given: object) -> bool:
        """Whether an algorithm may output this."""
        raise NotImplementedError

    def named_hosts(self, given: Any) -> Collection[str]:
        """The hosts that an output names, or that something names which this goal `takes`."""
        raise NotImplementedError

    def unsuited(self, family: Family) -> str:
        """Why a built-in extractor cannot reach this goal on that family, or nothing if it can."""
        return ""

    def awaited(self, hosts: Sequence[str], heard: Collection[str], served: bool) -> str:
        """What a warm-up still waits for, if anything. `served` says that a client's update has succeeded."""
        silent = [host for host in hosts if host not in heard]
        return f"a first output from {show_hosts(silent, hosts)}" if silent else ""

    # Wording

    def show(self, value: V, hosts: Sequence[str], limit: int) -> str:
        """In at most about `limit` characters."""
        raise NotImplementedError

    def spell_out(self, value: V) -> str:
        """In full, to go on from a host's name."""
        raise NotImplementedError

    def show_agreement(self, value: V, hosts: Sequence[str], family: str) -> str:
        """In short, to go on from "every correct host"."""
        return self.show(value, hosts, 70)

    def difference(self, one: V, other: V) -> tuple[str, Link | None]:
        """What two hosts that hold these outputs disagree about, with the link if it is one."""
        raise NotImplementedError

    def change(self, old: V, new: V) -> Change:
        return Change()

    def marks(self, value: V) -> dict[str, Any]:
        """What a drawing shows of it: hosts as `nodes` or `suspects`, links as `edges`, or a `leader`."""
        return {}


def host_name(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"a host is named by a string, not by {quote(value)}")
    return value if value.isascii() else tidy(value)
