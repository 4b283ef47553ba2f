"""What a long life does to `fast` and `lean`: pauses, bad spells, drift, wild links, loss and restarts.

Each function runs one kind of fault, and the tests call them too.
"""

import math
from collections.abc import Iterator
from itertools import product
from random import Random
from typing import Any

from timelinet import Crash, Lagging, Pause, Result, Rule, Timely, Wild, load, run
from timelinet.model.links import Behaviour

from .machines import DRIFT, Life, simulate
from .measuring import Figure
from .watched import Watched

BOTH = ("fast", "lean")
DAY = 86400.0


def noticed(
    victim: str, at: float, events: list[Any] | None = None, patience: int = 40, **keys: Any
) -> float:
    """The heartbeats from a crash until nobody counts on the victim. Infinite unless the run passes."""
    keys = {"hosts": 4, "family": "ring", "heartbeat": 0.1} | keys
    beat = keys["heartbeat"]
    at = (at // beat + (int(victim[1:]) - 1) / keys["hosts"] + 0.01) * beat  # just after its heartbeat
    events = [*(events or []), Crash(victim, at)]
    result = simulate(events=events, duration=at + patience * beat, settle=10 * beat, **keys)
    return result.qos["detection_s"][victim] / beat if result.verdict == "pass" else math.inf


def spell(behaviour: Behaviour, start: float, length: float, match: str = "* -> *") -> list[Rule]:
    return [Rule(match, behaviour, start), Rule(match, Timely(), start + length)]


def after_a_pause(length: float, victim: str, heartbeat: float = 0.1, **keys: Any) -> float:
    """h2 pauses once, and later all links have three blips that are within their timeout."""
    woke = 50 * heartbeat + length
    blips = [
        spell(Timely(0.8 * heartbeat), woke + beats * heartbeat, 1.5 * heartbeat) for beats in (50, 70, 90)
    ]
    keys |= {"links": [rule for blip in blips for rule in blip], "heartbeat": heartbeat}
    return noticed(victim, woke + 250 * heartbeat, [Pause("h2", 50 * heartbeat, length)], **keys)


def after_a_spell(behaviour: Behaviour, **keys: Any) -> float:
    """All links behave so for 40 s. The crash comes 15 minutes after the last of them has drained."""
    return noticed("h1", 65 + 900, links=spell(behaviour, 5, 40), **keys)


def with_drift(uptime: float, parting: float, **keys: Any) -> float:
    """Jitter at first, then perfect links. The clock of h1 gains `parting` per second on that of h2."""
    lives = {"h1": [Life(reading=1.8e9, rate=1 + parting)]}
    links = spell(Timely(jitter=0.8 * keys["heartbeat"]), 0, 40 * keys["heartbeat"])
    return noticed("h1", uptime, hosts=2, links=links, lives=lives, drift=DRIFT, **keys)


def one_pause(hosts: int, length: float, delay: float = 0.005, **keys: Any) -> Result:
    links, events = [Rule("* -> *", Timely(delay))], [Pause("h3", 1, length)]
    return simulate(hosts=hosts, links=links, events=events, duration=length + 3.5, settle=0.5, **keys)


def among_wild_links(uptime: float, others: Behaviour | None = None, **keys: Any) -> float:
    """Two sources, of which the leading one dies. The heartbeats until all follow the other for good."""
    links = [Rule("* -> *", others or Wild()), Rule("h3 -> *", Timely()), Rule("h5 -> *", Timely())]
    result = simulate(links=links, events=[Crash("h3", uptime)], duration=uptime + 60, settle=55, **keys)
    return ((result.converged_s or 0) - uptime) / 0.1 if result.verdict == "pass" else math.inf


def under_loss(loss: float, **keys: Any) -> Result:
    return simulate(hosts=5, links=[Rule("* -> *", Timely(loss=loss))], events=[Crash("h2", 5)], **keys)


def taken_back(host: str, away: float, reading: float, **keys: Any) -> float:
    """A host stops at 3 s, and restarts with its clock at `reading`. The heartbeats until all is settled."""
    lives = {host: [Life(stop=3), Life(start=3 + away, reading=reading)]}
    result = simulate(hosts=5, lives=lives, duration=away + 8, settle=2, **keys)
    return ((result.converged_s or 0) - 3 - away) / 0.1 if result.verdict == "pass" else math.inf


def a_year(heartbeat: float, parting: float) -> float:
    """One link with a bad spell each day. The longest detection time 15 minutes after any of them."""
    link, random, longest = Watched(heartbeat, DRIFT, 1 + parting), Random(1), 0.0
    for day in range(1, 366):
        for _ in range(10):
            link.send(random.uniform(0, 100))
        link.calm(900)
        longest = max(longest, link.detection)
        link.calm(day * DAY - link.sent)
    return longest


def figures() -> Iterator[Figure]:
    spells = (Timely(10), Timely(jitter=3), Wild(), Lagging(slope=0.4), Timely(loss=0.3))
    for name in BOTH:
        cases = product((0.5, 60, 600), ("h1", "h2"), ("ring", "star"))
        times = [after_a_pause(length, host, algorithm=name, family=kind) for length, host, kind in cases]
        yield _worst(f"Crash after one pause and three blips, `{name}`", times, 10)
        cases = product(spells, (("ring", 0.1), ("tree", 1)))
        times = [
            after_a_spell(bad, algorithm=name, family=kind, heartbeat=beat) for bad, (kind, beat) in cases
        ]
        yield _worst(f"Crash 15 minutes after a bad spell, `{name}`", times, 10)
        early, late = (
            max(with_drift(uptime, parting, algorithm=name, heartbeat=2) for parting in (-DRIFT, 0, DRIFT))
            for uptime in (3600, DAY - 200)
        )
        measured = f"{early:.1f} heartbeats after 1 h, {late:.1f} after a day"
        yield Figure(
            f"Crash with drifting clocks, `{name}`", measured, "under 3 at both", max(early, late) < 3
        )
        cases = product(("ring", "sc", "complete"), (0.5, 3))
        most = max(
            one_pause(32, length, algorithm=name, family=kind).qos["mistakes"] for kind, length in cases
        )
        yield Figure(f"Mistakes for one pause among 32 hosts, `{name}`", str(most), "64", most <= 64)
        demo = [run(load("ring-crash", algorithm=name, seed=seed), backend="sim") for seed in range(20)]
        most = max(result.qos["mistakes"] for result in demo)
        yield Figure(f"Mistakes in `ring-crash`, 20 seeds, `{name}`", str(most), "0", most == 0)
        cases = product(("h1", "h4"), (0.05, 2), (0, 5, -1e6, 1e6), ("ring", "star", "sc"))
        times = [taken_back(host, away, at, algorithm=name, family=kind) for host, away, at, kind in cases]
        yield _worst(f"Restart to an agreed graph, `{name}`", times, 10)
    for others, family, uptime in product((Wild(), Lagging()), ("star", "tree"), (10, 100, 1000)):
        keys = {"algorithm": "lean", "family": family, "hosts": 5}
        times = [among_wild_links(uptime, others, seed=seed, **keys) for seed in range(10)]
        yield _worst(f"`lean` among {others.kind} links, {family.upper()}, after {uptime} s", times, 20)
    for loss in (0.01, 0.03, 0.1):
        cases = product(("ring", "star", "sc"), range(30))
        runs = [under_loss(loss, algorithm="lean", family=family, seed=seed) for family, seed in cases]
        passed = sum(result.verdict == "pass" for result in runs)
        yield Figure(f"`lean` under {loss:.0%} loss", f"{passed} of 90 pass", "all", passed == 90)
    yield _worst("One link for a year, a bad spell each day", [a_year(10, -DRIFT), a_year(10, DRIFT)], 10)


def _worst(what: str, heartbeats: list[float], limit: int) -> Figure:
    measured = f"{max(heartbeats):.1f} heartbeats, the worst of {len(heartbeats)}"
    return Figure(what, measured, f"{limit} heartbeats", max(heartbeats) <= limit)
