"""The paper's own goal: a timeliness graph of the scenario's family."""

from collections.abc import Collection, Sequence
from typing import Any

from .. import detectors
from ..graph import Graph, Link, show_link
from ..words import count
from .goal import Change, Goal, host_name
from .graph_words import show_graph


class GraphGoal(Goal[Graph]):
    name = noun = "graph"
    line_example = '{"nodes": ["h1", "h2"], "edges": [["h1", "h2"]]}'
    output_example = "Graph(nodes, edges)"
    absent = "left out"
    names_leader = True

    def from_json(self, data: object) -> Graph:
        match data:
            case {"nodes": list(nodes), "edges": list(edges)} if all(
                isinstance(edge, list) and len(edge) == 2 for edge in edges
            ):
                return Graph(map(host_name, nodes), (map(host_name, edge) for edge in edges))
        return super().from_json(data)

    def to_json(self, value: Graph) -> dict[str, Any]:
        return value.to_json()

    def leader_in(self, value: Graph) -> str | None:
        return detectors.leader(value)

    def counts_on(self, value: Graph, host: str) -> bool:
        return host in value.nodes

    def takes(self, given: object) -> bool:
        return isinstance(given, Graph)

    def named_hosts(self, given: Graph) -> Collection[str]:
        return given.nodes

    def show(self, value: Graph, hosts: Sequence[str], limit: int) -> str:
        return show_graph(value, hosts, limit)

    def spell_out(self, value: Graph) -> str:
        links = ", ".join(map(show_link, sorted(value.edges)))
        return links or f"{', '.join(sorted(value.nodes))} and no link"

    def show_agreement(self, value: Graph, hosts: Sequence[str], family: str) -> str:
        if len(shown := show_graph(value, hosts, 1000)) > 70:
            shown = f"{count(len(value.nodes), 'host')} and {count(len(value.edges), 'link')}, in {family}"
        return f"holds the same graph: {shown}"

    def difference(self, one: Graph, other: Graph) -> tuple[str, Link | None]:
        if one.nodes != other.nodes:
            return f"whether {min(one.nodes ^ other.nodes)} is in the graph", None
        link = min(one.edges ^ other.edges)
        return f"the edge {show_link(link)}", link

    def change(self, old: Graph, new: Graph) -> Change:
        return Change(
            old.nodes - new.nodes, new.nodes - old.nodes, old.edges - new.edges, new.edges - old.edges
        )

    def marks(self, value: Graph) -> dict[str, Any]:
        return {"nodes": value.nodes, "edges": value.edges}
