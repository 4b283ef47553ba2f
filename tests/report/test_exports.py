"""`timelinet report`, with its files read back by the tools that they are for."""

import shutil
import subprocess
from xml.etree import ElementTree

import networkx as nx
import pytest

from timelinet import Graph
from timelinet.report.exports import Drawing

SVG = "{http://www.w3.org/2000/svg}"


def texts(svg):
    return {text.text for text in ElementTree.fromstring(svg).iter(f"{SVG}text")}


@pytest.fixture
def exported(simulated, cli, tmp_path):
    result = simulated("odd")
    folder = shutil.copytree(result.folder, tmp_path / "run")
    done = cli("report", folder)
    assert (done.returncode, done.stderr) == (0, "")
    return result, folder / "graphs"


def test_each_graph_has_a_safe_file_that_reads_back(exported):
    result, folder = exported
    stems = sorted({path.stem for path in folder.iterdir()})
    assert stems[3:] == ["h4-Sao-Paulo", "h5-Sao-Paulo", "truth"]
    for stem, graph in zip(
        stems, [*(host.graph for host in result.hosts.values()), result.truth], strict=True
    ):
        read = nx.read_graphml(folder / f"{stem}.graphml")
        assert read.is_directed()
        assert Graph(read.nodes, read.edges) == graph
        picture = (folder / f"{stem}.svg").read_bytes()
        assert texts(picture) > set(result.hosts)
        assert picture.count(b"marker-end") == len(graph.edges)


def test_graphviz_draws_the_names_as_they_are(exported, unavailable):
    if not shutil.which("dot"):
        unavailable("Graphviz is not installed")
    result, folder = exported
    host, held = next(iter(result.hosts.items()))
    drawn = subprocess.run(["dot", "-Tsvg", next(folder.glob("h1-*.dot"))], capture_output=True, check=True)
    assert texts(drawn.stdout) == {*held.graph.nodes, f"{host}'s last graph before it crashed"}
    assert drawn.stdout.count(b'class="edge"') == len(held.graph.edges)


def test_a_dense_graph_is_drawn_as_a_matrix():
    hosts = [f"<{number}>" for number in range(30)]
    svg = Drawing("all", Graph(hosts, nx.complete_graph(hosts, nx.DiGraph).edges), hosts).files()["svg"]
    assert texts(svg) > set(hosts)
    assert ElementTree.fromstring(svg).find(f"{SVG}path").get("d").count("M") == 30 * 29


def test_rebuilds_the_page_and_leaves_the_result_alone(simulated, cli, tmp_path):
    folder = shutil.copytree(simulated("leader").folder, tmp_path / "run")
    (folder / "report.html").unlink()
    (folder / "result.json").write_text("as it was")
    assert cli("report", folder).returncode == 0
    assert "every correct host follows h4" in (folder / "report.html").read_text(encoding="utf-8")
    assert (folder / "result.json").read_text() == "as it was"
    assert {path.stem for path in (folder / "graphs").iterdir()} == {"truth"}


def test_refuses_what_is_no_run_folder(cli, tmp_path):
    done = cli("report", tmp_path)
    assert done.returncode == 2
    assert "is no run folder" in done.stderr
    assert not list(tmp_path.iterdir())
