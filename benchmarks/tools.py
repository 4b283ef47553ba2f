"""The commands around a run: sweeps, long runs, long traces and reports."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import timelinet
from timelinet import Scenario, load, read_trace, run

from .algorithms import hidden
from .measuring import Figure, command, timed


def figures() -> Iterator[Figure]:
    with TemporaryDirectory() as scratch:
        for group in (_sweep, _durations, _traces, _reports):
            yield from group(Path(scratch))


def _sweep(folder: Path) -> Iterator[Figure]:
    cost = command("sweep", "ring-crash", "--seeds", 1000, cwd=folder)
    passed = (folder / "sweeps" / "ring-crash" / "results.csv").read_text().count(",pass,pass,")
    yield Figure(
        "1,000 seeds of `ring-crash`", f"{cost.seconds:.0f} s; {passed} pass", "under 60 s", cost.seconds < 60
    )


def _durations(folder: Path) -> Iterator[Figure]:
    # No wild links: what they hold in a stall has to be kept somewhere, and stalls grow.
    short, long = (
        command("run", "five-regions", "--backend", "sim", "--duration", length, cwd=folder)
        for length in ("1h", "10h")
    )
    time, memory = long.seconds / short.seconds, long.peak_mb / short.peak_mb
    measured = f"time × {time:.1f}, memory × {memory:.2f} ({long.peak_mb:.0f} MB)"
    yield Figure(
        "Ten times the duration, 1 h to 10 h", measured, "time × 10, memory flat", time <= 11 and memory < 1.1
    )


def _traces(folder: Path) -> Iterator[Figure]:
    def read_and_run(path: Path) -> None:
        links = [timelinet.Rule("* -> *", read_trace(path))]
        run(Scenario(hosts=5, family="ring", links=links), backend="sim", out=path.with_suffix(""))

    seconds = []
    for probes in (50_000, 500_000):
        lines = (
            f"64 bytes from 192.0.2.1: icmp_seq={i % 65536} ttl=57 time={20 + i % 9} ms\n"
            for i in range(probes)
        )
        (path := folder / f"ping-{probes}.log").write_text("".join(lines))
        seconds.append(timed(partial(read_and_run, path))[1])
    ratio = seconds[1] / seconds[0]
    measured = f"time × {ratio:.1f} ({seconds[1]:.1f} s)"
    yield Figure("Ten times the trace, 50,000 to 500,000 probes", measured, "time × 10", ratio <= 11)


def _reports(folder: Path) -> Iterator[Figure]:
    for what, scenario, limit in (
        ("5 hosts for a minute", load("ring-crash", duration="1min"), 1),
        ("5 hosts for an hour", load("ring-crash", duration="1h"), 10),
        ("64 hosts among wild links", Scenario(heartbeat=0.5, duration=30, **hidden(64, "sc", 1)), 10),
    ):
        run(scenario, backend="sim", out=folder / what)
        size = (folder / what / "report.html").stat().st_size / 1e6
        yield Figure(f"Report of {what}", f"{size:.2f} MB", f"under {limit} MB", size < limit)
