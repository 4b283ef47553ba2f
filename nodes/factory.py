"""From the names of an algorithm and a family to running nodes."""

from pathlib import Path
from typing import Any

from ..model.families import FAMILIES, Family
from ..model.given_class import GIVEN
from ..model.goals import GOALS
from ..model.goals.own import OwnGoal
from ..model.helper_folders import HelperFolders
from .algorithm import Algorithm
from .algorithms import BUILT_IN
from .checks.guarded_node import GuardedNode
from .checks.methods import Methods
from .checks.watchdog import Watchdog
from .loading.given import load_given
from .loading.source import Source
from .node import Node, Outlets, Setup


def needs_guard(algorithm: str, family: str) -> bool:
    return ":" in algorithm or ":" in family


class NodeFactory:
    """Reads and checks users' files once. Each node gets them run afresh, and so shares no variable."""

    def __init__(
        self, algorithm: str, family: str, folder: Path, helper_folders: HelperFolders, goal: str = ""
    ) -> None:
        self.names = {"algorithm": algorithm, "family": family, "goal": goal}
        self.sources = {
            key: Source((folder / name.rpartition(":")[0]).absolute(), helper_folders)
            for key, name in self.names.items()
            if ".py:" in name
        }
        self.guarded = needs_guard(algorithm, family)  # if so, nodes may run only within `with watchdog`
        self.watchdog = Watchdog()
        self._methods: Methods | None = None

    def algorithm(self) -> type[Algorithm]:
        if (name := self.names["algorithm"]).startswith(GIVEN):
            return load_given(name)
        return BUILT_IN.get(name) or self._load("algorithm", Algorithm)

    def family(self) -> Family:
        return FAMILIES.get(self.names["family"]) or self._load("family", Family)()

    def goal(self) -> OwnGoal:
        return self._load("goal", OwnGoal)()

    def make(self, setup: Setup, outlets: Outlets) -> Node:
        kind = self.algorithm()
        if not self.guarded:
            return Node(kind, setup, outlets)
        self._methods = self._methods or Methods(kind, GOALS[setup.goal].called_by)
        return GuardedNode(kind, setup, outlets, self.family(), self._methods, self.watchdog)

    def _load(self, key: str, base: type) -> Any:
        return self.sources[key].load_class(self.names[key].rpartition(":")[2], base)
