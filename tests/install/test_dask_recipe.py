"""The commands of docs/guides/research.md, as they stand there but for the ports."""

import re
import shlex
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import pytest

PAGE = Path(__file__).parents[2] / "docs/guides/research.md"


def family_of(process):
    return [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]


def end(process):
    for member in family_of(process):
        with suppress(psutil.NoSuchProcess):
            member.kill()
    process.wait()


@pytest.mark.slow
def test_the_cluster_sweeps_and_listens_on_loopback_only(cli, tmp_path):
    from distributed import Client

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    page = PAGE.read_text().replace("8786", port).replace("8787", "0")
    with ExitStack() as stack:
        started = []
        for line in re.findall(r"^dask .*(?= &$)", page, re.MULTILINE):
            started.append(subprocess.Popen([sys.executable, "-m", *shlex.split(line)], cwd=tmp_path))
            stack.callback(end, started[-1])
        with Client(f"tcp://127.0.0.1:{port}", timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        done = cli("sweep", "ring-crash", "--seeds", 2, "--scheduler", f"tcp://127.0.0.1:{port}")
        assert done.returncode == 0, done.stderr
        sockets = [each for one in started for member in family_of(one) for each in member.net_connections()]
        assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
