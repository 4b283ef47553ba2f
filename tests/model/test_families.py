from functools import cache
from itertools import combinations, permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from timelinet import FAMILIES, Family, Graph, Limits
from timelinet.judge.systems import holds_member, is_member

each_family = pytest.mark.parametrize("name", FAMILIES)


@cache
def all_graphs(hosts):
    return [
        Graph(nodes, edges)
        for size in range(1, len(hosts) + 1)
        for nodes in combinations(hosts, size)
        for edges in Family().edge_sets(nodes)
    ]


@cache
def members(name, hosts):
    return list(FAMILIES[name].members(hosts))


def finish(search):
    while True:
        try:
            next(search)
        except StopIteration as stop:
            return stop.value


@st.composite
def limits(draw, n, rooted):
    everyone = (1 << n) - 1
    sets = st.integers(0, everyone)
    dense = draw(st.booleans())
    out = [(draw(sets) | draw(sets) * dense) & ~(1 << p) for p in range(n)]
    root = draw(st.none() | st.integers(0, n - 1)) if rooted else None
    allowed = draw(st.just(everyone) | sets)
    return Limits(tuple("abcdefgh"[:n]), out, allowed, draw(sets) & draw(sets), root)


@each_family
def test_membership_enumeration_and_the_judge_agree_on_every_graph_of_four_hosts(name):
    family = FAMILIES[name]
    ours = [graph for graph in all_graphs("abcd") if family.contains(graph)]
    assert ours == [graph for graph in all_graphs("abcd") if is_member(family, graph)]
    assert len(members(name, "abcd")) == len(ours)
    assert set(members(name, "abcd")) == set(ours)


@pytest.mark.parametrize(("name", "count"), [("ring", 89), ("tree", 1060), ("star", 80), ("complete", 31)])
def test_size_at_five_hosts(name, count):
    assert len(members(name, "abcde")) == count


@each_family
def test_only_pair_is_not_dicut_closed(name):
    assert FAMILIES[name].is_dicut_closed() == (name != "pair")


@each_family
def test_the_declared_traits_are_true(name):
    graphs = members(name, "abcd")
    assert FAMILIES[name].rooted == all(graph.roots() for graph in graphs)
    assert FAMILIES[name].exact == all(graph.roots() == graph.nodes for graph in graphs)


def test_small_cases():
    def holding(graph):
        return {name for name, family in FAMILIES.items() if family.contains(graph)}

    assert holding(Graph("")) == set()
    assert holding(Graph("a")) == set(FAMILIES) - {"pair"}
    assert holding(Graph("ab", ["ab", "ba"])) == {"ring", "sc", "complete", "pair"}
    assert holding(Graph("abc", permutations("abc", 2))) == {"sc", "bic", "complete"}


@pytest.mark.slow
@each_family
@settings(max_examples=250)
@given(data=st.data())
def test_selection_finds_a_largest_member_as_brute_force_does(name, data):
    family = FAMILIES[name]
    within = data.draw(limits(min(family.enumerable_hosts, 6), family.rooted))
    best = next(filter(within.admit, members(name, within.hosts)), None)
    selected = finish(family.select(within))
    if best is None:
        assert selected is None
    else:
        assert is_member(family, selected)
        assert within.admit(selected)
        assert len(selected.nodes) == len(best.nodes)


@each_family
@settings(max_examples=150)
@given(data=st.data())
def test_tighter_limits_keep_the_selection_while_they_admit_it(name, data):
    family = FAMILIES[name]
    wide, other = (data.draw(limits(7, rooted=False)) for _ in range(2))
    selected = finish(family.select(wide))
    if selected is not None:
        bit = {host: 1 << position for position, host in enumerate(wide.hosts)}
        used = [sum(bit[q] for q in selected.successors(p)) for p in wide.hosts]
        out = [a & b | keep for a, b, keep in zip(wide.out, other.out, used, strict=True)]
        required = wide.required | other.required & sum(map(bit.get, selected.nodes))
        assert finish(family.select(Limits(wide.hosts, out, wide.allowed, required))) == selected


@each_family
@settings(max_examples=150)
@given(within=limits(8, rooted=False))
def test_the_judge_and_selection_agree_on_whether_a_graph_holds_a_member(name, within):
    links = [(p, q) for p, q in permutations(range(8), 2) if within.out[p] >> q & 1]
    found = finish(FAMILIES[name].select(Limits(within.hosts, within.out, 255, 255)))
    assert holds_member(FAMILIES[name], within.graph(255, links)) == (found is not None)


def test_a_cycle_cover_is_not_taken_for_a_ring():
    outer = [(i, (i + 1) % 5) for i in range(5)]
    inner = [(5 + i, 5 + (i + 2) % 5) for i in range(5)]
    petersen = [(str(p), str(q)) for p, q in outer + inner + [(i, i + 5) for i in range(5)]]
    graph = Graph(map(str, range(10)), petersen + [(q, p) for p, q in petersen])
    assert holds_member(FAMILIES["ring"], graph) is False
    assert holds_member(FAMILIES["ring"], graph.induced(graph.nodes - {"0"})) is True
