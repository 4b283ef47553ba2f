"""A story in sentences, the same for the page and the terminal. All of it is still users' text."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence

from ..judge import Result
from ..model.events import Failure, Output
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
    for op in story.subject.operations if not (story.acts.exact and act.on) else ():
        # Of a program we know whose client got an answer, but not which host gave it.
        if op.is_in(act.events):
            return f"{act.host}'s client {'gets the answer' if op.answered else 'asks for'} “{op.label}”"
    parts = [*_cause(story, act), *_sendings(story, act), *_deeds(story, act)] or ["takes a step"]
    return f"{act.host} " + ", ".join(parts[:-1]) + ", and " * bool(parts[1:]) + parts[-1]


def tag(story: Story, act: Act) -> str:
    """A word or two, to stand beside the step in a drawing."""
    scenario = story.sources.record.scenario
    tags = [f"timer {act.text}" if act.on == "timer" else act.on * (act.on in ("restart", "input"))]
    for event in act.events:
        if isinstance(event, Output) and act.on not in ("start", "restart"):
            tags.append(GOALS[scenario.goal].show(event.value, scenario.hosts, 40))
    tags += (op.deed for op in story.subject.operations if op.is_in(act.events))
    return "fails" if any(isinstance(event, Failure) for event in act.events) else tags[-1]


def why(story: Story) -> str:
    """What the run shows of how a store came to its wrong answer, or nothing."""
    blamed = next((op for op in story.subject.operations if op.is_blamed), None)
    if not blamed or not (answer := blamed.answered):
        return ""
    said = [
        f"The answer that fits no order is “{blamed.label}”, to {answer.host}'s client at {answer.t:.3f} s."
    ]
    host = act.host if (act := story.acts.of(answer)) else answer.host
    earlier = [op for op in story.subject.operations if op.is_update_before(blamed)]
    unheard = [op for op in earlier if story.could_not_know(host, answer.t, op.asked)]
    for op in (unheard or earlier)[-1:]:
        said.append(f"Before it was asked for, “{op.label}” had succeeded for {op.asked.host}'s client.")
    if unheard:
        said.append(f"No chain of messages had led from that request to {host} by the time of the answer.")
        said += _blocked(story, host, story.sources.turns.seen_at(answer))
    elif answer.t <= 0 < story.sources.record.scenario.warm_up:
        said.append("All this was in the warm-up, whose messages are not kept.")
    return " ".join(said)


def waiting(story: Story) -> list[str]:
    lines = [_waiting(story, one) for one in story.waiting[:MOST_WAITING]]
    if others := [one.host for one in story.waiting[MOST_WAITING:]]:
        lines.append(f"Undecided too: {show_hosts(others, story.sources.record.scenario.hosts)}.")
    return lines


def caveat(story: Story) -> str:
    """What the steps may lack."""
    narrowed = " Steps before the named input, and those about other inputs, are left out."
    return (_unkept(story) + narrowed * story.is_narrowed).strip()


def _unkept(story: Story) -> str:
    events = story.subject.events
    if (lost := story.unkept[-1:]) and lost[0].t > 0 and story.acts.exact:
        span = f"{max(int(lost[0].t) - 1, 0)}s..{int(lost[0].t) + 1}s"
        return f"The steps around {lost[0].t:.3f} s were not kept. Run it again with --messages {span}."
    until = max((item.t for item in (*events, *story.ends)), default=0.0)
    if not story.is_kept(0.0, until):
        return "The run did not keep all its messages, so steps may be missing."
    return "" if story.is_kept(-1.0, until) else "The warm-up is left out."


def in_lines(result: Result) -> list[str]:
    """For the terminal: about a dozen numbered steps."""
    story = Story(Sources(result))
    lines, chosen = list[str](), story.weightiest(A_DOZEN)
    if chosen:
        lacks = len(story.telling) - len(chosen)
        lesser = f" and {count(lacks, 'lesser step')}" * bool(lacks)
        lines.append(f"{story.title}, without routine messages{lesser}:")
    for number, act in enumerate(chosen, 1):
        lines.append(f"{number:>4}. At {act.t:.3f} s, {tell(story, act)}.")
        lines += [f"        Now {changes}"] if (changes := _changes(act)) else []
    rest = [why(story), *([] if result.is_unsafe else waiting(story))]
    return lines + [line for line in (caveat(story) * bool(chosen), *rest) if line]


def _changes(act: Act) -> str:
    new = {name: value for name, (_, value) in act.changes.items()}
    told = [
        f"{name} = {_end_of(value)}"
        + f", in place of {_end_of(str(act.changes[name][0]))}" * (name in act.rewritten)
        for name, value in new.items()
    ]
    return "; ".join(
        told[:MOST_CHANGES] + [f"and {len(told) - MOST_CHANGES} more"] * (len(told) > MOST_CHANGES)
    )


def _end_of(value: str) -> str:
    return value if len(value) <= 80 else f"…{value[-79:]}"


def _cause(story: Story, act: Act) -> Iterator[str]:
    if message := act.received:
        held = ", after it was held" * (story.fates.of(message) == Fate.HELD)
        held += ", after its own pause" * (story.acts.exact and act.t > (message.arrived or act.t) + 1e-3)
        yield f"receives {_brief(act.text, story.kinds[message.number].name)} from {message.sender}{held}"
    elif act.on:
        yield {
            "start": "starts",
            "restart": "restarts",
            "heartbeat": "is at a heartbeat",
            "timer": f"is woken by its timer {shorten(act.text, 60)}",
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
    for op in story.subject.operations:
        if op.is_in(act.events, answer_only=True):
            yield f"answers {op.asked.host}'s client “{op.label}”"


def _brief(text: str, name: str = "") -> str:
    """`{"kind":"vote","term":2}` is quicker to read as `vote(term=2)`."""
    try:
        fields = json.loads(text)
        fields = fields["body"] if fields.keys() >= {"src", "dest", "body"} else fields
        tag = next(key for key, value in fields.items() if value == name or (not name and key == "type"))
    except (ValueError, AttributeError, StopIteration, RecursionError):
        return "binary data" if name == "binary" else shorten(text, 90)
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
        news = [message for message in story.news_in(act) if message is not act.received] or act.sent
        copies = [message for message in news if message.text == news[-1].text]
        what = _brief(copies[0].text, story.kinds[copies[0].number].name)
        sent = f"last sent {what} to {_receivers(story, copies)} at {show_time(act.t)}"
    if (act := one.received) and act.received:
        what = _brief(act.text, story.kinds[act.received.number].name)
        received = f"last received {what} from {act.received.sender} at {show_time(act.t)}"
    own = (story.kinds[message.number] for message in story.acts.messages if message.sender == one.host)
    routine = Counter(kind.name for kind in own if kind.routine)
    again = ", ".join(f"{number:,} × {name}" for name, number in routine.most_common(4))
    has_restarted = one.host in story.sources.plan.hosts.downtimes
    opening = f"{one.host} {'did not decide after its last restart' if has_restarted else 'never decided'}."
    if not story.sources.record.stretches:
        return opening
    scope = (
        "with nothing but routine" if one.is_routine and (one.sent or one.received) else "apart from routine"
    )
    is_whole = story.is_kept(-1.0, story.sources.end)
    scope = scope.capitalize() if is_whole else f"In the stretches that were kept, and {scope}"
    return f"{opening} {scope}, it {sent}, and {received}." + f" As routine it sent {again}." * bool(again)
