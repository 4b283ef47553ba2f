from dataclasses import replace

import pytest

from timelinet import Algorithm, Held, Scenario, load, run
from timelinet.hunting import patience
from timelinet.hunting.counterexample import scenario_of
from timelinet.hunting.margins import widened
from timelinet.hunting.quarry import Quarry
from timelinet.hunting.runner import Runner
from timelinet.hunting.schedule import Schedule, Step
from timelinet.hunting.tasks import search

STALLS = Schedule(("h1", "h2"), (Step(frozenset([("h1", "h2")]), Held(), 1.0, 4.0, 6.0),), 1)


def detector(grow, first=0.3):
    class Polling(Algorithm):
        """It looks only at heartbeats, so a little learning does not show."""

        def on_start(self):
            self.heard, self.limit, self.suspects = dict.fromkeys(self.peers, 0), first, set()

        def on_heartbeat(self):
            self.broadcast(0)
            self.suspects = {peer for peer in self.peers if self.now - self.heard[peer] > self.limit}
            self.output(self.suspects)

        def on_message(self, sender, message):
            self.heard[sender] = self.now
            if sender in self.suspects:
                self.suspects.remove(sender)
                self.limit = grow(self.limit)

    return Quarry.of(Scenario(hosts=2, goal="suspects", family="complete", algorithm=Polling), None, None)


@pytest.mark.parametrize("grow", [lambda t: t + 0.001, lambda t: t * 1.01, lambda t: (t * t + 0.01) ** 0.5])
def test_a_slow_learner_fails_long_runs_and_is_no_counterexample(grow):
    runner = Runner(detector(grow))
    assert "suspects" in runner.unsettled(STALLS, 16)
    assert patience.examined(runner, STALLS) is None


def test_it_is_shrinking_that_clears_a_slow_learner(monkeypatch):
    monkeypatch.setattr(patience, "shrunk", lambda runner, find, work: (find, True))
    assert patience.examined(Runner(detector(lambda t: t + 0.001)), STALLS)


def test_a_slow_learner_is_cleared_between_two_round_numbers_too():
    stalls = STALLS.with_faults([replace(STALLS.faults[0], length=15.0, every=20.0)])
    assert patience.examined(Runner(detector(lambda t: t + 0.01, first=10)), stalls) is None


def test_a_long_timeout_is_no_counterexample():
    assert search(detector(lambda t: 2 * t, first=600), range(5)).find is None


@pytest.mark.parametrize("grow", [lambda t: min(2 * t, 2.5), lambda t: min(t + 0.1, 2.5)])
def test_a_learner_that_stops_is_one_and_stays_so_with_a_margin(grow):
    quarry = detector(grow)
    find = widened(Runner(quarry), patience.examined(Runner(quarry), STALLS))
    [step] = find.schedule.steps
    assert 2.5 <= step.length <= 4.5
    assert find.is_wide
    scenario = scenario_of(quarry, find)
    assert find.stays_for >= 16 * scenario.duration
    assert run(scenario, backend="sim").properties["suspects"].holds is False


def test_paper_a_keeps_a_lagging_link_and_fast_does_not():
    quarry = Quarry.of(Scenario(hosts=3, family="ring", algorithm="paper-a"), None, ["delay"])
    scenario = scenario_of(quarry, search(quarry, range(30)).find)
    assert "which is not timely (lagging" in run(scenario, backend="sim").reason
    assert run(scenario.replace(algorithm="fast"), backend="sim").verdict == "pass"


def test_lab_4s_solution_lets_go_of_a_lagging_link(handed_in):
    lagging = load("flaw-lagging-a").replace(duration=120, folder=handed_in(4, "the solution").folder)
    assert run(lagging.replace(algorithm="extractor.py:Extractor"), backend="sim").verdict == "pass"


def test_a_consensus_that_gives_up_is_found_by_a_crash_in_mid_ballot(quarry):
    find = search(quarry(7, "tries once"), range(400)).find
    assert (find.breaks, find.breach_at) == ("termination", None)
