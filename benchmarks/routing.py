"""Routing over the extracted graph: how soon it takes a detour, and what it costs."""

import shlex
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from timelinet import Crash, Cut, Held, Rule, Scenario, Timely, run

from .measuring import Figure, span

RUNS = 5
HEARTBEAT = 0.1
RING = [Rule("* -> *", Cut()), Rule("h1 -> h2 -> h3 -> h4 -> h5 -> h1", Timely())]
CHORD = "h1 -> h3"


def figures() -> Iterator[Figure]:
    yield from failovers()
    yield from costs()


def failovers() -> Iterator[Figure]:
    cases = {
        "a cut among timely links": lambda at: {"links": [Rule(CHORD, Cut(), at=at)]},
        "a stall whose news must go round a one-way ring": lambda at: {
            "links": [*RING, Rule(CHORD, Timely()), Rule(CHORD, Held(), at=at)]
        },
        "a relay's crash": lambda at: {"links": [Rule(CHORD, Cut())], "events": [Crash("h2", at)]},
    }
    for name, faults in cases.items():
        # At each phase of a heartbeat.
        logs = [_log("silences", "h3", 3, **faults(1.5 + HEARTBEAT * n / RUNS)) for n in range(RUNS)]
        beats = [_longest_if_ended(log) / HEARTBEAT for log in logs]
        what = f"Heartbeats without traffic after {name}"
        yield Figure(what, span(beats, ".1f"), "4", max(beats) <= 4, [_each(beats)])


def costs() -> Iterator[Figure]:
    ways: dict[str, dict[str, Any]] = {
        "direct": {"routing": "direct"},
        "routed": {},
        "through a relay": {"links": [Rule("h1 <-> h3", Cut())]},
    }
    delays, rates = ({way: list[float]() for way in ways} for _ in range(2))
    for _ in range(RUNS):  # in turn, so that a busy spell of the machine meets them all
        for way, keys in ways.items():
            delays[way].append(median(_log("round_trips", "h1", 2.5, **keys)) / 2 * 1000)
            rates[way].append(_log("throughputs", "h3", 3.5, **keys)[-1] / 1e6)
    added = median(delays["routed"]) - median(delays["direct"])
    share = median(rates["routed"]) / median(rates["direct"])
    for what, values, form, target, met in (
        ("Half a round trip, ms", delays, ".1f", "routed at most 0.5 more than direct", added < 0.5),
        ("One TCP connection, Mbit/s", rates, ".0f", "routed at least half of direct", share >= 0.5),
    ):
        measured = "; ".join(f"{way} {span(values[way], form)}" for way in ways)
        yield Figure(what, measured, target, met, [f"{way}: {_each(values[way])}" for way in ways])


def _log(mode: str, host: str, duration: float, routing: str = "extracted", **faults: Any) -> list[float]:
    """What `host` measured of the traffic from h1 to h3."""
    command = shlex.join([sys.executable, str(Path(__file__).with_name("routing_host.py")), mode, "h1", "h3"])
    times = {"heartbeat": HEARTBEAT, "duration": duration, "settle": 0.5}
    scenario = Scenario(hosts=5, goal="leader", command=command, routing=routing, **times, **faults)
    with TemporaryDirectory() as scratch:
        result = run(scenario, out=Path(scratch, "run"))
        lines = Path(scratch, "run", "logs", f"{host}.log").read_text().splitlines()
    if result.verdict != "pass":
        print(f"not a clean run: {result.reason}", file=sys.stderr)
    return list(map(float, lines[1:]))


def _longest_if_ended(silences: Sequence[float]) -> float:
    """A stream that never came back has logged no long silence, but stops halfway."""
    return max(silences) if sum(silences) > 2 else float("inf")


def _each(values: Sequence[float]) -> str:
    return ", ".join(f"{value:.2f}" for value in values)
