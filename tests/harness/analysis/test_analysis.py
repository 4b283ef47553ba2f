"""`timelinet analyse`, against brute force and against runs."""

import json
from functools import cache
from itertools import combinations, permutations
from random import Random

import numpy as np
import pytest

from timelinet import FAMILIES, Cable, Crash, Cut, Graph, Matrix, Rule, Scenario, Timely, Trace, Wild, run
from timelinet.harness.analysis import members
from timelinet.harness.analysis.analyse import analyse
from timelinet.judge.systems import holds_member, is_member
from timelinet.model.plan import Plan
from timelinet.topo.transit.links import Channel

EXTRACTED = [name for name in FAMILIES if name != "pair"]


def analysed(bound=None, mistakes=(3,), **keys):
    return analyse(Scenario(**{"family": "sc"} | keys), FAMILIES["sc"], bound, mistakes)


def network(seed, size):
    """Delays in ms, with ties. A link without one is wild or cut."""
    random, hosts = Random(seed), [f"h{n}" for n in range(1, size + 1)]
    bad = random.choice([0, 0.1, 0.3])
    delays = {link: random.randint(1, 9) for link in permutations(hosts, 2) if random.random() >= bad}
    cut = {link for link in permutations(hosts, 2) if link not in delays and random.random() < 0.7}
    rules = [Rule("* -> *", Wild())] * (size > 1) + [Rule(f"{p} -> {q}", Cut()) for p, q in sorted(cut)]
    return (
        hosts,
        delays,
        cut,
        rules + [Rule(f"{p} -> {q}", Timely(ms / 1000)) for (p, q), ms in delays.items()],
    )


def reached(start, links):
    found = {start}
    while more := {q for p, q in links if p in found} - found:
        found |= more
    return found


@cache
def holds(name, hosts, links):
    """From the definitions alone."""
    links = {link for link in links if hosts.issuperset(link)}
    return {
        "async": lambda: True,
        "complete": lambda: links == set(permutations(hosts, 2)),
        "star": lambda: any(all((p, q) in links for q in hosts - {p}) for p in hosts),
        "tree": lambda: any(reached(p, links) == hosts for p in hosts),
        "sc": lambda: all(reached(p, links) == hosts for p in hosts),
        "bic": lambda: (
            len(hosts) == 1
            or (len(hosts) > 2 and all(holds("sc", hosts - {p}, frozenset(links)) for p in hosts))
        ),
        "ring": lambda: (
            len(hosts) == 1
            or any(links.issuperset(zip(way, way[1:] + way[:1], strict=True)) for way in permutations(hosts))
        ),
    }[name]()


def survives(hosts, is_well):
    for size in range(max(len(hosts) - 1, 1)):
        if not all(is_well(hosts - set(crashed)) for crashed in combinations(hosts, size)):
            return size - 1 if size else None
    return max(len(hosts) - 2, 0)


@pytest.mark.parametrize("seed", range(120))
def test_every_answer_is_that_of_brute_force(seed):
    names, delays, cut, rules = network(seed, 1 + seed % 6)
    hosts, bound = frozenset(names), Random(seed).choice([5, 7, 8, 9])
    found = analysed(bound / 1000, hosts=names, links=rules)

    def within(ms):
        return frozenset(link for link, delay in delays.items() if delay <= ms)

    links = within(bound)
    assert list(found["families"]) == EXTRACTED
    for name, answer in found["families"].items():
        least = next((ms for ms in range(10) if holds(name, hosts, within(ms))), None)
        assert answer["least_bound_ms"] == least
        if least is not None:
            member = Graph(**answer["graph"])
            assert (
                is_member(FAMILIES[name], member) and member.nodes == hosts and member.edges <= within(least)
            )
        assert answer["survives_crashes"] == survives(
            hosts, lambda alive, name=name: holds(name, alive, links)
        )
        if holds(name, hosts, links):
            assert answer["vital_hosts"] == [
                p for p in names if hosts - {p} and not holds(name, hosts - {p}, links)
            ]
            assert answer["vital_links"] == [
                list(link) for link in sorted(links) if not holds(name, hosts, links - {link})
            ]

    def has_consensus(alive):
        delivering = set(permutations(alive, 2)) - cut
        heard = (sum(q in reached(p, delivering) for p in alive) for q in alive)
        return holds("tree", alive, links) and all(2 * count > len(hosts) for count in heard)

    for goal, is_owed in {
        "leader": lambda alive: holds("tree", alive, links),
        "suspects": lambda alive: holds("sc", alive, links),
        "consensus": has_consensus,
    }.items():
        assert found["owed"][goal]["owed"] == is_owed(hosts)
        assert found["owed"][goal]["survives_crashes"] == survives(hosts, is_owed)


@pytest.mark.parametrize("seed", range(3))
def test_nine_hosts_against_the_judges_families(seed):
    names, delays, _, rules = network(seed, 9)
    truth = Graph(names, (link for link, ms in delays.items() if ms <= 7))
    for name, answer in analysed(0.007, hosts=names, links=rules)["families"].items():
        expected = survives(
            truth.nodes, lambda alive, name=name: holds_member(FAMILIES[name], truth.induced(alive))
        )
        assert answer["survives_crashes"] == expected


@pytest.mark.parametrize("seed", range(8))
def test_a_goal_that_is_not_owed_gives_a_run_outside_the_system(seed):
    names, _, _, rules = network(seed, 3)
    rules += [Rule(f"* -> {deaf}", Wild()) for deaf in names[: seed % 3]]
    owed = analysed(hosts=names, links=rules)["owed"]
    for goal in ("leader", "suspects"):
        verdict = run(Scenario(hosts=names, goal=goal, links=rules, duration=2), backend="sim").verdict
        assert (verdict != "outside-system") == owed[goal]["owed"]


