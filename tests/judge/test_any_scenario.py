"""Scenarios drawn from every feature together. What is owed can be done, and the true graph is true."""

from collections import Counter
from itertools import combinations, pairwise, permutations
from pathlib import Path
from random import Random

import pytest

from timelinet import (
    Algorithm,
    Cable,
    Crash,
    Cut,
    Flow,
    Held,
    Lagging,
    Matrix,
    Pause,
    Restart,
    Rule,
    Scenario,
    Timely,
    Trace,
    Wild,
    run,
)

CASES = Path(__file__).with_name("cases")
REFERENCE = {"graph": "Graphs", "leader": "Leader", "suspects": "Suspects", "consensus": "Consensus"}
FAMILIES = ["async", "star", "tree", "ring", "sc", "bic", "complete"]
STEP = 1.5  # every time is a multiple, so that whatever is cut is cut for long enough to notice
DURATION = 30
SEEDS = range(40)


def behaviour(random, hosts):
    table = {p: {q: random.choice([0.01, 0.2]) for q in hosts} for p in hosts}
    timely = [
        Timely(),
        Timely(0.3, 0.1),
        Timely(loss=0.03),
        Timely(rate=1e6),
        Trace([0.01, 0.3]),
        Matrix(table),
    ]
    return random.choice(
        [*timely, Wild(), Wild(), Lagging(slope=0.5), Held(), Held(), Cut(), Cut(), Timely(loss=1)]
    )


def times(random):
    at, length = STEP * random.choice([0, 0, 1, 4]), STEP * random.choice([1, 2])
    repeating = {"length": length, "every": length + STEP * random.choice([1, 2, 3, 5])}
    rare = {"length": 8 * STEP, "every": 30 * STEP}  # its period is longer than a short run
    return {"at": at, **random.choice([{}, {}, {"length": length}, repeating, repeating, rare])}


def network(random):
    hosts = [f"h{n}" for n in range(1, random.choice([2, 3, 3, 4]) + 1)]

    def match():
        p, q = random.sample(hosts, 2)
        return random.choice([f"{p} -> {q}", f"{p} -> {q}", f"{p} <-> {q}", f"* -> {p}", f"{p} -> *"])

    links = [Rule(match(), behaviour(random, hosts), **times(random)) for _ in range(random.randrange(5))]
    if (twist := random.random()) < 0.2:  # a host that hears nobody
        links.insert(0, Rule(f"* -> {random.choice(hosts)}", random.choice([Cut(), Held()])))
    elif twist < 0.4:  # a rule in turn with its like
        ends, kind = match(), random.choice([Wild(), Lagging(slope=0.5)])
        links[:0] = [Rule(ends, kind), Rule(ends, kind, length=STEP, every=2 * STEP)]
    if random.random() < 0.6:
        return {"hosts": hosts, "links": links}
    laid = [f"{p} <-> x" for p in hosts] + [
        f"{p} <-> {q}" for p, q in combinations(hosts, 2) if random.random() < 0.5
    ]
    # No two have one rate, or a bottleneck would leave the next just full (docs/reference/scenarios.md).
    cables = [
        Cable(ends, delay=random.choice([0.002, 0.02]), rate=170e3 + 14e3 * n) for n, ends in enumerate(laid)
    ]
    for _ in range(random.randrange(4)):
        change = random.choice(
            [
                {"behaviour": behaviour(random, [*hosts, "x"])},
                {"behaviour": Cut()},
                {"rate": 400e3},
                {"queue": 0.5},
            ]
        )
        cables.append(
            Cable(random.choice(laid).replace("<->", random.choice(["->", "<->"])), **change, **times(random))
        )
    flows = [
        Flow("{} -> {}".format(*random.sample(hosts, 2)), random.choice([47e3, 330e3]), **times(random))
        for _ in range(random.randrange(3))
    ]
    return {"hosts": hosts, "links": links[:2], "cables": cables, "traffic": flows}


