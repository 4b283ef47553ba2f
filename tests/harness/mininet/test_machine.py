"""A host, as a program sees it."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from timelinet import Crash, Cut, Restart, Rule, Scenario, Timely, run

pytestmark = [pytest.mark.mininet, pytest.mark.paired]
LOOK_AROUND = """
import json, os, signal, socket, sys, tempfile, time, urllib.request
def text(path): return open(path).read().strip()
def resolve(name):
    try: return socket.gethostbyname(name)
    except OSError: return None
name, data = socket.gethostname(), os.environ["TIMELINET_DIR"]
seen = {
    "names": [name, socket.getfqdn(), os.environ["HOSTNAME"], text("/etc/hostname")],
    "addresses": [resolve(n) for n in (name, "h1", "h2", "Paris", "localhost", "nobody.invalid")],
    "reverse": socket.gethostbyaddr("10.0.0.1")[0],
    "interfaces": sorted(n for n in os.listdir("/sys/class/net") if n == "lo" or "eth" in n),
    "default": [line.split()[0] for line in open("/proc/net/route") if line.split()[1] == "00000000"],
    "proxies": urllib.request.getproxies(),
    "inherited": sorted({"NOTIFY_SOCKET", "OVS_RUNDIR"} & set(os.environ)),
    "signals": [signal.getsignal(signal.SIGHUP), list(signal.pthread_sigmask(signal.SIG_BLOCK, []))],
    "descriptors": len(os.listdir("/proc/self/fd")) - 1,
    "data": os.listdir(data),
    "id": text("/proc/sys/kernel/random/boot_id"),
}
runtime = os.environ["XDG_RUNTIME_DIR"]
for folder in ("/run", "/var/run/lock", "/dev/shm", data, tempfile.gettempdir(), runtime):
    open(folder + "/timelinet-test.pid", "x").close()
open(name + ".json", "w").write(json.dumps(seen))
print('{"leader": "Paris"}', flush=True)
time.sleep(60)
"""
SCENARIO = f"""hosts = ["Paris", "São Paulo"]
goal = "leader"
command = "'{sys.executable}' look.py"
warm_up = "20s"
heartbeat = "500ms"
duration = "1s"
"""


def log(result, host):
    return (result.folder / "logs" / f"{host}.log").read_text()


def set_signals_badly():
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])


def test_each_host_is_a_machine_of_its_own_even_if_the_scenario_lies_in_dev_shm():
    leaks = dict.fromkeys(("http_proxy", "HTTPS_PROXY", "NOTIFY_SOCKET", "HOSTNAME"), "127.0.0.1:9")
    with tempfile.TemporaryDirectory(dir="/dev/shm") as name:
        folder = Path(name)
        (folder / "look.py").write_text(LOOK_AROUND)
        (folder / "s.toml").write_text(SCENARIO)
        done = subprocess.run(
            [sys.executable, "-m", "timelinet", "run", "s.toml", "--cli"],
            input="h2 echo I am $(hostname) with $(ls $TIMELINET_DIR)\n",
            cwd=folder,
            env=os.environ | leaks,
            preexec_fn=set_signals_badly,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        first, second = (json.loads((folder / f"h{n}.json").read_text()) for n in (1, 2))
    assert "I am h2 with timelinet-test.pid" in done.stderr
    assert first["id"] != second.pop("id")
    assert second == {
        "names": ["h2"] * 4,
        "addresses": ["10.0.0.2", "10.0.0.1", "10.0.0.2", "10.0.0.1", "127.0.0.1", None],
        "reverse": "h1",
        "interfaces": ["h2-eth0", "lo"],
        "default": ["h2-eth0"],
        "proxies": {},
        "inherited": [],
        "signals": [signal.SIG_DFL, []],
        "descriptors": 3,
        "data": [],
    }
    assert not any(Path(folder, "timelinet-test.pid").exists() for folder in ("/run", "/dev/shm"))


def test_an_interpreter_in_dev_shm_is_found_and_survives_a_restart(tmp_path):
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        Path(folder, "sh").symlink_to("/bin/sh")
        (tmp_path / "node").write_text(f"""#!{folder}/sh\necho '{{"leader": "h1"}}'; exec sleep 60\n""")
        (tmp_path / "node").chmod(0o755)
        keys = {"goal": "leader", "heartbeat": 0.5, "duration": 1.5, "events": [Restart("h2", 0.3)]}
        result = run(Scenario(hosts=2, command="./node", folder=tmp_path, **keys))
        assert result.verdict == "pass", result.reason
        assert Path(folder, "sh").is_symlink()


