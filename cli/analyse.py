"""`timelinet analyse`"""

import json
import math
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..files import write_whole, writing
from ..harness.folder import check_unused, new_run_path
from ..harness.preparation import blaming, factory_of
from ..model.errors import BadInput, quote
from ..model.text import printable
from ..model.units import seconds
from ..readers.scenarios import load
from ..readers.scripts import users_code
from ..report.analysis import print_analysis
from .lists import values_of


def analyse(
    scenario: Annotated[str, Argument(help="A file, or a name from `timelinet list`.")],
    bound: Annotated[
        str | None,
        Option(metavar="TIME", help="Count only links whose one-way delay stays within this. [default: any]"),
    ] = None,
    mistakes: Annotated[
        list[str] | None, Option(help="Mistakes an hour to find timeouts for. [default: 3,30]")
    ] = None,
    out: Annotated[
        Path | None, Option(help="A new folder for the JSON and the figure. [default: under analyses/]")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON, and write files only with --out.")] = False,
) -> None:
    """Tell what a network offers, without running an algorithm."""
    from ..harness.analysis.analyse import analyse

    limit = None if bound is None else seconds(bound, "--bound")
    budgets = [_rate(text) for text in values_of(mistakes)] or [3.0, 30.0]
    if out:
        check_unused(out)
    with blaming(loaded := load(scenario)), users_code(loaded.family, "family"):
        family = factory_of(loaded).family()
    analysis = analyse(loaded, family, limit, budgets)
    text = json.dumps(analysis, indent=1)
    if as_json:
        print(text)
    else:
        print_analysis(loaded.name, analysis)
    if out or not as_json:
        from ..report.analysis_figure import draw_analysis

        folder = out or new_run_path(loaded.name, Path("analyses"))
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            draw_analysis(analysis, folder)
        write_whole(folder / "analysis.json", text + "\n")
        if not as_json:
            print("\n" + printable(f"Figure: {folder / 'figure.pdf'}  JSON: {folder / 'analysis.json'}"))


def _rate(text: str) -> float:
    try:
        if 0 <= (rate := float(text)) < math.inf:
            return rate
    except ValueError:
        pass
    raise BadInput(f"cannot use {quote(text)}. Give numbers of zero or more, like 3,30.", "--mistakes")
