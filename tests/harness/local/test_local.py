"""Maelstrom nodes as plain processes. These share the machine with other tests, so they allow long delays."""

import json
import os
import re
import signal
import subprocess
import sys
import textwrap
import time
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest

from timelinet import BadInput, Crash, Cut, Held, Pause, Restart, Rule, Scenario, Timely, load, open_run, run
from timelinet.harness.local import run as local
from timelinet.harness.local.machine import Machine
from timelinet.harness.local.polling import Polling
from timelinet.model.events import Applied, Call

HARNESS = Path(__file__).parents[1]
PYTHON = f"'{sys.executable}'"
PRELUDE = """
import json, os, socket, subprocess, sys, time
init = json.loads(input())
node = init["body"]["node_id"]
def send(dest, **body): print(json.dumps({"src": node, "dest": dest, "body": body}), flush=True)
def log(*words): print(*words, file=sys.stderr, flush=True)
"""
# One child leaves its session, and the other its environment.
SPAWNS = """
nap = [sys.executable, "-c", "import time; time.sleep(60)"]
children = subprocess.Popen(nap, start_new_session=True), subprocess.Popen(nap, env={})
with open("pids", "a") as file:
    print(os.getpid(), *(child.pid for child in children), os.environ["TIMELINET_DIR"], file=file)
time.sleep(60)
"""


@pytest.fixture
def nodes(tmp_path):
    def call(text, **keys):
        (tmp_path / "mine.py").write_text(PRELUDE + textwrap.dedent(text))
        keys = {"hosts": 2, "goal": "kv", "heartbeat": 1, "duration": 2, **keys}
        return Scenario(command=f"{PYTHON} mine.py", folder=tmp_path, **keys)

    return call


def case(name, **keys):
    [file] = (HARNESS / "cases" / name).glob("*.toml")
    scenario = load(file)
    return scenario.replace(command=scenario.command.replace("python3", PYTHON), heartbeat=1, **keys)


@pytest.mark.slow
def test_a_raft_gets_over_its_leaders_partition_and_a_restart_of_all(tmp_path):
    scenario = Scenario(
        hosts=3,
        goal="kv",
        command=f"{PYTHON} raft.py tells",
        folder=HARNESS / "hosts",
        heartbeat=1,
        warm_up=30,
        duration=7,
        settle=4,
        max_outage=4,
        links=[Rule("@leader <-> *", Cut(), 0.5, length=1.5)],
        events=[Restart(host, 2.5) for host in ("h1", "h2", "h3")],
    )
    result = run(scenario, backend="local", out=tmp_path / "out")
    assert result.verdict == "pass", result.reason
    [old] = [applied.fault.match[:2] for applied in result.record.of_type(Applied) if applied.role]
    assert all(old in link for link, on in result.record.traffic.links.items() if on.dropped)
    assert not [c for c in result.record.of_type(Call) if c.is_update and c.host == old and 0.6 < c.t < 2]
    assert open_run(result.folder).to_json() == result.to_json()
    assert result.record.stretches and "local processes" in (result.folder / "report.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("selector", [local.selector_for_pipes, Polling])
def test_lines_are_delayed_held_and_cut_whole_and_in_order(nodes, selector, monkeypatch, tmp_path):
    monkeypatch.setattr(local, "selector_for_pipes", selector)
    text = """
    for size in (1, 300_000, 2) if node == "n1" else ():
        for dest in init["body"]["node_ids"][1:]:
            send(dest, text="x" * size, at=time.time())
    for line in sys.stdin:
        body = json.loads(line)["body"]
        log(len(body["text"]), time.time() - body["at"])
    """
    links = [Rule("h1 -> h2", Timely(0.5)), Rule("h1 -> h3", Held(), length=2), Rule("h1 -> h4", Cut())]
    result = run(nodes(text, hosts=4, links=links, duration=3.5), backend="local", out=tmp_path / "out")
    heard = {
        host: [
            (t, size, float(took))
            for t, size, took in re.findall(
                rf"([\d.]+) s  {host}  (\d+) (.*)", (result.folder / "prints.log").read_text()
            )
        ]
        for host in ("h2", "h3", "h4")
    }
    assert [[size for _, size, _ in lines] for lines in heard.values()] == [["1", "300000", "2"]] * 2 + [[]]
    assert all(took >= 0.499 for _, _, took in heard["h2"]) and all(float(t) >= 2 for t, _, _ in heard["h3"])


def test_a_paused_host_takes_no_step(nodes, tmp_path):
    text = "while True: log('tick'); time.sleep(0.02)"
    result = run(nodes(text, events=[Pause("h1", 1, 1)], duration=3), backend="local", out=tmp_path / "out")
    ticks = [
        float(t) for t in re.findall(r"([\d.]+) s  h1  tick", (result.folder / "prints.log").read_text())
    ]
    assert max(ticks) > 2 and sum(1.5 < t < 2 for t in ticks) == 0


def test_nodes_may_be_numbered_from_zero_and_are_told_how():
    assert "add first_node = 0" in run(case("node-n0"), backend="local").reason
    result = run(
        case("node-n0", first_node=0, warm_up=20, duration=2, settle=1.5, max_outage=1.5), backend="local"
    )
    assert result.verdict == "pass", result.reason


def test_a_cut_off_client_goes_on_reading():
    calls = run(case("cut-off-client-goes-quiet", warm_up=20, duration=4), backend="local").record.of_type(
        Call
    )
    assert sum((c.host, c.type, c.f) == ("h2", "invoke", "read") and c.t > 1 for c in calls) >= 15


def remains(tmp_path):
    left = []
    for *pids, folder in map(str.split, (tmp_path / "pids").read_text().splitlines()):
        left += [folder] * Path(folder).parent.exists()
        for pid in pids:
            with suppress(psutil.NoSuchProcess):
                left += [pid] * (psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE)
    return left


def test_no_process_and_no_folder_outlives_a_run(nodes, tmp_path):
    run(nodes(SPAWNS, events=[Crash("h1", 1.5), Pause("h2", 1.5, 0.1)]), backend="local")
    assert remains(tmp_path) == []


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def started(nodes, tmp_path, text, *blocked, duration=60):
    """`timelinet run`, without some modules."""
    (tmp_path / "s.json").write_text(
        json.dumps({"format": 2, **nodes(text, duration=duration, heartbeat=0.1).to_json()})
    )
    script = f"import sys; sys.modules.update(dict.fromkeys({blocked}))"
    script += "; from timelinet.cli.main import main; main()"
    command = [sys.executable, "-c", script, "run", "s.json", "--backend", "local", "--json"]
    process = subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE)
    until(lambda: (tmp_path / "pids").exists() and len((tmp_path / "pids").read_text().splitlines()) == 2)
    return process


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_nor_one_that_is_interrupted_or_killed_and_it_needs_nothing_of_linux(nodes, tmp_path, how):
    with started(nodes, tmp_path, SPAWNS, "mininet", "os_ken", "scapy", "fcntl", "grp", "termios") as process:
        assert len(remains(tmp_path)) == 8
        process.send_signal(how)
        printed = process.communicate(timeout=60)[0]
    assert how == signal.SIGKILL or "interrupted" in json.loads(printed)["reason"]
    until(lambda: not remains(tmp_path))


