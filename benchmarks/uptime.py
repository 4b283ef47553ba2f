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
    for what, measure, limit in (
        ("A crash noticed after one pause of up to 600 s, and three blips", _pauses, 10),
        ("A crash noticed 15 minutes after a bad spell of 40 s", _spells, 10),
        ("A crash noticed after an hour or a day, on clocks that part by 200 ppm", _drifts, 3),
        ("From a restart to an agreed graph, with any clock reading", _restarts, 10),
        ("Mistakes for one pause among 32 hosts", _mistakes_for_a_pause, 64),
        ("Mistakes in `ring-crash`", _mistakes_in_the_demo, 0),
    ):
        yield _worst(what, {f"`{name}`": measure(name) for name in BOTH}, limit)
    for others, family in product((Wild(), Lagging()), ("star", "tree")):
        keys = {"algorithm": "lean", "family": family, "hosts": 5}
        times = {
            f"after {uptime:,} s": [among_wild_links(uptime, others, seed=seed, **keys) for seed in range(10)]
            for uptime in (10, 100, 1000)
        }
        yield _worst(f"A new leader for `lean` on {family.upper()}, among {others.kind} links", times, 20)
    cases = product((0.01, 0.03, 0.1), ("ring", "star", "sc"), range(30))
    runs = [
        under_loss(loss, algorithm="lean", family=family, seed=seed).verdict for loss, family, seed in cases
    ]
    measured = f"{runs.count('pass')} of {len(runs)} pass"
    yield Figure("`lean` under 1%, 3% and 10% loss", measured, "all", set(runs) == {"pass"})
    times = {"both": [a_year(10, -DRIFT), a_year(10, DRIFT)]}
    yield _worst("A crash noticed on one link that has had a bad spell each day for a year", times, 10)


def _pauses(name: str) -> list[float]:
    cases = product((0.5, 60, 600), ("h1", "h2"), ("ring", "star"))
    return [after_a_pause(length, host, algorithm=name, family=kind) for length, host, kind in cases]


def _spells(name: str) -> list[float]:
    spells = (Timely(10), Timely(jitter=3), Wild(), Lagging(slope=0.4), Timely(loss=0.3))
    cases = product(spells, (("ring", 0.1), ("tree", 1)))
    return [after_a_spell(bad, algorithm=name, family=kind, heartbeat=beat) for bad, (kind, beat) in cases]


def _drifts(name: str) -> list[float]:
    cases = product((3600, DAY - 200), (-DRIFT, 0, DRIFT))
    return [with_drift(uptime, parting, algorithm=name, heartbeat=2) for uptime, parting in cases]


def _restarts(name: str) -> list[float]:
    cases = product(("h1", "h4"), (0.05, 2), (0, 5, -1e6, 1e6), ("ring", "star", "sc"))
    return [taken_back(host, away, at, algorithm=name, family=kind) for host, away, at, kind in cases]


def _mistakes_for_a_pause(name: str) -> list[float]:
    cases = product(("ring", "sc", "complete"), (0.5, 3))
    return [one_pause(32, length, algorithm=name, family=kind).qos["mistakes"] for kind, length in cases]


def _mistakes_in_the_demo(name: str) -> list[float]:
    scenarios = (load("ring-crash", algorithm=name, seed=seed) for seed in range(20))
    return [run(scenario, backend="sim").qos["mistakes"] for scenario in scenarios]


def _worst(what: str, values: dict[str, list[float]], limit: int) -> Figure:
    worst = {label: max(some) for label, some in values.items()}
    measured = ", ".join(f"{label} {round(value, 1):g}" for label, value in worst.items())
    runs = len(next(iter(values.values())))
    return Figure(f"{what}, {runs} runs", measured, str(limit), max(worst.values()) <= limit)
