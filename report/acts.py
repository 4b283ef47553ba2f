"""What each host did, step by step, and which steps could have led to which."""

import math
from bisect import insort
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from ..model.events import Applied, Call, Event, Failure, Input, Output
from ..model.faults import Restart
from ..model.goals.own import Said
from ..model.record import Record
from ..model.stretches import Message, State
from .fates import Fate, Fates
from .turns import Turns

STARTS = ("start", "restart")
AT_ONCE = 0.002  # on real packets, the copies of a broadcast leave within this
PROMPT = 0.02  # and what a host does this soon after a message came is taken for its answer


@dataclass(eq=False, slots=True)
class Act:
    t: float
    host: str
    on: str = ""  # as in a Step, or restart. Nothing, if the run does not tell what set it off
    text: str = ""
    received: Message | None = None
    sent: list[Message] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    before: State | None = None
    after: State | None = None
    turn: int = 0  # see Turns

    @property
    def changes(self) -> dict[str, tuple[str | None, str]]:
        """Each variable that it changed, before and after. A start changes none, as it makes them all."""
        if self.before is None or self.after is None or self.before is self.after or self.on in STARTS:
            return {}
        old = dict(self.before)
        return {name: (old.get(name), value) for name, value in self.after if value != old.get(name)}

    @property
    def stored_lists(self) -> dict[str, tuple[str, str]]:
        """Those among its changes, such as a log."""
        stored = ((name, pair) for name, pair in self.changes.items() if name.startswith("storage["))
        return {name: (old, new) for name, (old, new) in stored if old and old[0] == new[0] == "["}

    @property
    def rewritten(self) -> list[str]:
        """The stored lists that do not merely go on from what they were, as far as their texts show it."""
        lists = self.stored_lists.items()
        return [name for name, (old, new) in lists if "…" not in old + new and not new.startswith(old[:-1])]


class Acts:
    """Every cause comes before its effect. Only `exact` ones are whole calls of a handler."""

    def __init__(self, record: Record, turns: Turns, fates: Fates, are_all_needed: bool) -> None:
        """Piecing together is slow with many hosts, but the instants with several turns always need it."""
        by_number = dict[int, Message]()
        for message in (message for stretch in record.stretches for message in stretch.messages):
            if message.arrived is not None or message.number not in by_number:
                by_number[message.number] = message
        self.messages = sorted(by_number.values(), key=lambda message: (message.sent, message.number))
        self.exact = any(stretch.steps for stretch in record.stretches)
        if self.exact:
            self.all = _noted(record, turns, by_number)
        else:
            self.all = _pieced_together(record, turns, fates, self.messages, are_all_needed)
        self._turns = turns
        self._senders = {message.number: act for act in self.all for message in act.sent}
        self._of_event = {id(event): act for act in self.all for event in act.events}
        self._previous, last = dict[Act, Act | None](), dict[str, Act]()
        for act in self.all:
            self._previous[act], last[act.host] = last.get(act.host), act

    def of(self, event: Event) -> Act | None:
        return self._of_event.get(id(event))

    def stand_in(self, event: Output | Call | Failure) -> Act:
        """For an event whose step was not kept."""
        act = Act(round(event.t, 6), event.host, events=[event], turn=self._turns.of(event))
        self._of_event[id(event)] = act
        self._previous[act] = None
        insort(self.all, act, key=lambda other: (other.t, other.turn))
        return act

    def past(self, ends: Iterable[Act]) -> list[Act]:
        """These, with each earlier step of their hosts, the sending of what those received, and so on."""
        ends, hosts, numbers, found = set(ends), set[str](), set[int](), list[Act]()
        for act in reversed(self.all):
            if act.host in hosts or act in ends or any(message.number in numbers for message in act.sent):
                hosts.add(act.host)
                numbers.update([act.received.number] if act.received else [])
                found.append(act)
        return found[::-1]

    def chain(self, act: Act | None) -> Iterator[Act]:
        """Back from a step: the one that set it off, the one that set off that, and so on."""
        while act:
            yield act
            if act.received:
                act = self._senders.get(act.received.number)
            else:
                act = None if act.on else self._likely_cause(act)

    def _likely_cause(self, act: Act) -> Act | None:
        before = self._previous[act]
        while before and act.t - before.t <= PROMPT and not before.on:
            before = self._previous[before]
        return before if before and act.t - before.t <= PROMPT else None


