"""The `timelinet` command."""

import gc
import os
import signal
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from ..model.errors import BadInput, TestbedError
from ..model.text import printable
from ..topo.rights import step_down
from . import agent, analyse, catalogue, doctor, history, hunt, lab, report, run, sweep
from .exits import Exit
from .help import WholeSentences

app = typer.Typer(
    cls=WholeSentences,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("run")(run.run)
app.command("hunt")(hunt.hunt)
app.command("list")(catalogue.list_scenarios)
app.command("show")(catalogue.show)
app.command("analyse")(analyse.analyse)
app.command("report")(report.report)
app.command("history")(history.history)
app.command("doctor")(doctor.doctor)
app.command("sweep")(sweep.sweep)
app.command("agent")(agent.agent)
app.add_typer(lab.app, name="lab")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"timelinet {version('timelinet')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """A testbed for partial synchrony. Start with: timelinet run ring-crash"""


def main() -> None:
    step_down()
    gc.freeze()  # what is loaded by now is no garbage, and searching it slows every command and its exit
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as orderly as Ctrl-C
    if (hang_up := getattr(signal, "SIGHUP", None)) and signal.getsignal(hang_up) == signal.SIG_DFL:
        signal.signal(hang_up, signal.default_int_handler)  # unless nohup has it ignored
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # pyright: ignore[reportAttributeAccessIssue]
    try:
        app(prog_name="timelinet")
    except BadInput as error:
        _fail(error, Exit.BAD_INPUT)
    except TestbedError as error:
        _fail(error, Exit.TESTBED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains on its way out
        sys.exit(Exit.TESTBED)


def _fail(error: Exception, code: Exit) -> None:
    print("timelinet:", "\n".join(map(printable, str(error).splitlines())), file=sys.stderr)
    sys.exit(code)
