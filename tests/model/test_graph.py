import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from timelinet import Graph, leader, suspects

NODES = "abcde"
graphs = st.sets(st.permutations(NODES).map(lambda p: (p[0], p[1]))).map(lambda edges: Graph(NODES, edges))


def as_networkx(graph):
    g = nx.DiGraph(list(graph.edges))
    g.add_nodes_from(graph.nodes)
    return g


def test_the_dicuts_of_a_path_are_its_prefixes():
    path = Graph("abc", ["ab", "bc"])
    assert list(path.dicuts()) == [({"a"}, {"b", "c"}), ({"a", "b"}, {"c"})]
    assert list(path.dicut_reductions()) == [Graph("a"), Graph("ab", ["ab"])]


def test_both_sides_of_a_dicut_are_non_empty():
    graph = Graph("ab")
    assert graph.is_dicut("a")
    assert not graph.is_dicut("")
    assert not graph.is_dicut("ab")


@given(graphs)
def test_exactly_the_strongly_connected_graphs_have_no_dicut(graph):
    assert (not list(graph.dicuts())) == nx.is_strongly_connected(as_networkx(graph))


@given(graphs)
def test_roots_reach_every_node(graph):
    g = as_networkx(graph)
    assert graph.roots() == {node for node in g if len(nx.descendants(g, node)) == len(g) - 1}


@given(graphs)
def test_routes_are_shortest_and_every_host_on_one_agrees_on_the_rest(graph):
    lengths = nx.shortest_path_length(as_networkx(graph), "a")
    for target in "bcde":
        route = graph.route("a", target)
        assert (route and len(route) - 1) == lengths.get(target)
        assert graph.next_hops("a").get(target) == (route and route[1])
        if route:
            assert graph.route(route[1], target) == route[1:]


def test_detectors_are_read_off_a_graph():
    tree = Graph("abc", ["ba", "bc"])
    assert (leader(tree), leader(Graph("ab"))) == ("b", None)
    assert suspects(tree, "abcd") == {"d"}


@pytest.mark.parametrize("edge", ["aa", "az"])
def test_an_edge_joins_two_of_the_nodes(edge):
    with pytest.raises(ValueError, match="edge from 'a'"):
        Graph("ab", [edge])
