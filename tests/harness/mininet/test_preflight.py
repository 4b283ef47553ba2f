"""What is refused before any network starts."""

import sys

import pytest

from timelinet import BadInput, Scenario, TestbedError
from timelinet.harness.hosts.command_line import arguments_of
from timelinet.harness.mininet.caller.preflight import check_machine, check_scenario
from timelinet.harness.options import Options


@pytest.mark.parametrize(
    ("keys", "told"),
    [
        ({"hosts": 129, "heartbeat": 5}, "hosts: Mininet runs up to 128 hosts"),
        ({"hosts": 100}, "heartbeat: 100 hosts would send 99,000 packets a second"),
        ({"command": "./absent --flag"}, "'./absent' is no file in"),
        ({"command": "./" + "x" * 5000}, "is no file in"),
        ({"command": "no-such-interpreter x"}, "is not on the PATH. Install it"),
        ({"command": "plain"}, "Write ./plain"),
        ({"command": "./plain"}, "chmod"),
        ({"command": "./windows"}, "Windows line ends"),
        ({"command": "sh 'open"}, "Check the quotes"),
        ({"command": "sh \0"}, "NUL"),
    ],
)
def test_refusals_name_the_key_and_the_remedy(tmp_path, keys, told):
    (tmp_path / "plain").write_text("#!/bin/sh\n")
    (tmp_path / "windows").write_bytes(b"#!/bin/sh\r\n")
    (tmp_path / "windows").chmod(0o755)
    with pytest.raises(BadInput, match=told):
        check_scenario(Scenario(**{"hosts": 2, "family": "sc", "folder": tmp_path, **keys}), Options())


def test_a_missing_ryu_manager_is_refused():
    with pytest.raises(BadInput, match="--ryu-manager"):
        check_scenario(Scenario(hosts=2, family="sc"), Options(ryu_manager="/no/such/manager"))


def test_a_shell_is_used_only_where_needed():
    assert arguments_of("./agent --name='a b'") == ["./agent", "--name=a b"]
    for command in ("./agent $TIMELINET_HOST", "X=1 ./agent", "exec ./agent", "./agent | cat"):
        assert arguments_of(command) == ["/bin/sh", "-c", command]


def test_off_linux_the_simulator_is_named(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    with pytest.raises(TestbedError, match=r"(?s)this is darwin.*--backend sim"):
        check_machine()
