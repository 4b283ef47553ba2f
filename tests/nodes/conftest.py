import pytest

from timelinet import Scenario, run


@pytest.fixture(scope="session")
def simulate():
    return lambda **keys: run(Scenario(**keys), backend="sim")
