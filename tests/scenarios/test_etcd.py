"""Real etcd. The runs are the shipped ones, made shorter, and with half of etcd's usual timeouts."""

import shutil

import pytest

from timelinet import Crash, Cut, Restart, Rule, TestbedError, load, run
from timelinet.model.events import Applied, Output

pytestmark = pytest.mark.paired

QUICK = "--heartbeat-interval=50 --election-timeout=500"


@pytest.fixture
def etcd(unavailable):
    if not shutil.which("etcd"):
        unavailable("etcd is not installed. Run bin/setup --etcd")

    def call(name, flags="", **keys):
        scenario = load(f"etcd-{name}")
        return run(scenario.replace(command=f"{scenario.command} {QUICK} {flags}", heartbeat=0.5, **keys))

    return call


@pytest.mark.slow
@pytest.mark.mininet
def test_a_leaders_crash_and_restart_passes(etcd):
    events = [Crash("@leader", 1), Restart("@crashed", 2.5)]
    result = etcd("restart", events=events, duration=9, settle=4, max_outage=3)
    assert result.verdict == "pass", result.reason
    old = next(event.fault.host for event in result.record.of_type(Applied) if event.role)
    assert any(output.value in set(result.hosts) - {old} for output in result.record.of_type(Output))
    assert any(getattr(e, "is_update", False) and e.host == old and e.t > 2.5 for e in result.record.events)


@pytest.mark.slow
@pytest.mark.mininet
def test_the_constrained_election_fails_on_progress(etcd):
    result = etcd("constrained-election", duration=9, settle=3)
    assert result.verdict == "fail", result.reason
    assert {name: found.holds for name, found in result.properties.items()} == {
        "linearizable": True,
        "progress": False,
    }
    assert 0 < result.qos["availability"] <= 5 / 9 + 1e-6


@pytest.mark.mininet
def test_a_dead_majority_is_no_pass(etcd):
    result = etcd("restart", events=[Crash("h1", 1), Crash("h2", 1)], duration=3, settle=1)
    assert result.verdict == "outside-system", result.reason
    assert result.qos["availability"] > 0 and not result.properties["progress"].holds


@pytest.mark.slow
@pytest.mark.mininet
def test_serializable_reads_at_a_cut_off_member_are_not_linearizable(etcd):
    links = [Rule("h3 <-> *", Cut(), at=0.5)]
    result = etcd("chain", "--serializable", links=links, duration=7, settle=1, requests="30/s")
    assert result.verdict == "fail" and result.properties["linearizable"].holds is False, result.reason
    assert any("client read" in line for line in result.violation.operations)


@pytest.mark.mininet
def test_without_etcd_a_scenario_says_how_to_get_it(monkeypatch):
    which = shutil.which
    monkeypatch.setattr(shutil, "which", lambda name, **how: None if name == "etcd" else which(name, **how))
    with pytest.raises(TestbedError, match="bin/setup --etcd"):
        run("etcd-constrained-election")
