"""Seeded random runs: a member of the family hides among untimely links, and hosts crash."""

from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from timelinet import FAMILIES, Crash, Cut, Lagging, Rule, Timely, Wild

CLOSED = [name for name in FAMILIES if name != "pair"]
ROOTED = [name for name in CLOSED if FAMILIES[name].rooted]
timely = st.builds(Timely, st.sampled_from([0, 0.005, 0.04, 0.3]), st.sampled_from([0, 0.002, 0.02]))


def hidden_edges(draw, family, order):
    ring = list(zip(order, order[1:] + order[:1], strict=True)) if len(order) > 1 else []
    return {
        "async": lambda: [],
        "complete": lambda: list(permutations(order, 2)),
        "star": lambda: [(order[0], q) for q in order[1:]],
        "tree": lambda: [(draw(st.sampled_from(order[:i])), order[i]) for i in range(1, len(order))],
        "ring": lambda: ring,
        "sc": lambda: ring,
        "bic": lambda: ring + [(q, p) for p, q in ring],
    }[family]()


@st.composite
def worlds(draw, family, most, untimely, latest_crash):
    hosts = [f"h{number}" for number in range(1, draw(st.integers(1, most)) + 1)]
    order = draw(st.permutations(hosts))
    alive = draw(st.sampled_from([k for k in range(1, len(hosts) + 1) if (family, k) != ("bic", 2)]))
    links = [Rule(f"{p} -> {q}", draw(untimely | timely)) for p, q in permutations(hosts, 2)]
    links += [Rule(f"{p} -> {q}", draw(timely)) for p, q in hidden_edges(draw, family, order[:alive])]
    crashes = [Crash(host, draw(st.floats(0, latest_crash))) for host in order[alive:]]
    for crash in crashes:
        # A crash in mid-broadcast: its last messages reach some hosts only.
        for peer in draw(st.sets(st.sampled_from(hosts))) - {crash.host}:
            links.append(Rule(f"{crash.host} -> {peer}", Cut(), at=max(crash.at - 0.1, 0)))
    return {
        "hosts": hosts,
        "family": family,
        "links": links,
        "events": crashes,
        "seed": draw(st.integers(0, 99)),
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algorithm", "family"), [*(("fast", f) for f in CLOSED), *(("lean", f) for f in ROOTED)]
)
@settings(max_examples=30)
@given(st.data())
def test_fast_and_lean(algorithm, family, simulate, data):
    world = data.draw(worlds(family, 6, st.just(Wild()) | st.just(Lagging()), latest_crash=5))
    result = simulate(algorithm=algorithm, duration=60, settle=10, **world)
    assert result.verdict == "pass", result.reason


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algorithm", "family"), [*(("paper-a", f) for f in CLOSED), *(("paper-af", f) for f in ROOTED)]
)
@settings(max_examples=12)
@given(st.data())
def test_the_papers_algorithms(algorithm, family, simulate, data):
    # They miss lagging links, paper-a notices late crashes very late, and paper-af learns one accusation
    # a stall (docs/internals/algorithms.md). So: wild links only, early crashes, and many stalls.
    world = data.draw(worlds(family, 3, st.just(Wild(growth=1.1)), latest_crash=0.3))
    result = simulate(algorithm=algorithm, duration=120, settle=10, **world)
    assert result.verdict == "pass", result.reason
