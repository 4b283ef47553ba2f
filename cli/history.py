"""`timelinet history`"""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from ..judge.linearizability import check
from ..judge.linearizability.hints import hints
from ..model.errors import BadInput, inside
from ..model.goals.kv.operations import identity
from ..model.text import printable
from ..readers.histories.entries import runs_backwards
from .exits import Exit

VERDICTS = {
    True: ("Linearizable", Exit.EXPECTED),
    False: ("Not linearizable", Exit.UNEXPECTED),
    None: ("Cannot tell", Exit.TESTBED),
}


def history(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="JSON lines or an array; Jepsen's history.edn, history.txt or jepsen.log; or a folder.",
        ),
    ],
    initial: Annotated[
        str | None, typer.Option(metavar="VALUE", help="Every key's first value, as JSON. [default: null]")
    ] = None,
) -> None:
    """Judge a key-value history. Exit 0 if it is linearizable, 1 if not, 3 if that cannot be told."""
    from ..readers.histories.file import read_history  # only now: the parser of EDN is slow to load

    first, read = _value(initial), read_history(file)
    if not read.operations:
        raise BadInput("holds no operation, so there is nothing to judge.", file=str(file))
    finding = check(read.operations, first)
    if read.by_time and check(read.by_time[0], first).holds != finding.holds:
        raise runs_backwards(read.by_time[1], ", and in order of time the verdict is another").within(
            file=str(file)
        )
    verdict, code = VERDICTS[finding.holds]
    print(printable(f"{verdict}. {finding.why}"))
    for line in finding.story:
        print(printable(f"  {line}"))
    for note in (*read.notes, *(hints(read.operations, finding, first) if finding.holds is False else ())):
        print(printable(note))
    raise typer.Exit(code)


def _value(text: str | None) -> Any:
    """A word that is not JSON stands for itself, as a shell takes the quotes off a string."""
    if text is None or text == "nil":
        return None
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return text
    with inside("--initial"):
        identity(value)
    return value
