"""A graph in a few words: by its shape where it has one, such as a ring or a star.

h1→h2→h4→h1           a ring
tree h1→(h2, h3→h4)   a tree with root h1
h1↔h2                 every host, and only these two edges
h1→(h2, h4); h2→h3    any other graph, sender by sender
"""

from collections.abc import Sequence

from ..graph import Graph
from ..words import count, shorten, show_hosts


def show_graph(graph: Graph, hosts: Sequence[str], limit: int) -> str:
    shape, missing = _shape(graph, hosts, limit), set(hosts) - graph.nodes
    if missing and len(graph.nodes) > 1:
        names = show_hosts(missing, hosts)
        without = f", without {names if len(names) <= limit // 3 else count(len(missing), 'host')}"
        return shorten(shape, limit - len(without)) + without
    return shorten(shape, limit)


def _shape(graph: Graph, hosts: Sequence[str], limit: int) -> str:
    nodes = [host for host in hosts if host in graph.nodes] + sorted(graph.nodes.difference(hosts))
    size, edges = len(nodes), len(graph.edges)
    if size <= 1:
        return f"{nodes[0]} alone" if nodes else "the empty graph"
    if not edges:
        return f"no links among {show_hosts(nodes, hosts)}"
    if edges == 2 and size > 2 and (pair := min(graph.edges))[::-1] in graph.edges:
        return "↔".join(pair)
    if edges == size and len(graph.roots()) == size:
        ring = nodes[:1]
        for _ in nodes:
            ring += graph.successors(ring[-1])
        return "→".join(ring)
    if edges == size - 1 and (roots := graph.roots()):
        root = min(roots)
        if len(graph.successors(root)) == edges:
            return f"star centred on {root}"
        return f"tree {_branch(graph, root, hosts)}"
    if edges == size * (size - 1):
        return f"all links among {show_hosts(nodes, hosts)}"
    if edges <= limit:
        fans = "; ".join(_fan(p, graph.successors(p), hosts) for p in nodes if graph.successors(p))
        if len(fans) <= limit:
            return fans
    return f"{count(size, 'host')} with {count(edges, 'link')}"


def _branch(graph: Graph, root: str, hosts: Sequence[str]) -> str:
    children = graph.successors(root)
    if not children:
        return root
    leaves = [child for child in children if not graph.successors(child)]
    parts = [_branch(graph, child, hosts) for child in children if graph.successors(child)]
    inner = ", ".join([show_hosts(leaves, hosts), *parts] if leaves else parts)
    return f"{root}→{inner}" if len(children) == 1 else f"{root}→({inner})"


def _fan(sender: str, receivers: list[str], hosts: Sequence[str]) -> str:
    names = show_hosts(receivers, hosts)
    return f"{sender}→{names}" if len(receivers) == 1 else f"{sender}→({names})"
