"""Lab 7's graded runs. The rare orders of events in which unsafe answers slip are left to the hunt."""

from itertools import product
from random import Random
from typing import Any

from timelinet import Crash, Held, Rule, Scenario, Timely, Wild
from timelinet.labs.drawing import QUICK, Drawn, between, cast

DEADLINE = 3.0  # to decide on a calm network
PATIENCE = 16


def calm(random: Random) -> Drawn:
    """Whichever host an answer waits for, it is dead in one of these."""
    midway = between(random, 0.005, 0.04)
    for hosts, times in ((3, {"h1": 0}), (3, {"h3": 0}), (3, {"h1": midway}), (5, {"h1": midway, "h2": 0})):
        yield Scenario(
            description=f"Every link takes 10 ms. These crash: {', '.join(times)}.",
            hosts=hosts,
            goal="consensus",
            duration=round(max(times.values()) + DEADLINE, 3),
            links=[Rule("* -> *", QUICK)],
            events=[Crash(host, at) for host, at in times.items()],
        )


def slow(random: Random) -> Drawn:
    """Every host starts a ballot, and one dies in it. The others must try again, and not too hastily."""
    for dead, delays, heartbeats in (("h3", (2, 3), (0.1, 0.1)), ("h1", (40, 60), (4, 6))):
        delay, heartbeat = between(random, *delays), between(random, *heartbeats)
        links = [Rule("* -> *", Timely(delay, delay / 10))]
        description = f"Every link takes {delay:g} s. {dead} crashes when its first message arrives."
        yield _run(description, 3, heartbeat, 12 * delay, links, events=[Crash(dead, delay)])
    source, heartbeat = cast(random, 3)[0], between(random, 0.1, 1)
    links = [Rule("* -> *", Wild(10 * heartbeat, calm=2 * heartbeat)), Rule(f"{source} -> *", QUICK)]
    yield _run(f"Only the links out of {source} are timely.", 3, heartbeat, 100 * heartbeat, links)


def partition(random: Random) -> Drawn:
    """Each outlasts whatever an answer can wait within the deadline, in seconds or in heartbeats."""
    for hosts, size, heartbeats in ((3, 1, (0.1, 0.1)), (4, 2, (0.1, 1)), (5, 2, (2, 10))):
        heartbeat, names = between(random, *heartbeats), cast(random, hosts)
        heals = round(heartbeat * between(random, 60, 90), 3)
        held = [Rule(f"{p} <-> {q}", Held(), length=heals) for p, q in product(names[:size], names[size:])]
        description = f"Until {heals:g} s nothing passes between {' and '.join(names[:size])} and the others."
        yield _run(description, hosts, heartbeat, 1.5 * heals, [Rule("* -> *", QUICK), *held])


def _run(
    description: str, hosts: int, heartbeat: float, duration: float, links: list[Rule], **keys: Any
) -> tuple[Scenario, float]:
    times = {"heartbeat": heartbeat, "duration": round(duration, 3)}
    scenario = Scenario(description=description, hosts=hosts, goal="consensus", links=links, **times, **keys)
    return scenario, PATIENCE * duration
