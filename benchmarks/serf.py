"""`lean` on RING against Serf (SWIM), as failure detectors on the same Mininet scenario.

Serf suspects a host, waits on purpose, and only then holds it failed. `lean` acts on its first suspicion.
So like is set against like: first suspicions, and then what each finally tells its user.
"""

import math
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from random import Random
from statistics import median
from typing import Any

from timelinet import Crash, Result, Rule, Scenario, Trace, load, run
from timelinet.judge import judge
from timelinet.model.events import Accusation, Event, Output

from .measuring import Figure

SERF = {"command": shlex.join([sys.executable, str(Path(__file__).with_name("serf_host.py"))])}
CRASHES = 10
WARM_UP = 6


def figures() -> Iterator[Figure]:
    for hosts in (5, 16):
        # With no crash, lean sends one packet per host and heartbeat. Give it what Serf sends with none.
        rate = _steady_rate(_run(hosts, SERF, 20))
        lean = {"algorithm": "lean", "heartbeat": round(1 / rate, 3)}
        yield Figure(
            f"Packets per host per second without faults, {hosts} hosts, Serf {_version()}",
            f"Serf {rate:.2f}, `lean` {_steady_rate(_run(hosts, lean, 20)):.2f}",
        )
        yield from _crashes(hosts, lean)
        if hosts == 5:
            yield from _bursts(hosts, lean)


def _crashes(hosts: int, lean: dict[str, Any]) -> Iterator[Figure]:
    random = Random(hosts)
    crashes = [Crash(f"h{1 + number % hosts}", WARM_UP + random.random()) for number in range(CRASHES)]
    runs = {
        "Serf": [_run(hosts, SERF, WARM_UP + 14, events=[crash]) for crash in crashes],
        "`lean`": [_run(hosts, lean, WARM_UP + 4, events=[crash]) for crash in crashes],
    }
    for what, measure in (
        ("First suspicion of a crash", _first_suspicion),
        ("Crash known to all", _detection),
    ):
        times = {name: sorted(map(measure, results)) for name, results in runs.items()}
        ratio = median(times["Serf"]) / median(times["`lean`"])
        spread = ", ".join(
            f"{name} {median(t):.2f} s ({t[0]:.2f} to {t[-1]:.2f})" for name, t in times.items()
        )
        each = [f"{name} {measure(r):.2f} s, {r.verdict}" for name, results in runs.items() for r in results]
        yield Figure(f"{what}, {hosts} hosts", f"{spread}; ratio {ratio:.1f}", runs=each)
    yield Figure(f"Errors in those runs, {hosts} hosts", _errors(runs))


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
            f"Errors in 24 s of bursts up to {max(scaled.delays):.2f} s, {hosts} hosts",
            _errors(runs),
        )


def _run(hosts: int, who: dict[str, Any], duration: float, **faults: Any) -> Result:
    result = run(
        Scenario(hosts=hosts, family="ring", goal="suspects", duration=duration, settle=1, **who, **faults)
    )
    if result.verdict == "inconclusive" or "agents" in result.properties:
        print(f"not a clean run: {result.reason}", file=sys.stderr)
    if who is not SERF:
        return result
    return judge(replace(result.record, events=[_as_accusation(event) for event in result.record.events]))


def _as_accusation(event: Event) -> Event:
    """serf_host.py prints a suspicion as an output that names its own host too."""
    if isinstance(event, Output) and isinstance(event.value, frozenset) and event.host in event.value:
        return Accusation(event.t, event.host, min(event.value - {event.host}))
    return event


def _version() -> str:
    """Debian's, since `serf version` prints an older number there."""
    query = ["dpkg-query", "--show", "--showformat=${Version}", "serf"]
    version = subprocess.run(query, capture_output=True, text=True, check=False).stdout
    return re.split("[~+-]", version)[0] or "of unknown version"


def _steady_rate(result: Result) -> float:
    traffic = result.record.traffic
    assert traffic is not None
    first = round(WARM_UP / traffic.width)
    packets = sum(sum(link.sent[first:]) for link in traffic.links.values())
    return packets / len(result.hosts) / ((traffic.bins - first) * traffic.width)


def _first_suspicion(result: Result) -> float:
    (crash,) = result.record.scenario.events
    assert isinstance(crash, Crash)
    waits = (each.t - crash.at for each in result.record.of_type(Accusation) if each.peer == crash.host)
    return min((wait for wait in waits if wait > 0), default=math.inf)


def _detection(result: Result) -> float:
    (seconds,) = result.qos["detection_s"].values()
    return math.inf if seconds is None else seconds


def _errors(runs: dict[str, list[Result]]) -> str:
    def total(key: str) -> str:
        return ", ".join(f"{name} {sum(each.qos[key] for each in results)}" for name, results in runs.items())

    unclear = sum(each.verdict == "inconclusive" for results in runs.values() for each in results)
    errors = f"false suspicions: {total('false_accusations')}; wrong outputs: {total('mistakes')}"
    return errors + f"; {unclear} runs inconclusive" * bool(unclear)
