"""Memory is charged to whoever takes it."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

import pytest

from timelinet import Algorithm, BadInput, Cable, Held, Pause, Rule, Scenario, load, run
from timelinet.harness.sim import backlog
from timelinet.nodes.checks import watchdog

CASES = Path(__file__).parents[2] / "judge/cases"


@pytest.fixture(autouse=True)
def _little_memory(monkeypatch):
    for module in (watchdog, backlog):
        monkeypatch.setattr(module, "MAX_GROWTH", 100 << 20)


class Wordy(Algorithm):
    def on_heartbeat(self):
        self.output("h1")
        for number in range(8):
            self.broadcast(f"{number} " + "x" * 50_000)


class Hoarding(Wordy):
    def on_message(self, sender, message):
        vars(self).setdefault("kept", []).append(message)


def test_the_journal_keeps_no_long_message_whole(tmp_path):
    scenario = load(CASES / "journal-memory-blamed-on-algorithm/s.toml", duration=15)
    assert run(scenario, backend="sim", out=tmp_path).verdict == "pass"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "verdict", "words"),
    [
        ({"links": [Rule("h1 -> h2", Held())]}, "inconclusive", "packets that wait on h1→h2"),
        ({"events": [Pause("h2", 0, 400)]}, "inconclusive", "wait for the paused h2"),
        ({"cables": [Cable("h1 <-> h2"), Cable("h2 -> h1", rate=1e3)]}, "inconclusive", "wait on h2→h1"),
        ({"algorithm": Hoarding}, "fail", "GiB of memory. Does a list"),
    ],
)
def test_what_waits_in_the_network_is_not_the_algorithms(keys, verdict, words):
    result = run(
        Scenario(**{"hosts": 2, "goal": "leader", "algorithm": Wordy, "duration": 500, **keys}), backend="sim"
    )
    assert (result.verdict, words in result.reason) == (verdict, True), result.reason


def test_cross_traffic_that_is_sure_to_fill_the_memory_is_refused():
    with pytest.raises(BadInput, match="the cable h1→h2 carries 1 Mbit/s and is offered 30"):
        run(CASES / "queue-memory-blamed-on-algorithm/s.toml", backend="sim")


def test_a_run_is_not_failed_for_the_memory_of_another_thread():
    begun, kept = Event(), []

    class Modest(Algorithm):
        def on_heartbeat(self):
            self.output("h1")
            begun.set()
            Event().wait(0.01)

    class Greedy(Algorithm):
        def on_heartbeat(self):
            self.output("h1")
            kept.append(b"x" * (4 << 20))

    def verdict_of(algorithm):
        return run(Scenario(hosts=2, goal="leader", algorithm=algorithm, duration=20), backend="sim").verdict

    with ThreadPoolExecutor(1) as pool:
        modest = pool.submit(verdict_of, Modest)
        assert begun.wait(60)
        assert [verdict_of(Greedy), modest.result()] == ["inconclusive"] * 2
