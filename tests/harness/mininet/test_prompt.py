"""`timelinet run --cli`, driven through a pipe and through a terminal."""

import fcntl
import json
import os
import select
import shlex
import termios

import pytest

from timelinet import open_run

pytestmark = [pytest.mark.mininet, pytest.mark.paired]
SCENARIO = 'hosts = 3\nfamily = "sc"\nheartbeat = "200ms"\nduration = "2.5s"\nsettle = "500ms"\n'
SCRIPT = """
nodes
h1 ip -brief address
link h1 -> h2 wild stall=2s growth=2
link h1 -> h2 timely delay=80ms
link h1 -> h9 cut
link h1 -> h2 timely delay=80
link h1 -> h2 wilt
link h1 s1 down
pause h2
iperf
dpctl
source
dpctl dump-flows
wait 2.5s
pause h2 50ms
crash h3
crash h3
wait 1s
graphs
"""


@pytest.mark.slow
def test_typed_faults_are_recorded_and_judged(cli, tmp_path):
    (tmp_path / "s.toml").write_text(SCENARIO)
    done = cli("run", "s.toml", "--cli", "--json", "--out", "out", input=SCRIPT)
    result = json.loads(done.stdout)
    assert (done.returncode, result["verdict"]) == (0, "pass"), result["reason"]
    assert result["truth"]["nodes"] == ["h1", "h2"]
    for shown in (
        "h1 h2 h3 s1",
        "10.0.0.1/8",
        "unknown host 'h9'",
        "'80' has no unit",
        "Did you mean 'wild'?",
        "Write it like: link",
        "Write it like: pause",
        "nw_src=10.0.0.1,nw_dst=10.0.0.2",
        "h3 has crashed already",
        "h1: h1→h2, h2→h1",
        "h3: crashed",
    ):
        assert shown in done.stderr
    assert result["fidelity"]["links"][0]["measured_ms"]["p50"] >= 80
    events = map(json.loads, (tmp_path / "out/events.jsonl").read_text().splitlines())
    assert [event["line"] for event in events if event["event"] == "typed"] == SCRIPT.strip().splitlines()
    again = open_run(tmp_path / "out")
    traffic, duration = again.record.traffic, again.record.scenario.duration
    assert (again.verdict, duration >= 3.5) == ("pass", True)
    assert duration - 1e-6 <= traffic.bins * traffic.width < duration + traffic.width
    assert traffic.packets == result["fidelity"]["packets"]
    replayed = json.loads(cli(*shlex.split(result["replay"])[1:], "--backend", "sim", "--json").stdout)
    assert (replayed["verdict"], replayed["truth"]) == ("pass", result["truth"])


def test_no_packet_moves_without_the_controllers_flows(cli, tmp_path):
    (tmp_path / "s.toml").write_text(SCENARIO)
    done = cli("run", "s.toml", "--cli", "--json", input="dpctl del-flows\n")
    result = json.loads(done.stdout)
    assert (done.returncode, result["verdict"]) == (3, "inconclusive")
    assert result["fidelity"]["lost"] > result["fidelity"]["packets"] / 2


def test_on_a_terminal_ctrl_c_stops_a_command_and_not_the_run(start, until):
    keyboard, terminal = os.openpty()
    settings, screen = termios.tcgetattr(terminal), bytearray()

    def shows(text):
        while select.select([keyboard], [], [], 0)[0]:
            screen.extend(os.read(keyboard, 4096))
        return text.encode() in screen

    def answer(text, keys):
        until(lambda: shows(text), text)
        screen.clear()
        os.write(keyboard, keys)

    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    run = start(
        SCENARIO,
        "--cli",
        start_new_session=True,
        preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        **streams,
    )
    answer("mininet> ", b"h1 sh -c 'echo $((6 * 7))nd; exec sleep 600'\n")
    answer("42nd", b"\x03")
    answer("mininet> ", b"gra\t\n")
    until(lambda: shows("h3: "), "the graphs")
    answer("mininet> ", b"\x04")
    until(lambda: shows("") and run.process.poll() is not None, "the end")
    assert run.process.returncode == 0, screen.decode()
    assert termios.tcgetattr(terminal) == settings
    os.close(keyboard)
    os.close(terminal)
