"""Unmodified etcd on networks that are strongly connected by timely links, with routing and without."""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, permutations
from random import Random
from statistics import mean

from timelinet import Cut, Lagging, Result, Rule, Scenario, Timely, Wild, load, run
from timelinet.judge.availability import Service
from timelinet.model.scenario import ROUTINGS

from .measuring import Figure, span
from .rescue_picture import draw

RUNS, NETWORKS = 5, 20
AFTER_FAULT = 24  # seconds
FAULT = 1  # when the networks below go bad


@dataclass(frozen=True)
class Outcome:
    """After the last change of the network."""

    verdict: str
    available: float  # the share of seconds with a successful write
    at_a_host: float  # the mean of that share over the clients of the hosts that have a timely link
    outage: float


def figures() -> Iterator[Figure]:
    for name, network in (("`etcd-rescued`", election), ("A one-way ring among wild links", ring)):
        results = {routing: _runs(network, RUNS, routing) for routing in ROUTINGS}
        if network is election:
            draw(*(results[routing][0] for routing in ROUTINGS))
        for routing in ROUTINGS:
            target = "95% available, outage under 2 s"
            yield _figure(
                name, routing, results[routing], target, lambda o: o.available >= 0.95 and o.outage < 2
            )
    for routing in ROUTINGS:
        some = _runs(random_network, NETWORKS, routing)
        yield _figure("Random networks", routing, some, "all pass", lambda o: o.verdict == "pass")


def election(seed: int) -> Scenario:
    return load("etcd-rescued", seed=seed)


def ring(seed: int) -> Scenario:
    links = [Rule("* -> *", Wild(), at=FAULT), Rule("h1 -> h2 -> h3 -> h4 -> h5 -> h1", Timely(), at=FAULT)]
    return election(seed).replace(links=links, duration=FAULT + AFTER_FAULT)


def random_network(seed: int) -> Scenario:
    """A one-way ring in random order and up to three more links stay timely. Each other link goes bad."""
    random, scenario = Random(seed), election(seed)
    order, pairs = random.sample(scenario.hosts, 5), list(permutations(scenario.hosts, 2))
    timely = {*pairwise([*order, order[0]]), *random.sample(pairs, random.randint(0, 3))}
    kinds = [Cut(), Wild(stall=2), Lagging(slope=0.5)]  # soon beyond etcd's timeouts, as the run is short
    links = [Rule(f"{p} -> {q}", random.choice(kinds), at=FAULT) for p, q in pairs if (p, q) not in timely]
    return scenario.replace(links=links, duration=FAULT + 9, settle=5)


def outcome_of(result: Result) -> Outcome:
    scenario = result.record.scenario
    if result.verdict == "inconclusive":
        print(f"not a clean run: {result.reason}", file=sys.stderr)
    service, fault = Service(result.record), max(rule.at for rule in scenario.links)
    seconds = range(int(fault), int(scenario.duration))

    def share(*hosts: str) -> float:
        served = {int(call.t) for call in service.updates if call.host in hosts}
        return len(served.intersection(seconds)) / len(seconds)

    at_a_host = mean(share(host) for host in scenario.hosts if result.truth.successors(host))
    start, end = service.longest_outage(fault)
    return Outcome(result.verdict, share(*scenario.hosts), at_a_host, end - start)


def _figure(
    name: str, routing: str, results: Sequence[Result], target: str, meets: Callable[[Outcome], bool]
) -> Figure:
    outcomes = list(map(outcome_of, results))
    measured = (
        f"{_passed(outcomes)} pass; {span((o.available for o in outcomes), '.0%')} available, "
        f"{span((o.at_a_host for o in outcomes), '.0%')} at a host; "
        f"longest outage {span((o.outage for o in outcomes), '.2f')} s"
    )
    runs = [
        f"seed {seed}: {o.verdict}, {o.available:.0%}, {o.at_a_host:.0%} at a host, outage {o.outage:.2f} s"
        for seed, o in enumerate(outcomes)
    ]
    if routing == "direct":
        return Figure(f"{name}, direct", measured, runs=runs)
    return Figure(f"{name}, routed", measured, target, all(map(meets, outcomes)), runs)


def _runs(network: Callable[[int], Scenario], seeds: int, routing: str) -> list[Result]:
    return [run(network(seed).replace(routing=routing)) for seed in range(seeds)]


def _passed(outcomes: Sequence[Outcome]) -> str:
    unclear = sum(outcome.verdict == "inconclusive" for outcome in outcomes)
    passed = sum(outcome.verdict == "pass" for outcome in outcomes)
    return f"{passed} of {len(outcomes)}" + (f" ({unclear} inconclusive)" if unclear else "")
