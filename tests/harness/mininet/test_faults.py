"""Faults of the harness and the testbed: never a hang, a mess or a wrong verdict."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

from timelinet import open_run

pytestmark = [pytest.mark.mininet, pytest.mark.paired]
SHORT = 'hosts = 3\nfamily = "sc"\nheartbeat = "200ms"\nduration = "{}s"\n'
PYTHON = f"'{sys.executable}'"


def isolated(script, folder):
    """Run a shell script in namespaces of the test's own, which end with it."""
    flags = ["--net", "--mount", "--pid", "--fork", "--mount-proc", "--kill-child"]
    command = ["unshare", *flags, *(["--map-root-user"] if os.geteuid() else []), "sh", "-ec", script]
    environment = os.environ | {"PATH": os.environ["PATH"] + ":/usr/sbin:/sbin"}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=120)


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda s: s.name)
@pytest.mark.parametrize("moment", ["inside.main", "agent-h3", "running"])
def test_a_stopped_harness_leaves_nothing_and_keeps_its_events(start, until, stop, moment):
    pause = '[[events]]\nat = "200ms"\npause = "h2"\nfor = "30s"\n'
    # A shell starts a job in the background with Ctrl-C ignored, and children inherit that.
    run = start(SHORT.format(60) + pause, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    if moment == "running":
        run.await_outputs()
        until(lambda: any(event["event"] == "applied" for event in run.events()), "the pause")
    else:
        run.find(moment)
    before = run.events()
    run.process.send_signal(stop)
    assert run.finish() == (-stop if stop == signal.SIGKILL else 3), run.printed
    assert "Traceback" not in run.printed
    run.await_no_trace()
    assert run.events()[: len(before)] == before
    assert open_run(run.out).verdict == "inconclusive"


def test_the_run_after_a_killed_one_works(start):
    killed = start()
    killed.await_outputs()
    killed.process.kill()
    assert start(SHORT.format(1)).finish() == 0


def test_a_harness_killed_while_the_testbed_is_frozen_leaves_nothing(start):
    run = start()
    run.await_outputs()
    run.find("agent-h1").parent().suspend()
    run.process.kill()
    run.await_no_trace()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("victim", "cause"),
    [
        ("controller/manager.py", "the controller was killed by SIGKILL"),
        ("ovs-vswitchd", "the switch"),
        ("ovsdb-server", "the switch's database"),
        ("shaping.userspace", "the shaper was killed by SIGKILL"),
        ("the testbed", "the process that runs the network was killed by SIGKILL"),
    ],
)
def test_the_death_of_a_part_is_named(start, victim, cause):
    run = start(SHORT.format(60), "--shaper", "userspace")
    run.await_outputs()
    (run.find("agent-h1").parent() if victim == "the testbed" else run.find(victim)).kill()
    assert run.finish() == 3
    result = run.result()
    assert result["verdict"] == "inconclusive"
    assert cause in result["reason"]
    assert "packets" in result["fidelity"]


def test_an_agent_that_dies_unscheduled_fails(start):
    run = start()
    run.await_outputs()
    run.find("agent-h2").kill()
    assert run.finish() == 1
    assert "h2 was killed by SIGKILL" in run.result()["reason"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("victim", "told"), [("shaping.userspace", "was held up"), ("agent-h2", "h2 waited")]
)
def test_a_long_freeze_is_inconclusive_though_the_hosts_recover(start, victim, told):
    run = start(SHORT.format(4), "--shaper", "userspace")
    run.await_outputs()
    frozen = run.find(victim)
    frozen.suspend()
    time.sleep(1.8)
    frozen.resume()
    assert run.finish() == 3
    assert told in run.result()["reason"]
    assert "lengthen `heartbeat`" in run.result()["reason"]


def test_a_short_freeze_that_breaks_convergence_is_not_the_algorithms_fail(start):
    run = start(SHORT.format(3) + 'settle = "2.7s"\n', "--shaper", "userspace")
    run.await_outputs()
    shaper = run.find("shaping.userspace")
    time.sleep(0.6)
    shaper.suspend()
    time.sleep(0.7)
    shaper.resume()
    assert run.finish() == 3
    assert not run.result()["properties"]["convergence"]["holds"]


def test_a_shaper_that_hangs_shows_as_loss(start):
    run = start(SHORT.format(2), "--shaper", "userspace")
    run.await_outputs()
    run.find("shaping.userspace").suspend()
    assert run.finish() == 3
    assert "The testbed lost" in run.result()["reason"]
    assert run.result()["fidelity"]["lost"] > 10


def test_a_disk_that_fills_mid_run_is_named(tmp_path):
    (tmp_path / "s.toml").write_text('hosts = 6\nfamily = "sc"\nduration = "60s"\n')
    script = f"""
        mkdir small; mount -t tmpfs -o size=200k tmpfs small
        {PYTHON} -m timelinet run s.toml --out small/out || echo exit $?
        cp small/out/events.jsonl .
    """
    done = isolated(script, tmp_path)
    assert "exit 3" in done.stdout
    assert "No space left on device" in done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    assert '"output"' in (tmp_path / "events.jsonl").read_text()


LISTENER = """
import select, socket, subprocess, sys
door = socket.create_server(("", 6653))
command = [sys.executable, "-m", "timelinet", "run", "s.toml", "--out"]
runs = [subprocess.Popen([*command, out], stdout=subprocess.DEVNULL) for out in "ab"]
assert [run.wait() for run in runs] == [0, 0]
assert not select.select([door], [], [], 0)[0], "a switch came to the wrong controller"
"""


def test_two_runs_at_once_beside_a_bridge_and_a_listener(tmp_path):
    (tmp_path / "s.toml").write_text(SHORT.format(3))
    (tmp_path / "listener.py").write_text(LISTENER)
    script = f"""
        ip link set lo up; ip link add s1 type bridge
        ip link add s1-eth1 master s1 type veth peer name h1-eth0
        ip address > before; {PYTHON} listener.py; ip address > after
    """
    done = isolated(script, tmp_path)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "before").read_text() == (tmp_path / "after").read_text()
    for out in "ab":
        result = json.loads((tmp_path / out / "result.json").read_text())
        assert [host["ignored"] for host in result["hosts"].values()] == [0, 0, 0]
        assert result["fidelity"]["lost"] == 0


def test_more_traffic_than_the_machine_can_carry_is_never_a_fail(start):
    run = start('hosts = 7\nfamily = "sc"\nheartbeat = "1ms"\nduration = "1s"\n')
    assert run.finish() in (0, 3), run.printed
    assert run.result()["verdict"] == "pass" or "engthen `heartbeat`" in run.result()["reason"]


@pytest.mark.slow
def test_a_start_that_hangs_says_what_it_waits_for(start, tmp_path):
    (tmp_path / "ovs-vswitchd").write_text("#!/bin/sh\nexec sleep 200\n")
    (tmp_path / "ovs-vswitchd").chmod(0o755)
    run = start(env=os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"})
    said = next(line for line in run.process.stdout if "waiting" in line)
    assert said == "timelinet: still waiting for the switch (ovs-vswitchd) to make its bridges\n"
    assert run.process.poll() is None  # a slow machine may yet get there


@pytest.mark.parametrize(("hosts", "steps"), [(2, 0), (16, 3)])
def test_the_agents_of_a_crowd_yield_to_the_event_loop(hosts, steps, start):
    run = start(f'hosts = {hosts}\nfamily = "sc"\nheartbeat = "1s"\nduration = "60s"\n')
    run.await_outputs()
    agent = run.find(f"agent-h{hosts}")
    assert agent.nice() - agent.parent().nice() == steps
