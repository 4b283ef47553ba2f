"""`timelinet hunt`"""

import json
import shlex
import sys
import time
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..api import hunt_and_report
from ..hunting.chase import Chase
from ..hunting.findings import FILE
from ..hunting.limits import Limits
from ..model.text import printable
from ..model.words import count
from ..readers.scenarios import load
from .exits import Exit
from .lists import ALGORITHM_HELP, host_counts, values_of


def hunt(
    scenario: Annotated[str, Argument(help="Gives the goal, the family, the heartbeat and the algorithm.")],
    budget: Annotated[
        str | None, Option(metavar="TIME", help="How long to search. [default: 60s, unless --runs is given]")
    ] = None,
    runs: Annotated[
        int | None, Option(min=1, help="How many networks to try. In the simulator such a hunt repeats.")
    ] = None,
    hosts: Annotated[
        list[str] | None, Option(help="Numbers of hosts, such as 3,5. [default: 2 to 5, and the scenario's]")
    ] = None,
    faults: Annotated[
        list[str] | None,
        Option(help="Of delay,hold,crash,pause,cut,loss,restart. [default: the first four; for kv, all]"),
    ] = None,
    algorithm: Annotated[str | None, Option(help=ALGORITHM_HELP)] = None,
    family: Annotated[str | None, Option(help="Replace the scenario's family.")] = None,
    seed: Annotated[int | None, Option(help="Replace its seed, from which the networks are drawn.")] = None,
    backend: Annotated[
        str | None, Option(metavar="sim|local|mininet", help="[default: sim; for a program, mininet]")
    ] = None,
    jobs: Annotated[
        int | None, Option(min=1, help="Runs at once. [default: one per core; on local, four]")
    ] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    out: Annotated[Path | None, Option(help="A new folder. [default: hunts/NAME-TIMESTAMP]")] = None,
    as_json: Annotated[bool, Option("--json", help="Print hunt.json and nothing else.")] = False,
) -> None:
    """Find a network that breaks an algorithm or a program, and shrink it."""
    from ..report.progress import showing
    from ..report.story_words import in_lines

    limits, began = Limits.of(budget, runs, jobs, scheduler, backend and backend.lower()), time.monotonic()
    sizes, kinds = host_counts(hosts) or None, values_of(faults) or None
    with redirect_stdout(sys.stderr), showing(quiet=as_json) as show:

        def watch(chase: Chase) -> None:
            of_time = (time.monotonic() - began) / limits.seconds if limits.seconds else 0.0
            if chase.best:
                show(None, f"broke {chase.best.breaks}; shrinking")
            else:
                show(max(of_time, chase.finished / runs if runs else 0.0), count(chase.finished, "run"))

        loaded = load(scenario, algorithm=algorithm, family=family, seed=seed)
        findings = hunt_and_report(loaded, sizes, kinds, limits, out or True, watch)
    if as_json:
        print(json.dumps(findings.to_json(), indent=1))
    else:
        story = [printable(line) for line in in_lines(findings.result)] if findings.result else []
        print("\n".join(map(printable, "\n".join(findings.lines(story)).splitlines())))
        if findings.counterexample and findings.folder:
            file = shlex.quote(str(findings.folder / FILE))
            print(printable(f"Replay: timelinet run {file} --backend {findings.backend}"))
            print(printable(f"Report: {findings.folder / 'report.html'}"))
    is_open = findings.interrupted or not findings.runs
    raise typer.Exit(Exit.UNEXPECTED if findings.found else Exit.TESTBED if is_open else Exit.EXPECTED)
