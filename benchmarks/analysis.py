"""`timelinet analyse` on 12 hosts, from the command's start until its figure is drawn."""

import json
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from .measuring import Figure, command

HOSTS = [f"h{number}" for number in range(1, 13)]
SLOW_SHARES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65)  # of the links, beyond the bound
SCENARIO = 'hosts = 12\nfamily = "ring"\n[[links]]\nmatch = "* -> *"\nkind = "matrix"\nfile = "table.json"\n'
CUT = '[[links]]\nmatch = "h1 -> h2"\nkind = "cut"\n'  # then consensus is asked about set by set


def figures() -> Iterator[Figure]:
    times, unknown = [], 0
    for seed, share in enumerate(SLOW_SHARES * 3):
        random = Random(seed)
        table = {
            p: {q: random.uniform(2, 200) + 2000 * (random.random() < share) for q in HOSTS if q != p}
            for p in HOSTS
        }
        with TemporaryDirectory() as name:
            (Path(name) / "table.json").write_text(json.dumps(table))
            (Path(name) / "s.toml").write_text(SCENARIO + CUT * (seed % 3 == 0))
            times.append(
                command("analyse", "s.toml", "--bound", "500ms", "--out", "out", cwd=Path(name)).seconds
            )
            unknown += '"unknown"' in (Path(name) / "out" / "analysis.json").read_text()
    measured = f"{min(times):.1f} to {max(times):.1f} s; {unknown} with a question too hard"
    what, runs = f"Analysis of {len(times)} random tables of 12 hosts", [f"{time:.2f} s" for time in times]
    yield Figure(what, measured, "under 5 s", max(times) < 5, runs)
    with TemporaryDirectory() as name:
        seconds = command("analyse", _with_logs(Path(name)), "--out", "out", cwd=Path(name)).seconds
    yield Figure(
        "12 hosts, with a rule for each pair and 12 logs of an hour",
        f"{seconds:.1f} s",
        "under 5 s",
        seconds < 5,
    )


def _with_logs(folder: Path) -> Path:
    random, text = Random(1), SCENARIO.partition("[[")[0]
    for host in HOSTS:
        replies = (
            f"[{1.7e9 + n / 5:.6f}] 64 bytes from 192.0.2.1: icmp_seq={n} ttl=54 "
            f"time={40 * random.paretovariate(3):.1f} ms\n"
            for n in range(1, 18_000)
            if random.random() > 0.02
        )
        (folder / f"{host}.log").write_text("".join(replies))
    for number, (p, q) in enumerate(combinations(HOSTS, 2)):
        text += f'[[links]]\nmatch = "{p} <-> {q}"\nkind = "trace"\n'
        text += f'file = "{HOSTS[number % 12]}.log"\nlost = "hold"\n'
    (folder / "s.toml").write_text(text)
    return folder / "s.toml"
