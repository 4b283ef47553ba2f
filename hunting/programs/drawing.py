"""Networks for a program that the hunt cannot steer. They aim at the leader, and end whole."""

import math
from dataclasses import replace
from random import Random

from ...model.faults import LEADER, Crash, Pause, Restart
from ...model.links import Cut, Held, Timely
from ..drawing import blank, time_for_inputs
from ..healing import USUAL_BEAT, Healing
from ..matches import EVERY_HOST, Links, between, ways_of
from ..numbers import exact, rounded
from ..quarry import Quarry
from ..schedule import Fault, Step

# In heartbeats, each of at least the usual 100 ms. Real systems wait for seconds before they fail over.
SHORTEST, LONGEST, TO_RECOVER, TO_WATCH = 10, 120, 80, 40


def unharmed(quarry: Quarry, size: int, random: Random) -> Healing:
    start, beat = blank(quarry, size, random), max(quarry.beat, USUAL_BEAT)
    times = time_for_inputs(quarry), TO_RECOVER * beat, TO_WATCH * beat
    return Healing(start.hosts, (), start.seed, start.proposals, *times, is_store=quarry.serves)


def drawn(quarry: Quarry, size: int, names_leader: bool, is_first: bool, random: Random) -> Healing:
    """The first is the plainest: the leader is cut off for long."""
    start, beat, allowed = unharmed(quarry, size, random), max(quarry.beat, USUAL_BEAT), quarry.faults
    hosts, faults = start.hosts, list[Fault]()
    if "delay" in allowed:  # without jitter, hosts that start together also time out together
        faults.append(Step(between(EVERY_HOST, "->", EVERY_HOST, hosts), Timely(0.005, 0.005)))
    bars = {"cut": Cut(), "hold": Held(), "loss": Timely(loss=0.5), "delay": Timely(rounded(10 * beat))}
    kinds = [name for name in (*bars, "cut", "hold", "pause", "restart", "restart") if name in allowed]
    # What is to be decided or delivered is so at once, unless the network is bad from the start.
    at = (
        rounded(10 * beat)
        if names_leader or quarry.serves
        else random.choice((0.0, rounded(random.random() * beat)))
    )
    for _ in range((1 if is_first else random.choice((1, 2, 3, 4))) * bool(kinds)):
        kind, span = kinds[0] if is_first else random.choice(kinds), math.log(LONGEST / SHORTEST)
        length = rounded(beat * (LONGEST if is_first else SHORTEST * math.exp(span * random.random() ** 2)))
        host = LEADER if names_leader and (is_first or random.random() < 0.7) else random.choice(hosts)
        if kind in bars:
            faults.append(Step(_links_of(host, hosts, is_first, random), bars[kind], at, length))
        elif kind == "pause":
            faults.append(Pause(host, at, length))
        else:
            faults += (Restart(victim, at) for victim in random.choice(([host], [host], hosts)))
        at = exact(at + rounded(length * random.choice((0.5, 1, 1, 1.5))))
    if "crash" in allowed and size > 2 and (not kinds or (not is_first and random.random() < 0.2)):
        faults.append(Crash(LEADER if names_leader else random.choice(hosts), at))
    load = {"clients": 2 if is_first else random.choice((1, 2, 3))} if quarry.serves else {}
    return replace(start.with_faults(faults), **load)


def _links_of(host: str, hosts: tuple[str, ...], is_plain: bool, random: Random) -> Links:
    out, into = ways_of(host, hosts)
    sides = random.sample(hosts, len(hosts))
    halves = between(tuple(sides[::2]), "<->", tuple(sides[1::2]), hosts) if sides[1:] else out
    bridge = between(tuple(sides[1::2]), "<->", tuple(sides[2::2]), hosts) if sides[2:] else out
    return out | into if is_plain else random.choice((*[out | into] * 4, out, into, halves, bridge))
