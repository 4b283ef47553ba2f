"""The behaviours of one link over a run, and whether it is timely in the end.

A rule that repeats counts if it is ever uncovered, even if only after the run. So the true graph never
depends on `duration`.
"""

import math
from collections.abc import Iterator
from itertools import takewhile
from random import Random

from .cycles import can_meet
from .graph import Link
from .layers import Layer, Layers
from .links import Behaviour, Held, Lagging, Timely, Wild
from .trace import Trace

LOOK_AHEAD = 5000  # spells
INSTANT = 1e-6
UNMATCHED = Timely()


class Timeline(Layers[Behaviour]):
    def __init__(self, link: Link, seed: int | str, unmatched: Behaviour = UNMATCHED) -> None:
        super().__init__(unmatched)
        self.link, self._seed = link, seed

    def stalls(self, after: float = 0.0) -> Iterator[tuple[float, float]]:
        """When the gate shuts and opens, from the spell at `after` on. A stall ends with its spell.

        The next may be ages away, so now and then one of no length lets the caller stop asking.
        """
        if all(rule.value.timely for rule in self._rules):
            return
        calm_from = math.inf if any(isinstance(b, Wild | Held) for b in self.lasting) else self.steady_from
        spells = self._sweep(self.between(after, after)[0].start)
        for number, (start, end, since, behaviour) in enumerate(spells, 1):
            if start > calm_from:
                return
            if number % LOOK_AHEAD == 0:
                yield start, start
            if behaviour.timely:
                continue
            # A steered run has very many holds, and seeding a generator for each is slow.
            phase = 0.0 if isinstance(behaviour, Held) else self.random(f"phase {since}").random()
            for shuts, opens in behaviour.stalls(phase):
                if since + shuts >= end:
                    break
                if since + opens > start:
                    yield max(since + shuts, start), min(since + opens, end)

    @property
    def has_silences(self) -> bool:
        return any(isinstance(r.value, Trace) and r.value.replays_losses for r in self._rules)

    def silences(self, until: float) -> Iterator[tuple[float, float]]:
        """When its traces drop or hold all that enters, as their probes were lost. Those begun by `until`."""
        for start, end, since, behaviour in self.between(0.0, until) if self.has_silences else ():
            for begins, ends in (
                behaviour.silences(min(end, until) - since) if isinstance(behaviour, Trace) else ()
            ):
                if max(since + begins, start) < min(since + ends, end):
                    yield round(max(since + begins, start), 9), round(min(since + ends, end), 9)

    @property
    def has_rate(self) -> bool:
        return any(rule.value.rate for rule in self._rules)

    @property
    def asked(self) -> list[Behaviour]:
        """Every behaviour that the link has at some time."""
        early = (spell.behaviour for spell in self.between(0.0, self.steady_from))
        return list({id(behaviour): behaviour for behaviour in (*early, *self.lasting)}.values())

    @property
    def timely(self) -> bool:
        """Whether, in the end, it delivers within a bound."""
        return self.bound < math.inf

    @property
    def bound(self) -> float:
        """Its greatest delay in the end, which may be infinite. With stalls that repeat, about that."""
        rules = self._carrying()
        if not (opening := [rule for rule in rules if self._opens_regularly(rule)]) or any(
            rule.value.drops_all or (isinstance(rule.value, Lagging) and not rule.every) for rule in rules
        ):
            return math.inf
        if opening[-1].every:  # nothing lies open under the turns
            shut = min(rule.every or 0.0 for rule in opening) * any(map(_longest_stall, rules))
        else:
            shut = sum(map(_longest_stall, rules))
        return shut + max(map(self._greatest_delay, rules))

    @property
    def bound_of_turns(self) -> float:
        """The greatest delay that its rules that repeat can cause by themselves."""
        rules = [rule for rule in self._carrying() if rule.every]
        return sum(map(_longest_stall, rules)) + max(map(self._greatest_delay, rules), default=0.0)

    @property
    def delivers(self) -> bool:
        """Whether, for ever, some of its packets get through, however late."""
        rules = self._carrying()
        return any(not rule.value.drops_all for rule in rules) and any(
            self._opens_regularly(rule) or (isinstance(rule.value, Wild) and not rule.every) for rule in rules
        )

    def describe(self) -> str:
        return "; in turn with ".join(map(str, self.lasting))

    def random(self, purpose: str) -> Random:
        """A generator of this link's own, so that one link's draws never shift another's."""
        return Random(f"{self._seed} {self.link[0]}->{self.link[1]} {purpose}")

    def _carrying(self) -> list[Layer[Behaviour]]:
        """The lasting rules under which packets come its way."""
        return self.lasting_rules

    def _greatest_delay(self, rule: Layer[Behaviour]) -> float:
        return rule.value.greatest_delay(rule.length or math.inf)

    def _opens_regularly(self, rule: Layer[Behaviour]) -> bool:
        if not (isinstance(rule.value, Wild) and rule.every):
            return not isinstance(rule.value, Wild | Held)
        # Each turn begins open. If another rule hides that, what is left of it has to outlast a stall.
        above = frozenset(other.turns for other in takewhile(lambda r: r is not rule, self.lasting_rules))
        return can_meet(frozenset([rule.turns._replace(length=INSTANT)]), above) or can_meet(
            frozenset([rule.turns]), above, _longest_stall(rule)
        )


def _longest_stall(rule: Layer[Behaviour]) -> float:
    """Within one turn of the rule."""
    length, behaviour = rule.length or math.inf, rule.value
    if not isinstance(behaviour, Wild):
        return length if isinstance(behaviour, Held) else 0.0
    # Each stall is longer than the one before, by that share of it.
    return min(behaviour.stall + (behaviour.growth - 1) * length, length)
