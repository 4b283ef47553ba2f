"""Run the named groups of benchmarks, or all, and print a Markdown table."""

import argparse
import os
import platform
import sys
from functools import partial
from pathlib import Path

from timelinet.grading.lab import shipped
from timelinet.model.errors import BadInput
from timelinet.topo.rights import step_down

from . import (
    algorithms,
    analysis,
    bulk,
    course,
    curves,
    engine,
    etcd,
    histories,
    hostile,
    hunts,
    network,
    order,
    paper,
    recovery,
    rescue,
    rings,
    routing,
    scale,
    serf,
    stores,
    tools,
    topologies,
    uptime,
)

GROUPS = {
    "algorithms": algorithms.figures,
    "engine": engine.figures,
    "uptime": uptime.figures,
    "recovery": recovery.figures,
    "hostile": hostile.figures,
    "curves": curves.figures,
    "analyse": analysis.figures,
    "paper": paper.figures,
    "rings": rings.figures,
    "tools": tools.figures,
    "grades": course.grades,
    "hand-ins": course.hand_ins,
    "classes": course.classes,
    "hunt-paxos": hunts.paxos,
    "hunt-labs": hunts.labs,
    "hunt-mutants": hunts.lab_mutants,
    "hunt-right": hunts.right,
    "hunt-ratio": hunts.ratio,
    "stores-sim": stores.simulated,
    "stores-local": stores.local,
    "stores-redis": stores.redis,
    "stores-right": stores.right,
    "network": network.figures,
    "bulk": bulk.figures,
    "64-hosts": scale.hosts_64,
    "128-hosts": scale.hosts_128,
    "order": order.figures,
    "topologies": topologies.figures,
    "parity": network.parity,
    "routing": routing.figures,
    "rescue": rescue.figures,
    "serf": serf.figures,
    "etcd": etcd.figures,
    "histories": histories.figures,
}


def main() -> int:
    step_down()
    parser = argparse.ArgumentParser(prog="bin/bench", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(GROUPS))
    parser.add_argument("--seeds", type=int, default=hostile.SEEDS, help="how many runs `hostile` makes")
    parser.add_argument("--ping", type=Path, nargs="+", default=[], metavar="LOG", help="more for `curves`")
    parser.add_argument("--zoo", type=Path, metavar="FOLDER", help="the files for `topologies`")
    parser.add_argument("--jepsen", type=Path, metavar="FOLDER", help="logs of Jepsen's, for `histories`")
    parser.add_argument("--labs", nargs="+", choices=shipped(), default=[], help="for `grades` and `classes`")
    parser.add_argument("--jobs", type=int, help="cores for each hunt of `hunt-right`")
    options = parser.parse_args()
    groups = options.groups or list(GROUPS)
    if options.seeds < 1 or (options.jobs is not None and options.jobs < 1):
        parser.error("--seeds and --jobs must be at least 1")
    try:
        logs = [(log.name, curves.from_log(log)) for log in options.ping]
    except BadInput as error:
        parser.error(str(error))
    chosen = GROUPS | {
        "hostile": partial(hostile.figures, options.seeds),
        "grades": partial(course.grades, options.labs),
        "classes": partial(course.classes, options.labs),
        "hunt-right": partial(hunts.right, options.jobs),
        "topologies": partial(topologies.figures, options.zoo),
        "curves": partial(curves.figures, logs),
        "histories": partial(histories.figures, options.jepsen),
    }
    if wrong := set(groups) - set(GROUPS):
        parser.error(f"unknown group {min(wrong)}. Choose from: {', '.join(GROUPS)}")
    cpus = [line for line in Path("/proc/cpuinfo").read_text().splitlines() if line.startswith("model name")]
    cpu = cpus[0].partition(": ")[2] if cpus else platform.machine()
    print(
        f"{os.cpu_count()} cores of {cpu}, Linux {platform.release()}, Python {platform.python_version()}\n"
    )
    print("| What | Target | Measured |\n|---|---|---|")
    missed = 0
    for figure in (figure for group in groups for figure in chosen[group]()):
        print(
            f"| {figure.what} | {figure.target} | {figure.measured}{'' if figure.met else ' **missed**'} |",
            flush=True,
        )
        missed += not figure.met
    return 1 if missed else 0


sys.exit(main())