def _noted(record: Record, turns: Turns, messages: dict[int, Message]) -> list[Act]:
    acts, events = list[Act](), record.events
    first_restart = {
        event.fault.host: position
        for position, event in reversed([*enumerate(events)])
        if isinstance(event, Applied) and isinstance(event.fault, Restart)
    }
    for step in (step for stretch in record.stretches for step in stretch.steps):
        received = None if step.received is None else messages.get(step.received)
        sent = [messages[n] for n in range(*step.sent)[: len(messages)] if n in messages]
        told = list[Event](e for e in events[slice(*step.events)] if isinstance(e, Output | Call | Failure))
        text = step.text or (received.text if received else "")
        was_down = first_restart.get(step.host, math.inf) < step.events[0]
        on = "restart" if step.on == "start" and was_down else step.on
        turn = turns.of_step(step.t, step.events[0])
        act = Act(step.t, step.host, on, text, received, sent, told, step.before, step.after, turn)
        if step.on == "start" and acts and (acts[-1].t, acts[-1].host, acts[-1].on) == (act.t, act.host, on):
            first = acts.pop()  # `__init__` and `on_start` make one step
            act.sent, act.events, act.before = first.sent + sent, first.events + told, first.before
        acts.append(act)
    return acts


def _pieced_together(
    record: Record, turns: Turns, fates: Fates, messages: Sequence[Message], are_all_needed: bool
) -> list[Act]:
    """From times alone. Of those in one turn, what came to a host goes before what it did."""

    def is_needed(t: float) -> bool:
        return are_all_needed or bool(record.stretches and turns.last(t))

    found, heard = list[tuple[int, Act]](), dict[tuple[float, str], int]()
    for message in messages:
        t, host = message.arrived, message.receiver
        if t is not None and is_needed(t) and (fate := fates.of(message)) != Fate.UNHEARD:
            turn = heard[t, host] = turns.of_arrival(t, host, fate == Fate.HELD)
            act = Act(max(t, message.sent), host, "message", message.text, message, turn=turn)
            found.append((1 if t > message.sent else 4, act))
    sending = dict[str, Act]()
    for message in (message for message in messages if is_needed(message.sent)):
        t, host = message.sent, message.sender
        if not (host in sending and _is_copy(message, sending[host])):
            sending[host] = Act(t, host, turn=heard.get((t, host), turns.of_host(t, host)))
            found.append((3, sending[host]))
        sending[host].sent.append(message)
    for t, host, name, _ in (timer for stretch in record.stretches for timer in stretch.timers):
        found += [(1, Act(t, host, "timer", name, turn=turns.of_host(t, host)))] if is_needed(t) else []
    for event in (event for event in record.events if is_needed(event.t)):
        t, turn = round(event.t, 6), turns.of(event)
        if isinstance(event, Applied) and isinstance(event.fault, Restart):
            found.append((0, Act(t, event.fault.host, "restart", turn=turn)))
        elif isinstance(event, Input):
            found.append((1, Act(t, event.host, "input", Said.of(event.value).text, turn=turn)))
        elif isinstance(event, Output | Call | Failure):
            found.append((2, Act(t, event.host, events=[event], turn=turn)))
    return [act for _, act in sorted(found, key=lambda entry: (entry[1].t, entry[1].turn, entry[0]))]


def _is_copy(message: Message, sending: Act) -> bool:
    return (
        sending.sent[0].text == message.text
        and message.sent - sending.t < AT_ONCE
        and all(copy.receiver != message.receiver for copy in sending.sent)
    )
