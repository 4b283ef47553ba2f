import pytest

import timelinet
from timelinet.harness.workers.pools import result_of, workers


def test_a_workers_own_error_is_the_testbeds_and_bad_input_stays_the_users():
    with workers(1, None) as hands:
        with pytest.raises(timelinet.TestbedError, match=r"a worker was lost \(ZeroDivisionError"):
            result_of(hands.submit(divmod, 1, 0))
        with pytest.raises(timelinet.BadInput, match="no such file"):
            result_of(hands.submit(timelinet.load, "missing.toml"))
        assert result_of(hands.submit(divmod, 7, 2)) == (3, 1)
