"""Routed runs on real packets. Which routes the hosts choose is tested in tests/routing."""

import shutil
from itertools import pairwise

import pytest
from scapy.layers.inet import IP, UDP
from scapy.utils import PcapReader

from timelinet import Crash, Cut, Pause, Restart, Rule, Scenario, Timely, load, open_run, run
from timelinet.model.events import Routes
from timelinet.model.routes import route_history
from timelinet.routing.envelope import RELAY_PORT

pytestmark = pytest.mark.mininet

# h1 streams numbered blocks to h4 over one connection, and sends each as a datagram too. That fills one
# frame on a link, and must not be fragmented.
STREAM = r"""
    import threading
    say(leader="h1")
    block = lambda n: n.to_bytes(4) * 368
    udp = socket.socket(type=socket.SOCK_DGRAM)
    udp.bind(("", 7))
    udp.setsockopt(socket.IPPROTO_IP, 10, 2)  # IP_MTU_DISCOVER, IP_PMTUDISC_DO
    def hear():
        while True:
            data, (sender, _) = udp.recvfrom(9999)
            assert (data, sender) == (block(int.from_bytes(data[:4])), peers["h1"])
            os.write(2, b"udp %f\n" % time.monotonic())
    threading.excepthook = lambda _: os._exit(1)
    threading.Thread(target=hear).start()
    if me == "h4":
        stream, (sender, _) = socket.create_server(("", 7)).accept()
        for n in range(10**6):
            assert (stream.recv(1472, socket.MSG_WAITALL), sender) == (block(n), peers["h1"])
            os.write(2, b"tcp %f\n" % time.monotonic())
    while me == "h1" and (stream := socket.socket()).connect_ex((peers["h4"], 7)):
        time.sleep(0.05)
    for n in range(10**6 * (me == "h1")):
        stream.sendall(block(n))
        udp.sendto(block(n), (peers["h4"], 7))
        time.sleep(0.04)
"""


@pytest.mark.slow
def test_a_connection_outlives_a_cut_and_the_pause_crash_and_restart_of_relays(program, tmp_path):
    events = [Pause("h2", at=2, length=1.2), Crash("h3", at=4), Restart("h3", at=4.5)]
    links = [Rule("h1 -> h4", Cut(), at=0.8, length=4.7), Rule("h3 -> h1", Cut())]
    result = program(
        STREAM, hosts=4, heartbeat=0.1, duration=8.5, links=links, events=events, routing="extracted"
    )
    assert result.verdict == "pass", result.reason
    history = route_history(open_run(tmp_path / "out").record)
    relays = [path[1] for _, path in history["h1", "h4"]]
    assert relays[:3] == ["h4", "h2", "h3"] and "h2" in relays[3:] and relays[-1] == "h4"
    assert history["h3", "h1"][-1][1] == ("h3", "h2", "h1")  # learnt again after the restart

    lines = [line.split() for line in (tmp_path / "out/logs/h4.log").read_text().splitlines()[1:]]
    for protocol in ("udp", "tcp"):
        times = [float(t) for kind, t in lines if kind == protocol]
        assert times[-1] - times[0] > 7
        assert max(b - a for a, b in pairwise(times)) < 2.5  # the cut lasts 4.7 s

    assert result.record.fidelity["lost"] == 0
    assert sum(result.record.traffic.links["h2", "h4"].sent) > 0  # a hop of the detour
    assert list(result.record.traffic.last_sent) == [("h1", "h4")]  # but nothing of h2's own
    assert ("h2", "h3") not in result.record.traffic.links  # heartbeats only
    with PcapReader(str(tmp_path / "out/capture.pcap")) as frames:
        from_h2 = [frame for frame in frames if frame.pkttype == 0 and frame[IP].src == "10.0.0.2"]
    gap, resumed = max((b.time - a.time, b.time) for a, b in pairwise(from_h2))
    assert gap > 1  # paused, it sent nothing, though packets for h4 had come
    assert any(UDP in f and f[UDP].dport == RELAY_PORT and 0 <= f.time - resumed < 0.5 for f in from_h2)


SEGMENTS = """
    say(leader="h1")
    server = socket.create_server(("", 7))
    time.sleep(1.2)
    for peer in ("h2", "h3") * (me == "h1"):
        print(socket.create_connection((peers[peer], 7)).getsockopt(socket.IPPROTO_IP, 14), file=sys.stderr)
    time.sleep(9)
"""


def test_tcp_gets_a_smaller_mtu_on_a_detour_alone(program, tmp_path):
    result = program(SEGMENTS, hosts=3, duration=2.5, links=[Rule("h1 -> h2", Cut())], routing="extracted")
    assert result.verdict == "pass", result.reason
    assert (tmp_path / "out/logs/h1.log").read_text().splitlines()[1:] == ["1450", "1500"]


FLOOD = """
    say(leader="h1")
    udp = socket.socket(type=socket.SOCK_DGRAM)
    udp.bind(("", 7))
    while me == "h1":
        udp.sendto(bytes(1400), (peers["h2"], 7))
        udp.sendto(bytes(1400), (peers["h3"], 7))
        time.sleep(0.002)
    while True:
        udp.recv(9999)
"""


def test_a_flood_beyond_a_links_rate_gets_no_link_doubted(program):
    """h1's packets for h3 join those for h2 on a link that carries a fifth of them."""
    links = [Rule("h1 -> h3", Cut()), Rule("h1 -> h2", Timely(rate="1Mbit/s"), at=1)]
    result = program(FLOOD, hosts=3, heartbeat=0.3, duration=4, links=links, routing="extracted")
    assert result.verdict == "pass", result.reason
    assert {(p, e.host) for e in result.record.of_type(Routes) for p in e.doubts} == {("h1", "h3")}
    assert sum(result.record.traffic.links["h1", "h2"].sent[-10:]) > 80  # it was kept busy


@pytest.mark.slow
def test_lean_stays_efficient_on_a_star_that_only_routing_makes():
    ring = [Rule("* -> *", Cut()), Rule("h1 -> h2 -> h3 -> h1", Timely())]
    keys = {"hosts": 3, "family": "star", "algorithm": "lean", "heartbeat": 0.2, "duration": 5, "settle": 1}
    result = run(Scenario(**keys, links=ring, routing="extracted"))
    assert result.verdict == "pass", result.reason
    assert result.properties["efficiency"].holds
    assert len(result.to_json()["detours"]) == 3


@pytest.mark.slow
def test_routing_rescues_etcd(unavailable):
    scenario = load("etcd-rescued", routing="extracted")
    if not shutil.which("etcd"):
        unavailable("etcd is not on PATH")
    result = run(scenario.replace(duration=10, settle=4))
    assert result.verdict == "pass", result.reason
    assert result.as_expected


def test_a_router_that_dies_is_the_testbeds_fault(start):
    run = start('hosts = 2\nfamily = "sc"\nduration = "60s"\n', "--routing", "extracted")
    run.await_outputs()
    run.find("routing.process").kill()
    assert run.finish() == 3
    assert run.result()["verdict"] == "inconclusive"
    assert "the router of h2 was killed" in run.result()["reason"]
