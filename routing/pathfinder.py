"""A router's routes: the paths with the fewest hops in the graph that `dense` outputs, and nothing else."""

from collections.abc import Callable

from ..model.graph import Graph
from ..nodes.algorithms.dense import Dense

Routing = tuple[dict[str, str], list[str]]


def routing_in(graph: Graph, me: str, peers: tuple[str, ...]) -> Routing:
    """The next hop for each host that is not reached directly, and the senders that have no edge to `me`."""
    hops = graph.next_hops(me)
    via = {host: hops[host] for host in peers if hops.get(host, host) != host}
    return via, [peer for peer in peers if (peer, me) not in graph.edges]


class Pathfinder(Dense):
    rerouted: Callable[[dict[str, str], list[str]], None]  # is told each change

    def on_start(self) -> None:
        self._routing: Routing = {}, []
        super().on_start()

    def output(self, value: Graph) -> None:
        if (routing := routing_in(value, self.me, self.peers)) != self._routing:
            self._routing = routing
            self.rerouted(*routing)
