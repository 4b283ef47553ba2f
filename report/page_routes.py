"""The page's data on a routed run: each pair's path over time, and whether packets could get through.

Paths are put together from the routers' tables, and the links in use come from the audit.
"""

from bisect import bisect_right
from functools import cache
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any

import networkx as nx

from ..model.graph import Link
from ..model.links import Held
from ..model.plan import Plan
from ..model.record import Record
from ..model.routes import Path, route_history
from .moves import Move
from .thinning import Thinner

Links = frozenset[Link]


def routes(record: Record, moves: list[Move], thinner: Thinner) -> dict[str, Any]:
    """By a pair's number, each change: when, its relays or None while an end is down, and what is wrong.

    Pairs that always went directly are left out, unless they were ever unreachable.
    """
    if record.scenario.routing == "direct":
        return {}
    index = {host: position for position, host in enumerate(record.scenario.hosts)}
    network, series = _Network(record, moves), {}

    def state(changes: list[tuple[float, Path]], t: float) -> tuple[float, list[int] | None, str]:
        path = changes[bisect_right(changes, t, key=itemgetter(0)) - 1][1]
        if (flaw := network.flaw(path, t)) == "down":
            return round(t, 6), None, ""
        # Where nothing can get through, the way that a router tries is of no account.
        return round(t, 6), [] if flaw == "unreachable" else [index[relay] for relay in path[1:-1]], flaw

    for (p, q), changes in route_history(record).items():
        states = (state(changes, t) for t in sorted({*network.moments, *(t for t, _ in changes)}))
        row = [next(alike) for _, alike in groupby(states, itemgetter(1, 2))]
        if any(relays or flaw == "unreachable" for _, relays, flaw in row):
            series[index[p] * len(index) + index[q]] = row
    return {"routes": thinner.thin(series, itemgetter(0))}


class _Network:
    """The links between live hosts at each moment: those that are timely, and those that carry anything."""

    def __init__(self, record: Record, moves: list[Move]) -> None:
        self._plan = plan = record.plan()
        self.moments = sorted({0.0, *(move.t for move in moves)})
        self._links = [_links_at(plan, t) for t in self.moments]
        self._reach = cache(lambda links: frozenset(nx.transitive_closure(nx.DiGraph(list(links))).edges))

    def flaw(self, path: Path, t: float) -> str:
        if not path or any(self._plan.down_since(end, t) is not None for end in (path[0], path[-1])):
            return "down"
        timely, carrying = self._links[max(bisect_right(self.moments, t), 1) - 1]
        if timely.issuperset(pairwise(path)):
            return ""
        if carrying.issuperset(pairwise(path)):
            return "not timely"
        return "broken" if (path[0], path[-1]) in self._reach(carrying) else "unreachable"


def _links_at(plan: Plan, t: float) -> tuple[Links, Links]:
    def carries(link: Link) -> bool:
        behaviour = plan.timelines[link].rule_at(t)[2]
        has_path = not plan.fabric or plan.fabric.paths_at(t).of(link)
        return bool(has_path) and not behaviour.drops_all and not isinstance(behaviour, Held)

    live = {host for host in plan.scenario.hosts if plan.down_since(host, t) is None}
    carrying = frozenset(link for link in plan.timelines if live.issuperset(link) and carries(link))
    return frozenset(link for link in carrying if plan.is_timely_at(link, t)), carrying
