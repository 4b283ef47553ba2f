from pathlib import Path

import pytest

from timelinet import load, run
from timelinet.harness.sim.simulator import simulation_obstacle
from timelinet.readers.scenarios import shipped

SIMULATED = [name for name in shipped() if not simulation_obstacle(load(name))]


@pytest.mark.parametrize("name", SIMULATED)
def test_every_shipped_scenario_shows_what_it_means_to(name):
    result = run(name, backend="sim")
    assert result.as_expected, result.reason
    assert result.record.scenario.description


@pytest.mark.parametrize(
    "name", [name for name in SIMULATED if load(name).expect == "pass" and ":" not in load(name).goal]
)
def test_no_shipped_scenario_is_passed_by_an_algorithm_that_sends_nothing(name):
    scenario = load(name, algorithm=f"{Path(__file__).parents[1]}/judge/cases/mute.py:Mute")
    assert run(scenario, backend="sim").verdict == "fail"
