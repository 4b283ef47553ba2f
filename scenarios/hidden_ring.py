"""A scenario as a script: the timely ring is drawn at random."""

from random import Random

from timelinet import Rule, Scenario, Timely, Wild

hosts = [f"h{number}" for number in range(1, 9)]
ring = Random(7).sample(hosts, len(hosts))

scenario = Scenario(
    description="One ring through eight hosts, in shuffled order, hides among wild links.",
    hosts=hosts,
    family="ring",
    heartbeat="200ms",
    duration="15s",
    links=[
        Rule("* -> *", Wild()),
        Rule(" -> ".join([*ring, ring[0]]), Timely(delay=0.010, jitter=0.005)),
    ],
)
