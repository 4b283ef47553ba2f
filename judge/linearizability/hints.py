"""Other readings of a history under which its violation would go."""

import shlex
from collections.abc import Iterator, Sequence
from typing import Any

from ...model.goals.kv.operations import Operation, identity, spelled
from . import Finding, check

MOST_TRIED = 3  # first values


def hints(operations: Sequence[Operation], finding: Finding, initial: Any) -> Iterator[str]:
    """Each is judged in full, so that it is no guess."""
    needed = [op.value[0] if op.f == "cas" else op.value for op in finding.operations if op.f != "write"]
    others = {identity(value): value for value in needed if identity(value) != identity(initial)}
    for value in list(others.values())[:MOST_TRIED]:
        if check(operations, value).holds:
            flag = shlex.quote(spelled(value, 200))
            yield f"It is linearizable if every key starts at {spelled(value)}. If so, add: --initial {flag}"
    kept = [op for op in operations if not (op.f == "read" and op.outcome == "ok" and op.value is None)]
    if len(kept) < len(operations) and (not kept or check(kept, initial).holds):
        yield (
            "Only reads of nil fail. Knossos lets such a read match any value, and would call this history "
            "valid. timelinet takes it to say that the key had no value."
        )
