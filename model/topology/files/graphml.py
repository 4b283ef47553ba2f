"""GraphML, as the Topology Zoo, Shadow and yEd write it.

networkx's reader is not used: it refuses hyperedges and a figure like "n/a", and forgets the order of edges.
"""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ...errors import BadInput, quote
from .drawing import NAME, Data, Drawing, Edge, Node


def read_graphml(text: str) -> Drawing:
    root = _parse(text)
    if root.tag != "graphml" or len(graphs := root.findall("graph")) != 1:
        raise BadInput("is not GraphML with exactly one <graph>. Save one network in each file.")
    graph, keys = graphs[0], _Keys(root)
    nodes = {node.get("id", ""): _node(node, keys) for node in graph.iter("node")}
    if len(nodes) < len(list(graph.iter("node"))):
        raise BadInput("needs an `id` of its own for each <node>.")
    usual = str(graph.get("edgedefault") == "directed").lower()
    edges = [
        Edge(
            edge.get("source", ""),
            edge.get("target", ""),
            keys.data(edge),
            edge.get("directed", usual) == "true",
        )
        for edge in graph.iter("edge")
    ]
    for number, hyperedge in enumerate(graph.iter("hyperedge"), 1):  # its ends meet at a junction
        nodes[junction := f"\0{number}"] = Node(
            {"label": hyperedge.get("id") or "junction", "hyperedge": "1"}
        )
        edges += [Edge(junction, end.get("node", ""), {}) for end in hyperedge.findall("endpoint")]
    return Drawing(nodes, edges, keys.data(graph), [name for name, _ in keys.of("edge")])


class _Keys:
    def __init__(self, root: Element) -> None:
        self._keys = root.findall("key")
        self._names = {key.get("id"): key.get("attr.name", key.get("id", "")) for key in self._keys}
        self._defaults = {
            tag: {name.lower(): text.strip() for name, text in self.of(tag) if text}
            for tag in ("graph", "node", "edge")
        }

    def of(self, tag: str) -> Iterator[tuple[str, str | None]]:
        """The name and the default of each key for that kind of element."""
        for key in (key for key in self._keys if key.get("for", "all") in (tag, "all")):
            yield self._names[key.get("id")], key.findtext("default")

    def data(self, element: Element) -> Data:
        named = ((self._names.get(e.get("key"), e.get("key", "")), e.text) for e in element.findall("data"))
        return self._defaults[element.tag] | {name.lower(): (text or "").strip() for name, text in named}


def _node(node: Element, keys: _Keys) -> Node:
    data = keys.data(node)
    if not any(data.get(key) for key in NAME):  # yEd keeps its labels in an element of their own
        data["label"] = node.findtext("data//NodeLabel") or ""
    return Node(data, is_group=node.find("graph") is not None or "yfiles.foldertype" in node.attrib)


def _parse(text: str) -> Element:
    def refuse(name: str, *_: object) -> None:
        raise BadInput(f"declares the XML entity {quote(name)}, which could swell without limit. Remove it.")

    tree, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: tree.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: tree.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler, parser.EntityDeclHandler = tree.data, refuse
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        line = error.lineno + text.count("\n", 0, len(text) - len(text.lstrip()))
        problem = f"is not GraphML ({expat.ErrorString(error.code)}). Give a whole file."
        raise BadInput(problem, f"line {line}") from None
    return tree.close()
