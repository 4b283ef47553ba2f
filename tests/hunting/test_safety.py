from random import Random

import pytest

from timelinet import Scenario, run
from timelinet.harness.sim.engine import Delivery
from timelinet.hunting.counterexample import scenario_of
from timelinet.hunting.news import Kinds, News, look_of
from timelinet.hunting.quarry import Quarry
from timelinet.hunting.runner import Runner
from timelinet.hunting.scouting import habits_of
from timelinet.hunting.shaking import shaken
from timelinet.hunting.tasks import attempts_at, merit, polish, search
from timelinet.hunting.trials import Trials
from timelinet.model.scenario import proposal_in

from ..labs.answers import SPLIT, WRONG

UNSAFE = [answer.name for answer in WRONG if answer.words == SPLIT]


@pytest.mark.slow
@pytest.mark.parametrize("name", UNSAFE)
def test_an_unsafe_consensus_is_broken_by_a_plain_scenario(name, quarry):
    hunted = quarry(7, name)
    scenario = scenario_of(hunted, search(hunted, range(800)).find)
    assert scenario.adversary is None
    assert run(scenario, backend="sim").properties["agreement"].holds is False


def test_shrinking_leaves_few_hosts_and_faults_with_round_times_and_a_fix_passes(quarry, handed_in):
    hunted = quarry(7, "always proposes its own value", hosts=[3, 5])
    find = Trials(hunted).steered(5, Random(1)).find
    small = min((polish(hunted, find, n) for n in range(attempts_at(find))), key=merit)
    assert (len(find.schedule.hosts), len(small.schedule.hosts)) == (5, 3)
    assert small.schedule.size <= 3 < find.schedule.size
    assert [time for time in small.schedule.instants if round(time * 1000, 3) % 5] == []
    scenario = scenario_of(hunted, small)
    assert run(scenario, backend="sim").is_unsafe
    assert run(scenario.replace(folder=handed_in(7, "the solution").folder), backend="sim").verdict == "pass"
    assert small.is_wide
    for number in range(10):
        late = shaken(small.schedule, 0.008, Random(number))
        assert Runner(hunted).breach(late, 5).property == "agreement"


def test_a_run_ends_at_the_breach_or_soon_after_the_last_decision(quarry):
    wrong, right = Trials(quarry(7, "a constant")), Trials(quarry(7, "the solution"))
    assert all(wrong.steered(3, Random(number)).find.breaks == "validity" for number in range(20))
    assert not any(right.steered(3, Random(number)).find for number in range(20))
    whole_runs = 20 * 2000 * 9
    assert wrong.runner.work < right.runner.work * 2 < whole_runs / 10


def test_the_order_of_the_proposals_varies(quarry):
    hunted = quarry(7, "the starter")
    finds = (Trials(hunted).steered(3, Random(number)).find for number in range(30))
    scenarios = [scenario_of(hunted, find) for find in finds if find]
    assert {max(s.hosts, key=lambda host: proposal_in(s, host)) for s in scenarios} == {"h1", "h2", "h3"}


def test_heartbeats_are_routine_whatever_they_are_called(quarry):
    for name, beat, news in (
        ("the solution", {"kind": "omega", "count": {"h1": 7, "h2": 0, "h3": 12}}, {"kind": "prepare"}),
        ("in lists", ["alive", {"h1": 7, "h2": 0, "h3": 12}], ["prepare", [1, "h2"]]),
    ):
        hunted = quarry(7, name)
        teller = News(hunted.base, habits_of(hunted, 3), True)
        kinds = [
            teller.kind_of(Delivery("h1", "h2", m, t))
            for m, t in ((beat, 0), (news, 0), (news, 0.1), (news, 1))
        ]
        assert [kind is not None for kind in kinds] == [False, True, False, True]


def test_a_proposal_is_seen_inside_a_string_and_a_name_not_inside_a_word():
    kinds = Kinds(Scenario(hosts=["a", "bo"], goal="consensus", proposals=["red", "blue"]))
    told = ["accept|7|red", "accept|12|blue", "ballot of bo", "ballot of a", "bored"]
    assert [kinds.of(look_of(text)) for text in told] == [
        *["'accept||@'"] * 2,
        *["'ballot of '"] * 2,
        "'bored'",
    ]


def test_the_scale_of_time_is_the_algorithms_own(handed_in):
    scenario = handed_in(7, "rotates, and takes the greatest value").replace(
        heartbeat=0.01, events=(), links=()
    )
    file = scenario.folder / "decider.py"
    source = file.read_text().replace("4 * self.heartbeat", "1.5")
    file.write_text(source.replace("self.enter(0)", "self.set_timer('round', 1.5)"))
    hunted = Quarry.of(scenario, [3], None)
    assert habits_of(hunted, 3).pace == 0.4
    assert search(hunted, range(1, 16)).find.breaks == "agreement"


@pytest.mark.slow
def test_a_restart_breaks_paxos_that_keeps_nothing(quarry):
    trials = Trials(quarry(7, "the solution", faults=["hold", "restart"]))
    finds = (trials.steered(3, Random(number), is_after_safety=True).find for number in range(1000))
    find = next(filter(None, finds))
    assert find.breaks in ("agreement", "integrity")
    assert "Restart" in {type(event).__name__ for event in find.schedule.events}


@pytest.mark.parametrize("fault", ["delay", "pause", "cut", "loss"])
def test_safety_is_hunted_without_holds_too(fault, quarry):
    trials = Trials(quarry(7, "votes for the leader of the moment", faults=[fault]))
    find = next(filter(None, (trials.steered(3, Random(n), is_after_safety=True).find for n in range(300))))
    assert find.breaks == "agreement"
    assert not {step.behaviour.kind for step in find.schedule.steps} & {"held", "wild"}
