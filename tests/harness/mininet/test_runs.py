"""Whole runs on real packets."""

import json
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from timelinet import BadInput, Crash, Cut, Graph, Held, Lagging, Pause, Rule, Scenario, Timely, Wild, run
from timelinet.model.events import Accusation, Applied, Output

pytestmark = pytest.mark.mininet


def links_of(result):
    return {tuple(entry["link"]): entry for entry in result.record.fidelity["links"]}


def test_ring_crash_heals_around_the_dead_host(cli, tmp_path):
    done = cli("run", "ring-crash", "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, result["verdict"], result["backend"]) == (0, "pass", "mininet"), result["reason"]
    assert result["shaper"] in ("netem", "userspace")
    ring = [["h1", "h2"], ["h2", "h4"], ["h4", "h5"], ["h5", "h1"]]
    for name in ("h1", "h2", "h4", "h5"):
        host = result["hosts"][name]
        assert (host["graph"]["edges"], host["ignored"]) == (ring, 0)
        assert 5 < host["rss_mb"] < 25
        assert host["cpu_s"] > 0
    wire = result["fidelity"]
    assert wire["packets"] > 2000
    assert (wire["lost"], wire["reordered"], wire["early"]) == (0, 0, 0)
    assert (tmp_path / "runs/latest/capture.pcap").stat().st_size > 100_000


@pytest.mark.slow
def test_a_wild_link_leaves_its_reverse_timely():
    links = [Rule("h1 -> h2", Timely(0.02)), Rule("h2 -> h1", Wild(stall=1.5))]
    result = run(Scenario(hosts=2, family="tree", heartbeat=0.2, duration=5, links=links))
    assert result.verdict == "pass", result.reason
    assert result.hosts["h2"].graph.edges == {("h1", "h2")}
    forth, back = (links_of(result)[link]["measured_ms"] for link in (("h1", "h2"), ("h2", "h1")))
    assert 20 <= forth["p50"] < 60
    assert forth["p99"] < 1000 < back["p99"]


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["fast", "lean", "paper-a", "paper-af"])
def test_each_algorithm_finds_a_new_centre(algorithm):
    scenario = Scenario(
        hosts=3,
        family="star",
        algorithm=algorithm,
        heartbeat=0.2,
        duration=5,
        settle=1,
        # Leaves one right answer. Between two, any late packet may tip the paper's counters.
        links=[Rule("h3 -> h2", Wild(stall=1, calm=0.1, growth=1.1))],
        events=[Crash("h1", 1)],
    )
    result = run(scenario)
    assert result.verdict == run(scenario, backend="sim").verdict == "pass", result.reason
    assert result.hosts["h2"].leader == result.hosts["h3"].leader == "h2"
    assert ("efficiency" in result.properties) == (algorithm in ("lean", "paper-af"))


def test_efficiency_is_judged_on_the_wire():
    result = run(Scenario(hosts=3, family="star", efficient=True, heartbeat=0.5, duration=2, settle=1))
    assert result.verdict == "fail"
    assert "still sent on" in result.properties["efficiency"].why


def test_delay_jitter_lag_and_loss_are_as_asked():
    links = [
        Rule("h1 -> h2", Timely(0.3, jitter=0.4)),
        Rule("h2 -> h1", Timely(0.1, loss=0.5)),
        Rule("h1 -> h3", Lagging(0.1, slope=0.2)),
    ]
    result = run(Scenario(hosts=3, family="async", heartbeat=0.1, duration=3, links=links))
    wire, measured = result.record.fidelity, links_of(result)
    assert (wire["lost"], wire["reordered"], wire["early"]) == (0, 0, 0)
    for link, least, most in ((("h1", "h2"), 350, 750), (("h2", "h1"), 100, 150), (("h1", "h3"), 200, 500)):
        assert least <= measured[link]["asked_ms"]["p50"] <= most
        assert least <= measured[link]["measured_ms"]["p50"] <= most


def test_a_pause_is_noticed_and_is_no_distortion():
    events = [Pause("h2", 0.5, 1.5)]
    result = run(Scenario(hosts=3, family="sc", heartbeat=0.2, duration=4, events=events))
    assert result.verdict == "pass", result.reason
    seen = [output.value.nodes for output in result.record.of_type(Output) if output.host == "h1"]
    assert {"h1", "h3"} in seen
    assert seen[-1] == {"h1", "h2", "h3"}


def test_faults_at_time_zero_come_before_the_first_step():
    events = [Crash("h1", 0), Pause("h2", 0, 0.5)]
    result = run(Scenario(hosts=3, family="sc", heartbeat=0.2, duration=2.5, events=events))
    assert result.verdict == "pass", result.reason
    assert not [link for link in links_of(result) if link[0] == "h1"]
    assert min(output.t for output in result.record.of_type(Output) if output.host == "h2") >= 0.5


