"""Graphs as files for other tools: SVG to look at, DOT for Graphviz, GraphML for networkx and Gephi."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape

from ..judge import Result
from ..model.graph import Graph, Link

MOST_ARROWS = 300  # a graph with more edges is drawn as a matrix
RADIUS = 14
LETTER = 8  # about the width of one


@dataclass(frozen=True)
class Drawing:
    title: str
    graph: Graph
    hosts: Sequence[str]

    @property
    def nodes(self) -> list[str]:
        return [host for host in self.hosts if host in self.graph.nodes]

    @property
    def edges(self) -> list[Link]:
        index = {host: position for position, host in enumerate(self.hosts)}
        return sorted(self.graph.edges, key=lambda edge: (index[edge[0]], index[edge[1]]))

    def files(self) -> dict[str, str]:
        """The text of each format, by suffix."""
        return {"svg": _svg(self), "dot": _dot(self), "graphml": _graphml(self)}


def drawings(result: Result) -> Iterator[tuple[str | None, Drawing]]:
    """The true graph, under None, and the last graph of each host that output one."""
    hosts = result.record.scenario.hosts
    yield None, Drawing("The true graph", result.truth, hosts)
    for name, host in result.hosts.items():
        if host.graph:
            title = f"{name}'s last graph" + " before it crashed" * host.crashed
            yield name, Drawing(title, host.graph, hosts)


def _dot(drawing: Drawing) -> str:
    # DOT cannot quote every name, and reads backslashes and entities in labels. So nodes go by number.
    def label(text: str) -> str:
        return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'

    ids = {host: f"h{number}" for number, host in enumerate(drawing.hosts, 1)}
    lines = [f"label={label(drawing.title)};"]
    lines += [f"{ids[host]} [label={label(host)}];" for host in drawing.nodes]
    lines += [f"{ids[p]} -> {ids[q]};" for p, q in drawing.edges]
    return "digraph {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def _graphml(drawing: Drawing) -> str:
    import networkx as nx

    graph = nx.DiGraph(name=drawing.title)
    graph.add_nodes_from((host, {"label": host}) for host in drawing.nodes)
    graph.add_edges_from(drawing.edges)
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *nx.generate_graphml(graph), ""])


def _svg(drawing: Drawing) -> str:
    margin = 2 * RADIUS + LETTER * max(map(len, drawing.hosts)) + 12
    size, shapes = (_matrix if len(drawing.graph.edges) > MOST_ARROWS else _circle)(drawing, margin)
    width = max(size, LETTER * len(drawing.title) + 24)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {size + 30}" width="{width}"'
        ' font-family="sans-serif" font-size="13">',
        '<marker id="head" viewBox="0 0 8 8" refX="7" refY="4" markerWidth="7" markerHeight="7"'
        ' orient="auto"><path d="M0 0L8 4L0 8z"/></marker>',
        '<rect width="100%" height="100%" fill="white"/>',
        *shapes,
        f'<text x="12" y="{size + 18}" font-weight="bold">{escape(drawing.title)}</text>',
        "</svg>\n",
    ]
    return "\n".join(lines)


def _circle(drawing: Drawing, margin: int) -> tuple[int, list[str]]:
    """Every host has its place, so that two hosts' graphs can be laid side by side."""
    n = len(drawing.hosts)
    radius = max(110, 7 * n)
    centre = complex(radius + margin, radius + margin)
    ways = {
        host: complex(math.sin(math.tau * i / n), -math.cos(math.tau * i / n))
        for i, host in enumerate(drawing.hosts)
    }
    shapes = []
    for p, q in drawing.edges:
        along = (ways[q] - ways[p]) / abs(ways[q] - ways[p])
        beside = centre + along * 4j * ((q, p) in drawing.graph.edges)
        start = beside + ways[p] * radius + along * RADIUS
        stop = beside + ways[q] * radius - along * RADIUS
        path = f"M{start.real:.1f} {start.imag:.1f}L{stop.real:.1f} {stop.imag:.1f}"
        shapes.append(f'<path d="{path}" stroke="black" stroke-width="1.4" marker-end="url(#head)"/>')
    for host, way in ways.items():
        at, name = centre + way * radius, centre + way * (radius + RADIUS + 10)
        look = 'fill="#cfe3f7" stroke="black"'
        if host not in drawing.graph.nodes:
            look = 'fill="none" stroke="gray" stroke-dasharray="2 3"'
        anchor = "middle" if abs(way.real) < 0.01 else "start" if way.real > 0 else "end"
        shapes.append(f'<circle cx="{at.real:.1f}" cy="{at.imag:.1f}" r="{RADIUS}" {look}/>')
        shapes.append(
            f'<text x="{name.real:.1f}" y="{name.imag + 4:.1f}" text-anchor="{anchor}">{escape(host)}</text>'
        )
    return 2 * (radius + margin), shapes


def _matrix(drawing: Drawing, margin: int) -> tuple[int, list[str]]:
    """A row for each sender, and a column for each receiver."""
    at = {host: margin + RADIUS * position for position, host in enumerate(drawing.hosts)}
    cells = "".join(f"M{at[q]} {at[p]}h{RADIUS - 1}v{RADIUS - 1}h{1 - RADIUS}z" for p, q in drawing.edges)
    shapes = [f'<path d="{cells}" fill="#1f6fb5"/>', '<text x="6" y="16">from ↓ to →</text>']
    for host, offset in at.items():
        name, colour = escape(host), "black" if host in drawing.graph.nodes else "silver"
        shapes.append(
            f'<text x="{margin - 4}" y="{offset + 11}" text-anchor="end" fill="{colour}">{name}</text>'
        )
        turned = f"translate({offset + 11} {margin - 4}) rotate(-90)"
        shapes.append(f'<text transform="{turned}" fill="{colour}">{name}</text>')
    return margin + RADIUS * (len(at) + 1), shapes
