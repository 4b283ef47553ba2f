"""Measure the named groups, or all, and write their tables into docs/reference/benchmarks.md."""

import argparse
import shutil
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from timelinet.grading.lab import shipped
from timelinet.model.errors import BadInput
from timelinet.topo.rights import step_down

from . import curves, ledger, tables
from .groups import GROUPS, PICTURES
from .idleness import MOST_LOAD, Busy, LoadMeter, require_idle
from .measuring import Figure

MISSED, BUSY = 1, 3  # exit codes
OPTION_OF = {
    "hostile": "seeds",
    "grades": "labs",
    "classes": "labs",
    "hunt-right": "jobs",
    "topologies": "zoo",
    "curves": "ping",
    "histories": "jepsen",
}


def main() -> int:
    step_down()
    options = _options()
    if not (commit := ledger.commit_of_code()):
        print("The code is not that of a commit, so the figures are printed and not saved.", file=sys.stderr)
    figures: list[Figure] = []
    for group in options.groups or GROUPS:
        try:
            figures += _measure(group, options, commit)
        except Busy as busy:
            print(
                f"bin/bench: {busy}. Nothing of `{group}` is saved. Stop them, and go on from it.",
                file=sys.stderr,
            )
            return BUSY
    return 0 if all(figure.met for figure in figures) else MISSED


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bin/bench", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(GROUPS))
    parser.add_argument("--seeds", type=int, help="how many runs `hostile` makes")
    parser.add_argument("--ping", type=Path, nargs="+", metavar="LOG", help="real logs, for `curves`")
    parser.add_argument("--zoo", type=Path, metavar="FOLDER", help="the files for `topologies`")
    parser.add_argument("--jepsen", type=Path, metavar="FOLDER", help="logs of Jepsen's, for `histories`")
    parser.add_argument("--labs", nargs="+", choices=shipped(), help="for `grades` and `classes`")
    parser.add_argument("--jobs", type=int, help="cores for each hunt of `hunt-right`")
    options = parser.parse_args()
    if any(number is not None and number < 1 for number in (options.seeds, options.jobs)):
        parser.error("--seeds and --jobs must be at least 1")
    if wrong := set(options.groups) - set(GROUPS):
        parser.error(f"unknown group {min(wrong)}. Choose from: {', '.join(GROUPS)}")
    if len({log.stem for log in options.ping or ()}) < len(options.ping or ()):
        parser.error("two logs of --ping have the same name, which their rows would share. Rename one")
    try:
        for log in options.ping or ():
            curves.from_log(log)  # now, and not after an hour of other groups
    except BadInput as error:
        parser.error(str(error))
    return options


def _measure(group: str, options: argparse.Namespace, commit: str | None) -> list[Figure]:
    work, command = GROUPS[group], f"bin/bench {group}"
    if (option := OPTION_OF.get(group)) and (value := getattr(options, option)):
        values = value if isinstance(value, list) else [value]
        command += f" --{option} " + " ".join(Path(str(each)).absolute().name for each in values)
        work = partial(work, value)
    require_idle()
    meter = LoadMeter()
    print(f"\n{command}\n\n{tables.HEAD}", flush=True)
    figures = list(_printing(work()))
    if (load := meter.read()) > MOST_LOAD:
        raise Busy(load, "meanwhile")
    if commit and commit == ledger.commit_of_code():
        ledger.add(group, ledger.Measurement(command, commit, ledger.this_machine(), round(load, 3), figures))
        tables.publish(group, ledger.read(group))
        if group in PICTURES and PICTURES[group].exists():
            shutil.copy(PICTURES[group], ledger.ROOT / "docs" / "images")
    elif commit:
        raise SystemExit(f"bin/bench: the code changed meanwhile, so nothing of `{group}` is saved.")
    return figures


def _printing(figures: Iterator[Figure]) -> Iterator[Figure]:
    for figure in figures:
        print(tables.row([figure]), flush=True)
        yield figure


sys.exit(main())
