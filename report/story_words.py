"""A story in sentences, the same for the page and the terminal. All of it is still users' text."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence

from ..judge import Result
from ..model.events import Call, Failure, Output
from ..model.goals import GOALS
from ..model.graph import show_link
from ..model.stretches import Message
from ..model.units import show_time
from ..model.words import count, shorten, show_hosts
from .acts import Act
from .fates import Fate
from .sources import Sources
from .story import Story, Waiting

A_DOZEN = 14
MOST_WAITING, MOST_CHANGES = 8, 4
NOT_HEARD = {
    Fate.HELD: "held",
    Fate.LOST: "lost",
    Fate.STILL_HELD: "held to the end",
    Fate.UNHEARD: "it was down",
}


def tell(story: Story, act: Act) -> str:
    """To go on from the host's name."""
    parts = [*_cause(story, act), *_sendings(story, act), *_deeds(story, act)] or ["takes a step"]
    return ", ".join(parts[:-1]) + ", and " * bool(parts[1:]) + parts[-1]


def changes(act: Act) -> list[tuple[str, str | None, str | None]]:
    """Each variable that the step changed, with its value before and after. None is for one that is not set."""
    if act.before is None or act.after is None:
        return []
    old, new = dict(act.before), dict(act.after)
    return [(name, old.get(name), new.get(name)) for name in new | old if old.get(name) != new.get(name)]


def why(story: Story) -> str:
    """What the run shows of how the violation could come about, or nothing."""
    subject, said = story.subject, list[str]()
    for blamed in (op for op in subject.operations if op.is_blamed and op.answered):
        assert blamed.answered
        said.append(
            f"The answer that no order explains is “{blamed.label}”, which {blamed.asked.host}'s client got at "
            f"{blamed.answered.t:.3f} s."
        )
    if not subject.clash:
        return " ".join(said)
    first, second = subject.clash
    act = story.acts.of(second)
    host, origin = act.host if act else second.host, f"{first.host}'s decision at {first.t:.3f} s"
    for update in (op for op in subject.operations if op.asked is first and op.answered):
        assert update.answered
        origin = "that request"
        said.append(
            f"Before it was asked for, “{update.label}” had succeeded for {first.host}'s client, at {update.answered.t:.3f} s."
        )
    if story.could_not_know(host, second.t, first):
        said.append(f"No chain of messages had led from {origin} to {host} by {second.t:.3f} s.")
        said += _blocked(story, host, second.t)
    return " ".join(said)


def waiting(story: Story) -> list[str]:
    lines = [_waiting(story, one) for one in story.waiting[:MOST_WAITING]]
    if others := [one.host for one in story.waiting[MOST_WAITING:]]:
        lines.append(f"Undecided too: {show_hosts(others, story.sources.record.scenario.hosts)}.")
    return lines


def caveat(story: Story) -> str:
    """What the steps may lack."""
    events = story.subject.events
    until = max((item.t for item in (*events, *story.ends)), default=0.0)
    if story.is_kept(0.0, until):
        return ""
    return "The run kept only some stretches of its messages, so steps may be missing."


def in_lines(result: Result) -> list[str]:
    """For the terminal: about a dozen numbered steps."""
    story = Story(Sources(result))
    lines, chosen = list[str](), story.weightiest(A_DOZEN)
    if chosen:
        lacks = len(story.telling) - len(chosen)
        lesser = f" and {count(lacks, 'lesser step')}" * bool(lacks)
        lines.append(f"{story.title}, without routine messages{lesser}:")
    for number, act in enumerate(chosen, 1):
        lines.append(f"{number:>4}. At {show_time(act.t)}, {act.host} {tell(story, act)}.")
        changed = [] if act.on in ("start", "restart") else changes(act)
        told = [f"{name} = {shorten(new, 60)}" if new else f"{name} is deleted" for name, _, new in changed]
        more = [f"and {len(told) - MOST_CHANGES} more"] * (len(told) > MOST_CHANGES)
        lines += [f"        Now {'; '.join(told[:MOST_CHANGES] + more)}"] * bool(told)
    rest = [why(story), *([] if result.is_unsafe else waiting(story))]
    return lines + [line for line in (caveat(story) * bool(chosen), *rest) if line]


