"""Lab 6: an adversary that does not look at what the hosts output."""

from collections.abc import Iterator

from timelinet import Held, Network, Timely


def adversary(network: Network) -> Iterator[None]:
    """Each `yield` lets the run go on, until an output changes or a heartbeat has passed."""
    while True:
        network.set_link("h3 -> *", Held())
        yield from wait(network, 1)
        network.set_link("h3 -> *", Timely())
        yield from wait(network, 1)


def wait(network: Network, seconds: float) -> Iterator[None]:
    until = network.now + seconds
    while network.now < until:
        yield