def test_an_adversary_in_this_process_answers_the_outputs():
    steps = []

    def adversary(network):
        network.set_link("h1 -> *", Held())
        while not (graph := network.outputs.get("h2")) or "h1" in graph.roots():
            yield
        steps.append(network.now)
        network.set_link("h1 -> *", Timely())
        network.set_link("h1 -> h3", Cut())
        network.crash("h3")

    result = run(Scenario(hosts=3, family="tree", heartbeat=0.2, duration=4, adversary=adversary))
    assert result.verdict == "pass", result.reason
    assert len(steps) == 1
    assert result.hosts["h3"].crashed
    assert [applied.by for applied in result.record.of_type(Applied)] == ["adversary"] * 4
    assert links_of(result)["h1", "h2"]["measured_ms"]["p99"] > 200  # what was held came through
    assert any(accusation.peer == "h1" for accusation in result.record.of_type(Accusation))


def test_an_adversarys_mistake_is_bad_input():
    with pytest.raises(BadInput, match="unknown host 'h9'"):
        run(Scenario(hosts=2, family="sc", adversary=lambda network: network.crash("h9")))


def test_the_api_runs_from_a_thread_with_any_host_names():
    hosts = ["São Paulo", "a b; $(c)"]
    with ThreadPoolExecutor() as pool:
        result = pool.submit(
            run, Scenario(hosts=hosts, family="complete", heartbeat=0.25, duration=1)
        ).result()
    assert result.verdict == "pass", result.reason
    assert result.hosts["São Paulo"].graph == Graph(hosts, [hosts, hosts[::-1]])


def test_one_host_is_enough():
    assert run(Scenario(hosts=1, family="sc", heartbeat=0.25, duration=0.5)).verdict == "pass"


ALGORITHM = """
import os, signal
from timelinet import Algorithm

class Mine(Algorithm):
    def on_start(self):
        print("hello from", self.me)
        self.broadcast("x" * 5000)

    def on_message(self, sender, message):
        self.output(min(self.hosts) if len(message) == 5000 else self.me)

    def on_heartbeat(self):
        if self.me == "h2" and self.now > 0.3:
            {slip}
"""


def run_algorithm(folder, slip):
    (folder / "mine.py").write_text(ALGORITHM.format(slip=slip))
    keys = {"heartbeat": 0.25, "duration": 1.5, "folder": folder}
    return run(Scenario(hosts=2, goal="leader", algorithm="mine.py:Mine", **keys), out=folder / "out")


def test_a_users_algorithm_with_messages_larger_than_a_frame(tmp_path):
    result = run_algorithm(tmp_path, "pass")
    assert result.verdict == "pass", result.reason
    assert "hello from h2" in (tmp_path / "out/logs/h2.log").read_text()
    assert (result.record.traffic.packets, result.record.fidelity["packets"]) == (2, 8)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("slip", "told"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("while True: pass", "endless loop"),
        ("os._exit(7)", "exited with status 7"),
        ("os.kill(os.getpid(), signal.SIGSTOP)", "hung"),
    ],
)
def test_a_users_algorithm_that_goes_wrong_fails(tmp_path, slip, told):
    result = run_algorithm(tmp_path, slip)
    assert (result.verdict, result.properties["agents"].host) == ("fail", "h2")
    assert told in result.reason


@pytest.fixture
def capture(tmp_path):
    scenario = Scenario(
        hosts=2, family="sc", heartbeat=0.25, duration=1, links=[Rule("* -> *", Timely(0.05))]
    )
    result = run(scenario, out=tmp_path / "out")
    return result.folder / "capture.pcap", result.record.fidelity["packets"]


def test_scapy_reads_the_capture_with_our_layer(capture):
    from scapy.utils import rdpcap

    from timelinet.audit.scapy_layer import Timelinet

    path, packets = capture
    frames = rdpcap(str(path))
    assert sum(frame.pkttype == 0 for frame in frames) == packets
    entered, left = (
        frame for frame in frames if (frame[Timelinet].sender, frame[Timelinet].sequence) == (0, 0)
    )
    assert (entered["IP"].src, entered.pkttype, left.pkttype) == ("10.0.0.1", 0, 4)
    assert left.time - entered.time >= 0.049
    assert "clock" in entered[Timelinet].message()


def test_wireshark_reads_the_capture(capture, unavailable):
    if not shutil.which("tshark"):
        unavailable("tshark is not installed")
    path, packets = capture
    command = ["tshark", "-n", "-r", path, "-Y", "udp.port == 7447 && sll.pkttype == 0 && !_ws.malformed"]
    assert len(subprocess.run(command, capture_output=True, check=True).stdout.splitlines()) == packets
