"""Networks that are drawn beforehand: first chaos, and then as unkind as the system allows."""

import math
from collections.abc import Callable, Sequence
from itertools import permutations
from random import Random

from ..judge.systems import holds_member
from ..model.families import FAMILIES, Family
from ..model.faults import SHORTEST_CYCLE, Crash, Pause, Restart
from ..model.goals import GOALS
from ..model.goals.consensus import proposal_of
from ..model.goals.own import Entry
from ..model.graph import Graph
from ..model.links import Behaviour, Cut, Held, Lagging, Timely, Wild
from .matches import EVERY_HOST, Hosts, Links, between
from .numbers import exact, rounded, rounded_up
from .quarry import Quarry
from .schedule import TO_SETTLE, Fault, Schedule, Step

WARMING = 16  # the first draws are the kindest, so that a plain fault gets a plain counterexample
ROUND = 8  # draws, of which the last is long, and some others are about untimely links
ABOUT_UNTIMELY = (3, 5)
# In heartbeats: a stall, and the time from one to the next. The greatest cost much, and come rarely.
CHEAP_STALLS = [(20, 30), (10, 200), (10, 1500), (40, 60), (10, 400), (30, 2000)]
LONG_STALLS = [*CHEAP_STALLS, (120, 160), (700, 900), *CHEAP_STALLS * 2, (10, 12_000), (1500, 2000)]
LONG_STALLS += [*CHEAP_STALLS * 4, (350, 450), *CHEAP_STALLS * 4]
LONG_DELAYS = (30, 100, 700)
MOST_REMOVALS = 30


def drawn(quarry: Quarry, family: Family, number: int, random: Random) -> Schedule:
    """`number` counts the draws."""
    turn, place = divmod(number, ROUND)
    if place == ROUND - 1 and "hold" in quarry.faults and not quarry.decides:
        return _Drawing(quarry, random, _fewest(quarry, 2)).long_stalls(*LONG_STALLS[turn % len(LONG_STALLS)])
    if place == ROUND - 1 and "delay" in quarry.faults:
        return _Drawing(quarry, random, _fewest(quarry, 3)).long_delay(LONG_DELAYS[turn % len(LONG_DELAYS)])
    size = some_size(quarry, random)
    if place in ABOUT_UNTIMELY and {"hold", "delay"} & set(quarry.faults):
        return _Drawing(quarry, random, max(size, _fewest(quarry, 3))).barely_inside(family)
    return _Drawing(quarry, random, size).mixed(family, min(number / WARMING, 1.0))


def some_size(quarry: Quarry, random: Random) -> int:
    """Few hosts run quickly. Quorums of two hosts are all alike, and those of five show the most."""
    usual = {1: 0.5, 2: 0.5, 3: 3, 4: 1, 5: 5} if quarry.decides else {1: 0.5, 2: 2, 3: 4, 4: 2, 5: 1}
    return random.choices(quarry.sizes, [usual.get(size, 25 / size**2) for size in quarry.sizes])[0]


def blank(quarry: Quarry, size: int, random: Random) -> Schedule:
    """With no faults yet, but with a seed and an order of the proposals."""
    hosts, seed, given = quarry.hosts(size), random.randrange(1, 1000), quarry.base.proposals
    if quarry.last_input:
        return Schedule(hosts, (), seed, least_run=time_for_inputs(quarry))
    if given:
        values = random.sample(given, len(given)) + random.choices(given, k=size)
        return Schedule(hosts, (), seed, tuple(values[:size]))
    ranks = random.sample(range(size), size)
    values = [
        f"{chr(ord('a') + r % 26)}-{proposal_of(h, hosts, seed)}" for r, h in zip(ranks, hosts, strict=True)
    ]
    return Schedule(hosts, (), seed, tuple(values) if quarry.decides and random.random() < 0.5 else None)


def time_for_inputs(quarry: Quarry) -> float:
    """The least length of a run whose settle window opens well after them."""
    return quarry.last_input and rounded_up(4 * quarry.last_input + TO_SETTLE * quarry.beat)


def around_an_input(
    quarry: Quarry, inputs: Callable[[Schedule], Sequence[Entry]], random: Random
) -> Schedule:
    return _Drawing(quarry, random, some_size(quarry, random)).around_inputs(inputs)


def _fewest(quarry: Quarry, least: int) -> int:
    return min((size for size in quarry.sizes if size >= least), default=quarry.sizes[-1])


