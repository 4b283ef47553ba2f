from timelinet import Crash, Cut, Pause, Rule, Scenario
from timelinet.harness.options import Options
from timelinet.harness.replay import replay_command, with_typed_faults
from timelinet.model.events import Applied
from timelinet.model.record import Record


def typed(scenario, *faults):
    return Record(scenario, "mininet", events=[Applied(fault.at, fault, "prompt") for fault in faults])


def test_typed_faults_join_the_schedule_though_the_run_was_cut_short():
    scenario = Scenario(hosts=4, family="sc", duration=10, events=[Crash("h2", 5), Crash("h3", 6)])
    faults = [Crash("h2", 1), Rule("h1 -> h4", Cut(), 7), Pause("h1", 9, 3)]
    again = with_typed_faults(typed(scenario, *faults))
    assert again.schedule == [faults[0], Crash("h3", 6), *faults[1:]]
    assert (again.duration, again.settle) == (16, 2)


def test_with_an_adversary_the_replay_opens_the_prompt_again():
    scenario = Scenario(hosts=2, family="sc", adversary=print, source="mine.py")
    assert with_typed_faults(typed(scenario, Crash("h1", 1))) is None
    command = replay_command(scenario, Options("mininet", prompt=True), None)
    assert command == "timelinet run mine.py --backend mininet --cli"
