"""GML, as the Topology Zoo, Shadow and yEd write it. networkx parses it."""

import re
from collections.abc import Mapping
from typing import Any

import networkx as nx

from ...errors import BadInput
from ...words import shorten
from .drawing import Drawing, Edge, Node

_GRAPH = re.compile(r'"[^"]*"|#.*|(\bgraph\s*\[)')
_BARE_EXPONENT = re.compile(r'"[^"]*"|(?<=\s)([-+]?\d+)([eE][-+]?\d+)\b')


def read_gml(text: str) -> Drawing:
    if not (start := next((found for found in _GRAPH.finditer(text) if found[1]), None)):
        raise BadInput("is neither GraphML nor GML, which has `graph [`. Save the network as one of them.")
    # networkx refuses parallel edges unless it is told of them, trips over a blank line in a label,
    # and would read 1e-05 as 1.
    text = f"{text[: start.end()]} multigraph 1 {text[start.end() :]}"
    text = re.sub(r'"[^"]*"|^\s*#.*', lambda found: " ".join(found[0].split()), text, flags=re.MULTILINE)
    text = _BARE_EXPONENT.sub(lambda found: f"{found[1]}.0{found[2]}" if found[1] else found[0], text)
    try:
        graph = nx.parse_gml(text.split("\n"), label=None)  # pyright: ignore[reportArgumentType]
    except (nx.NetworkXError, ValueError, TypeError, AttributeError, LookupError, RecursionError) as error:
        raise BadInput(
            f"is not valid GML ({shorten(str(error), 200)}). Mend it, or fetch it again."
        ) from None
    nodes = {str(number): _texts(data) for number, data in graph.nodes(data=True)}
    return Drawing(
        {number: Node(data, is_group=data.get("isgroup") == "1") for number, data in nodes.items()},
        [Edge(str(a), str(b), _texts(data), graph.is_directed()) for a, b, data in graph.edges(data=True)],
        _texts(graph.graph),
        sorted({key for *_, data in graph.edges(data=True) for key in data}),
    )


def _texts(data: Mapping[str, Any]) -> dict[str, str]:
    """A key that is repeated gives a list, of which the first counts."""
    firsts = {key: value[0] if isinstance(value, list) and value else value for key, value in data.items()}
    return {key.lower(): str(value).strip() for key, value in firsts.items() if not isinstance(value, dict)}