def _cause(story: Story, act: Act) -> Iterator[str]:
    if message := act.received:
        held = ", after it was held" * (story.fates.of(message) == Fate.HELD)
        yield f"receives {_brief(act.text, story.kinds[message.number].name)} from {message.sender}{held}"
    elif act.on:
        yield {
            "start": "starts",
            "restart": "restarts",
            "heartbeat": "is at a heartbeat",
            "timer": f"has its timer {shorten(act.text, 60)} run out",
            "message": f"receives {_brief(act.text) or 'a message that was not kept'}",
        }.get(act.on) or f"is given the {act.on} {_brief(act.text)}"


def _sendings(story: Story, act: Act) -> Iterator[str]:
    """Routine is told only of a step that did nothing else."""
    news = [message for message in act.sent if not story.kinds[message.number].routine]
    by_name = dict[str, list[Message]]()
    for message in news or ([] if act.events else act.sent):
        by_name.setdefault(story.kinds[message.number].name, []).append(message)
    for name, copies in by_name.items():
        yield f"sends {name} to {_receivers(story, copies)}"


def _receivers(story: Story, copies: Sequence[Message]) -> str:
    by_fate, hosts = dict[str, list[str]](), story.sources.record.scenario.hosts
    for message in copies:
        by_fate.setdefault(NOT_HEARD.get(story.fates.of(message), ""), []).append(message.receiver)
    return " and to ".join(
        show_hosts(some, hosts) + f" ({fate})" * bool(fate) for fate, some in sorted(by_fate.items())
    )


def _deeds(story: Story, act: Act) -> Iterator[str]:
    outputs = [event for event in act.events if isinstance(event, Output)]
    goal = GOALS[story.sources.record.scenario.goal]
    yield from (goal.spell_out(output.value) for output in outputs[-3:])
    yield from (f"fails: it {event.why.rstrip('.')}" for event in act.events if isinstance(event, Failure))
    for call in (event for event in act.events if isinstance(event, Call)):
        for op in story.subject.operations:
            if call is op.answered:
                # Of a program we know whose client got the answer, but not which host gave it.
                who = f"answers {call.host}'s client" if story.acts.exact else "has its client get the answer"
                yield f"{who} “{op.label}”"
            elif call is op.asked:
                yield f"is asked for “{op.label}”"


def _brief(text: str, name: str = "") -> str:
    """`{"kind":"vote","term":2}` is quicker to read as `vote(term=2)`."""
    try:
        fields = json.loads(text)
        fields = fields["body"] if fields.keys() >= {"src", "dest", "body"} else fields
        tag = next(key for key, value in fields.items() if value == name or (not name and key == "type"))
    except (ValueError, AttributeError, StopIteration, RecursionError):
        return shorten(text, 90)
    rest = (
        f"{key}={json.dumps(value, ensure_ascii=False, separators=(',', ':'))}"
        for key, value in fields.items()
        if key != tag
    )
    return f"{fields[tag]}({shorten(', '.join(rest), 90)})".removesuffix("()")


def _blocked(story: Story, host: str, t: float) -> Iterator[str]:
    plan, by_kind = story.sources.plan, dict[str, list[str]]()
    for link, timeline in plan.timelines.items():
        if link[1] == host and (kind := timeline.rule_at(t)[2].kind) in ("cut", "held"):
            by_kind.setdefault(kind, []).append(show_link(link))
    for kind, links in by_kind.items():
        which = ", ".join(links) if len(links) <= 4 else f"{len(links)} of the links to {host}"
        yield f"At that moment {which} {'were' if links[1:] else 'was'} {kind}."


def _waiting(story: Story, one: Waiting) -> str:
    sent, received = "sent nothing", "received nothing"
    if act := one.sent:
        news = [message for message in story.news_in(act) if message is not act.received]
        copies = [message for message in news if message.text == news[-1].text]
        what = _brief(copies[0].text, story.kinds[copies[0].number].name)
        sent = f"last sent {what} to {_receivers(story, copies)} at {show_time(act.t)}"
    if (act := one.received) and act.received:
        what = _brief(act.text, story.kinds[act.received.number].name)
        received = f"last received {what} from {act.received.sender} at {show_time(act.t)}"
    own = (story.kinds[message.number] for message in story.acts.messages if message.sender == one.host)
    routine = Counter(kind.name for kind in own if kind.routine)
    again = ", ".join(f"{number:,} × {name}" for name, number in routine.most_common(4))
    if not story.acts.messages and not story.sources.record.stretches:
        return f"{one.host} never decided."
    scope = (
        "Apart from routine"
        if story.is_kept(0.0, story.sources.end)
        else "In the stretches that were kept, and apart from routine"
    )
    return (
        f"{one.host} never decided. {scope}, it {sent}, and {received}."
        + f" As routine it sent {again}." * bool(again)
    )
