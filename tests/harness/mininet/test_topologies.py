"""What only real packets on a topology can show. Delays, queues and cuts are in the conformance suite."""

import pytest

from timelinet import BadInput, Cable, Cut, Flow, Rule, Scenario, run

HEARD = """
    import select
    wire = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    wire.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
    wire.bind(("", 4000))
    say(leader="h1")
    time.sleep(1.5)
    wire.sendto(me.encode(), ("10.255.255.255", 4000))
    heard = []
    while select.select([wire], [], [], 1)[0]:
        heard.append(wire.recv(99).decode())
    print("heard", *sorted(set(heard) - {me}), len(heard) - len(set(heard)), file=sys.stderr, flush=True)
    time.sleep(60)
"""


@pytest.mark.slow
@pytest.mark.mininet
def test_broadcast_follows_the_paths_around_a_cut_while_tcp_fills_a_queue(program):
    cables = [
        Cable("h1 <-> h2 <-> h3 <-> h1"),
        Cable("h1 <-> h2", Cut()),
        Cable("h3 <-> far <-> h4", rate="2Mbit/s", queue="300ms"),
        Cable("h4 -> far", Cut()),
    ]
    keys = {"links": [Rule("h2 -> h3", Cut())], "traffic": [Flow("h3 -> far", kind="tcp")]}
    result = program(HEARD, hosts=4, duration=5, heartbeat=0.5, cables=cables, **keys)
    logs = {host: (result.folder / "logs" / f"{host}.log").read_text() for host in result.hosts}
    heard = {"h1": "h2 h3", "h2": "h1 h3", "h3": "h1", "h4": "h1 h2 h3"}
    assert all(f"heard {senders} 0\n" in logs[host] for host, senders in heard.items()), logs
    fidelity = result.record.fidelity
    assert (fidelity["lost"], fidelity["reordered"], fidelity["early"]) == (0, 0, 0)
    assert 1 < fidelity["cross_traffic"][0]["mbit_s"] < 2
    assert 0.1 < max(result.record.cables.queues["h3", "far"]) <= 0.3


@pytest.mark.parametrize(
    ("cables", "traffic", "said"),
    [
        ([], [Flow("a -> b", kind="tcp")], "no cable limits the greedy flow a→b"),
        ([], [Flow("a -> b", "1Gbit/s")], "Mininet carries 200 Mbit/s"),
        ([Cable(f"a <-> {n}") for n in range(100)], [], "up to 100 switches"),
    ],
)
def test_what_mininet_cannot_carry_is_refused_before_it_starts(cables, traffic, said):
    with pytest.raises(BadInput, match=said):
        run(Scenario(hosts=["a", "b"], family="sc", cables=[Cable("a <-> b"), *cables], traffic=traffic))


@pytest.mark.mininet
def test_switches_without_any_cable_carry_nothing(tmp_path):
    (tmp_path / "t.graphml").write_text('<graphml><graph><node id="a"/><node id="b"/></graph></graphml>')
    result = run(Scenario(hosts=2, family="sc", topology=tmp_path / "t.graphml", heartbeat=0.3, duration=1))
    assert (result.verdict, result.record.fidelity["lost"]) == ("outside-system", 0)
