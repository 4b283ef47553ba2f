"""One key's operations as the search needs them, and the parts of them that can be judged alone."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from ...model.goals.kv.operations import MISMATCH, Operation, identity

# Values are numbered from 1.
NOTHING = 0  # what a write needs, and what a read gives
NULL = 1  # the value at the start
FOR_EVER = 1 << 62
UNASKED = object()


class Step(NamedTuple):
    """An operation. It takes effect at one moment between `start` and `end`."""

    start: int
    end: int  # FOR_EVER if its outcome is unknown
    needs: int  # ~v if it needs any value but v
    gives: int


class Excerpt(NamedTuple):
    """Steps that must be ordered, among others that may take effect or not."""

    required: Sequence[Step]
    optional: Sequence[Step]
    first_values: set[int]


class Register:
    def __init__(self, operations: Sequence[Operation], initial: Any = None) -> None:
        asked = {identity(op.value[0] if op.f == "cas" else op.value) for op in operations if op.f != "write"}
        numbers: dict[Hashable, int] = defaultdict(lambda: len(numbers) + 1, {identity(initial): NULL})
        self.operation: dict[Step, Operation] = {}
        self.givers: dict[int, list[Step]] = defaultdict(list)
        for op in operations:
            certain = op.outcome == "ok"
            if op.outcome == "fail" or (op.f == "read" and not certain):
                continue
            values = [numbers[identity(value)] for value in (op.value if op.f == "cas" else [op.value])]
            needs, gives = NOTHING if op.f == "write" else values[0], values[-1]
            if op.f == MISMATCH:
                needs, gives = ~needs, NOTHING
            elif op.f == "read" or needs == gives:
                gives = NOTHING
            elif not certain and identity(op.value[1] if op.f == "cas" else op.value) not in asked:
                gives = numbers[UNASKED]  # of use to a mismatch alone, for which any such value will do
            step = Step(op.invoked, op.completed if certain and op.completed else FOR_EVER, needs, gives)
            self.operation[step] = op
            if gives:
                self.givers[gives].append(step)
        self.certain = [step for step in self.operation if step.end != FOR_EVER]

    def excerpt(self, required: Sequence[Step]) -> Excerpt:
        """Assume nothing of the other steps. If `required` still has no order, the whole history has none."""
        start, end = min(step.start for step in required), max(step.end for step in required)
        optional, first_values, known = [], {NULL}, set(required)
        wanted = sorted({step.needs for step in required})
        if wanted[0] < NOTHING:  # any value may be the other one
            wanted = sorted(self.givers)
        seen = set(wanted)
        for value in wanted:
            for step in self.givers.get(value, ()):
                if step.start < start:
                    first_values.add(value)
                if step.start < end and step.end > start and step not in known:
                    optional.append(step)
                    if step.needs not in seen:
                        seen.add(step.needs)
                        wanted.append(step.needs)
        return Excerpt(required, optional, first_values)

    def whole(self) -> Excerpt:
        return self.excerpt(self.certain)._replace(first_values={NULL})
