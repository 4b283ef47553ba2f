"""Whether a key-value history is linearizable. Keys are independent, so each is judged as one register.

Values that repeat make the search hard, and also blunt: with few values, the requests that one outage leaves
open can explain almost any stale read after it.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ...model.goals.kv.operations import MISMATCH, Operation, identity, spelled
from . import words
from .budget import Budget, TooHard
from .register import Register, Step
from .search import Search
from .violation import Refuter

# A million units of work take about a second.
WORK_PER_OPERATION = 400  # each key's own, so that a hard key cannot hide a violation on another
SHARED_WORK = 10_000_000
WORK_TO_EXPLAIN = 3_000_000
NEARBY = 64  # operations


@dataclass(frozen=True)
class Finding:
    holds: bool | None  # None: it cannot be told
    why: str
    operations: tuple[Operation, ...] = ()  # those that cannot be ordered, and the sources of their values
    blamed: Operation | None = None  # the one among them that `why` begins with

    @property
    def story(self) -> list[str]:
        return words.story(self.operations)


def check(operations: Sequence[Operation], initial: Any = None) -> Finding:
    """Every key starts at `initial`."""
    if not operations:
        return Finding(None, "The history holds no operation.")
    by_key: dict[Hashable, list[Operation]] = defaultdict(list)
    for operation in operations:
        by_key[identity(operation.key)].append(operation)
    shared, too_hard = SHARED_WORK, []
    for of_key in by_key.values():
        budget = Budget(shared + WORK_PER_OPERATION * len(of_key))
        plain = [operation for operation in of_key if operation.f != MISMATCH]
        try:
            # Mismatches make the search harder, and must not hide what shows without them.
            for some in (plain, of_key) if len(plain) < len(of_key) else (of_key,):
                if violation := _violation(Register(some, initial), budget):
                    return violation
        except TooHard:
            too_hard.append(of_key[0].key)
        shared = max(0, min(shared, budget.left))
    if too_hard:
        return Finding(
            None,
            f"Key {spelled(too_hard[0])} has too many possible orders to try, and no violation was found."
            " Use fewer clients for each key, and never write the same value twice.",
        )
    if not (succeeded := sum(op.outcome == "ok" and op.f != MISMATCH for op in operations)):
        return Finding(True, "But no operation succeeded, so that says nothing of the store.")
    return Finding(True, f"One order explains every reply. {succeeded:,} of {len(operations):,} succeeded.")


def _violation(register: Register, budget: Budget) -> Finding | None:
    """Search ever wider, until an order is found or a dead end is proved."""
    width = 1
    while register.certain:
        strict = Search(register.whole(), budget, width, lenient=False)
        if not (last := strict.dead_end()):
            break
        refuter = Refuter(register, budget, width)
        if strict.exact:
            return _explained(refuter, last)
        if steps := refuter.near(last, NEARBY):
            return _explained(refuter, last, steps)
        if last := refuter.dead_end(register.certain):
            return _explained(refuter, last)
        width *= 4
    return None


def _explained(refuter: Refuter, last: Step, steps: list[Step] | None = None) -> Finding:
    register, refuter.budget = refuter.register, Budget(WORK_TO_EXPLAIN)
    with suppress(TooHard):
        steps = steps or refuter.near(last, 4 * len(register.certain))
    steps = refuter.fewest(steps or refuter.suspects(last))
    shown = sorted([*steps, *words.sources(register, steps[: words.MOST_SHOWN])])
    operations, blamed = (
        tuple(register.operation[step] for step in shown),
        register.operation[words.last_of(steps)],
    )
    return Finding(False, words.headline(register, steps), operations, blamed)
