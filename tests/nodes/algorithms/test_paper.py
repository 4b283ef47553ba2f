"""One test for each claim of the paper that a finite run can show, and for each place where we depart.

The two impossibility results (Propositions 3.4 and 3.5) are in tests/harness/test_adversaries.py.
"""

from itertools import pairwise, permutations

import pytest

from timelinet import FAMILIES, BadInput, Crash, Graph, Rule, Timely, Wild, load, run
from timelinet.model.events import Output
from timelinet.nodes.algorithms import BUILT_IN
from timelinet.nodes.algorithms.paper import ALIVE
from timelinet.nodes.algorithms.paper_af import NEW, PaperAF
from timelinet.nodes.node import Node, Outlets, Setup

each_algorithm = pytest.mark.parametrize("algorithm", [name for name in BUILT_IN if name != "dense"])
EXACT = ["complete", "ring", "sc", "bic"]
CORRECT = {"h2", "h3", "h4"}
TIMELY = {"star": ["h3 -> *"], "tree": ["h4 -> h2 -> h3"], "ring": ["h2 -> h4 -> h3 -> h2"], "async": []}
TIMELY |= {
    "sc": ["h2 <-> h4 <-> h3"],
    "complete": ["h2 <-> h3 <-> h4 <-> h2"],
    "bic": ["h2 <-> h3 <-> h4 <-> h2"],
}


@pytest.fixture(scope="module")
def extracted(simulate):
    """h1, whose graphs come first in the order, dies early. Among the rest few links are timely."""
    results = {}

    def result_of(algorithm, family):
        if (algorithm, family) not in results:
            links = [
                Rule("* -> *", Wild(growth=1.1)),
                *(Rule(match, Timely()) for match in ["h1 -> *", *TIMELY[family]]),
            ]
            keys = {
                "hosts": 4,
                "heartbeat": 0.2,
                "duration": 60,
                "links": links,
                "events": [Crash("h1", 0.3)],
            }
            results[algorithm, family] = simulate(algorithm=algorithm, family=family, **keys)
        return results[algorithm, family]

    return result_of


@each_algorithm
def test_lemma_3_1_an_edge_into_a_correct_host_comes_from_one(algorithm, extracted):
    graph = extracted(algorithm, "tree").hosts["h2"].graph
    assert {p for p, q in graph.edges if q in CORRECT} == {"h4", "h2"}


@each_algorithm
def test_proposition_3_2_routes_are_timely(algorithm, extracted):
    result = extracted(algorithm, "ring")
    for p, q in permutations(CORRECT, 2):
        assert set(pairwise(result.route(p, q))) <= result.truth.edges


@each_algorithm
@pytest.mark.parametrize(("family", "root"), [("star", "h3"), ("tree", "h4")])
def test_proposition_3_3_the_root_is_correct_which_gives_omega(algorithm, family, root, extracted):
    assert {extracted(algorithm, family).hosts[host].leader for host in CORRECT} == {root}


@each_algorithm
@pytest.mark.parametrize("family", EXACT)
def test_proposition_3_3_extraction_is_exact_which_gives_eventually_perfect(algorithm, family, extracted):
    assert {extracted(algorithm, family).hosts[host].suspects for host in CORRECT} == {frozenset(["h1"])}


def test_section_3_pair_is_not_dicut_closed():
    graph = Graph("xyz", ["yz", "zy"])
    assert FAMILIES["pair"].contains(graph)
    assert Graph("x") in graph.dicut_reductions()
    assert not FAMILIES["pair"].contains(Graph("x"))


@pytest.mark.parametrize("family", TIMELY)
def test_theorem_4_9_a_extracts_from_every_dicut_closed_system(family, extracted):
    assert extracted("paper-a", family).verdict == "pass"


@pytest.mark.parametrize("family", ["star", "tree", *EXACT])
def test_theorem_5_1_af_extracts_efficiently_from_every_rooted_one(family, extracted):
    result = extracted("paper-af", family)
    assert (result.verdict, result.properties["efficiency"].holds) == ("pass", True)


