"""Real `timelinet agent` processes on loopback."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import psutil
import pytest

from timelinet import BadInput
from timelinet.readers.peers import read_peers

NAMES = ["lima", "paris", "São Paulo"]


@pytest.fixture
def start(tmp_path):
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in NAMES]
        for udp in sockets:
            udp.bind(("127.0.0.1", 0))
        lines = [
            f"{name} 127.0.0.1:{udp.getsockname()[1]}\n" for name, udp in zip(NAMES, sockets, strict=True)
        ]
    (tmp_path / "key").write_text("0123456789abcdef\n")
    (tmp_path / "other").write_text("fedcba9876543210\n")
    with ExitStack() as stack:

        def start(name, *options, key="key"):
            # Each machine's file lists the hosts in an order of its own.
            turn = NAMES.index(name)
            (tmp_path / f"{name}.txt").write_text("".join(lines[turn:] + lines[:turn]))
            command = [sys.executable, "-m", "timelinet", "agent", "--me", name, "--peers", f"{name}.txt"]
            command += [
                "--family",
                "ring",
                "--heartbeat",
                "100ms",
                "--key-file",
                key,
                "--duration",
                "200s",
                *options,
            ]
            out = stack.enter_context((tmp_path / f"{name}.out").open("w"))
            process = stack.enter_context(
                subprocess.Popen(command, cwd=tmp_path, stdout=out, stderr=subprocess.PIPE, text=True)
            )
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def agreed(tmp_path):
    def last_line(name):
        lines = (tmp_path / f"{name}.out").read_text().split("\n")[:-1]
        return lines and {
            key: value for key, value in json.loads(lines[-1]).items() if key not in ("time", "host")
        }

    def wait(names):
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline:
            first, *rest = map(last_line, names)
            if first and first["graph"]["nodes"] == sorted(names) and all(line == first for line in rest):
                return first
            time.sleep(0.05)
        pytest.fail(f"{names} did not agree: {[last_line(name) for name in names]}")

    return wait


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["fast", "lean"])
def test_agents_agree_through_a_late_start_a_crash_and_a_restart(algorithm, start, agreed):
    options = ("--algorithm", algorithm)
    first, _ = start("São Paulo", *options), start("lima", *options)
    assert agreed(["São Paulo", "lima"])["suspects"] == ["paris"]
    start("paris", *options)
    assert agreed(NAMES)["leader"] == "São Paulo"
    assert [c.laddr.ip for c in psutil.Process(first.pid).net_connections("inet")] == ["127.0.0.1"]
    first.kill()
    first.wait()
    line = agreed(["lima", "paris"])
    assert (line["leader"], line["suspects"]) == ("lima", ["São Paulo"])
    start("São Paulo", *options)
    assert agreed(NAMES)["suspects"] == []


def test_a_host_with_another_key_is_not_heard(start, agreed):
    start("lima"), start("São Paulo")
    agreed(["lima", "São Paulo"])
    stranger = start("paris", key="other")
    agreed(["paris"])
    stranger.terminate()
    assert "ignored" in stranger.communicate(timeout=60)[1]
    assert stranger.returncode == 0
    assert agreed(["lima", "São Paulo"])["suspects"] == ["paris"]


def test_an_address_in_use(cli, tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        (tmp_path / "peers").write_text(f"a 127.0.0.1:{taken.getsockname()[1]}")
        done = cli("agent", "--me", "a", "--peers", "peers", "--duration", "1s")
    assert done.returncode == 3
    assert "cannot bind 127.0.0.1" in done.stderr


@pytest.mark.parametrize(
    "text",
    [
        "b 127.0.0.2:9\na 127.0.0.1 # here\n",
        "\ufeffa,127.0.0.1:7447\r\nb;127.0.0.2:9\r\n",
        'a = "127.0.0.1"\n\nb\t127.0.0.2:9',
    ],
)
def test_peer_lists(text, tmp_path):
    (tmp_path / "peers").write_text(text)
    assert list(read_peers(tmp_path / "peers").items()) == [
        ("a", ("127.0.0.1", 7447)),
        ("b", ("127.0.0.2", 9)),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a", "line 1: cannot read"),
        ("a 127.0.0.1\nb 127.0.0.1", "line 2: .*its address"),
        ("a 0.0.0.0", "its address"),
        ("a 127.0.0.1\na 127.0.0.2", "twice"),
        ("a 127.0.0.1:70000", "no port"),
        ("a 127.0.0.300", "no address"),
        ("a 127.0.0.1\nb [::1]:9", "mixes"),
        ("", "lists no host"),
    ],
)
def test_bad_peer_lists(text, words, tmp_path):
    (tmp_path / "peers").write_text(text)
    with pytest.raises(BadInput, match=words):
        read_peers(tmp_path / "peers")
