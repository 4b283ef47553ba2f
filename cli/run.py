"""`timelinet run`"""

import json
import os
import sys
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..api import write_report
from ..harness.options import Options
from ..harness.run import execute
from ..model.stretches import read_span
from ..nodes.checks.debugging import debugging
from ..readers.run_folder import folder_of
from ..readers.scenarios import load, locate
from ..report.live import watching
from ..report.summary import print_summary
from .exits import Exit
from .hash_seed import fix_hash_seed
from .lists import ALGORITHM_HELP


def run(
    scenario: Annotated[
        str, Argument(help="A .toml or .py file, a run folder, or a name from `timelinet list`.")
    ],
    backend: Annotated[
        str, Option(metavar="mininet|sim|local", help="Real packets, virtual time, or plain processes.")
    ] = "mininet",
    shaper: Annotated[
        str, Option(metavar="auto|netem|userspace", help="What delays packets on Mininet.")
    ] = "auto",
    algorithm: Annotated[str | None, Option(help=ALGORITHM_HELP)] = None,
    seed: Annotated[int | None, Option(help="Replace the scenario's seed.")] = None,
    hosts: Annotated[str | None, Option(help="Replace its hosts: a count, or names with commas.")] = None,
    family: Annotated[str | None, Option(help="Replace its family.")] = None,
    heartbeat: Annotated[str | None, Option(help="Replace its heartbeat, such as 200ms.")] = None,
    duration: Annotated[str | None, Option(help="Replace its duration.")] = None,
    settle: Annotated[str | None, Option(help="Replace its settle window.")] = None,
    routing: Annotated[
        str | None, Option(metavar="direct|extracted", help="Relay packets around untimely links, or not.")
    ] = None,
    out: Annotated[Path | None, Option(help="The run folder. [default: runs/NAME-TIMESTAMP]")] = None,
    as_json: Annotated[bool, Option("--json", help="Print result.json and nothing else.")] = False,
    prompt: Annotated[bool, Option("--cli", help="Open Mininet's prompt on the running network.")] = False,
    debug: Annotated[
        bool, Option("--debug", help="In the simulator: stop at breakpoint(), with no time limits.")
    ] = False,
    messages: Annotated[
        str | None, Option(metavar="FROM..TO", help="Have the report draw that time's messages.")
    ] = None,
    ryu_manager: Annotated[str | None, Option(help="Run the controller under this ryu-manager.")] = None,
) -> None:
    """Run a scenario and judge what the hosts output."""
    focus = None if messages is None else read_span(messages)
    options = Options(backend.lower(), shaper.lower(), ryu_manager, prompt, debug, focus=focus)
    names = hosts and (int(hosts) if hosts.isdecimal() else hosts.split(","))
    times = {"heartbeat": heartbeat, "duration": duration, "settle": settle}
    attended = options.backend == "sim" and not as_json and os.isatty(0) and os.isatty(1)
    screen = ExitStack()

    def make_room() -> None:
        screen.close()
        print("A breakpoint. From here on the time limits are off, as with --debug.")

    with screen, debugging(debug, make_room if attended else None) as debugger:
        if options.backend == "sim" and (debug or not debugger.on):  # or the debugger would lose its hold
            fix_hash_seed(folder_of(locate(scenario)))
        if as_json:
            screen.enter_context(redirect_stdout(sys.stderr))
        loaded = load(
            scenario, algorithm=algorithm, seed=seed, hosts=names, family=family, routing=routing, **times
        )
        watcher = screen.enter_context(watching(quiet=as_json or prompt or debugger.on))
        result = execute(loaded, options, out or True, watcher)
    write_report(result)
    if as_json:
        print(json.dumps(result.to_json(), indent=1))
    else:
        print_summary(result)
    raise typer.Exit(Exit.of(result))
