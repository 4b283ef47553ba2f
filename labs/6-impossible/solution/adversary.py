"""Lab 6, solved: silence one live host until it is suspected, and let it speak until it is trusted."""

from collections.abc import Iterator

from timelinet import Held, Network, Timely


def adversary(network: Network) -> Iterator[None]:
    while len(network.outputs) < 2:  # only live hosts have outputs
        yield
    observer, victim = sorted(network.outputs)[:2]  # the observer's own links stay timely: it is a source
    while True:
        network.set_link(f"{victim} -> *", Held())
        while victim not in network.outputs[observer]:
            yield
        shown = network.now + 0.3  # not needed to win, but a mistake that lasts is seen in the report
        while network.now < shown:
            yield
        network.set_link(f"{victim} -> *", Timely())
        while victim in network.outputs[observer]:
            yield
