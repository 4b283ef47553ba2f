"""Many hosts on Mininet. After a crash every agent speaks and selects at once: the hardest moment."""

import math
from collections.abc import Iterator

from timelinet import Crash, Result, Scenario, run

from .measuring import Figure, on_the_wire, span

REPEATS = 5


def hosts_64() -> Iterator[Figure]:
    results = [_crash(hosts=64, heartbeat=1, at=6, duration=20) for _ in range(REPEATS)]
    yield _figure("64 hosts, 1 s heartbeat", results, most_p99=30)
    startups = [result.record.fidelity["startup_s"] for result in results]
    yield Figure("Start-up of those runs", f"{span(startups, '.1f')} s", "10 s", max(startups) <= 10)
    memory = max(host["rss_mb"] for result in results for host in result.record.resources.values())
    yield Figure("Resident memory of an agent in them", f"{memory:.1f} MB", "under 25 MB", memory < 25)


def hosts_128() -> Iterator[Figure]:
    results = [_crash(hosts=128, heartbeat=2, at=12, duration=40) for _ in range(REPEATS)]
    yield _figure("128 hosts, 2 s heartbeat", results)


def _figure(what: str, results: list[Result], most_p99: float | None = None) -> Figure:
    wires = [result.record.fidelity for result in results]
    passed, lost = sum(result.verdict == "pass" for result in results), sum(wire["lost"] for wire in wires)
    p99s, hiccup = (
        [wire["added_delay_ms"]["p99"] for wire in wires],
        max(w["longest_hiccup_ms"] for w in wires),
    )
    return Figure(
        f"{what}, {len(results)} runs",
        f"{passed} pass, {lost} packets lost, {span(p99s, '.0f')} ms added at p99, "
        + (f"the longest hiccup {hiccup / 1000:.1f} s" if hiccup else "no hiccup"),
        "all pass, none lost" + (f", {most_p99} ms" if most_p99 else ""),
        passed == len(results) and not lost and max(p99s) <= (most_p99 or math.inf),
        list(map(on_the_wire, results)),
    )


def _crash(hosts: int, heartbeat: float, at: float, duration: float) -> Result:
    events = [Crash("h7", at)]
    return run(Scenario(hosts=hosts, family="sc", heartbeat=heartbeat, duration=duration, events=events))