def test_a_killed_run_leaves_no_data_folder(start, until, tmp_path):
    command = """echo data > $TIMELINET_DIR/f && echo $TIMELINET_DIR > ../where; exec sleep 61"""
    running = start(f'hosts = 1\ngoal = "leader"\nduration = "60s"\ncommand = "{command}"\n')
    where = until(
        lambda: (tmp_path / "where").exists() and (tmp_path / "where").read_text().strip(), "a folder"
    )
    inside = Path(f"/proc/{running.find('sleep 61').pid}/root{where}")
    assert (inside / "f").read_text() == "data\n"
    device = inside.stat().st_dev
    running.process.kill()
    running.await_no_trace()
    assert not Path(where).exists()
    assert f" {os.major(device)}:{os.minor(device)} " not in Path("/proc/self/mountinfo").read_text()
    assert os.major(device) == 0  # in memory


def test_names_reach_a_program_as_utf_8_in_any_locale(tmp_path):
    (tmp_path / "s.toml").write_text(
        'hosts = ["Zürich", "São Paulo"]\ngoal = "leader"\nheartbeat = "500ms"\nduration = "1s"\n'
        """command = '''echo $TIMELINET_HOST é >&2; echo '{"leader": "Zürich"}'; exec sleep 60'''\n"""
    )
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "timelinet", "run", "s.toml", "--out", "out"]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | ascii_only, capture_output=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "São Paulo é" in next((tmp_path / "out/logs").glob("h2*")).read_text()


def test_broadcast_and_multicast_cross_each_link_as_that_link_is(program):
    result = program(
        """
        udp = socket.socket(type=socket.SOCK_DGRAM)
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        udp.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, socket.inet_aton("239.1.2.3") + bytes(4))
        udp.bind(("", 7000))
        say(leader="h1")
        while me == "h1":
            for group in ("10.255.255.255", "255.255.255.255", "239.1.2.3"):
                udp.sendto(f"{group} {time.monotonic()}".encode(), (group, 7000))
            time.sleep(0.1)
        while True:
            group, sent = udp.recv(99).decode().split()
            print(group, time.monotonic() - float(sent), file=sys.stderr)
        """,
        hosts=4,
        warm_up=20,
        links=[
            Rule("h1 -> h3", Timely(0.4)),
            Rule("h1 -> h4", Cut()),
            Rule("h1 -> h2", Cut(), 0.3, length=0.7),
        ],
    )
    assert result.verdict == "pass", result.reason
    heard = {host: [line.split() for line in log(result, host).splitlines()[1:]] for host in ("h2", "h3")}
    assert all(len({group for group, _ in lines}) == 3 for lines in heard.values())
    assert (
        min(float(delay) for _, delay in heard["h2"]) < 0.4 <= min(float(delay) for _, delay in heard["h3"])
    )
    assert not (result.folder / "logs/h4.log").exists() or "255" not in log(result, "h4")
    fidelity, traffic = result.record.fidelity, result.record.traffic
    assert (fidelity["lost"], fidelity["reordered"], fidelity["early"]) == (0, 0, 0)
    assert set(traffic.links) == {("h1", "h2"), ("h1", "h3"), ("h1", "h4")}
    assert not any(traffic.links["h1", "h4"].least)
    assert not traffic.links["h1", "h2"].least[2]
    assert any(traffic.links["h1", "h2"].least[5:])


@pytest.mark.parametrize(
    ("rest", "verdict", "fate"),
    [('{"leader": "h2"}', "fail", "It was judged"), ('{"leader": "h', "pass", "it was not judged")],
)
def test_a_last_line_without_its_newline_is_judged_or_reported(program, rest, verdict, fate):
    text = f"say(leader='h1')\nif me != 'h1': print({rest!r}, end='', flush=True)\ntime.sleep(60)"
    result = program(text, hosts=3, events=[Crash("h3", 0.3)], warm_up=20, duration=1)
    assert result.verdict == verdict, result.reason
    for host in ("h2", "h3"):
        assert any(note.startswith(f"{host} printed") and fate in note for note in result.notes)
        assert rest in log(result, host)
    assert not any("flush" in note for note in result.notes)  # it has ended a line before, so it knows how
