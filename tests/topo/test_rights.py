"""Without root, under sudo, and where Mininet cannot run. Each set-up lives in a namespace of the test's."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import timelinet

pytestmark = [pytest.mark.mininet, pytest.mark.paired]
USER = 4321
AS_USER = f"setpriv --reuid {USER} --regid {USER} --clear-groups"
TIMELINET = f"{shlex.quote(sys.executable)} -m timelinet"
SCRIPT = """
import os
from timelinet import Scenario
open("by-script", "w").close()
scenario = Scenario(hosts=2, goal="leader", heartbeat=0.25, duration=1, {})
"""
ALGORITHM = """
from timelinet import Algorithm
class Mine(Algorithm):
    def on_start(self):
        open("by-" + self.me, "w").close()
        self.broadcast(0)
    def on_message(self, sender, message):
        self.output("h1")
"""
NO_USER_NAMESPACES = """#!/bin/sh
case "$*" in *--map-root-user*) echo "Operation not permitted" >&2; exit 1 ;; esac
exec {} "$@"
"""
OWN_CODE = {
    "algorithm": 'algorithm="mine.py:Mine"',
    "program": """command='touch by-$TIMELINET_HOST; echo \\'{"leader": "h1"}\\'; sleep 60'""",
}


@pytest.fixture
def home(unavailable):
    """A folder of an ordinary user. pytest's own are closed to others."""
    if os.geteuid():
        unavailable("only root can act as another user")
    with tempfile.TemporaryDirectory() as folder:
        os.chown(folder, USER, USER)
        yield Path(folder)


def on_a_usual_machine(command, home, tun="666"):
    """Run where anyone may read this Python and this package, and the tun device has the given mode."""
    needed = {Path(path).resolve() for path in (sys.base_prefix, sys.prefix, Path(timelinet.__file__).parent)}
    hidden = {
        path: closed[-1]
        for path in needed
        if (closed := [p for p in path.parents if not p.stat().st_mode & 1])
    }
    with tempfile.TemporaryDirectory() as spare:
        steps = [["mount", "-t", "tmpfs", "tmpfs", folder] for folder in (spare, "/dev/net")]
        steps.append(["mknod", "-m", tun, "/dev/net/tun", "c", "10", "200"])
        moves = [(path, f"{spare}/{number}") for number, path in enumerate(sorted(hidden))]
        steps += [["mount", "-o", "X-mount.mkdir", "--bind", path, aside] for path, aside in moves]
        steps += [["mount", "-t", "tmpfs", "tmpfs", closed] for closed in set(hidden.values())]
        steps += [["mount", "-o", "X-mount.mkdir", "--bind", aside, path] for path, aside in moves]
        script = "\n".join([*(shlex.join(map(str, step)) for step in steps), command])
        options = {"cwd": home, "env": os.environ | {"HOME": str(home)}, "timeout": 120}
        return subprocess.run(
            ["unshare", "--mount", "sh", "-ec", script], capture_output=True, text=True, **options
        )


def run_own_code(prefix, home, kind):
    (home / "s.py").write_text(SCRIPT.format(OWN_CODE[kind]))
    (home / "mine.py").write_text(ALGORITHM)
    done = on_a_usual_machine(f"{prefix} {TIMELINET} run s.py --json", home)
    assert done.returncode == 0, done.stderr + done.stdout
    assert json.loads(done.stdout)["verdict"] == "pass"
    made = [*home.glob("by-*"), home / "runs", *(home / "runs").rglob("*")]
    assert {"by-script", "by-h1", "by-h2", "latest", "capture.pcap", "report.html"} <= {p.name for p in made}
    assert {(path.lstat().st_uid, path.lstat().st_gid) for path in made} == {(USER, USER)}


@pytest.mark.slow
@pytest.mark.parametrize("kind", OWN_CODE)
def test_an_ordinary_user_needs_no_root(home, kind, unavailable):
    if on_a_usual_machine(f"{AS_USER} unshare --map-root-user --net true", home).returncode:
        unavailable("this system keeps user namespaces from ordinary users")
    run_own_code(AS_USER, home, kind)


