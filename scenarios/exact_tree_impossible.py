"""No algorithm extracts TREE exactly (the paper's Proposition 3.5, proved in its appendix).

h1 -> h2 and h1 -> h3 are timely throughout, and nobody crashes. While h1's graph holds h3, the adversary
holds back all that h3 sends. h1 cannot tell that from a crash, so it must drop h3. Then the held messages
arrive, and it must take h3 back.
"""

from collections.abc import Iterator

from timelinet import Held, Lagging, Network, Rule, Scenario, Timely

OPEN = Lagging(slope=0.001)  # quick, yet with no bound: the true graph has h1's two edges and no other
REST = 0.5  # seconds for which h1 may think that it has converged


def adversary(network: Network) -> Iterator[None]:
    def keeps_h3() -> bool:
        return "h1" in network.outputs and "h3" in network.outputs["h1"].nodes

    while True:
        while not keeps_h3():
            yield
        rested = network.now + REST
        while network.now < rested:
            yield
        network.set_link("h3 -> *", Held())
        while keeps_h3():
            yield
        rested = network.now + REST
        while network.now < rested:
            yield
        network.set_link("h3 -> *", OPEN)


scenario = Scenario(
    description="An adversary makes h1 drop a leaf and take it back for ever: TREE has no exact extractor.",
    hosts=3,
    family="tree",
    algorithm="attempts/trusting.py:Trusting",
    exact=True,
    duration="20s",
    settle="8s",
    expect="fail",
    links=[Rule("* -> *", OPEN), Rule("h1 -> *", Timely())],
    adversary=adversary,
)