class _Drawing:
    def __init__(self, quarry: Quarry, random: Random, size: int) -> None:
        self._quarry, self._random, self._blank = quarry, random, blank(quarry, size, random)
        self._hosts = self._blank.hosts
        self._all = between(EVERY_HOST, "->", EVERY_HOST, self._hosts)

    def long_stalls(self, stall: float, cycle: float) -> Schedule:
        beat = self._quarry.beat
        return self._blank.with_faults(self._in_turn(rounded(stall * beat), rounded(cycle * beat)))

    def long_delay(self, beats: float) -> Schedule:
        delay = rounded(beats * self._quarry.beat)
        crashes = self._crashes(0, 2 * delay)
        return self._blank.with_faults([Step(self._all, Timely(delay)), *crashes])

    def around_inputs(self, inputs: Callable[[Schedule], Sequence[Entry]]) -> Schedule:
        """Only some hosts hear of an input, and then the host that was given it, or one of those, stops."""
        random, allowed, entries, faults = (
            self._random,
            self._quarry.faults,
            inputs(self._blank),
            list[Fault](),
        )
        for at, host, _ in random.sample(entries, min(random.choice((1, 1, 2)), len(entries))):
            others = random.sample([other for other in self._hosts if other != host], len(self._hosts) - 1)
            told, length = others[: random.randrange(len(others) or 1)], self._beats(2, 40)
            bars = {"delay": Timely(length), "hold": Held(), "cut": Cut(), "loss": Timely(loss=0.8)}
            senders, at = (
                (host, *told[: random.choice((0, len(told)))]),
                max(exact(at - self._quarry.beat / 2), 0),
            )
            if (choices := [bar for name, bar in bars.items() if name in allowed]) and others:
                links = between(senders, "->", tuple(others[len(told) :]), self._hosts)
                faults.append(Step(links, random.choice(choices), at, length))
            then = exact(at + rounded(random.uniform(0.3, 1) * length))
            for victim in senders:
                stops = {
                    "crash": Crash(victim, then),
                    "restart": Restart(victim, then),
                    "pause": Pause(victim, then, length),
                }
                faults += random.choice([[], *([stop] for name, stop in stops.items() if name in allowed)])
        return self._blank.with_faults(faults)

    def barely_inside(self, family: Family) -> Schedule:
        """The few timely links begin badly, so that the others have the better record at first."""
        random, faults = self._random, self._quarry.faults
        kept, steps = self._needed(family, self._hosts, MOST_REMOVALS), list[Step]()
        if "delay" in faults and random.random() < 0.7:
            steps.append(Step(kept, Timely(self._beats(6, 60))))
        elif "hold" in faults and random.random() < 0.7:
            steps.append(Step(kept, Held(), 0.0, self._beats(4, 20)))
        return self._blank.with_faults([Step(self._all - kept, self._untimely_kind()), *steps])

    def mixed(self, family: Family, harshness: float) -> Schedule:
        """Each run has only some kinds of trouble, as one kind often hides another."""
        random, faults = self._random, list[Fault]()

        def has(chance: float, *names: str) -> bool:
            return bool(set(names) & set(self._quarry.faults)) and random.random() < chance

        if has(0.7 * harshness, "delay"):
            faults.append(Step(self._all, self._timely()))
        if has(0.3 * harshness, "delay"):
            faults.append(Step(self._some_links(), self._timely()))
        chaos = self._beats(10, 150)
        if has(0.6 * harshness, "delay", "hold", "pause", "cut", "loss", "restart"):
            faults += (self._mishap(chaos) for _ in range(random.randint(1, 5)))
        crashes = (
            self._crashes(1, chaos * random.choice((0.1, 1, 1.5))) if has(1 - harshness / 2, "crash") else []
        )
        alive = tuple(host for host in self._hosts if all(crash.host != host for crash in crashes))
        if has(0.4 * harshness, "hold", "delay"):
            faults += self._untimely(family, alive, random.choice((0.0, 0.0, chaos)))
        if has(0.25 * harshness, "hold"):
            stall = self._beats(3, 15)
            cycle = max(rounded(stall * random.uniform(1.3, 4)), SHORTEST_CYCLE)
            once = Step(self._some_links(), Held(), self._beats(1, 10), stall, cycle)
            faults += random.choice(([once], self._in_turn(stall, cycle)))
        return self._blank.with_faults([*faults, *crashes])

    def _beats(self, low: float, high: float) -> float:
        """A time, of which each order of magnitude is as likely as any other."""
        return rounded(self._quarry.beat * math.exp(self._random.uniform(math.log(low), math.log(high))))

    def _timely(self) -> Timely:
        """A jitter of a heartbeat or more would be a stall, which `delay` does not make."""
        jitter = self._random.choice((0.0, 0.0, self._beats(0.1, 0.9), rounded(0.9 * self._quarry.beat)))
        return Timely(self._beats(0.05, 40), jitter)

    def _some_links(self) -> Links:
        random, hosts = self._random, self._hosts
        one, *others = random.sample(hosts, len(hosts))
        some = tuple(others[: random.randint(1, len(hosts))])
        ways = [((one,), "->", EVERY_HOST), (EVERY_HOST, "->", (one,)), ((one,), "<->", EVERY_HOST)]
        ways += [((one,), "->", some[:1]), (some, "<->", tuple(h for h in hosts if h not in some))]
        senders, arrow, receivers = random.choice(ways)
        return between(senders, arrow, receivers, hosts)

    def _mishap(self, chaos: float) -> Fault:
        """One that is over within `chaos`."""
        random, host, links = self._random, self._random.choice(self._hosts), self._some_links()
        at = random.choice((0.0, rounded(random.uniform(0, chaos / 2))))
        length = rounded(random.uniform(0.1, 1) * (chaos - at))
        choices: dict[str, Fault] = {
            "delay": Step(links, Timely(rounded(length / 2)), at, length),
            "hold": Step(links, Held(), at, length),
            "pause": Pause(host, at, length),
            "cut": Step(links, Cut(), at, length),
            "loss": Step(links, Timely(loss=random.choice((0.2, 0.5, 0.8))), at, length),
            "restart": Restart(host, exact(at + length)),
        }
        return random.choice([fault for name, fault in choices.items() if name in self._quarry.faults])

    def _crashes(self, least: int, within: float) -> list[Crash]:
        """Up to all but one, or for consensus all but a majority. Some come at one moment."""
        random, size = self._random, len(self._hosts)
        most = ((size - 1) // 2 if self._quarry.decides else size - 1) * ("crash" in self._quarry.faults)
        victims = random.sample(self._hosts, random.randint(min(least, most), most))
        times = [0.0, *(rounded(random.uniform(0, within)) for _ in range(3))]
        return [Crash(host, random.choice(times)) for host in victims]

    def _in_turn(self, stall: float, cycle: float) -> list[Fault]:
        """Each host falls silent again and again, so that none has the cleanest record for long."""
        hosts = self._random.sample(self._hosts, len(self._hosts))
        first = min(stall, rounded(10 * self._quarry.beat))
        return [
            Step(between((host,), "->", EVERY_HOST, self._hosts), Held(), at, stall, cycle)
            for turn, host in enumerate(hosts)
            for at in [rounded(first + turn * min(cycle / len(hosts), 2 * stall))]
        ]

    def _untimely_kind(self) -> Behaviour:
        random, faults, stall = self._random, self._quarry.faults, self._beats(5, 25)
        wild = Wild(stall, random.choice((1.15, 1.25, 1.25, 1.5)), rounded(stall * random.uniform(0.2, 1)))
        lagging = Lagging(slope=random.choice((0.05, 0.2)))
        return random.choice([*[wild] * 3 * ("hold" in faults), *[lagging] * ("delay" in faults)])

    def _untimely(self, family: Family, alive: Hosts, gst: float) -> list[Fault]:
        """Only as many links stay timely as the system needs. Until `gst` others do, in their place."""
        kind, kept = (
            self._untimely_kind(),
            self._needed(family, alive, self._random.choice((1, MOST_REMOVALS))),
        )
        untimely = self._all - kept
        if not gst:
            return [Step(untimely, kind)]
        early = self._needed(family, self._hosts, MOST_REMOVALS)
        return [
            Step(untimely - early, kind),
            Step(untimely & early, kind, gst),
            Step(kept - early, kind, 0.0, gst),
        ]

    def _needed(self, family: Family, hosts: Hosts, most: int) -> Links:
        # What the judge asks of the network for the goal itself. For consensus, what most leaders need.
        base = self._quarry.base
        for_goal = "star" if self._quarry.decides else "sc" if base.exact else GOALS[base.goal].weakest_family
        families = [family, *([FAMILIES[for_goal]] if for_goal else [])]
        kept, random = frozenset(permutations(hosts, 2)), self._random
        rows = [between((host,), "->", EVERY_HOST, hosts) for host in hosts] * (random.random() < 0.8)
        singles = [frozenset([link]) for link in sorted(kept)]
        favourite = rows[:1] * (random.random() < 0.7)  # ties mostly go to the first host
        removals = [*favourite, *random.sample(rows, len(rows)), *random.sample(singles, len(singles))]
        for links in removals[:most]:
            if links & kept and all(holds_member(one, Graph(hosts, kept - links)) for one in families):
                kept -= links
        return kept
