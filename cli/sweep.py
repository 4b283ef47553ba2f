"""`timelinet sweep`"""

from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..files import write_whole, writing
from ..harness.folder import safe_name
from ..harness.options import Options
from ..model.errors import BadInput
from ..model.text import printable
from ..model.words import count
from ..report.sweep import print_summary
from ..sweep.grid import Grid, parse_seeds
from ..sweep.summary import as_csv, summarise
from ..sweep.table import Row, Table
from .exits import Exit
from .lists import host_counts, values_of


def sweep(
    scenario: Annotated[str, Argument(help="A file, or a name from `timelinet list`.")],
    seeds: Annotated[str | None, Option(help="A count such as 100, or seeds such as 3,7,20-29.")] = None,
    hosts: Annotated[list[str] | None, Option(help="Counts of hosts, such as 4,8,16.")] = None,
    algorithm: Annotated[list[str] | None, Option(help="Such as fast,lean.")] = None,
    family: Annotated[list[str] | None, Option(help="Such as ring,sc.")] = None,
    heartbeat: Annotated[list[str] | None, Option(help="Such as 50ms,200ms.")] = None,
    backend: Annotated[
        str, Option(metavar="sim|mininet|local", help="Virtual time, real packets, or plain processes.")
    ] = "sim",
    shaper: Annotated[
        str, Option(metavar="auto|netem|userspace", help="What delays packets on Mininet.")
    ] = "auto",
    out: Annotated[Path | None, Option(help="A new folder, or one to resume. [default: sweeps/NAME]")] = None,
    jobs: Annotated[int | None, Option(min=1, help="Runs at once. [default: one per core]")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
) -> None:
    """Run a scenario under every combination of settings. Repeat the command to resume."""
    from ..harness.workers.pools import workers
    from ..report.plots import plot_sweep
    from ..report.progress import showing
    from ..sweep.rows import rows_from

    options = Options(backend.lower(), shaper.lower())
    axes = {
        "hosts": host_counts(hosts),
        "algorithm": values_of(algorithm),
        "family": values_of(family),
        "heartbeat": values_of(heartbeat),
    }
    grid = Grid(scenario, parse_seeds(seeds) if seeds is not None else [], axes, options)
    for arguments, error in grid.skipped.items():
        print(printable(f"Skipping {arguments}: {error.problem}"))
    folder = out or Path("sweeps") / (safe_name(grid.base.name) or "sweep")
    table = Table(folder, grid.fingerprints())
    keys = [cell.key for cell in grid]
    done = sum(key in table.rows for key in keys)
    if done:
        print(f"Resuming: {done} of {len(keys)} runs are already in {printable(str(table.path))}.")
    if table.rows and table.unwatched:
        files = ", ".join(table.unwatched)
        print(printable(f"Warning: an older release made those rows. If {files} changed since, start anew."))
    pool = workers(1 if options.backend == "mininet" else jobs, scheduler)
    with suppress(KeyboardInterrupt), pool as hands, showing() as show:
        for row in rows_from(hands, (cell for cell in grid if cell.key not in table.rows)):
            if file := grid.changed_file():
                problem = "changed during the sweep. Put it back and repeat the command, or name a new --out."
                raise BadInput(problem, file=file)
            table.add(row)
            done += 1
            show(done / len(keys), f"{done}/{len(keys)} runs")
    rows = [table.rows[key] for key in keys if key in table.rows]
    if len(rows) < len(keys):
        print(f"Interrupted after {len(rows)} of {len(keys)} runs. Repeat the command to resume.")
        raise typer.Exit(Exit.TESTBED)
    summary = summarise(table.rows.values())
    write_whole(folder / "summary.csv", as_csv(summary))
    with writing(folder):
        plot_sweep(list(table.rows.values()), summary, grid.base.name, folder)
    print_summary(summarise(rows), grid.base)
    raise typer.Exit(_conclude(rows, table.path))


def _conclude(rows: list[Row], path: Path) -> Exit:
    verdicts = Counter(row["verdict"] for row in rows)
    unexpected = [row for row in rows if row["verdict"] != row["expect"]]
    for row in unexpected[:3]:
        print(f"{row['verdict']}: {row['reason']}\n  {row['replay']}")
    tally = ", ".join(f"{runs} {verdict}" for verdict, runs in verdicts.most_common())
    print(f"{count(len(rows), 'run')}: {tally}.")
    print(
        printable(
            f"Table: {path}  Summary: {path.with_name('summary.csv')}  Plots: {path.with_name('plots.png')}"
        )
    )
    return Exit.TESTBED if verdicts["inconclusive"] else Exit.UNEXPECTED if unexpected else Exit.EXPECTED
