"""A link's rule replaces all of the one before it, which surprises whoever only meant to add `loss`."""

from collections.abc import Iterator, Sequence

from .faults import Rule, over_at
from .graph import Link, show_link
from .links import Behaviour, Lagging, Timely
from .units import show_time

PLAIN = Timely()


def resets(rules: Sequence[Rule], hosts: Sequence[str]) -> Iterator[str]:
    """A note on the first rule that adds loss or a rate, and gives up a delay in doing so."""
    if not any(_only_adds(rule.behaviour) for rule in rules):
        return
    earlier: dict[Link, list[Rule]] = {}
    for rule in sorted((rule for rule in rules if not rule.names_leader(hosts)), key=lambda rule: rule.at):
        for link in rule.links(hosts):
            under = earlier.setdefault(link, [])
            while under and under[-1].length and not under[-1].every and over_at(under[-1]) <= rule.at:
                under.pop()
            if under and _only_adds(rule.behaviour) and _has_delay(was := under[-1].behaviour.on(link)):
                key = "loss" if rule.behaviour.loss else "rate"
                yield (
                    f"The rule that adds `{key}` at {show_time(rule.at)} also resets the delay of "
                    f"{show_link(link)} to {show_time(PLAIN.delay)}. Before, it was {was}. "
                    "A rule replaces all of the one before it, so repeat what should stay."
                )
                return
            under.append(rule)


def _only_adds(behaviour: Behaviour) -> bool:
    return (
        isinstance(behaviour, Timely)
        and bool(behaviour.loss or behaviour.rate)
        and behaviour.delay == PLAIN.delay
    )


def _has_delay(behaviour: Behaviour) -> bool:
    if isinstance(behaviour, Timely):
        return behaviour.delay != PLAIN.delay
    return behaviour.timely or isinstance(behaviour, Lagging)