def drawn(goal, seed):
    random = Random(f"{goal} {seed}")
    keys = network(random)
    hosts, (victim, other) = keys["hosts"], random.sample(keys["hosts"], 2)
    move = random.choice([Held(), Cut(), Wild()])

    def adversary(network):
        while network.now < 2:
            yield
        network.set_link(f"{victim} -> {other}", move)

    events = [Crash(victim, 3), Pause(other, 1, 2), Restart(random.choice(hosts), 0.1), Restart(other, 6)]
    return Scenario(
        goal=goal,
        family=random.choice(FAMILIES),
        algorithm=f"{CASES}/reference.py:{REFERENCE[goal]}",
        events=[event for event in events if random.random() < 0.25],
        adversary=adversary if random.random() < 0.2 else None,
        warm_up=random.choice([0, 0, 1]),
        heartbeat=0.2,
        duration=DURATION,
        seed=seed,
        **keys,
    )


def given_time(scenario):
    for duration in (30, 120, 480, 1920):
        if (result := run(scenario.replace(duration=duration), backend="sim")).verdict != "fail":
            break
    return result


@pytest.mark.slow
@pytest.mark.parametrize("goal", REFERENCE)
def test_wherever_liveness_is_owed_a_reference_passes(goal):
    results = {seed: given_time(drawn(goal, seed)) for seed in SEEDS}
    assert {
        seed: r.reason for seed, r in results.items() if r.verdict not in ("pass", "outside-system")
    } == {}
    verdicts = Counter(result.verdict for result in results.values())
    assert verdicts["pass"] > len(SEEDS) / 3 and verdicts["outside-system"]


def mute(value):
    return type("Mute", (Algorithm,), {"on_start": lambda self: self.output(value)})


@pytest.mark.parametrize("goal", REFERENCE)
def test_an_algorithm_that_sends_nothing_does_not_pass_where_its_first_host_crashes(goal):
    """It cannot know which host crashes. ASYNC is left out, as its one graph needs no news."""
    guesses = {"leader": mute("h1"), "suspects": mute(set()), "consensus": mute(None)}
    verdicts = Counter()
    for seed in SEEDS:
        if (scenario := drawn(goal, seed)).family != "async" or goal != "graph":
            algorithm = guesses.get(goal, f"{CASES}/mute.py:Mute")
            verdicts[
                run(scenario.replace(algorithm=algorithm, events=[Crash("h1", 3)]), backend="sim").verdict
            ] += 1
    assert verdicts.keys() == {"fail", "outside-system"}


def probed(scenario):
    """The result, and for each link when each packet that arrived was sent, and its delay."""
    seen = {link: [] for link in permutations(scenario.hosts, 2)}

    class Probe(Algorithm):
        def on_heartbeat(self):
            self.output("h1")
            self.broadcast(self.now)

        def on_message(self, sender, sent):
            seen[sender, self.me].append((sent, self.now - sent))

    return run(scenario.replace(algorithm=Probe), backend="sim"), seen


def grows(packets):
    early, late = ([delay for sent, delay in packets if a < sent < b] for a, b in ((30, 150), (600, 1200)))
    return not (early and late) or max(late) > 1.5 * max(early) + 1 or max(packets)[0] < 1150


def has_gaps(packets):
    sent = sorted(sent for sent, _ in packets if sent > 100)
    return any(later - earlier >= STEP for earlier, later in pairwise(sent))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_the_true_graph_is_what_a_run_of_a_hundred_times_the_length_shows(seed):
    scenario = Scenario(goal="leader", heartbeat=0.25, duration=12, settle=1, **network(Random(seed)))
    truth, (long, seen) = run(scenario, backend="sim").truth, probed(scenario.replace(duration=1200))
    assert long.truth == truth
    # A cable that is cut loses what it holds, and a full queue drops, though their links count as timely.
    may_lose = any(cable.queue or isinstance(cable.behaviour, Cut) for cable in scenario.cables)
    for link, packets in seen.items():
        if link in truth.edges:
            assert not grows(packets) and (may_lose or not has_gaps(packets)), link
        else:
            assert grows(packets) or has_gaps(packets), link
