"""The properties of an extraction (the paper's section 3), each over the whole settle window."""

import networkx as nx

from ..model.goals import GOALS
from ..model.graph import show_link
from ..model.units import show_time
from .result import Property
from .systems import digraph, is_member
from .window import Window, broken


def convergence(window: Window) -> Property:
    changes = [
        output for host in window.correct for output in window.history[host] if output.t > window.opens
    ]
    if changes:
        first = min(changes, key=lambda output: output.t)
        count = f"{len(changes)} change{'s' * (len(changes) > 1)} after {show_time(window.opens)}"
        return broken(first, f" was still changing its output ({count}, when all should hold still)")
    if len(window.distinct) > 1:
        one, other = window.distinct[:2]
        what, link = GOALS[window.scenario.goal].difference(other.value, one.value)
        return broken(other, f" disagreed with {one.host} about {what}, and went on to the end", link)
    last = max(window.history[host][-1].t for host in window.correct)
    goal, held = GOALS[window.scenario.goal], window.distinct[0].value
    if goal.is_blank(held):
        said = goal.show(held, window.scenario.hosts, 70)
        return Property(True, f"No output changed after {show_time(last)}, but each says only: {said}.")
    return Property(True, f"Every correct host held the same output from {show_time(last)} on.")


def compatibility(window: Window) -> Property:
    for output, graph in window.graphs():
        for host in sorted(window.truth.nodes - graph.nodes):
            return broken(output, f"'s graph left out {host}, which is alive")
        for link in sorted(graph.induced(window.correct).edges - window.truth.edges):
            behaviour = window.plan.deciding(link)[1]
            return broken(output, f"'s graph used {show_link(link)}, which is not timely ({behaviour})", link)
    return Property(True, "The graph holds every correct host, and only timely links between them.")


def closure(window: Window) -> Property:
    dead: set[str] = set()
    for output, graph in window.graphs():
        crashed = graph.nodes - window.truth.nodes
        for link in sorted(nx.edge_boundary(digraph(graph), crashed)):
            return broken(
                output,
                f"'s graph relied on {show_link(link)}, but {link[0]} {window.crash_of(link[0])}",
                link,
            )
        if crashed and crashed == graph.nodes:
            return broken(output, "'s graph held crashed hosts only")
        dead |= crashed
    if dead:
        return Property(
            True, f"The graph keeps crashed {', '.join(sorted(dead))}, but no correct host depends on that."
        )
    return Property(True, "No edge leads from a crashed host to a correct one.")


def validity(window: Window) -> Property:
    for output, graph in window.graphs():
        if not is_member(window.family, graph):
            return broken(output, f"'s graph was not in {window.family.name}")
    return Property(True, f"The graph is in {window.family.name}.")


def exactness(window: Window) -> Property:
    for output, graph in window.graphs():
        for host in sorted(graph.nodes - window.truth.nodes):
            return broken(output, f"'s graph still held {host}, which {window.crash_of(host)}")
        for host in sorted(window.truth.nodes - graph.nodes):
            return broken(output, f"'s graph left out {host}, which is alive")
    return Property(True, "The graph's hosts are exactly the correct ones.")


def routes(window: Window) -> Property:
    """Proposition 3.2: every path between correct hosts is timely, and passes correct hosts only."""
    for output, graph in window.graphs():
        g, correct = digraph(graph), sorted(graph.nodes & window.truth.nodes)
        # Bounded by the hosts that correct ones reach, and by those that reach correct ones.
        after, before = (
            {host for layer in nx.bfs_layers(d, correct) for host in layer} for d in (g, g.reverse(False))
        )
        for link in sorted(graph.edges - window.truth.edges):
            if link[0] in after and link[1] in before:
                return broken(
                    output,
                    f" could route between correct hosts over {show_link(link)}, which is not timely",
                    link,
                )
    return Property(True, "Every route that the graph gives between correct hosts is timely.")