def test_lemmas_4_1_to_4_5_counters_only_rise_and_stay_bounded_for_compatible_graphs(simulate, monkeypatch):
    seen = {}
    update = BUILT_IN["paper-a"].updateExtractedGraph

    def watch(self):
        seen.setdefault(self.p, []).append(dict(zip(self.X, self.Acc, strict=True)))
        update(self)

    monkeypatch.setattr(BUILT_IN["paper-a"], "updateExtractedGraph", watch)
    simulate(hosts=3, family="ring", algorithm="paper-a", links=[Rule("h1 -> h2", Wild())])
    timely = Graph(["h1", "h2", "h3"], pairwise(["h1", "h3", "h2", "h1"]))
    for history in seen.values():
        assert all(a[x] <= b[x] for a, b in pairwise(history) for x in a)
        assert [x for x, count in history[len(history) // 2].items() if history[-1][x] == count] == [timely]
    assert len({history[-1][timely] for history in seen.values()}) == 1


@pytest.mark.parametrize("algorithm", ["paper-a", "paper-af"])
@pytest.mark.parametrize("family", ["ring", "tree", "sc"])
def test_past_what_they_can_enumerate_they_name_fast(algorithm, family, simulate):
    with pytest.raises(BadInput, match="Use `fast`"):
        simulate(hosts=FAMILIES[family].enumerable_hosts + 1, family=family, algorithm=algorithm)


@pytest.mark.parametrize("algorithm", ["lean", "paper-af"])
def test_efficient_algorithms_need_a_root(algorithm, simulate):
    with pytest.raises(BadInput, match="ASYNC has none"):
        simulate(hosts=3, family="async", algorithm=algorithm)


def test_a_broadcast_that_reached_one_host_is_relayed_and_delivered_once():
    sent = []
    outlets = Outlets(lambda receivers, message: sent.append((*receivers, message)), lambda _: None, print)
    node = Node(BUILT_IN["paper-a"], Setup("h2", ["h1", "h2", "h3"], "ring", "paper-a", 0.1), outlets)
    node.start(0)
    message = {"origin": 0, "number": 1, "m": ["ACC", None, "h1"]}
    for sender in ("h1", "h3"):
        node.receive(0, sender, message)
    assert sent == [("h3", message)]
    assert node.algorithm.Acc == [int("h1" not in graph.nodes) for graph in node.algorithm.X]


@pytest.mark.parametrize(
    ("name", "broken"),
    [
        ("flaw-lagging-a", "compatibility"),
        ("flaw-lagging-af", "compatibility"),
        ("flaw-late-crash", "exactness"),
        ("flaw-many-graphs", "convergence"),
    ],
)
def test_each_flaw_that_we_keep_fails_where_fast_passes(name, broken):
    assert not run(name, backend="sim").properties[broken].holds
    assert run(load(name, algorithm="fast"), backend="sim").verdict == "pass"


class NewAlongEdges(PaperAF):
    """Lines 12, 17, 18 and 59 as printed."""

    def announce(self, x, values):
        for q in self.peers:
            if q not in self.X[x].nodes or (self.p, q) in self.X[x].edges:
                self.send(q, [NEW, x, *values])

    def on_message(self, sender, message):
        if message == ALIVE or isinstance(message, dict):
            return super().on_message(sender, message)
        x, before = message[1], self.OtherCand.get(message[1])
        self.upon_new(*message[1:])
        for q in self.X[x].successors(self.p) if self.OtherCand.get(x) != before else ():
            if q != self.root[x]:
                self.send(q, message)


class ForgetsItsOwn(PaperAF):
    def own_candidate(self):
        return {}


class AccusesUnproposed(PaperAF):
    def may_accuse_own(self):
        return True


def test_unrepaired_new_stops_at_a_dead_host_and_hosts_disagree_for_ever(simulate, monkeypatch):
    tree, path = FAMILIES["tree"], Graph(["h1", "h2", "h3"], [("h1", "h2"), ("h2", "h3")])
    reordered = sorted(tree.members(["h1", "h2", "h3"]), key=lambda graph: graph != path)
    monkeypatch.setattr("timelinet.nodes.algorithms.paper._members", lambda *_: reordered)
    keys = {
        "hosts": 3,
        "family": "tree",
        "algorithm": "paper-af",
        "duration": 300,
        "events": [Crash("h2", 0)],
    }
    assert simulate(**keys).verdict == "pass"
    monkeypatch.setitem(BUILT_IN, "paper-af", NewAlongEdges)
    result = simulate(**keys)
    assert result.verdict == "fail"
    assert result.hosts["h1"].graph == path != result.hosts["h3"].graph
    assert result.record.of_type(Output)[-1].t < 5


def test_unrepaired_line_7_leaves_a_root_without_any_candidate(simulate, monkeypatch):
    monkeypatch.setitem(BUILT_IN, "paper-af", ForgetsItsOwn)
    result = simulate(hosts=3, family="tree", algorithm="paper-af")
    assert result.verdict == "fail"
    assert "h1 raised ValueError: min()" in result.reason


def test_unrepaired_line_39_blames_a_graph_that_nobody_proposed():
    def accusations(kind):
        sent = []
        outlets = Outlets(lambda _, message: sent.append(message), lambda _: None, print)
        node = Node(kind, Setup("h2", ["h1", "h2", "h3"], "ring", "paper-af", 0.1), outlets)
        node.start(0)
        node.receive(0.01, "h1", {"origin": 0, "number": 1, "m": [NEW, 0, 0, 0, 100]})  # h2 gives its own up
        sent.clear()
        node.wake(1)  # the timer for h3, set for the abandoned ring h2→h3→h2, runs out
        return [message["m"] for message in sent if message != ALIVE]

    assert accusations(PaperAF) == []
    assert accusations(AccusesUnproposed) == [["ACC", 4, 0, 1, 3]]
