"""Whether Ω, ◇P and consensus are owed, if only the links within a bound count as timely. The judge says."""

from collections.abc import Collection, Iterable
from copy import copy

from ...judge.goals import DEMANDS
from ...judge.window import Window
from ...model.families import FAMILIES
from ...model.goals import GOALS
from ...model.graph import Graph, Link
from ...model.record import Record
from ...model.scenario import Scenario
from .crashes import Survives, search_crashes
from .members import TooHard

ASKED = ("leader", "suspects", "consensus")
JUDGED_HOSTS = 24_000  # over all the sets of crashed hosts that the judge is asked about


class Owed:
    """`scenario` has no events."""

    def __init__(self, scenario: Scenario, links: Collection[Link]) -> None:
        self._hosts, self._window = scenario.hosts, Window(Record(scenario, "sim"))
        self._timely, self._judged = Graph(scenario.hosts, links), 0

    def lack(self, goal: str, crashed: int = 0) -> str:
        """Why the goal is not owed, if it is not."""
        window = copy(self._window)
        window.correct = [host for number, host in enumerate(self._hosts) if not crashed >> number & 1]
        window.truth, window.family = self._timely.induced(window.correct), FAMILIES[family_for(goal)]
        demands = DEMANDS[goal](window)
        return demands.shortfall() or demands.excuse()

    def survives(self, goal: str, family: Survives) -> Survives:
        """From what the goal's family survives, given that the goal is owed to begin with."""
        if goal != "consensus":
            return family
        minority, plan = len(self._hosts) - self._window.majority, self._window.plan
        most = min(family.crashes, minority)
        is_reliable = all(map(plan.delivers, plan.timelines))
        found = Survives(most) if is_reliable else search_crashes(self._quorum_needs, most)
        if found == Survives(most) and most < minority:
            return family
        return found

    def _quorum_needs(self, crashed: int) -> Iterable[int] | None:
        self._judged += len(self._hosts) * (1 + len(self._hosts) // 16) ** 2
        if self._judged > JUDGED_HOSTS:
            raise TooHard
        alive = (number for number in range(len(self._hosts)) if not crashed >> number & 1)
        return None if self.lack("consensus", crashed) else alive


def family_for(goal: str) -> str:
    return str(GOALS[goal].weakest_family)
