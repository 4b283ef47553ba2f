"""The operations of a store's history that cannot be ordered, each with its client and its times."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..judge import Result
from ..judge.linearizability import check
from ..judge.linearizability.words import MOST_SHOWN
from ..model.events import Call, Event
from ..model.goals.kv.operations import MISMATCH, Operation, operations, spelled


@dataclass(frozen=True)
class Unordered:
    operation: Operation
    asked: Call
    answered: Call | None  # None if its outcome is unknown
    is_blamed: bool  # the one that the verdict names

    def is_update_before(self, other: "Unordered") -> bool:
        """By the lines of the history, since a warm-up has no times."""
        ended = self.operation.completed if self.answered and self.answered.is_update else None
        return ended is not None and ended < other.operation.invoked

    def is_in(self, events: Sequence[Event], answer_only: bool = False) -> bool:
        """By identity, as equal calls may come at one instant."""
        return any(event is self.answered or (event is self.asked and not answer_only) for event in events)

    @property
    def deed(self) -> str:
        op = self.operation
        if op.f == MISMATCH:
            return f"cas refused: not {spelled(op.value, 24)}"
        if op.f == "cas":
            return f"cas {spelled(op.value[0], 24)}→{spelled(op.value[1], 24)}"
        return f"{op.f} {spelled(op.value, 24)}"

    @property
    def label(self) -> str:
        return f"key {spelled(self.operation.key, 16)}: {self.deed}"


def unordered(result: Result) -> list[Unordered]:
    """In order of time. A result has them only in words, so the check is made again: it always ends alike."""
    if not any(found.operations for found in result.properties.values()):
        return []
    calls = result.record.of_type(Call)
    finding = check(operations(call.entry for call in calls))
    last = finding.operations[-MOST_SHOWN:]
    return [
        Unordered(
            op,
            calls[op.invoked - 1],
            calls[op.completed - 1] if op.completed and op.outcome == "ok" else None,
            op is finding.blamed,
        )
        for op in finding.operations
        if op is finding.blamed or op in last
    ]
