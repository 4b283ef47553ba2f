"""What each link really was over time: by its own rules, by its path, and as the judge counts it."""

from bisect import bisect_right
from operator import itemgetter
from typing import NamedTuple

from ..model.graph import Link
from ..model.links import Behaviour, Timely
from ..model.plan import Plan
from ..model.text import printable
from .outages import spells_of
from .path_states import PathState, PathStates

Changes = list[tuple[float, int]]  # when, and a position in `LinkStates.described`


class State(NamedTuple):
    kind: str
    timely: bool
    text: str


class LinkStates:
    """Many links are alike, so each state is described once."""

    def __init__(self, plan: Plan, paths: PathStates | None, end: float) -> None:
        self.described, self._numbers = list[State](), dict[State, int]()
        self._plan = plan
        # By identity: a trace is too long to hash for every link. Keeping it keeps its id from reuse.
        self._seen = dict[int, tuple[Behaviour, int]]()
        self.changes: dict[Link, Changes] = {}
        for link, line in plan.timelines.items():
            own = [(round(start, 6), self._number_of(behaviour)) for start, behaviour in spells_of(line, end)]
            self.changes[link] = self._as_judged(link, self._with_path(own, paths.of(link)) if paths else own)

    def _number(self, state: State) -> int:
        if state not in self._numbers:
            self._numbers[state] = len(self.described)
            self.described.append(state)
        return self._numbers[state]

    def _number_of(self, behaviour: Behaviour) -> int:
        if id(behaviour) not in self._seen:
            state = State(behaviour.kind, behaviour.timely and behaviour.loss < 1, printable(str(behaviour)))
            self._seen[id(behaviour)] = behaviour, self._number(state)
        return self._seen[id(behaviour)][1]

    def _with_path(self, own: Changes, of_path: list[tuple[float, PathState]]) -> Changes:
        """A link is as its own rule says if that is not timely, and otherwise as its path is."""
        both = []
        for t in sorted({t for t, _ in (*own, *of_path)}):
            number = own[bisect_right(own, t, key=itemgetter(0)) - 1][1]
            path = of_path[bisect_right(of_path, t, key=itemgetter(0)) - 1][1]
            _, timely, text = self.described[number]
            if timely:
                on_top = "" if text == str(Timely(0.0)) else f"; on top of that, {text}"
                number = self._number(State(path.kind, path.timely, printable(path.text) + on_top))
            both.append((t, number))
        return both

    def _as_judged(self, link: Link, changes: Changes) -> Changes:
        """A link that goes bad again and again is not timely in between either."""
        line, fabric = self._plan.timelines[link], self._plan.fabric
        steady = max(line.steady_from, fabric.steady_from if fabric and line.timely else 0.0)
        calm = {number for t, number in changes if t >= steady and self.described[number].timely}
        if not calm or self._plan.is_timely(link):
            return changes
        return [(t, self._untimely(n) if t >= steady and n in calm else n) for t, n in changes]

    def _untimely(self, number: int) -> int:
        kind, _, text = self.described[number]
        return self._number(State(kind, False, f"{text}; but it goes bad again and again"))
