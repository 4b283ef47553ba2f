from dataclasses import replace
from random import Random

import pytest

from timelinet import Algorithm, Crash, Held, Lagging, Pause, Scenario, Timely, load, run
from timelinet.hunting import patience
from timelinet.hunting.counterexample import scenario_of
from timelinet.hunting.findings import notes_on_unclear
from timelinet.hunting.margins import widened
from timelinet.hunting.quarry import Quarry
from timelinet.hunting.runner import Runner
from timelinet.hunting.schedule import Schedule, Step
from timelinet.hunting.tasks import search

BOTH_WAYS = frozenset([("h1", "h2"), ("h2", "h1")])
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


@pytest.mark.slow
@pytest.mark.parametrize("grow", [lambda t: t + 0.001, lambda t: t * 1.01, lambda t: (t * t + 0.01) ** 0.5])
def test_a_slow_learner_fails_long_runs_and_is_no_counterexample(grow):
    runner = Runner(detector(grow))
    assert "suspects" in runner.unsettled(STALLS, 16)
    assert patience.examined(runner, STALLS) is None


def test_it_is_shrinking_that_clears_a_slow_learner(monkeypatch):
    monkeypatch.setattr(patience, "shrunk", lambda runner, find, work: (find, True))
    assert patience.examined(Runner(detector(lambda t: t + 0.001)), STALLS)


@pytest.mark.slow
def test_a_slow_learner_is_cleared_between_two_round_numbers_too():
    stalls = STALLS.with_faults([replace(STALLS.faults[0], length=15.0, every=20.0)])
    assert patience.examined(Runner(detector(lambda t: t + 0.01, first=10)), stalls) is None


def test_a_long_timeout_is_no_counterexample():
    assert search(detector(lambda t: 2 * t, first=600), range(5)).find is None


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize(
    ("behaviour", "step"), [(Timely(0.05, 3.0), 0.1), (Timely(0.05, 0.6), 0.001), (Timely(loss=0.5), 0.01)]
)
def test_a_learner_that_errs_ever_more_rarely_by_chance_is_no_counterexample(behaviour, step):
    network, runner = STALLS.with_faults([Step(BOTH_WAYS, behaviour)]), Runner(detector(lambda t: t + step))
    assert "suspects" in runner.unsettled(network, 64)
    assert patience.examined(runner, network) is None


def test_jitter_that_fools_a_fixed_timeout_becomes_a_delay_that_swings():
    quarry = detector(lambda t: t)
    find = patience.examined(Runner(quarry), STALLS.with_faults([Step(BOTH_WAYS, Timely(0.05, 0.6))]))
    [swing] = [step for step in find.schedule.steps if step.every]
    assert 0.2 < swing.behaviour.delay <= 0.65
    assert not any(step.behaviour.jitter for step in find.schedule.steps)
    assert run(scenario_of(quarry, find), backend="sim").properties["suspects"].holds is False


def tosser(chance):
    class Tossing(Algorithm):
        """It waits twice as long before each further toss, so a long run holds few."""

        def on_start(self):
            self.set_timer("toss", 1)

        def on_timer(self, name):
            if self.random.random() >= chance:
                return self.set_timer("toss", self.now)
            self.broadcast("won")
            self.output("yes")

        def on_message(self, sender, message):
            self.output("yes")

    scenario = Scenario(hosts=2, goal="consensus", algorithm=Tossing, proposals=["yes", "yes"])
    return Runner(Quarry.of(scenario, [2], None))


@pytest.mark.slow
def test_bad_luck_that_outlasts_a_long_run_is_no_counterexample_and_no_luck_is_one(monkeypatch):
    monkeypatch.setattr(patience, "LAST_LOOK", 0)
    runner, networks = (
        tosser(0.05),
        (Schedule(("h1", "h2"), (), seed, ("yes", "yes")) for seed in range(1, 20)),
    )
    unlucky = next(network for network in networks if runner.unsettled(network, 256))
    assert patience.examined(runner, unlucky) is None
    assert patience.examined(tosser(0), unlucky).breaks == "termination"
    monkeypatch.setattr(patience, "OTHER_LUCK", 0)
    assert patience.examined(runner, unlucky)


@pytest.mark.parametrize("take_over", [lambda r: r.seed(7), lambda r: r.setstate(Random(7).getstate())])
def test_a_coin_that_the_hosts_share_stays_shared(take_over):
    class Sharing(Algorithm):
        """It hangs for as long as the coins agree, and would be unsafe if they did not."""

        def on_start(self):
            take_over(self.random)
            self.set_timer("toss", 2)

        def on_timer(self, name):
            self.coin = self.random.random()
            self.broadcast(self.coin)

        def on_message(self, sender, message):
            if message != self.coin:
                self.output("nobody's")

    runner = Runner(Quarry.of(Scenario(hosts=2, goal="consensus", algorithm=Sharing), [2], None))
    network = STALLS.with_faults([Pause("h1", 0.5, 0.1)])
    assert runner.unsettled(network, 1, luck=1) == runner.unsettled(network) == ["termination"]


