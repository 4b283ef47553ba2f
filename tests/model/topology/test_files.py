"""Topologies as collections and editors publish them."""

import gzip
import lzma
from itertools import combinations
from pathlib import Path
from random import Random

import networkx as nx
import pytest

from timelinet import BadInput, Scenario, load, open_run, run
from timelinet.model.plan import Plan
from timelinet.model.topology.layout import fibre_time

CASES = Path(__file__).parent / "cases"
ZOO = """Creator "a [graph [ tool"
graph [
  node [ id 0 label "None" hyperedge 1 Internal 1 ]
  node [ id 1 label "São Paulo" Latitude -23.55 Longitude -46.63 Internal 1 ]
  node [ id 2 label "Lima" Latitude -12.05 Longitude -77.04 Internal 1 ]
  node [ id 3 label "Lima" Internal 0 ]
  edge [ source 1 target 2 LinkSpeed "10" ]
  edge [ source 1 target 2 ]
  edge [ source 0 target 2 ]
  edge [ source 0 target 3 ]
]
"""


def case(name):
    return load(*(CASES / name).glob("*.toml"))


def delay(scenario, *link):
    return 1000 * Plan(scenario).fabric.delay_of(link, 0)


@pytest.fixture
def read(tmp_path):
    def call(data, hosts=2):
        (tmp_path / "net").write_bytes(data if isinstance(data, bytes) else data.encode())
        return Scenario(hosts=hosts, family="sc", topology="net", folder=tmp_path)

    return call


@pytest.mark.parametrize(
    ("name", "hosts", "ms"),
    [
        ("graphml-edge-latency", ("a", "b"), 35),
        ("graphml-junction-as-host", ("East", "West"), 2),
        ("graphml-shortcut", ("A", "B"), 50.038),
        ("graphml-spec", ("a", "b", "c"), 40),
        ("topology-gml", ("a", "b"), 1),
        ("yed-group-becomes-host", ("Paris", "Oslo", "Lima"), 1),
    ],
)
def test_the_cases(name, hosts, ms, tmp_path):
    scenario = case(name)
    assert (scenario.hosts, delay(scenario, *hosts[:2])) == (hosts, pytest.approx(ms))
    assert run(scenario, backend="sim", out=tmp_path).verdict == "pass"
    assert open_run(tmp_path).record.scenario.layout == scenario.layout


def test_a_default_gives_a_place():
    assert case("graphml-spec").layout.places == {"a": (0, 0), "b": (0, 90), "c": (0, 10)}


@pytest.mark.parametrize(
    "saved",
    [
        ZOO,
        ZOO.encode("latin-1"),
        ZOO.encode("utf-16"),
        gzip.compress(ZOO.encode()),
        lzma.compress(ZOO.encode()),
    ],
    ids=range(5),
)
def test_the_zoos_gml(read, saved):
    scenario = read(saved)
    assert scenario.hosts == ("São Paulo", "Lima")
    assert scenario.layout.switches == ("None", "São Paulo", "Lima", "Lima (2)")
    assert delay(scenario, "Lima", "São Paulo") == pytest.approx(17.3, abs=0.1)
    with pytest.raises(BadInput, match=r"only 2\. None, Lima \(2\) can have one only by name"):
        read(saved, hosts=3)


@pytest.mark.parametrize(
    ("head", "edges", "there", "back", "words"),
    [
        ("", ['latency "10 ms" jitter "0 ms" packet_loss 0.0'], 10, 10, "not read: jitter, packet_loss"),
        ("", ['latency "2500 us"', 'latency "1 s"'], 2.5, 2.5, "parallel"),
        ("", ["delay 12"], 12, 12, "taken for ms"),
        ("", ["delay_s 2e-02"], 20, 20, "`delay_s`"),
        ('delay_unit "us"', ["delay 300"], 0.3, 0.3, "are used"),
        ("", ['latency "slow"'], 1, 1, "cannot be read"),
        ("", ["rtt 40"], 1, 1, "not read: rtt"),
        ("directed 1", ["latency 7"], 7, 7, "are used"),
        ("directed 1 edge [ source 1 target 0 latency 9 ]", ["latency 7"], 7, 9, "are used"),
    ],
)
def test_a_delay_on_an_edge(read, head, edges, there, back, words):
    cables = " ".join(f"edge [ source 0 target 1 {edge} ]" for edge in edges)
    scenario = read(f"graph [ {head} node [ id 0 ] node [ id 1 ] {cables} edge [ source 0 target 0 ] ]")
    assert (delay(scenario, "0", "1"), delay(scenario, "1", "0")) == pytest.approx((there, back))
    assert words in " ".join(scenario.notes)


@pytest.mark.parametrize("seed", range(20))
def test_no_path_is_faster_than_light(read, seed):
    random, graph = Random(seed), nx.connected_watts_strogatz_graph(14, 4, 0.5, seed=seed)
    for node in random.sample(list(graph), 6):
        graph.nodes[node].update(Latitude=random.uniform(-80, 80), Longitude=random.uniform(-180, 180))
    scenario = read("\n".join(nx.generate_gml(graph)), hosts=14)
    fabric, places = Plan(scenario).fabric, scenario.layout.places
    for a, b in combinations(places, 2):
        assert fabric.delay_of((a, b), 0) >= fibre_time(places[a], places[b]) - 3e-6


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (ZOO[:-20], "is not valid GML"),
        (ZOO.replace("target 3", "target 9"), "undefined target 9"),
        (gzip.compress(ZOO.encode())[:-20], "cannot be unpacked"),
        (gzip.compress(b" " * (9 << 20)), "unpacks to more than the limit"),
        (b"PK\x03\x04", "is an archive"),
        ("graph [ ]", "has no node"),
    ],
    ids=range(6),
)
def test_a_refusal_names_the_cause(read, data, words):
    with pytest.raises(BadInput, match=words):
        read(data)


def test_a_stated_delay_that_beats_light_is_left_out(read):
    scenario = read(ZOO.replace('LinkSpeed "10"', "delay 0.017").replace('"None"', '"No\n\nne"'))
    assert delay(scenario, "Lima", "São Paulo") == pytest.approx(17.3, abs=0.1)
    assert "faster than light" in " ".join(scenario.notes)
    assert scenario.layout.switches[0] == "No ne"
