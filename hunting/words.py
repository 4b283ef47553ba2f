"""A counterexample in sentences."""

from collections.abc import Sequence

from ..model.faults import LEADER, Crash, HostFault, Pause, over_at
from ..model.links import Behaviour, Cut, Held, Lagging, Wild
from .matches import EVERY_HOST, Match
from .numbers import exact
from .schedule import Schedule, Step


def written(time: float) -> str:
    """In full, as a scenario file has it."""
    return f"{time * 1000:.9g}ms" if 0 < time < 1 else f"{time:.12g}s"


def spoken(time: float) -> str:
    return written(time).replace("ms", " ms") if 0 < time < 1 else f"{time:.12g} s"


def listed(words: Sequence[str], joint: str = "and") -> str:
    return f"{', '.join(words[:-1])} {joint} {words[-1]}" if words[1:] else "".join(words)


def sentences(schedule: Schedule) -> list[str]:
    """One for each rule and event, in order of time."""
    told = [(step.at, of_rule(step, match)) for step, match in schedule.rules]
    told += ((event.at, of_event(event)) for event in schedule.events)
    return [sentence for _, sentence in sorted(told, key=lambda pair: pair[0])]


def of_rule(step: Step, match: Match) -> str:
    if step.every and step.length:
        when = f"From {spoken(step.at)} on, for {spoken(step.length)} in every {spoken(step.every)}"
    elif step.length:
        end = spoken(exact(over_at(step)))
        when = f"From {spoken(step.at)} to {end}" if step.at else f"Until {end}"
    else:
        when = f"From {spoken(step.at)} on" if step.at else "From the start"
    return f"{when}, messages {_where(match)} {_what(step.behaviour)}."


def of_event(event: HostFault) -> str:
    when = f"At {spoken(event.at)}" if event.at else "At the start"
    host = "the leader" if event.host == LEADER else event.host
    if isinstance(event, Pause):
        return f"{when}, {host} stands still for {spoken(event.length)}."
    return (
        f"{when}, {host} {'crashes' if isinstance(event, Crash) else 'restarts, with only what it stored'}."
    )


def _where(match: Match) -> str:
    if match.ends[2:]:
        return "along " + " → ".join(host for (host,) in match.ends)
    one, other = (("the leader",) if end == (LEADER,) else end for end in match.ends)
    if one == other:
        return "on every link" if one == EVERY_HOST else f"among {listed(one)}"
    if match.arrow == "<->":
        if EVERY_HOST in match.ends:
            return f"to and from {listed(one or other)}"
        return f"between {listed(one, 'or')} and {listed(other, 'or')}"
    if set(one) & set(other):  # no host sends to itself, so each is named with its own receivers
        ways = {host: tuple(peer for peer in other if peer != host) for host in one}
        senders = {to: [host for host in one if ways[host] == to] for to in ways.values() if to}
        *first, last = (_from_to(some, to) for to, some in senders.items())
        return f"{', '.join(first)}, and {last}," if first else last
    return _from_to(one, other)


def _from_to(senders: Sequence[str], receivers: Sequence[str]) -> str:
    ends = (("from", senders), ("to", receivers))
    return " ".join(f"{word} {listed(end, 'or')}" for word, end in ends if end)


def _what(behaviour: Behaviour) -> str:
    if isinstance(behaviour, Cut) or behaviour.drops_all:
        return "are lost"
    if isinstance(behaviour, Held):
        what = "are held back"
    elif isinstance(behaviour, Wild):
        what = f"meet stalls that last {spoken(behaviour.stall)} at first, and grow without bound"
    elif isinstance(behaviour, Lagging):
        what = f"take ever longer, by {spoken(behaviour.slope)} each second"
    else:
        what = (
            f"take {spoken(behaviour.delay_at(0.0))}"
            + f", or up to {spoken(behaviour.spread)} more" * bool(behaviour.spread)
        )
    return what + f", and {behaviour.loss * 100:g}% are lost" * bool(behaviour.loss)
