"""`timelinet list` and `timelinet show`"""

import json
from typing import Annotated

from typer import Argument, Option

from ..harness.preparation import blaming, prepare
from ..model.plan import Plan
from ..readers.scenarios import load, shipped
from ..report.catalogue import print_catalogue, print_groups
from ..report.derived import derived
from ..report.scenarios import print_scenario


def list_scenarios(long: Annotated[bool, Option("--long", help="Describe each one.")] = False) -> None:
    """List the shipped scenarios."""
    (print_catalogue if long else print_groups)([load(path) for path in shipped().values()])


def show(
    scenario: Annotated[str, Argument(help="A file, or a name from `timelinet list`.")],
    as_json: Annotated[
        bool, Option("--json", help="Print hosts, notes and each link's delay as JSON.")
    ] = False,
) -> None:
    """Check a scenario, and tell what it does, when, and with which delays."""
    with blaming(loaded := load(scenario)):
        prepared = prepare(loaded)
    if as_json:
        print(json.dumps(derived(Plan(prepared)), indent=1))
    else:
        print_scenario(prepared)