@pytest.mark.slow
def test_routing_needs_no_root(home, unavailable):
    if on_a_usual_machine(f"{AS_USER} unshare --map-root-user --net true", home).returncode:
        unavailable("this system keeps user namespaces from ordinary users")
    flags = "--routing extracted --duration 7s --settle 2s --json"
    done = on_a_usual_machine(f"{AS_USER} {TIMELINET} run ring-rescued {flags}", home)
    assert done.returncode == 0, done.stderr + done.stdout
    assert json.loads(done.stdout)["verdict"] == "pass"


@pytest.mark.parametrize("kind", OWN_CODE)
def test_under_sudo_the_users_code_and_files_are_the_users(home, kind):
    run_own_code(f"SUDO_UID={USER} SUDO_GID={USER}", home, kind)


def test_without_user_namespaces_it_asks_for_sudo(tmp_path):
    # This limit belongs to the new user namespace, and ends with it.
    script = f"echo 0 > /proc/sys/user/max_user_namespaces; {TIMELINET} run ring-crash"
    command = ["unshare", f"--map-user={USER}", f"--map-group={USER}", "--keep-caps", "sh", "-ec", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert done.returncode == 3, done.stderr
    assert f"sudo {TIMELINET} run ring-crash" in done.stderr
    assert "--backend sim" in done.stderr
    assert not list(tmp_path.iterdir())


def test_doctor_tries_a_real_network(cli):
    done = cli("doctor")
    assert done.returncode == 0, done.stdout
    assert [line.split()[:2] for line in done.stdout.splitlines()[3:8]] == [
        ["ok", need] for need in ("namespaces", "datapath", "network", "shaper", "timing")
    ]


def test_doctor_names_the_package_of_a_missing_program(cli, tmp_path):
    for program in ("unshare", "mount", "bash", "ip", "ovsdb-tool", "ovs-vsctl"):
        (tmp_path / program).symlink_to(shutil.which(program) or "/usr/sbin/ip")
    done = cli("doctor", env={"PATH": str(tmp_path)})
    assert done.returncode == 3
    assert "mnexec not found" in done.stdout
    assert "sudo apt-get install mininet`" in done.stdout


def test_doctor_notices_a_program_that_is_there_but_broken(cli, tmp_path):
    (tmp_path / "ovs-vswitchd").write_text("#!/bin/sh\necho 'no libssl' >&2; exit 127\n")
    (tmp_path / "ovs-vswitchd").chmod(0o755)
    done = cli("doctor", env={"PATH": f"{tmp_path}:{os.environ['PATH']}"})
    assert done.returncode == 3
    assert "(ovs-vswitchd) exited with status 127: no libssl" in done.stdout


def test_a_sweep_under_sudo_needs_no_user_namespace(home):
    (home / "s.py").write_text(SCRIPT.format(OWN_CODE["algorithm"]))
    (home / "mine.py").write_text(ALGORITHM)
    (home / "unshare").write_text(NO_USER_NAMESPACES.format(shutil.which("unshare")))
    (home / "unshare").chmod(0o755)
    sudo = f"PATH={home}:$PATH SUDO_UID={USER} SUDO_GID={USER}"
    done = on_a_usual_machine(f"{sudo} {TIMELINET} sweep s.py --backend mininet --seeds 1", home)
    assert done.returncode == 0, done.stderr + done.stdout
    made = [home / "by-h1", home / "by-script", *(home / "sweeps").rglob("*")]
    assert {path.stat().st_uid for path in made} == {USER}


def test_without_ping_doctor_and_the_prompt_name_its_package(home):
    hide = f"mount --bind /dev/null {ping}; " if (ping := shutil.which("ping")) else ""
    (home / "s.toml").write_text('hosts = 2\nfamily = "sc"\nheartbeat = "250ms"\nduration = "1s"\n')
    typed = f"printf 'pingall\\nh1 ping -c 1 h2\\nh1 echo ping\\n' | {TIMELINET} run s.toml --cli"
    done = on_a_usual_machine(f"{hide}{TIMELINET} doctor; {typed}", home)
    assert done.stdout.count("apt-get install iputils-ping") == 1
    assert done.stderr.count("apt-get install iputils-ping") == 2