@pytest.mark.parametrize("steps", [0, 3, 30, 300])
def test_a_search_that_runs_out_says_so_and_never_guesses(steps, monkeypatch):
    names, _, _, rules = network(0, 8)
    exact = analysed(0.008, hosts=names, links=rules)
    monkeypatch.setattr(members, "STEPS", steps)
    short = analysed(0.008, hosts=names, links=rules)
    assert "unknown" in json.dumps(short) and "unknown" not in json.dumps(exact)
    for part in ("families", "owed"):
        for name, answer in short[part].items():
            true = exact[part][name]
            assert answer.pop("survives_at_least", 0) <= (true["survives_crashes"] or 0)
            assert all(value in ("unknown", true[key]) for key, value in answer.items())


@pytest.mark.parametrize(
    ("behaviour", "figures"),
    [
        (Timely(0.01, 0.1, loss=0.25), (60, 109, 110, 0.25, 0, 0)),
        (Trace((0.01, 0.01, 0.01, 0.02, 0.03), 1, missing=(1, 2)), (20, 30, 30, 0.4, 1, 2)),
        (Trace((0.01, 0.01, 0.01, 0.02, 0.03), 1, missing=(1, 2), lost="hold"), (30, 2020, 2020, 0.4, 1, 2)),
        (Wild(), (None, None, None, 0, 0, 0)),
        (Cut(), (None, None, None, 1, 0, 0)),
    ],
)
def test_a_links_figures(behaviour, figures):
    link = analysed(hosts=2, links=[Rule("h1 -> h2", behaviour)])["links"][0]
    keys = ("median_ms", "p99_ms", "worst_ms", "loss", "outages", "longest_outage_s")
    assert tuple(link[key] for key in keys) == figures


def test_a_path_adds_up_its_cables():
    trace = Trace((0.01,) * 150 + (0.05,) * 49 + (20,), 1)
    cables = [
        Cable("a <-> b", Timely(0.02, 0.01)),
        Cable("b <-> c", Timely(0.03, 0.03)),
        Cable("c <-> d", trace),
    ]
    links = {tuple(link["link"]): link for link in analysed(hosts=["a", "c", "d"], cables=cables)["links"]}
    random = np.random.default_rng(1)
    to_c = 50 + random.uniform(0, 10, 400_000) + random.uniform(0, 30, 400_000)
    for end, delays, worst in (
        ("c", to_c, 90),
        ("d", to_c + 1000 * random.choice(trace.delays, 400_000), 20_090),
    ):
        link = links["a", end]
        assert [link["median_ms"], link["p99_ms"]] == pytest.approx(np.quantile(delays, [0.5, 0.99]), abs=0.3)
        assert link["worst_ms"] == worst


def test_events_are_left_out_and_it_says_so():
    table = Matrix({"h1": {"h2": 0.0975}, "h2": {"h1": 0.01}})
    found = analysed(0.0975, hosts=2, links=[Rule("* -> *", table)], events=[Crash("h2", 1)])
    assert found["families"]["ring"] | {"vital_links": []} == {
        "least_bound_ms": 97.5,
        "graph": {"nodes": ["h1", "h2"], "edges": [["h1", "h2"], ["h2", "h1"]]},
        "survives_crashes": 0,
        "vital_hosts": [],
        "vital_links": [],
    }
    assert "All hosts count as alive" in found["notes"][0]


def test_a_timeout_is_the_least_that_keeps_to_its_mistakes():
    random = Random(1)
    delays = [0.01 * random.paretovariate(1.2) for _ in range(3600)]
    missing = sorted({n + k for n in random.sample(range(10, 3500), 12) for k in range(random.randint(1, 6))})
    links = [Rule("h1 -> h2", Trace(delays, 0.5, missing=missing, lost="drop"))]
    channel = Channel(Plan(Scenario(hosts=2, family="sc", links=links)).timelines["h1", "h2"])
    beats = [(n / 2, at) for n in range(3600) if (at := channel.enter(n / 2)) is not None]
    sent, arrived = np.array(beats).T
    (trace,) = analysed(hosts=2, links=links, mistakes=(1, 6, 30))["traces"]
    for row, allowed in zip(trace["timeouts"], (0, 3, 15), strict=True):  # in half an hour
        timeout = row["timeout_ms"] / 1000
        assert np.sum(np.diff(arrived) > timeout + 1e-7) == row["mistakes_in_log"] <= allowed
        assert np.sum(np.diff(arrived) > timeout - 1e-7) > allowed
        assert row["detection_ms"] == pytest.approx(1000 * np.mean(arrived + timeout - sent))
        assert row["log_too_short"] == (allowed == 0)


@pytest.mark.slow
def test_the_command_prints_tables_and_json_and_draws_a_figure(cli, tmp_path):
    printed = cli("analyse", "bursty", "--bound", "1s")
    assert printed.returncode == 0, printed.stderr
    assert all(words in printed.stdout for words in ("star centred on", "A leader (Ω)", "Mistakes an hour"))
    folder = tmp_path / "analyses" / "latest"
    assert (folder / "figure.pdf").read_bytes().startswith(b"%PDF")
    assert (
        cli("analyse", "bursty", "--bound", "1s", "--json").stdout == (folder / "analysis.json").read_text()
    )
    for flag, value in (("--bound", "150"), ("--mistakes", "few"), ("--out", folder)):
        assert cli("analyse", "bursty", flag, value).returncode == 2
