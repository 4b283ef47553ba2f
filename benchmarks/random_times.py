"""The search that the hunt is measured against: in the same engine, holds that change at random times."""

import math
from itertools import permutations
from random import Random

from timelinet import Held, Timely
from timelinet.harness.sim.engine import Engine
from timelinet.hunting.barriers import Barriers
from timelinet.hunting.drawing import blank, some_size
from timelinet.hunting.matches import EVERY_HOST, Links, between
from timelinet.hunting.runner import Driver, Runner
from timelinet.hunting.schedule import Step

BEATS = 80


def breaks_at_random(runner: Runner, random: Random) -> bool:
    """One run, with the hunt's own draw of hosts and proposals."""
    quarry = runner.quarry
    start = blank(quarry, some_size(quarry, random), random)
    link = Timely(round(quarry.beat * math.exp(random.uniform(math.log(0.05), math.log(1.5))), 4))
    start = start.with_faults([Step(between(EVERY_HOST, "->", EVERY_HOST, start.hosts), link)])
    return bool(runner.drive(start.scenario(quarry.base, BEATS * quarry.beat), _RandomTimes(link, random)))


class _RandomTimes(Driver):
    """Cuts off one or two hosts, or holds each link with a chance of 45%. Most runs silence deciders."""

    def __init__(self, link: Timely, random: Random) -> None:
        self._link, self._random, self._silences = link, random, random.random() < 0.8
        self._held, self._next = list[Links](), 0.0

    def begin(self, engine: Engine) -> None:
        self._engine, engine.adversary = engine, self._act
        self._barriers = Barriers(engine.controls, engine.state.scenario.hosts, self._link, Held())
        self._pace = self._random.choice((2 * self._link.delay, 2 * engine.state.scenario.heartbeat))

    def _act(self) -> None:
        engine, random, hosts = self._engine, self._random, self._engine.state.scenario.hosts
        if engine.now >= self._next:
            self._next = engine.now + random.expovariate(1 / self._pace)
            if random.random() < 0.5:
                self._held = [
                    between((h,), "<->", EVERY_HOST, hosts)
                    for h in random.sample(hosts, random.randint(1, 2))
                ]
            else:
                self._held = [frozenset([link]) for link in permutations(hosts, 2) if random.random() < 0.45]
        deciders = [host for host, decision in engine.state.as_given.items() if decision]
        muted = [between((host,), "->", EVERY_HOST, hosts) for host in deciders if self._silences]
        self._barriers.keep(self._held + muted)
        self.is_done = len(deciders) == len(hosts)
        engine.ask_for_turn(self._next)
