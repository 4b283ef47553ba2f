"""timelinet: a testbed for partial synchrony.

The names in `__all__` are the public API (docs/reference/api.md).
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .model.detectors import leader, suspects
from .model.errors import BadInput, TestbedError
from .model.families import FAMILIES, Family, Limits
from .model.faults import Crash, Pause, Restart, Rule
from .model.goals.own import OwnGoal as Goal
from .model.graph import Graph
from .model.links import Cut, Held, Lagging, Matrix, Timely, Wild
from .model.scenario import Network, Scenario
from .model.topology.rules import Cable, Flow
from .model.trace import Trace
from .nodes.algorithm import Algorithm
from .nodes.loading.source import load_function

if TYPE_CHECKING:
    from .api import hunt, open_run, run
    from .audit.scapy_layer import Timelinet
    from .judge import Result
    from .readers.matrix import read_matrix
    from .readers.ping import read_trace
    from .readers.scenarios import load

__all__ = [
    "FAMILIES",
    "Algorithm",
    "BadInput",
    "Cable",
    "Crash",
    "Cut",
    "Family",
    "Flow",
    "Goal",
    "Graph",
    "Held",
    "Lagging",
    "Limits",
    "Matrix",
    "Network",
    "Pause",
    "Restart",
    "Result",
    "Rule",
    "Scenario",
    "TestbedError",
    "Timelinet",
    "Timely",
    "Trace",
    "Wild",
    "hunt",
    "leader",
    "load",
    "load_function",
    "open_run",
    "read_matrix",
    "read_trace",
    "run",
    "suspects",
]

# Imported on first use: the agent process runs this file too, and keeps to the standard library.
_ON_DEMAND = {
    "Result": ".judge",
    "Timelinet": ".audit.scapy_layer",
    "hunt": ".api",
    "load": ".readers.scenarios",
    "open_run": ".api",
    "read_matrix": ".readers.matrix",
    "read_trace": ".readers.ping",
    "run": ".api",
}


def __getattr__(name: str) -> Any:
    if name not in _ON_DEMAND:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_ON_DEMAND[name], __name__), name)
