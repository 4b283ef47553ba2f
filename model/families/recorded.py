"""What a run needs to know of a user's family, as data, so that opening a run folder runs no code."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from ..graph import Graph
from .family import Family


def describe(family: Family, outputs: Iterable[Graph] = (), truth: Graph | None = None) -> dict[str, Any]:
    """The family's traits, the `outputs` that are members, and a member compatible with `truth` if any."""
    graphs = set(outputs)
    if truth:
        graphs |= {graph.induced(truth.nodes) for graph in graphs}
        few = len(truth.nodes) <= family.enumerable_hosts
        members = family.members(sorted(truth.nodes)) if few else ()
        graphs.update(islice((m for m in members if m.nodes == truth.nodes and m.edges <= truth.edges), 1))
    traits = {key: getattr(family, key) for key in ("name", "exact", "rooted", "enumerable_hosts")}
    return traits | {
        "members": [graph.to_json() for graph in sorted(graphs, key=repr) if family.contains(graph)]
    }


class Recorded(Family):
    """Answers from what `describe` gave."""

    def __init__(self, facts: dict[str, Any]) -> None:
        vars(self).update({key: facts[key] for key in ("exact", "rooted", "enumerable_hosts")})
        self._name = facts["name"]
        self._members = {Graph(**graph) for graph in facts["members"]}

    @property
    def name(self) -> str:
        return self._name

    def contains(self, graph: Graph) -> bool:
        return graph in self._members

    def members(self, hosts: Sequence[str]) -> Iterator[Graph]:
        return iter(self._members)