def undecided(is_unsafe):
    class Undecided(Algorithm):
        def on_start(self):
            self.set_timer("look", 2)

        def on_timer(self, name):
            if is_unsafe(self):
                self.output("nobody's")

    scenario = Scenario(hosts=3, goal="consensus", algorithm=Undecided, events=[Pause("h1", 0.1, 0.1)])
    return search(Quarry.of(scenario, [2, 3], None), range(1))


def test_a_breach_of_safety_on_the_way_to_a_smaller_network_is_the_find():
    tally = undecided(lambda host: len(host.hosts) == 2)
    assert (tally.find.breaks, len(tally.find.schedule.hosts), tally.unsafety) == ("validity", 2, None)


@pytest.mark.slow
def test_a_breach_of_safety_with_other_luck_is_told():
    tally = undecided(lambda host: host.random.random() == Random(f"luck 1 1 {host.me}").random())
    assert tally.unsafety == "validity"


def test_a_counterexample_leaves_a_mended_algorithm_the_time_to_learn():
    fixed, mended = detector(lambda t: t, first=2), detector(lambda t: t + 0.1)
    find = patience.examined(Runner(fixed), STALLS)
    longer = patience.with_time_to_learn(Runner(fixed), find)
    runs = [(mended, find), (mended, longer), (fixed, longer)]
    assert [run(scenario_of(*one), backend="sim").verdict for one in runs] == ["fail", "pass", "fail"]


def test_a_fault_that_only_makes_the_run_long_enough_is_left_out():
    class Forgetful(Algorithm):
        def on_start(self):
            self.output(self.hosts[0])
            self.set_timer("slip", 17)

        def on_timer(self, name):
            self.output(self.hosts[-1])
            self.on_start()

    quarry = Quarry.of(Scenario(hosts=2, goal="leader", algorithm=Forgetful), [2], None)
    find = patience.examined(Runner(quarry), STALLS.with_faults([Pause("h2", 10.0, 1.0)]))
    assert find.schedule.faults == ()
    assert run(scenario_of(quarry, find), backend="sim").verdict == "fail"


def test_a_failure_that_no_run_is_long_enough_to_confirm_is_told():
    class Deaf(Algorithm):
        def on_start(self):
            self.output([])

    keys = {"heartbeat": 10, "duration": 20_000, "events": [Crash("h2", 10)]}
    quarry = Quarry.of(Scenario(hosts=2, goal="suspects", algorithm=Deaf, **keys), [2], None)
    assert search(quarry, range(1)).find.breaks == "suspects"
    tally = search(replace(quarry, own=replace(quarry.own, least_run=10_000)), range(1))
    assert tally.find is None
    assert notes_on_unclear(tally)[0].startswith("On 1 network it did not settle")


@pytest.mark.slow
def test_a_failure_that_other_random_numbers_mend_is_told():
    class Dice(Algorithm):
        def on_start(self):
            self.set_timer("choose", 1.5)

        def on_timer(self, name):
            self.output(self.random.choice(self.hosts))

    scenarios = (Scenario(hosts=2, goal="leader", algorithm=Dice, seed=seed) for seed in range(1, 9))
    split = next(scenario for scenario in scenarios if run(scenario, backend="sim").verdict == "fail")
    tally = search(Quarry.of(split, [2], None), range(1))
    assert tally.find is None
    [note] = notes_on_unclear(tally)
    assert note.startswith("On 1 network it did not settle in a long run, but did with other random numbers")


def test_paper_a_keeps_a_lagging_link_and_fast_does_not():
    quarry = Quarry.of(Scenario(hosts=3, family="ring", algorithm="paper-a"), None, ["delay"])
    scenario = scenario_of(quarry, search(quarry, range(30)).find)
    assert "which is not timely (lagging" in run(scenario, backend="sim").reason
    assert run(scenario.replace(algorithm="fast"), backend="sim").verdict == "pass"


def test_a_lag_that_no_packet_meets_is_no_counterexample():
    runner = Runner(Quarry.of(Scenario(hosts=3, family="sc", algorithm="dense"), None, None))
    link = frozenset([("h3", "h2")])
    faults = (Step(link, Lagging(slope=0.05), 0.0), Step(link, Held(), 0.028, 0.15, 0.2))
    assert runner.unsettled(Schedule(("h1", "h2", "h3"), faults, 1), 4) == []


def test_lab_4s_solution_lets_go_of_a_lagging_link(handed_in):
    lagging = load("flaw-lagging-a").replace(duration=120, folder=handed_in(4, "the solution").folder)
    assert run(lagging.replace(algorithm="extractor.py:Extractor"), backend="sim").verdict == "pass"


@pytest.mark.slow
def test_a_consensus_that_gives_up_is_found_by_a_crash_in_mid_ballot(quarry):
    find = search(quarry(7, "tries once"), range(400)).find
    assert (find.breaks, find.breach_at) == ("termination", None)
