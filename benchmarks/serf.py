"""`lean` on RING against Serf (SWIM), as failure detectors on the same Mininet scenario."""

import shlex
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from random import Random
from statistics import median
from typing import Any

from timelinet import Crash, Result, Rule, Scenario, Trace, load, run

from .measuring import Figure

SERF = {"command": shlex.join([sys.executable, str(Path(__file__).with_name("serf_host.py"))])}
CRASHES = 10
WARM_UP = 6


def figures() -> Iterator[Figure]:
    for hosts in (5, 16):
        # With no crash, lean sends one packet per host and heartbeat. Give it what Serf sends with none.
        rate = _steady_rate(_run(hosts, SERF, 25))
        lean = {"algorithm": "lean", "heartbeat": round(1 / rate, 3)}
        measured = f"Serf {rate:.2f}, `lean` {_steady_rate(_run(hosts, lean, 25)):.2f}"
        yield Figure(f"Packets per host per second without faults, {hosts} hosts", measured)
        yield from _crashes(hosts, lean)
        yield from _bursts(hosts, lean)


def _crashes(hosts: int, lean: dict[str, Any]) -> Iterator[Figure]:
    random = Random(hosts)
    crashes = [Crash(f"h{1 + number % hosts}", WARM_UP + random.random()) for number in range(CRASHES)]
    runs = {
        "Serf": [_run(hosts, SERF, WARM_UP + 16, events=[crash]) for crash in crashes],
        "`lean`": [_run(hosts, lean, WARM_UP + 5, events=[crash]) for crash in crashes],
    }
    times = {name: sorted(_detection(result) for result in results) for name, results in runs.items()}
    ratio = median(times["Serf"]) / median(times["`lean`"])
    spread = ", ".join(f"{name} {median(t):.2f} s ({t[0]:.2f} to {t[-1]:.2f})" for name, t in times.items())
    what = f"Crash known to all, median of {CRASHES}, {hosts} hosts"
    yield Figure(what, f"{spread}: {ratio:.1f} × as fast", "2 ×", ratio >= 2)
    yield Figure(f"False suspicions in those runs, {hosts} hosts", _mistakes(runs))


def _bursts(hosts: int, lean: dict[str, Any]) -> Iterator[Figure]:
    trace = load("bursty").links[0].behaviour
    assert isinstance(trace, Trace)
    for scale in (1, 4):
        scaled = replace(trace, delays=tuple(scale * delay for delay in trace.delays))
        links = [Rule("* -> *", scaled, at=WARM_UP)]
        runs = {
            name: [_run(hosts, keys, WARM_UP + 24, links=links)]
            for name, keys in (("Serf", SERF), ("`lean`", lean))
        }
        yield Figure(
            f"False suspicions in 24 s of bursts up to {max(scaled.delays):.2f} s, {hosts} hosts",
            _mistakes(runs),
        )


def _run(hosts: int, who: dict[str, Any], duration: float, **faults: Any) -> Result:
    result = run(
        Scenario(hosts=hosts, family="ring", goal="suspects", duration=duration, settle=1, **who, **faults)
    )
    if result.verdict == "inconclusive" or "agents" in result.properties:
        print(f"not a clean run: {result.reason}", file=sys.stderr)
    return result


def _steady_rate(result: Result) -> float:
    traffic = result.record.traffic
    assert traffic is not None
    first = round(WARM_UP / traffic.width)
    packets = sum(sum(link.sent[first:]) for link in traffic.links.values())
    return packets / len(result.hosts) / ((traffic.bins - first) * traffic.width)


def _detection(result: Result) -> float:
    (seconds,) = result.qos["detection_s"].values()
    return float("inf") if seconds is None else seconds


def _mistakes(runs: dict[str, list[Result]]) -> str:
    return ", ".join(
        f"{name} {sum(result.qos['mistakes'] for result in results)}" for name, results in runs.items()
    )
