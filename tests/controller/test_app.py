"""The OpenFlow app, on os-ken and under Ryu's own manager."""

import json
import os

import pytest

pytestmark = pytest.mark.mininet
CUT_AND_HEAL = """
hosts = 2
family = "complete"
heartbeat = "200ms"
duration = "5s"

[[links]]
match = "h1 -> h2"
kind = "cut"

[[links]]
at = "1s"
match = "h1 -> h2"
kind = "timely"

[[links]]
at = "1s"
match = "h2 -> h1"
kind = "cut"

[[links]]
at = "3s"
match = "h2 -> h1"
kind = "timely"
"""


# Ryu needs a Python of its own, so it joins in only where the environment names one.
@pytest.fixture(params=["os-ken", "ryu"] if os.environ.get("TIMELINET_RYU_MANAGER") else ["os-ken"])
def manager(request):
    return ["--ryu-manager", os.environ["TIMELINET_RYU_MANAGER"]] if request.param == "ryu" else []


@pytest.mark.slow
def test_a_cut_removes_one_directions_flow_and_healing_restores_it(cli, tmp_path, manager):
    (tmp_path / "s.toml").write_text(CUT_AND_HEAL)
    script = "dpctl dump-flows\nwait 1.8s\n" * 2 + "dpctl dump-flows\n"
    done = cli("run", "s.toml", "--cli", "--json", "--out", "out", *manager, input=script)
    result = json.loads(done.stdout)
    assert result["verdict"] == "pass", result["reason"]
    tables = done.stderr.split("dump-flows")[1:]
    senders = [[ip for ip in ("10.0.0.1", "10.0.0.2") if f"nw_src={ip}" in table] for table in tables]
    assert senders == [["10.0.0.2"], ["10.0.0.1"], ["10.0.0.1", "10.0.0.2"]]
    assert (result["fidelity"]["lost"], result["fidelity"]["early"]) == (0, 0)
    traffic = json.loads((tmp_path / "out/measurements.json").read_text())["traffic"]
    arrived = {link["link"][0]: link["least"] for link in traffic["links"]}
    during = slice(round(1.6 / traffic["width"]), round(2.8 / traffic["width"]))
    assert any(arrived["h1"][during])
    assert not any(arrived["h2"][during])


def test_a_manager_that_cannot_start_is_named(cli, tmp_path):
    broken = tmp_path / "ryu-manager"
    broken.write_text("#!/bin/sh\necho 'ImportError: no eventlet' >&2\nexit 1\n")
    broken.chmod(0o755)
    done = cli("run", "ring-crash", "--ryu-manager", broken)
    assert done.returncode == 3
    assert "the controller exited with status 1: ImportError: no eventlet" in done.stderr
