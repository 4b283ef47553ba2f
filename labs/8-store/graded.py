"""Lab 8's graded runs. They name hosts and not `@leader`, so that an answer need not say who leads."""

from random import Random
from typing import Any

from timelinet import Cut, Restart, Rule, Scenario, Timely
from timelinet.labs.drawing import Drawn, between, cast

TO_RECOVER = 6.0
PATIENCE = 4


def calm(random: Random) -> Drawn:
    for hosts in (3, 5):
        links = [Rule("* -> *", Timely(between(random, 0.002, 0.01)))]
        yield _run("Nothing goes wrong.", hosts, 0.0, links=links)


def partition(random: Random) -> Drawn:
    """Whoever leads has its turn."""
    length = between(random, 3, 4)
    links = [
        Rule(f"{host} <-> *", Cut(), 3 + 6 * turn, length=length) for turn, host in enumerate(cast(random, 3))
    ]
    yield _run(f"Each host in turn is cut off for {length:g} s.", 3, 15 + length, links=links)


def power_cut(random: Random) -> Drawn:
    at = between(random, 3, 4)
    yield _run(
        f"At {at:g} s all hosts restart.", 3, at, events=[Restart(host, at) for host in cast(random, 3)]
    )


def _run(description: str, hosts: int, calm_from: float, **keys: Any) -> tuple[Scenario, float]:
    duration, settle = round(calm_from + TO_RECOVER, 3), TO_RECOVER * 2 / 3
    scenario = Scenario(
        description=description, hosts=hosts, goal="kv", duration=duration, settle=settle, **keys
    )
    return scenario, PATIENCE * scenario.duration
