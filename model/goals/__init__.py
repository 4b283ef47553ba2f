"""What a scenario may ask its hosts to output. Each goal's properties are in judge/goals.py."""

from typing import Any

from ..graph import Graph
from .consensus import ConsensusGoal, Decision
from .goal import Change, Goal
from .graph import GraphGoal
from .kv import KvGoal
from .leader import LeaderGoal, NoLeader
from .own import FreeOutputs, Said
from .suspects import SuspectsGoal

__all__ = ["GOALS", "Change", "Goal", "Value", "is_own"]


def is_own(goal: str) -> bool:
    return ".py:" in goal


class _Goals(dict[str, Goal[Any]]):
    def __missing__(self, name: str) -> Goal[Any]:
        if not is_own(name):
            raise KeyError(name)
        return FreeOutputs()


GOALS = _Goals(
    {goal.name: goal for goal in (GraphGoal(), LeaderGoal(), SuspectsGoal(), ConsensusGoal(), KvGoal())}
)
Value = Graph | str | NoLeader | frozenset[str] | Decision | Said
