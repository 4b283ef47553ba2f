"""What each host did, step by step, and which steps could have led to which."""

from bisect import insort
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from ..judge.window import GRAIN
from ..model.events import Applied, Call, Event, Failure, Input, Output
from ..model.faults import Restart
from ..model.goals.own import Said
from ..model.plan import Plan
from ..model.record import Record
from ..model.stretches import Message, State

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

    def __init__(self, record: Record, plan: Plan, is_needed: bool) -> None:
        """Unless it `is_needed`, nothing is pieced together: that is slow with many hosts."""
        by_number = dict[int, Message]()
        for message in (message for stretch in record.stretches for message in stretch.messages):
            if message.arrived is not None or message.number not in by_number:
                by_number[message.number] = message
        self.messages = sorted(by_number.values(), key=lambda message: (message.sent, message.number))
        self.exact = any(stretch.steps for stretch in record.stretches)
        pieced = _pieced_together(record, plan, self.messages) if is_needed and not self.exact else []
        self.all = _noted(record, plan, by_number) if self.exact else pieced
        self._senders = {message.number: act for act in self.all for message in act.sent}
        self._of_event = {id(event): act for act in self.all for event in act.events}
        self._previous, last = dict[Act, Act | None](), dict[str, Act]()
        for act in self.all:
            self._previous[act], last[act.host] = last.get(act.host), act

    def of(self, event: Event) -> Act | None:
        return self._of_event.get(id(event))

    def stand_in(self, event: Output | Call | Failure) -> Act:
        """For an event whose step was not kept."""
        act = self._of_event[id(event)] = Act(round(event.t, 6), event.host, events=[event])
        self._previous[act] = None
        insort(self.all, act, key=lambda other: other.t)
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


def _noted(record: Record, plan: Plan, messages: dict[int, Message]) -> list[Act]:
    acts, events = list[Act](), record.events
    for step in (step for stretch in record.stretches for step in stretch.steps):
        received = None if step.received is None else messages.get(step.received)
        sent = [messages[n] for n in range(*step.sent)[: len(messages)] if n in messages]
        told = list[Event](e for e in events[slice(*step.events)] if isinstance(e, Output | Call | Failure))
        text = step.text or (received.text if received else "")
        was_down = any(since <= step.t + GRAIN for since, _ in plan.hosts.downtimes.get(step.host, ()))
        on = "restart" if step.on == "start" and was_down else step.on
        act = Act(step.t, step.host, on, text, received, sent, told, step.before, step.after)
        if step.on == "start" and acts and (acts[-1].t, acts[-1].host, acts[-1].on) == (act.t, act.host, on):
            first = acts.pop()  # `__init__` and `on_start` make one step
            act.sent, act.events, act.before = first.sent + sent, first.events + told, first.before
        acts.append(act)
    return acts


def _pieced_together(record: Record, plan: Plan, messages: Sequence[Message]) -> list[Act]:
    """From times alone. Of those at one moment, what came to a host goes before what it did."""
    found, sending = list[tuple[float, int, Act]](), dict[str, Act]()
    for message in messages:
        last = sending.get(message.sender)
        if not (
            last
            and last.sent[0].text == message.text
            and message.sent - last.t < AT_ONCE
            and all(copy.receiver != message.receiver for copy in last.sent)
        ):
            last = sending[message.sender] = Act(message.sent, message.sender)
            found.append((last.t, 3, last))
        last.sent.append(message)
        if message.arrived is not None and plan.down_since(message.receiver, message.arrived) is None:
            act = Act(max(message.arrived, message.sent), message.receiver, "message", message.text, message)
            found.append((act.t, 1 if act.t > message.sent else 4, act))
    for t, host, name, _ in (timer for stretch in record.stretches for timer in stretch.timers):
        found.append((t, 1, Act(t, host, "timer", name)))
    for event in record.events:
        t = round(event.t, 6)
        if isinstance(event, Applied) and isinstance(event.fault, Restart):
            found.append((t, 0, Act(t, event.fault.host, "restart")))
        elif isinstance(event, Input):
            found.append((t, 1, Act(t, event.host, "input", Said.of(event.value).text)))
        elif isinstance(event, Output | Call | Failure):
            found.append((t, 2, Act(t, event.host, events=[event])))
    return [act for _, _, act in sorted(found, key=lambda entry: entry[:2])]
