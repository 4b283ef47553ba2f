"""A violation in plain words."""

from collections.abc import Sequence

from ...model.goals.kv.operations import MISMATCH, Operation, spelled
from .register import FOR_EVER, NULL, Register, Step

MOST_SHOWN = 12


def sources(register: Register, steps: Sequence[Step]) -> list[Step]:
    """Where the values that `steps` need came from: the last giver of each, if it is not among them."""
    found = set()
    for step in steps:
        givers = [
            giver for giver in register.givers.get(max(step.needs, ~step.needs), ()) if giver.start < step.end
        ]
        found |= {max(givers, key=lambda giver: (giver.end, giver.start))} if givers else set()
    return sorted(found - set(steps))


def last_of(steps: Sequence[Step]) -> Step:
    return max(steps, key=lambda step: step.end)


def headline(register: Register, steps: Sequence[Step]) -> str:
    last = last_of(steps)
    op = register.operation[last]
    said = f"On key {spelled(op.key)}, {_deed(op)} ({_lines(op)})"
    givers = [giver for giver in register.givers.get(last.needs, ()) if giver.start < last.end]
    if op.f == MISMATCH:
        return f"{said}, but in every order that fits the other replies, it did."
    if last.needs > NULL and not givers:
        return f"{said}, but no operation could have written that value by then."
    if len(steps) == 1:
        return f"{said}, but no order of the other operations gives the key that value by then."
    first = min(steps)
    if len(steps) == 2 and last.needs and first.end < last.start and all(g.end < first.start for g in givers):
        earlier = register.operation[first]
        return f"{said}, but that value was gone: before it began, {_deed(earlier)} ({_lines(earlier)})."
    spare = any(giver.end == FOR_EVER for giver in givers)
    return (
        f"{said}, but no order fits that and {len(steps) - 1} more, whatever the other operations did."
        + " One of unknown outcome takes effect once at most." * spare
    )


def story(operations: Sequence[Operation]) -> list[str]:
    lines = [f"{_lines(op)}: {_deed(op)}" for op in operations[-MOST_SHOWN:]]
    hidden = len(operations) - len(lines)
    return (
        [f"{hidden:,} operations from line {operations[0].invoked} on, and then:", *lines]
        if hidden
        else lines
    )


def _lines(op: Operation) -> str:
    lines = f"lines {op.invoked} to {op.completed}" if op.outcome == "ok" else f"from line {op.invoked} on"
    return f"{op.when}, {lines}" if op.when else lines


def _deed(op: Operation) -> str:
    who = (op.who or f"process {spelled(op.process)}") + ("" if op.outcome == "ok" else " may have")
    if op.f == MISMATCH:
        return f"{who} was refused a cas, as if the key did not hold {spelled(op.value)}"
    if op.f == "cas":
        return f"{who} changed {spelled(op.value[0])} to {spelled(op.value[1])}"
    verb = "read" if op.f == "read" else "wrote" if op.outcome == "ok" else "written"
    return f"{who} {verb} {spelled(op.value)}"
