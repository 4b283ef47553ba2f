"""No algorithm extracts a live PAIR (the paper's Proposition 3.4, proved in its appendix).

h1 <-> h2 and h3 <-> h4 are timely throughout, and nobody crashes. Whichever pair h5 outputs, the adversary
holds back all that this pair sends to the other three hosts. They cannot tell that from two crashes, so h5
must move to the other pair. Then the held messages arrive, and the other pair's turn begins.
"""

from collections.abc import Iterator
from itertools import cycle, product

from timelinet import Held, Lagging, Network, Rule, Scenario, Timely, Wild

PAIRS = ("h1", "h2"), ("h3", "h4")
OPEN = Lagging(slope=0.001)  # quick, yet with no bound: the true graph has the two pairs' edges and no other
REST = 0.5  # seconds for which h5 may think that it has converged


def adversary(network: Network) -> Iterator[None]:
    def outputs(pair: tuple[str, str]) -> bool:
        return "h5" in network.outputs and pair in network.outputs["h5"].edges

    while network.now < 1 or not any(map(outputs, PAIRS)):
        yield
    order = PAIRS if outputs(PAIRS[0]) else PAIRS[::-1]
    for chosen, other in cycle([order, order[::-1]]):
        links = [f"{p} -> {q}" for p, q in product(chosen, [*other, "h5"])]
        for link in links:
            network.set_link(link, Held())
        while not outputs(other):
            yield
        rested = network.now + REST
        while network.now < rested:
            yield
        for link in links:
            network.set_link(link, OPEN)


scenario = Scenario(
    description="An adversary makes h5 flip between two timely pairs for ever: PAIR cannot be extracted.",
    hosts=5,
    family="pair",
    algorithm="attempts/trusting.py:Trusting",
    duration="20s",
    settle="8s",
    expect="fail",
    links=[
        Rule("* -> *", OPEN),
        Rule("h5 -> *", Wild()),
        Rule("h1 <-> h2", Timely()),
        Rule("h3 <-> h4", Timely()),
    ],
    adversary=adversary,
)
