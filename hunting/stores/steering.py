"""Runs of a store that are steered as they go.

A log goes wrong where the lead changes hands. So a run cuts the leader off, waits until another host takes
over or a write succeeds, and strikes again at that very moment. In the end the network is whole.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations
from random import Random
from typing import Any

from ...harness.sim.engine import Engine
from ...model.faults import LEADER, Crash, Pause, Restart
from ...model.scenario import MAX_DURATION, Scenario
from ..barriers import Barriers
from ..healing import USUAL, Healing
from ..matches import EVERY_HOST, FROM_LEADER, TO_LEADER, Links, between, ways_of
from ..numbers import exact, rounded
from ..schedule import Fault, Step
from .scouting import Habits
from .script import Cue, Script, Wait
from .style import Move, Style

PATIENCE = 5  # failovers that a round waits for its cue


def unharmed(hosts: tuple[str, ...], seed: int, failover: float) -> Healing:
    return Healing(hosts, (), seed, recovery=rounded(3 * failover), window=rounded(2 * failover))


class Steering(Script):
    """Makes each move halfway between a message's sending and its arrival, for the widest margins."""

    def __init__(self, base: Scenario, start: Healing, style: Style, habits: Habits, random: Random) -> None:
        super().__init__(habits.signs)
        self._hosts, self._style, self._failover, self._random = start.hosts, style, habits.failover, random
        load = {key: vars(style)[key] for key in USUAL}
        ground = [Step(between(EVERY_HOST, "->", EVERY_HOST, start.hosts), style.link)]
        self._start = replace(start.with_faults(ground), **load)
        longest = (len(style.rounds) + 2) * 4 * PATIENCE * habits.failover + sum(self._start.ending())
        self.scenario = self._start.settling(base).replace(duration=min(longest, MAX_DURATION))
        self._deposed: str | None = None  # the latest
        self._unheard = set[str]()  # by the leader, until the latest move
        self._followed = dict[float, str | None]()  # at each move, whom `@leader` would have named

    def begin(self, engine: Engine[Any]) -> None:
        super().begin(engine)
        self._barriers = Barriers(engine.controls, self._hosts, self._style.link, self._style.bar)

    @property
    def schedule(self) -> Healing:
        """Of the moves so far."""
        return self._start.with_faults([*self._start.faults, *self._barriers.faults(self._style.link.delay)])

    def play(self) -> Iterator[Wait]:
        style, random, failover, hop = self._style, self._random, self._failover, self._style.link.delay
        # Some runs meet the very first election. After a warm-up that is over.
        if (
            self.scenario.warm_up
            or style.rounds[0].move is Move.DEPOSE
            or style.rounds[0].cues
            or random.random() < 0.5
        ):
            yield Wait(
                4 * PATIENCE * failover,
                (Cue.SERVES,),
                hop / 2 + random.choice((0, random.random())) * failover,
            )
        for move, cues, victims in style.rounds:
            self._followed[exact(self.state.now)] = self.state.leader
            self._unheard = {p for p, q in self._barriers.shut if q == self.leading.host}
            self._revive()
            if move is not Move.KEEP:
                self._barriers.keep(self._parting(move))
            if style.mishap and victims:
                self._befall(victims)
            if cues:
                yield Wait(PATIENCE * failover, cues, hop * (0.5 + random.choice(style.hops)))
            else:
                yield Wait(failover * random.uniform(0.7, 2 if move is Move.APART else 4))
        yield Wait(failover * random.choice((0.1, 1, 2, 3)))  # so that clients see what the last move did
        self._followed[exact(self.state.now)] = self.state.leader
        self._revive()
        self._barriers.keep([])
        if style.ends_with_a_crash and self._may_crash(victim := self._leader()):
            self._barriers.make(Crash(victim, exact(self.state.now)))
        opens, window = self.schedule.ending()
        self.engine.end_at(opens, max(exact(opens + window), self.state.now + hop))

    def as_it_ended(self) -> Scenario:
        """Its scenario, with the length that the run came to have."""
        opens, window = self.schedule.ending()
        return self.scenario.replace(duration=exact(opens + window), settle=window)

    def by_role(self) -> Healing:
        """The schedule with `@leader` wherever that fits, for real time, where another host may lead."""

        def recast(fault: Fault) -> Fault:
            if not (leader := self._followed.get(fault.at)) or len(self._hosts) < 3:
                return fault
            if not isinstance(fault, Step):
                # Beside events for other hosts, or a later restart, the name has to stay.
                is_alone = sum(event.at == fault.at for event in self.schedule.events) == 1
                fits = fault.host == leader and is_alone and not isinstance(fault, Crash)
                return replace(fault, host=LEADER) if fits else fault
            out, into = ways_of(leader, self._hosts)
            roles = {out: FROM_LEADER, into: TO_LEADER, out | into: FROM_LEADER | TO_LEADER}
            return replace(fault, links=roles.get(fault.links, fault.links))

        return self.schedule.with_faults(map(recast, self.schedule.faults)).retimed(lambda t: round(t, 3))

    def _leader(self) -> str:
        return self.leading.host or self._random.choice(self._hosts)

    def _parting(self, move: Move) -> list[Links]:
        hosts, random, leader = self._hosts, self._random, self._leader()
        others, majority = (
            [host for host in random.sample(hosts, len(hosts)) if host != leader],
            len(hosts) // 2 + 1,
        )
        if move is Move.DEPOSE:
            # An earlier leader has entries that the others lack, so it is the most likely to come back.
            others.sort(key=lambda host: host != self._deposed)
            self._deposed = leader
            return self._without([leader, *others[random.choice((majority, majority, len(hosts))) :]])
        if move is Move.LAG:
            return self._without(others[: max(len(hosts) - majority, 1)])
        if move is Move.MAJORITY:
            return self._without(random.sample(hosts, len(hosts) - majority))
        if move is Move.APART:
            return [between(EVERY_HOST, "->", EVERY_HOST, hosts)]
        if move is Move.BRIDGE and len(hosts) > 2:
            sides = random.sample(hosts, len(hosts) - 1)
            return [between(tuple(sides[::2]), "<->", tuple(sides[1::2]), hosts)]
        if move is Move.SCATTER:
            return [frozenset(link for link in permutations(hosts, 2) if random.random() < 0.4)]
        return []

    def _without(self, outsiders: list[str]) -> list[Links]:
        hosts, random = self._hosts, self._random
        if outsiders[1:] and random.random() < 0.4:
            return [between(tuple(outsiders), "<->", tuple(h for h in hosts if h not in outsiders), hosts)]
        ways = (ways_of(host, hosts) for host in outsiders)
        return [
            {"out": out, "in": into}.get(random.choice(self._style.ways), out | into) for out, into in ways
        ]

    def _befall(self, victims: str) -> None:
        leader, now, style = self._leader(), exact(self.state.now), self._style
        followers = [host for host in self._hosts if host != leader and host not in self._unheard] or [leader]
        groups = {"leader": [leader], "follower": [self._random.choice(followers)], "followers": followers}
        for host in groups.get(victims, self._hosts):
            if style.mishap == "restart":
                self._barriers.make(Restart(host, now))
            elif style.mishap == "pause":
                self._barriers.make(Pause(host, now, rounded(self._failover * self._random.uniform(0.5, 3))))
            elif self._may_crash(host):
                self._barriers.make(Crash(host, now))

    def _may_crash(self, host: str) -> bool:
        crashed = self.state.hosts.crashed
        return host not in crashed and len(crashed) < (len(self._hosts) - 1) // 2

    def _revive(self) -> None:
        for host in list(self.state.hosts.crashed) if self._style.revives else ():
            self._barriers.make(Restart(host, exact(self.state.now)))
