"""Why an output changed.

A record holds what happened, not a host's reasoning. So a change is put down to the accusation that bears on
what the output gave up. Where there is none, it is put down to the step in which it came, against the
background of what the network had done to those links and hosts.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, takewhile

from ..judge.window import GRAIN
from ..model.events import Accusation, Output
from ..model.faults import Restart, Rule
from ..model.goals import GOALS
from ..model.graph import Link, show_link
from ..model.links import Behaviour, Cut, Held
from ..model.plan import Plan
from ..model.record import Record
from ..model.units import show_time
from .move_words import together
from .moves import moves
from .outages import Outage, spells_of
from .path_states import PathStates
from .standstills import standstills
from .triggers import link_behind, show_trigger
from .turns import Turns

NEWS_TAKES = 10  # heartbeats for which an accusation may be on its way to a host
Span = tuple[float, float]


@dataclass(frozen=True)
class Cause:
    t: float | None
    what: str
    background: str = ""  # what was really going on, which no host could see
    link: Link | None = None
    direct: bool = True  # False if it merely came last before the change


FIRST = Cause(None, "A first output")
WARM_UP = Cause(None, "That was in the warm-up, before time zero")
UNEXPLAINED = Cause(None, "No accusation or fault was recorded that explains this")


def stalls_until(plan: Plan, end: float) -> dict[Link, list[Span]]:
    return {
        link: [(a, b) for a, b in takewhile(lambda stall: stall[0] <= end, line.stalls()) if a < b]
        for link, line in plan.timelines.items()
    }


class Explainer:
    def __init__(
        self, record: Record, plan: Plan, stalls: dict[Link, list[Span]], paths: PathStates | None = None
    ) -> None:
        self._plan, self._stalls, self._paths = plan, stalls, paths
        self._heartbeat = record.scenario.heartbeat
        self._lookback = NEWS_TAKES * self._heartbeat
        self._accusations = record.of_type(Accusation)
        self.turns, self._end = Turns(record), max(record.end.t, record.scenario.duration)
        self.moves = moves(record, plan, self.turns)
        self._later_moves = [move for move in self.moves if move.place > (0.0, 0)]
        self._standstills = standstills(record)
        self._restarts: dict[str, list[float]] = defaultdict(list)
        self._holders: dict[float, str] = {}  # who made the holds that began then
        for move in self._later_moves:
            if isinstance(move.what, Restart):
                self._restarts[move.what.host].append(move.t)
            elif isinstance(move.what, Rule) and isinstance(move.what.behaviour, Held) and not move.ends:
                self._holders[move.t] = move.by
        self._spells: dict[Link, list[tuple[float, Behaviour]]] = {}
        # Accusations by link, by accused sender, and for objections by (None, objector).
        self._against: dict[object, list[Accusation]] = defaultdict(list)
        for accusation in self._accusations:
            self._against[accusation.peer, accusation.host].append(accusation)
            self._against[accusation.peer].append(accusation)

    def explain(self, old: Output | None, new: Output) -> Cause:
        if old is None:
            return FIRST
        seen = self.turns.seen_at(new)
        for restarted in reversed(self._restarts[new.host]):
            if self.turns.seen_at(old) < restarted <= seen + GRAIN:
                return Cause(restarted, f"{new.host} restarted, and gave a first output again")
        goal, host = GOALS[self._plan.scenario.goal], new.host
        change = goal.change(old.value, new.value)
        lost, gained = sorted(change.lost), sorted(change.gained)
        inward = [(peer, host) for peer in lost if peer != host]
        given_up = sorted(change.dropped) if goal.seeks_family else inward
        kinds = (given_up, [(None, peer) for peer in gained], lost)
        if made := [found for keys in kinds if (found := self._accusation(keys, old.t, new.t))]:
            # The closest kind among those since the last change, or else the newest.
            return self._accused(max(made, key=lambda accusation: min(accusation.t, old.t)))
        back = [(peer, host) for peer in gained if peer != host]
        facts = [
            *self._breaks([*sorted(change.dropped), *inward], seen),
            *self._recoveries([*sorted(change.added), *back], old.t - self._heartbeat, seen),
        ]
        if self._plan.scenario.routing != "direct":  # the hosts' packets may have gone round that link
            facts = [replace(fact, direct=False) if fact.link else fact for fact in facts]
        facts = [*self._stops(lost, gained, seen), *facts]
        fact = max(facts, key=lambda fact: (fact.direct, fact.t), default=None)
        if not (fact and fact.direct):
            fact = self._latest(old.t - self._lookback, new) or fact
        if step := show_trigger(new):
            return Cause(new.t, step, self._behind(new, fact), link_behind(new) or (fact and fact.link))
        return fact or (WARM_UP if self._plan.scenario.warm_up and new.t <= 0 else UNEXPLAINED)

    def _behind(self, output: Output, fact: Cause | None) -> str:
        link = link_behind(output)
        if link and output.trigger and output.trigger.silent and not (fact and fact.direct):
            return self._background(link, self.turns.seen_at(output), f"{link[0]} was alive, and")
        if not fact:
            return ""
        when = f"{'At' if fact.direct else 'Last before it, at'} {_moment(fact.t or 0.0)}"
        return f"{when}: {fact.what}. {fact.background}".strip()

    def _latest(self, since: float, output: Output) -> Cause | None:
        """The last accusation or move, whatever it was about."""
        found, place = list[Cause](), (round(output.t, 6), self.turns.of(output))
        if position := bisect_right(self._accusations, output.t, key=_time):
            found.append(replace(self._accused(self._accusations[position - 1]), direct=False))
        if position := bisect_right(self._later_moves, place, key=lambda move: move.place):
            move = self._later_moves[position - 1]
            alike = self._later_moves[
                bisect_left(self._later_moves, move.place, key=lambda move: move.place) : position
            ]
            by = f" (by the {move.by})" if move.by != "schedule" and isinstance(move.what, Rule) else ""
            found.append(Cause(move.t, together(alike) + by, direct=False))
        last = max(found, key=lambda cause: cause.t or 0.0, default=None)
        return last if last and (last.t or 0.0) >= since else None

    def _accusation(self, keys: Iterable[object], since: float, until: float) -> Accusation | None:
        """The first since the host's last change, or else the last one shortly before it."""
        fresh, earlier = [], []
        for key in keys:
            made = self._against.get(key, [])
            position = bisect_right(made, since, key=_time)
            fresh += [a for a in made[position : position + 1] if a.t <= until]
            earlier += [a for a in made[max(position - 1, 0) : position] if a.t >= since - self._lookback]
        return min(fresh, key=_time) if fresh else max(earlier, key=_time, default=None)

    def _accused(self, accusation: Accusation) -> Cause:
        t, host, peer = accusation.t, accusation.host, accusation.peer
        if peer is None:
            return Cause(t, f"{host} objected to a graph that left it out")
        silence = f" after {show_time(accusation.silence)} of silence" if accusation.silence else ""
        link = (peer, host)
        background = self._background(link, self.turns.seen_at(accusation))
        return Cause(t, f"{host} accused {show_link(link)}{silence}", background, link)

    def _background(self, link: Link, t: float, if_timely: str = "A false accusation:") -> str:
        if (crashed := self._plan.down_since(link[0], t)) is not None:
            return f"{link[0]} had crashed at {_moment(crashed)}."
        for host in link:
            for start, end, _ in self._standstills[host]:
                if start <= t <= end + self._heartbeat:
                    return f"{host} was paused from {_moment(start)}, for {show_time(end - start)}."
        behaviour = self._spell(link, t)[1]
        if isinstance(behaviour, Held):
            return f"The {self._holder(link, t)} was holding its packets back."
        if (stall := self._last_stall(link, t)) and t <= stall[1]:
            return f"The link was wild, and stalled since {_moment(stall[0])}."
        if behaviour.timely and self._paths:
            since, state = self._paths.at(link, t)
            text = f"link was {state.text}" + (f", since {_moment(since)}" if since else "")
            return f"{if_timely} the {text}." if state.timely else f"The {text}."
        if behaviour.timely:
            return f"{if_timely} the link was {behaviour}."
        return f"The link was {behaviour}."

    def _last_stall(self, link: Link, t: float) -> Span | None:
        position = bisect_left(self._stalls[link], (t, math.inf))
        return self._stalls[link][position - 1] if position else None

    def _spell(self, link: Link, t: float) -> tuple[float, Behaviour]:
        """Since when the link has been as it is. A rule that another has uncovered is older than that."""
        if link not in self._spells:
            alike = groupby(spells_of(self._plan.timelines[link], self._end), lambda spell: spell[1])
            self._spells[link] = [next(spells) for _, spells in alike]
        spells = self._spells[link]
        return spells[max(bisect_right(spells, t, key=lambda spell: spell[0]), 1) - 1]

    def _holder(self, link: Link, t: float) -> str:
        return self._holders.get(self._plan.timelines[link].rule_at(t)[0], "schedule")

    def _stops(self, lost: Sequence[str], gained: Sequence[str], t: float) -> Iterator[Cause]:
        for host in lost:
            if (crashed := self._plan.down_since(host, t)) is not None:
                yield Cause(crashed, f"{host} crashed")
            for start, end, _ in self._standstills[host]:
                if start <= t <= end + self._lookback:
                    yield Cause(start, f"{host} paused for {show_time(end - start)}")
        for host in gained:
            for restarted in self._restarts[host]:
                if t - self._lookback <= restarted <= t:
                    yield Cause(restarted, f"{host} restarted")
            for _, end, goes_on in self._standstills[host]:
                if goes_on and t - self._lookback <= end <= t + GRAIN:
                    yield Cause(end, f"{host} went on after its pause")

    def _breaks(self, links: Iterable[Link], t: float) -> Iterator[Cause]:
        for link in links:
            start, behaviour = self._spell(link, t)
            if (crashed := self._plan.down_since(link[0], t)) is not None:
                yield Cause(crashed, f"{link[0]} crashed")
            elif isinstance(behaviour, Held):
                holder = self._holder(link, start)
                yield Cause(start, f"The {holder} began to hold back {show_link(link)}", link=link)
            elif (stall := self._last_stall(link, t)) and t <= stall[1] and not behaviour.timely:
                yield Cause(stall[0], f"{show_link(link)} stalled", "The link was wild.", link)
            elif isinstance(behaviour, Cut):
                yield Cause(start, f"{show_link(link)} was cut", link=link)
            elif isinstance(behaviour, Outage):
                yield Cause(start, f"{show_link(link)} fell {behaviour}", link=link)
            elif not behaviour.timely:
                yield Cause(start, f"{show_link(link)} was not timely", f"It was {behaviour}.", link, False)
            elif self._paths and not (found := self._paths.at(link, t))[1].timely:
                yield Cause(found[0], f"{show_link(link)} was {found[1].text}", link=link)

    def _recoveries(self, links: Iterable[Link], since: float, t: float) -> Iterator[Cause]:
        for link in (link for link in links if self._plan.down_since(link[0], t) is None):
            start, behaviour = self._spell(link, t)
            now = str(behaviour)
            if (stall := self._last_stall(link, t)) and since <= stall[1] <= t + GRAIN:
                yield Cause(stall[1], f"{show_link(link)} let its held packets through", link=link)
            if self._paths:
                changed, state = self._paths.at(link, t)
                start, now = max(start, changed), state.text
            # What a link has been from the start is no news.
            is_silent = isinstance(behaviour, Outage) or (
                self._paths and not self._paths.at(link, t)[1].timely
            )
            if self._plan.is_timely_at(link, t) and not is_silent and start > max(since, 0.0):
                yield Cause(start, f"{show_link(link)} turned {now}", link=link)


def _moment(t: float) -> str:
    """As exact as the page's clock, or a cause could seem to come after its effect."""
    return f"{round(t, 3):.12g} s"


def _time(accusation: Accusation) -> float:
    return accusation.t
