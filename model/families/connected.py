"""SC and BIC. Selection keeps only the few links that the connectivity needs."""

from collections.abc import Generator

from ..graph import Graph
from .bitsets import components, each, rank, there_and_back
from .family import Family, Limits, Search


def strongly_connected(graph: Graph) -> bool:
    return bool(graph.nodes) and graph.roots() == graph.nodes


class SC(Family):
    """Every host has a path to every other."""

    exact = rooted = True

    def contains(self, graph: Graph) -> bool:
        return strongly_connected(graph)

    def select(self, limits: Limits) -> Search:
        yield
        found = filter(limits.covered_by, components(limits.out, limits.into, limits.allowed))
        best = min(found, key=rank, default=0)
        return limits.graph(best, there_and_back(limits.out, limits.into, best)) if best else None


class BIC(Family):
    """Every host has two paths to every other, with no inner host in common."""

    exact = rooted = True

    def contains(self, graph: Graph) -> bool:
        if len(graph.nodes) < 3:
            return len(graph.nodes) == 1
        # Menger: two such paths exist exactly when no single host separates the rest.
        return all(strongly_connected(graph.induced(graph.nodes - {host})) for host in graph.nodes)

    def select(self, limits: Limits) -> Search:
        best = yield from self._largest_block(limits)
        if not best:
            return limits.lone_host()
        edges = set()
        for host in each(best):
            edges.update(there_and_back(limits.out, limits.into, best & ~(1 << host)))
            yield
        return limits.graph(best, edges)

    def _largest_block(self, limits: Limits) -> Generator[None, None, int]:
        """Split at each host that separates the rest, until only inseparable sets remain."""
        blocks, pieces = [], [limits.allowed]
        while pieces:
            piece = pieces.pop()
            if piece.bit_count() < 3 or not limits.covered_by(piece):
                continue
            for host in each(piece):
                parts = list(components(limits.out, limits.into, piece & ~(1 << host)))
                yield
                if len(parts) > 1:
                    pieces += (part | 1 << host for part in parts)
                    break
            else:
                blocks.append(piece)
        return min(blocks, key=rank, default=0)
