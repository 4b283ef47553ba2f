"""`timelinet analyse` on 12 hosts, from the command's start until its figure is drawn."""

import json
from collections.abc import Iterator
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
    yield Figure(f"Analysis of {len(times)} random tables of 12 hosts", measured, "under 5 s", max(times) < 5)
