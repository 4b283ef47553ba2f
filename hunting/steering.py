"""Runs that are steered as they go, towards a breach of safety.

Quorums go wrong when a few hosts learn something, and the others then go on without them. So a run lets one
group of hosts talk, narrows that group while some news is on its way, and hands over to another group.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from heapq import heappop, heappush
from itertools import chain, count, permutations
from random import Random
from typing import Any

from ..harness.sim.engine import Delivery, Engine
from ..model.faults import Crash, Pause, Restart
from ..model.graph import Link
from ..model.scenario import Scenario
from .barriers import Barriers
from .matches import EVERY_HOST, Links, between, ways_of
from .news import PROPOSAL, Habits, News
from .numbers import exact, rounded
from .runner import Driver
from .style import Style

LAST_GROUPS = 3  # that are left to finish: one to decide, and two to disagree


class Steering(Driver):
    """Makes each move halfway between a message's sending and its arrival, for the widest margins."""

    def __init__(self, scenario: Scenario, style: Style, habits: Habits, random: Random) -> None:
        self._hosts, self._pace, self._style, self._random = scenario.hosts, habits.pace, style, random
        self._hop, self._news = style.link.delay, News(scenario, habits, style.counts_numbers)
        self._moves: list[tuple[float, int, Callable[[], None]]] = []
        self._order, self._narrowings, self._luck = count(), 0, dict[str, float]()
        self._burst: list[tuple[str, Delivery]] = []  # the news of the latest instant, with its kinds
        self._parted, self._deciders = list[Links](), list[str]()
        # Replies that wait, by their receiver and the kind of broadcast that frees them. And those freed.
        self._stale, self._freed = dict[tuple[str, str], Links](), frozenset[Link]()
        self._told = dict.fromkeys(self._hosts, -1.0)  # when each was last in a narrowed group
        self._groups_left, self._is_aiming = style.narrowings + LAST_GROUPS, False
        self._awaits_centre = False
        self._news_at = self._patience = self._until = 0.0

    @property
    def undecided(self) -> list[str]:
        state = self._engine.state
        return [h for h in self._hosts if state.as_given.get(h) is None and h not in state.hosts.crashed]

    def begin(self, engine: Engine[Any]) -> None:
        self._engine, engine.adversary = engine, self._act
        self.barriers = Barriers(engine.controls, self._hosts, self._style.link, self._style.bar)
        self._moves.append((0.0, next(self._order), self._regroup))

    def sent(self, delivery: Delivery) -> None:
        if (kind := self._news.kind_of(delivery)) is None:
            return
        if not self._burst or self._burst[0][1].sent != delivery.sent:
            self._burst = []
            self._soon(partial(self._look_at, self._burst))
        self._burst.append((kind, delivery))

    def _soon(self, move: Callable[[], None]) -> None:
        heappush(self._moves, (exact(self._engine.now + self._hop / 2), next(self._order), move))
        self._engine.ask_for_turn(self._moves[0][0])

    def _act(self) -> None:
        now, moves, outputs = self._engine.now, self._moves, self._engine.state.as_given
        while moves and moves[0][0] <= now:
            heappop(moves)[2]()
        if moves:
            self._engine.ask_for_turn(moves[0][0])
        is_over = now > self._until or (now - self._news_at > self._patience and not moves)
        if self._groups_left < 0:
            self.is_done = is_over or (not self.undecided and now - self._news_at > 2 * self._hop)
        elif deciders := [h for h in self._hosts if outputs.get(h) is not None and h not in self._deciders]:
            self._deciders += deciders
            self._soon(self._after_decision)
        elif is_over:
            self._regroup()

    def _look_at(self, burst: list[tuple[str, Delivery]]) -> None:
        random, style = self._random, self._style
        aims = (0, 1, 0) if self._narrowings < style.early else style.aims
        receivers = defaultdict[tuple[str, str, str], list[str]](list)
        for kind, delivery in burst:
            receivers[kind, repr(delivery.message), delivery.sender].append(delivery.receiver)
        for (kind, _, sender), told in reversed(receivers.items()):
            is_broadcast = len(told) >= min(2, len(self._hosts) - 1)
            if is_broadcast and (freed := self._stale.pop((sender, kind * style.is_exact), None)):
                self._freed |= freed
                self._set_links()
            if not (reached := [host for host in told if (sender, host) not in self.barriers.shut]):
                continue
            self._news_at, chance = self._engine.now, aims[PROPOSAL not in kind if is_broadcast else 2]
            luck = self._luck.setdefault(kind, random.random()) if style.is_picky else random.random()
            if self._is_aiming and luck < chance and sender not in self._deciders:
                return self._narrow(sender if is_broadcast or random.random() < 0.5 else reached[0], kind)
            if self._awaits_centre and is_broadcast and PROPOSAL in kind and sender not in self._deciders:
                return self._centre_on(sender, reached)

    def _regroup(self) -> None:
        random, style, undecided, size = self._random, self._style, self.undecided, len(self._hosts)
        if len(undecided) <= size // 2:  # too few to decide by themselves, so one more group will do
            self._groups_left = min(self._groups_left, 1)
        self._groups_left -= 1
        if self._groups_left < 0 or not undecided:
            self._groups_left, self._parted, self._deciders, self._stale = -1, [], [], {}
            self._is_aiming = self._awaits_centre = False
            return self._wait(self._time_to_elect + 20 * self._pace)
        forgets = random.random() < style.forgets
        hosts = random.sample(self._hosts, size)
        hosts.sort(key=lambda host: (host not in undecided, self._told[host] * forgets))
        members = random.randint(1, size) if random.random() < style.any_size else size // 2 + 1
        # One whose replies are waiting is of no use to its leader.
        members += any(set(link) <= set(hosts[:members]) for link in chain(*self._stale.values()))
        self._parted, self._is_aiming = self._parting(hosts[:members]), self._groups_left >= LAST_GROUPS
        self._freed, self._awaits_centre = frozenset(), style.is_star and not self._is_aiming
        self._wait(self._time_to_elect)

    def _narrow(self, middle: str, kind: str) -> None:
        random, style = self._random, self._style
        others = random.sample([host for host in self._hosts if host != middle], len(self._hosts) - 1)
        if random.random() >= style.strangers:
            unheard = self.barriers.shut | self._freed
            others.sort(key=lambda host: ((middle, host) in unheard, (host, middle) in unheard))
        is_stale, self._narrowings = self._narrowings < style.stale, self._narrowings + 1
        # A rival that tells nobody can be left out of the quorum in which the stale replies will count.
        is_alone = self._stale and not self._freed and random.random() < 0.8
        group = [middle, *others[: max(0 if is_alone else random.choice(style.witnesses), is_stale)]]
        self._told |= dict.fromkeys(group, self._engine.now)
        self._parted, self._is_aiming = self._parting(group), random.random() < style.again
        if is_stale:
            self._stale[middle, kind * style.is_exact] = frozenset((host, middle) for host in group[1:])
        if style.mishaps and (not style.bar or random.random() < 0.5):
            self._befall(random.choice(group))
        self._wait(self._lull)

    def _centre_on(self, centre: str, reached: list[str]) -> None:
        """Hosts that hear each other's votes would all decide at once, and leave too few to disagree."""
        self._awaits_centre = False
        self._told |= dict.fromkeys([centre, *reached], self._engine.now)
        if reached[1:]:
            self._parted.append(between(tuple(reached), "<->", tuple(reached), self._hosts))
            self._set_links()

    def _after_decision(self) -> None:
        if self._groups_left >= 0:
            self._groups_left, self._is_aiming = min(self._groups_left, LAST_GROUPS - 1), False
            self._wait(self._lull)

    @property
    def _lull(self) -> float:
        return 1.5 * self._hop + self._random.random() * self._style.lull * self._pace

    @property
    def _time_to_elect(self) -> float:
        """Timeouts grow as a run goes on."""
        return 8 * self._pace + 2 * self._hop + self._engine.now / 4

    def _parting(self, group: list[str]) -> list[Links]:
        hosts, random, parting = self._hosts, self._random, self._style.parting
        others = tuple(host for host in hosts if host not in group)
        if parting == "together":
            return [between(others, "<->", tuple(group), hosts)] if others else []
        if parting == "scattered":
            return [frozenset([link]) for link in permutations(hosts, 2) if random.random() < 0.45]
        ways = [ways_of(host, hosts) for host in others]
        return [
            random.choice((out, into, out | into)) if parting == "one-way" else out | into
            for out, into in ways
        ]

    def _befall(self, host: str) -> None:
        now, crashed, random = exact(self._engine.now), self._engine.state.hosts.crashed, self._random
        pause = Pause(host, now, rounded(self._time_to_elect * random.uniform(0.5, 2)))
        mishap = random.choice(self._style.mishaps)
        is_spare = mishap == "pause" or len(crashed) < (len(self._hosts) - 1) // 2
        if mishap == "restart" or (host not in crashed and is_spare):
            self.barriers.make(
                {"crash": Crash(host, now), "pause": pause, "restart": Restart(host, now)}[mishap]
            )

    def _wait(self, patience: float) -> None:
        """Until nothing new has been sent for so long."""
        now = self._news_at = self._engine.now
        self._patience, self._until = patience, now + 2 * patience + 8 * self._hop
        self._set_links()

    def _set_links(self) -> None:
        muted = (between((h,), "->", EVERY_HOST, self._hosts) for h in self._deciders if self._style.silences)
        self.barriers.keep([*(links - self._freed for links in self._parted), *self._stale.values(), *muted])
