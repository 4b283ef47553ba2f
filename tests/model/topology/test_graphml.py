import pytest

from timelinet import BadInput, Scenario, load

KEYS = "".join(
    f'<key id="{key}" for="node" attr.name="{name}" attr.type="{kind}"/>'
    for key, name, kind in [
        ("n", "label", "string"),
        ("y", "Latitude", "double"),
        ("x", "Longitude", "double"),
    ]
)
DATA = '<data key="{}">{}</data>'


def graphml(nodes, edges, head="", keys=""):
    body = "".join(
        f'<node id="{number}">{"".join(map(DATA.format, "nyx", node))}</node>\n'
        for number, node in enumerate(nodes)
    )
    body += "".join(f'<edge source="{a}" target="{b}"/>\n' for a, b in edges)
    return (
        f'<?xml version="1.0" encoding="utf-8"?>\n{head}<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
        f'{KEYS}{keys}<graph edgedefault="undirected">\n{body}</graph></graphml>\n'
    )


CITIES = graphml(
    [("São Paulo", -23.55, -46.63), ("Lima", -12.05, -77.04), ("Quito", 0, -78.5)], [(0, 1), (1, 2)]
)


@pytest.fixture
def read(tmp_path):
    def call(text, hosts=2, **keys):
        (tmp_path / "t.graphml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return Scenario(hosts=hosts, family="sc", topology="t.graphml", folder=tmp_path, **keys)

    return call


def test_a_count_takes_the_first_switches_and_delays_follow_the_great_circle(read):
    scenario = read(CITIES)
    assert scenario.hosts == ("São Paulo", "Lima")
    assert scenario.layout.delay_of(("Lima", "São Paulo")) == pytest.approx(3455 / 200_000, rel=0.005)
    assert scenario.notes == []


@pytest.mark.parametrize(
    "saved",
    [
        CITIES.encode("utf-8-sig"),
        CITIES.encode("utf-16"),
        CITIES.replace("utf-8", "ISO-8859-1").encode("latin-1"),
        "\n\n" + CITIES.replace("\n", "\r\n"),
        CITIES.replace("ã", "a\u0303").replace("Lima", "\n  Lima "),
        CITIES.replace(' xmlns="http://graphml.graphdrawing.org/xmlns"', "").replace("Latitude", "lat"),
        CITIES.replace("<graphml", '<!DOCTYPE graphml SYSTEM "graphml.dtd"><graphml').replace(
            "undirected", "directed"
        ),
    ],
    ids=range(7),
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(read, saved):
    assert read(saved).layout == read(CITIES).layout


def test_each_flaw_of_a_published_file_is_treated_and_noted(read):
    nodes = [("A", 0, 0), ("A", 0, 1), ("A (2)", 0, 2), ("None",), ("far -> away", "n/a", 3), ("*", 95, 0)]
    speed = '<key id="s" for="edge" attr.name="LinkSpeedRaw"/>'
    scenario = read(graphml(nodes, [(0, 1), (1, 0), (0, 1), (1, 2), (2, 3), (3, 3), (4, 5)], keys=speed))
    assert scenario.layout.switches == ("A", "A (3)", "A (2)", "None", "far → away", "5")
    assert len(scenario.layout.connections) == 4
    assert scenario.layout.delay_of(("None", "A (2)")) == 0.001
    said = ["coordinates for None, far → away, 5", "numbered: A (3)", "parallel"]
    said += ["itself, left out: at None", "cannot reach far → away, 5", "LinkSpeedRaw"]
    assert [part in note for part, note in zip(said, scenario.notes, strict=True)] == [True] * 6


def test_yed_keeps_labels_in_an_element_of_its_own(read):
    drawn = '<data key="g"><y:ShapeNode><y:NodeLabel>Oslo<y:LabelModel/></y:NodeLabel></y:ShapeNode></data>'
    assert read(graphml([(), ()], [(0, 1)]).replace('"0">', f'"0">{drawn}')).hosts == ("Oslo", "1")


LAUGHS = '<!DOCTYPE graphml [<!ENTITY a "ha"><!ENTITY b "&a;&a;&a;">]>'


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (graphml([("&b;",), ("B",)], [], LAUGHS), "XML entity 'a'"),
        (graphml([("&b;",), ("B",)], [], LAUGHS).encode("utf-16"), "XML entity 'a'"),
        (graphml([("&e;",), ("B",)], [], '<!DOCTYPE g [<!ENTITY e SYSTEM "t.graphml">]>'), "XML entity 'e'"),
        (CITIES[:-30], "line 7: is not GraphML"),
        ("a,b,20", "neither GraphML nor GML"),
        ("<html></html>", "exactly one <graph>"),
        (graphml([], []), "at least one <node>"),
        (graphml([("A",), ("B",)], [(0, 7)]), "<edge> at '7'"),
        (graphml([("A",)] * 1001, []), "1,001 switches, and the limit is 1,000"),
        (CITIES + " " * (8 << 20), "limit of 8 MiB"),
        (CITIES.encode("latin-1"), "Save the file as UTF-8"),
    ],
    ids=range(11),
)
def test_a_bad_file_is_refused_with_the_cause(read, text, said):
    with pytest.raises(BadInput, match=r"t\.graphml") as refusal:
        read(text)
    assert said in str(refusal.value)


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ('hosts = ["Lima", "Qito"]', "Did you mean 'Quito'"),
        ("hosts = 4", "there are only 3"),
        (
            'cables = [{match = "Lima <-> Qito", kind = "cut"}]',
            "cables[1].match: unknown switch 'Qito'. Did you",
        ),
        ('cables = [{match = "Quito -> São Paulo", kind = "cut"}]', "'Quito' has cables to Lima"),
        ('cables = [{match = "* <-> *", queue = "1s"}]', "has no `rate`"),
        ('cables = [{match = "* <-> *", queue = 200, rate = "1Mbit/s"}]', "queue: 200 has no unit"),
        ('cables = [{match = "* <-> *", rate = 10}]', "10 has no unit"),
        ('cables = [{match = "* <-> *", dealy = "1s"}]', "Did you mean 'delay'"),
        ('cables = [{match = "* <-> *", kind = "cut", at = "14s"}]', "inside the settle window"),
        ('traffic = [{match = "Lima -> Qito", rate = "1Mbit/s"}]', "traffic[1].match: unknown switch"),
        ('traffic = [{match = "Lima -> Quito"}]', "either a rate"),
        ('traffic = [{match = "Lima -> Quito", kind = "tcp", rate = "1Mbit/s"}]', "either a rate"),
        ('traffic = [{match = "Lima -> Lima", kind = "tcp"}]', "crosses no cable"),
    ],
)
def test_a_slip_in_the_scenario_is_named(tmp_path, lines, said):
    (tmp_path / "t.graphml").write_text(CITIES, encoding="utf-8")
    hosts = "" if lines.startswith("hosts") else "hosts = 2"
    (tmp_path / "s.toml").write_text(
        f'topology = "t.graphml"\nfamily = "sc"\n{hosts}\n{lines}', encoding="utf-8"
    )
    with pytest.raises(BadInput) as refusal:
        load(tmp_path / "s.toml")
    assert said in str(refusal.value)
