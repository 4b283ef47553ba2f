"""The `mininet` backend. docs/network.md tells how it works.

In the caller's process:     session (the run), audit (the wire), distortions (when it is inconclusive)
In the private namespaces:   stage (builds the network), conductor (runs it), residents (agents and programs)
Between them:                messages

Imports wait until they are needed: each side loads only its own half, and some are for Linux only.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ...model.scenario import Scenario
    from ..options import Options
    from ..recorder import Recorder


def check(scenario: "Scenario", options: "Options") -> None:
    """Raise BadInput for what Mininet cannot carry, and TestbedError if it cannot run on this machine."""
    from .admission import check_machine, check_scenario

    check_scenario(scenario, options)
    check_machine()


def run(recorder: "Recorder", options: "Options") -> None:
    from .session import Session

    Session(recorder, options).run()
