"""What a run's story is about. That follows from its goal, and from the property that broke."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from ..judge.consensus import decided_in
from ..model.events import Call, Failure, Input, Output
from ..model.goals import GOALS
from ..model.goals.own import Said
from .sources import Sources
from .unordered import Unordered, unordered

MOST_ENDS = 6


@dataclass(frozen=True)
class Topic:
    """The inputs that a verdict names."""

    since: float
    own: set[str]  # texts that mark them
    others: set[str]  # and those that mark the other inputs

    def may_concern(self, t: float, said: Iterable[str]) -> bool:
        texts = set[str]().union(*map(_texts_in, said))
        return t >= self.since and bool(texts & self.own or not texts & self.others)


@dataclass(frozen=True)
class Subject:
    title: str = ""
    events: list[Output | Call | Failure] = field(default_factory=list)  # the last of them is the weightiest
    operations: list[Unordered] = field(default_factory=list)
    topic: Topic | None = None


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
    return _of_liveness(found.why, outputs, record.of_type(Input))


def _of_liveness(reason: str, outputs: list[Output], inputs: list[Input]) -> Subject:
    """A user's check gives only words, so it is taken to be about the texts that it quotes."""
    said = (_texts_in(o.value.text) if isinstance(o.value, Said) else set[str]() for o in outputs)
    counts = [len(_quoted(texts, reason)) for texts in said]
    if most := max(counts, default=0):
        ends = [output for output, number in zip(outputs, counts, strict=True) if number == most]
        title = "What led to the outputs that the verdict names"
        return Subject(title, [*ends[-MOST_ENDS:]], topic=_topic(reason, inputs))
    lasts = sorted({output.host: output for output in outputs}.values(), key=lambda output: output.t)
    return Subject("What led to the hosts' last outputs", [*lasts[-MOST_ENDS:]])


def _topic(reason: str, inputs: list[Input]) -> Topic | None:
    given = [(round(one.t, 6), _texts_in(Said.of(one.value).text)) for one in inputs]
    times = Counter(text for _, texts in given for text in texts)
    marks = {text for text in times if times[text] == 1}  # each tells one input from all others
    named = [(t, texts & marks) for t, texts in given if _quoted(texts & marks, reason)]
    own = {text for _, texts in named for text in texts}
    return Topic(named[0][0], own, marks - own) if named else None


def _quoted(texts: set[str], reason: str) -> set[str]:
    return {text for text in texts if f"'{text}'" in reason or f'"{text}"' in reason}


def _texts_in(json: str) -> set[str]:
    """Not the keys. It may have been cut off, so it is not parsed."""
    return {text for text, colon in re.findall(r'"((?:[^"\\]|\\.)*)"(\s*:)?', json) if text and not colon}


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
