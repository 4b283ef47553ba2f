"""The page's messages and steps: the story, and as many stretches as fit. page/messages.js reads this."""

import json
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import Any

from ..model.graph import Link
from ..model.stretches import Message, Moments, State, Stretch, by_interest, spans_of
from ..model.text import printable
from . import story_words, words
from .acts import Act
from .story import Story
from .triggers import link_behind, show_trigger

MOST_TELLING, MOST_IN_PAST = 60, 400
FIRST_WITH_STATES = 4  # stretches. The others get theirs if room is left
Rows = dict[str, dict[Any, list[Any]]]


def messages(story: Story, room: float) -> dict[str, Any]:
    """In at most `room` bytes."""
    sources, tables = story.sources, _Tables(story)
    record, violation = sources.record, sources.result.violation
    past = _past(story, tables, room / 2)
    moments = [violation.at_s] if violation and violation.at_s is not None else []
    moments += [round(sources.culprit[0].t, 6)] if sources.culprit else []
    moments += Moments(record.scenario, record.events).ranked(record.end.t)
    taken = list[Stretch]()
    for stretch in by_interest(record.stretches, moments, record.focus):
        if not tables.add_stretch(stretch, room):
            break
        taken.append(stretch)
        if len(taken) <= FIRST_WITH_STATES:
            tables.add_states(stretch, room)
    for stretch in taken[FIRST_WITH_STATES:]:
        if not tables.add_states(stretch, room):
            break
    rows = {name: sorted(table.values(), key=lambda row: row[:2]) for name, table in tables.rows.items()}
    return {"spans": spans_of(taken), "texts": list(tables.texts), "kinds": tables.kinds, **past, **rows}


def _past(story: Story, tables: "_Tables", room: float) -> dict[str, Any]:
    """The weightiest of its telling steps, and the latest of the others."""
    telling, others, chosen = MOST_TELLING, MOST_IN_PAST, list[Act]()
    told = set(story.telling)
    routine = [act for act in reversed(story.past) if act not in told]
    while story.past and telling:
        wanted = {*story.weightiest(telling), *routine[:others]}
        if tables.add_past(chosen := [act for act in story.past if act in wanted], room):
            break
        telling, others, chosen = telling if others else telling // 2, others // 4, []
    left_out = set(story.past).difference(chosen)
    lesser = len(left_out & told)
    return {"lesser": lesser, "routine": len(left_out) - lesser}


class _Tables:
    """Rows start with a time and a number that orders those of one moment. They hold a text as its number.

    Each `add` takes all that it is given or, if that would not fit, nothing.
    """

    def __init__(self, story: Story) -> None:
        self._story, self._scenario = story, story.sources.record.scenario
        self._index = {host: position for position, host in enumerate(self._scenario.hosts)}
        self._changes = sorted(
            (o for some in story.sources.history.values() for o in some), key=lambda o: o.t
        )
        self._times = [round(change.t, 6) for change in self._changes]
        self._places = {act: position for position, act in enumerate(story.acts.all)}
        acts = sorted(story.acts.all, key=lambda act: act.t)
        self._with_state = [act for act in acts if act.after is not None]
        self._in_turns = [act for act in acts if story.sources.turns.last(act.t)]
        self._kinds = {kind: position for position, kind in enumerate(sorted(set(story.kinds.values())))}
        self.kinds = [[printable(name), routine] for name, routine in self._kinds]
        self.rows: Rows = {name: {} for name in ("packets", "timers", "prints", "changes", "steps", "past")}
        self.texts, self._fresh = dict[str, int](), dict[str, int]()
        self._size = len(as_script(self.kinds).encode(errors="replace")) + 200

    def add_stretch(self, stretch: Stretch, room: float) -> bool:
        index, number, key = self._index, self._number, stretch.number
        changed = range(bisect_left(self._times, stretch.start), bisect_right(self._times, stretch.end))
        rows = {
            "packets": self._packets(stretch.messages),
            # Times alone do not order these.
            "steps": self._steps(_within(self._in_turns, stretch)),
            "timers": {
                (key, i): [t, i, index[host], number(name), age]
                for i, (t, host, name, age) in enumerate(stretch.timers)
            },
            "prints": {
                (key, i): [t, i, index[host], number(text)]
                for i, (t, host, text) in enumerate(stretch.prints)
            },
            "changes": {
                i: [
                    self._times[i],
                    i,
                    index[(change := self._changes[i]).host],
                    number(words.show_value(change.value, self._scenario, 80)),
                    number(show_trigger(change)),
                    (link := link_behind(change)) and self._link(link),
                    (act := self._story.acts.of(change)) and self._places[act],
                ]
                for i in changed
            },
        }
        return self._add(rows, room)

    def add_states(self, stretch: Stretch, room: float) -> bool:
        return self._add({"steps": self._steps(_within(self._with_state, stretch))}, room)

    def add_past(self, acts: Sequence[Act], room: float) -> bool:
        story = self._story
        told = {
            act: [
                act.t,
                self._places[act],
                self._number(story_words.tell(story, act)),
                self._number(story_words.tag(story, act)),
                (act in story.own) + (act in story.ends),
            ]
            for act in acts
        }
        packets = self._packets(message for act in acts for message in (act.received, *act.sent) if message)
        return self._add({"past": told, "steps": self._steps(acts), "packets": packets}, room)

    def _add(self, rows: Rows, room: float) -> bool:
        fresh, self._fresh = self._fresh, {}
        text = as_script([[*fresh], *([*table.values()] for table in rows.values())])
        if (size := self._size + len(text.encode(errors="replace")) + 30) > room:
            return False
        self._size = size
        self.texts |= fresh
        for name, table in rows.items():
            self.rows[name] |= table
        return True

    def _packets(self, some: Iterable[Message]) -> dict[Any, list[Any]]:
        return {
            m.number: [
                m.sent,
                m.number,
                self._link((m.sender, m.receiver)),
                self._number(m.text),
                self._kinds[self._story.kinds[m.number]],
                int(self._story.fates.of(m)),
                *([] if m.arrived is None else [round((m.arrived - m.sent) * 1e6)]),
            ]
            for m in some
            if m.number not in self.rows["packets"]
        }

    def _steps(self, acts: Iterable[Act]) -> dict[Any, list[Any]]:
        """The state after a step is left out where it is the same."""
        return {
            act: [
                act.t,
                self._places[act],
                act.turn,
                self._index[act.host],
                self._number(act.on),
                self._number(act.text),
                act.received and act.received.number,
                [message.number for message in act.sent],
                self._state(act.before),
                *([] if act.after == act.before else [self._state(act.after)]),
            ]
            for act in acts
            if act not in self.rows["steps"]
        }

    def _state(self, state: State | None) -> list[int] | None:
        return None if state is None else [self._number(text) for pair in state for text in pair]

    def _number(self, text: str) -> int:
        text = printable(text)
        if text in self.texts:
            return self.texts[text]
        return self._fresh.setdefault(text, len(self.texts) + len(self._fresh))

    def _link(self, link: Link) -> int:
        return self._index[link[0]] * len(self._index) + self._index[link[1]]


def _within(acts: Sequence[Act], stretch: Stretch) -> Sequence[Act]:
    time = attrgetter("t")
    return acts[bisect_left(acts, stretch.start, key=time) : bisect_right(acts, stretch.end, key=time)]


def as_script(data: object) -> str:
    """JSON for a script element, which no text in it can end."""
    return json.dumps(data, separators=(",", ":"), ensure_ascii=False).replace("<", "\\u003c")