@pytest.mark.slow
def test_it_says_when_the_machine_fell_behind(nodes, tmp_path):
    with started(nodes, tmp_path, SPAWNS, duration=5) as process:
        process.send_signal(signal.SIGSTOP)
        time.sleep(1.2)
        process.send_signal(signal.SIGCONT)
        result = json.loads(process.communicate(timeout=60)[0])
    assert result["verdict"] == "inconclusive" and "the machine fell behind" in result["reason"]


@pytest.mark.parametrize(
    ("text", "verdict", "words"),
    [
        ("send('lin-kv', type='read'); time.sleep(9)", "fail", "no service lin-kv"),
        ("print('hello', flush=True); time.sleep(9)", "fail", "not JSON"),
        ("sys.exit('oh no')", "fail", "exited with status 1 after printing 'oh no'"),
        (
            "server = socket.create_server(('127.0.0.1', 0)); time.sleep(9)",
            "inconclusive",
            "socket of its own",
        ),
        ("os.environ['TIMELINET_PEERS']", "inconclusive", "Use --backend mininet"),
    ],
)
def test_what_goes_wrong_is_named(nodes, text, verdict, words):
    result = run(nodes(text, duration=4, links=[Rule("* -> *", Timely())]), backend="local")
    assert (result.verdict, words in result.reason) == (verdict, True), result.reason


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"command": None}, "runs a `command`"),
        ({"goal": "leader"}, 'goal = "kv"'),
        ({"command": "no-such-program"}, "not on the PATH"),
        ({"hosts": 33}, "up to 32"),
        ({"routing": "extracted"}, "needs real packets"),
    ],
)
def test_what_it_cannot_run_is_refused(nodes, keys, words):
    scenario = nodes("").replace(**keys)
    with pytest.raises(BadInput, match=words):
        run(scenario.replace(goal="leader") if scenario.command is None else scenario, backend="local")


def test_a_stranger_that_gets_the_number_of_a_dead_hosts_session_is_left_alone(monkeypatch):
    nap, real_session = [sys.executable, "-c", "import time; time.sleep(60)"], os.getsid
    with closing(Machine(["h1"])) as machine:
        dead = machine.launch("h1", lambda env, **keys: subprocess.Popen(nap, env=env, **keys))
        machine.kill("h1")
        dead.wait()
        stranger = subprocess.Popen(nap)
        monkeypatch.setattr(os, "getsid", lambda pid: dead.pid if pid == stranger.pid else real_session(pid))
    with stranger:
        lives = stranger.poll() is None
        stranger.kill()
    assert lives
