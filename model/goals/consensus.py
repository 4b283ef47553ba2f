"""Consensus: each host proposes a value, and all correct hosts decide the same one of them."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

from ..errors import BadInput, quote, typed
from ..graph import Link
from ..words import count
from .goal import Goal

MAX_PROPOSAL = 200


@dataclass(frozen=True, slots=True)
class Decision:
    """With no value, the host says that it has not decided."""

    value: str | None


def proposal_of(host: str, hosts: Sequence[str], seed: int) -> str:
    """It shows a reader whose it is, and yet another host can learn it only from a packet."""
    return f"h{hosts.index(host) + 1}-{Random(f'proposal {seed} {host}').getrandbits(32):08x}"


def checked_proposals(given: object, hosts: Sequence[str], goal: str) -> tuple[str, ...]:
    """What a scenario's `proposals` key stands for."""
    if goal != ConsensusGoal.name:
        raise BadInput(
            'has a meaning only with goal = "consensus". Add that, or remove the key.', "proposals"
        )
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise BadInput(f'{quote(given)} is no list. Write it like ["red", "blue", "red"].', "proposals")
    proposals = tuple(typed(proposal, str, "proposals") for proposal in given)
    if len(proposals) != len(hosts):
        problem = f"has {len(proposals):,} for {count(len(hosts), 'host')}"
        raise BadInput(f"{problem}. Give one for each, in their order.", "proposals")
    for odd in (text for text in proposals if not (0 < len(text) <= MAX_PROPOSAL and text.isprintable())):
        raise BadInput(
            f"{quote(odd)} cannot be used. Give 1 to {MAX_PROPOSAL} printable characters.", "proposals"
        )
    return proposals


class ConsensusGoal(Goal[Decision]):
    name = "consensus"
    noun = "decision"
    weakest_family = "tree"
    line_example = '{"decided": "h1-5c0ffee5"}'
    output_example = "the text that some host proposed, such as self.proposal"
    follows_from_graph = False

    def from_json(self, data: object) -> Decision:
        match data:
            case {"decided": str() | None as value}:
                return Decision(value)
            case {"decided": other}:
                raise ValueError(f"a proposal is a string, so {json.dumps(other)[:80]} is none")
        return super().from_json(data)

    def to_json(self, value: Decision) -> dict[str, Any]:
        return {"decided": value.value}

    def from_algorithm(self, given: str | None, me: str, hosts: Sequence[str]) -> Decision:
        return Decision(None if given is None else str.__str__(given))  # a subclass could equal anything

    def to_user(self, value: Decision) -> str | None:
        return value.value

    def is_blank(self, value: Decision) -> bool:
        return value.value is None

    def takes(self, given: object) -> bool:
        return isinstance(given, str | None)

    def named_hosts(self, given: object) -> Collection[str]:
        return ()

    def show(self, value: Decision, hosts: Sequence[str], limit: int) -> str:
        return "undecided" if value.value is None else f"decided {quote(value.value, max(limit - 8, 16))}"

    def spell_out(self, value: Decision) -> str:
        return "has not decided" if value.value is None else f"has decided {quote(value.value, 200)}"

    def show_agreement(self, value: Decision, hosts: Sequence[str], family: str) -> str:
        return self.spell_out(value)

    def difference(self, one: Decision, other: Decision) -> tuple[str, Link | None]:
        return f"the decision ({quote(one.value)} against {quote(other.value)})", None
