"""What a run's story is about. That follows from its goal, and from the property that broke."""

import re
from dataclasses import dataclass, field

from ..judge.consensus import decided_in
from ..model.events import Call, Failure, Output
from ..model.goals import GOALS
from ..model.goals.own import Said
from .sources import Sources
from .unordered import Unordered, unordered

MOST_ENDS = 6


@dataclass(frozen=True)
class Subject:
    title: str = ""
    events: list[Output | Call | Failure] = field(default_factory=list)  # the last of them is the weightiest
    operations: list[Unordered] = field(default_factory=list)


def opens_with_story(goal: str) -> bool:
    """The other goals are about the network, which the graphs tell best."""
    return not GOALS[goal].follows_from_graph


def subject_of(sources: Sources) -> Subject:
    result, record = sources.result, sources.record
    if not opens_with_story(record.scenario.goal):
        return Subject()
    if operations := unordered(result):
        return _of_store(operations)
    if failures := record.of_type(Failure):
        return Subject(f"What led to {failures[0].host}'s failure", [failures[0]])
    found, outputs = result.violation, record.of_type(Output)
    at_fault = [o for o in outputs if found and (o.host, round(o.t, 6)) == (found.host, found.at_s)]
    if record.scenario.goal == "consensus":
        return _of_consensus(outputs, at_fault if result.is_unsafe else [])
    if GOALS[record.scenario.goal].clients or not found:
        return Subject()
    if at_fault:
        return Subject("What led to that output", [*at_fault[-MOST_ENDS:]])
    if named := [output for output in outputs if _is_named(output, found.why)]:
        return Subject("What led to the outputs that the verdict names", [*named[-MOST_ENDS:]])
    lasts = sorted({output.host: output for output in outputs}.values(), key=lambda output: output.t)
    return Subject("What led to the hosts' last outputs", [*lasts[-MOST_ENDS:]])


def _is_named(output: Output, reason: str) -> bool:
    """Whether the reason quotes one of the texts in it."""
    texts = (
        re.findall(r'"((?:[^"\\]|\\.)+)"(?!:)', output.value.text) if isinstance(output.value, Said) else ()
    )
    return any(f"'{text}'" in reason or f'"{text}"' in reason for text in texts)


def _of_consensus(outputs: list[Output], at_fault: list[Output]) -> Subject:
    decisions = [output for output in outputs if decided_in(output.value) is not None]
    for output in at_fault:
        for first in decisions:
            if first is output or first.t > output.t:
                break
            takes_back = decided_in(output.value) is None
            if first.value != output.value and (first.host == output.host or not takes_back):
                title = (
                    "What led to the decision, and to taking it back"
                    if takes_back
                    else "What led to each decision"
                )
                return Subject(title, [first, output])
    if at_fault:
        return Subject("What led to that decision", [*at_fault[-MOST_ENDS:]])
    return Subject("What led to the first decision", [*decisions[:1]])


def _of_store(operations: list[Unordered]) -> Subject:
    blamed = next((op for op in operations if op.is_blamed), operations[-1])
    events = [op.answered or op.asked for op in operations if op is not blamed][-MOST_ENDS:]
    return Subject("What led to these answers", [*events, blamed.answered or blamed.asked], operations)
