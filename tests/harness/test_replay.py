import json
import shutil
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from timelinet import (
    BadInput,
    Crash,
    Cut,
    Held,
    Pause,
    Restart,
    Rule,
    Scenario,
    Timely,
    Wild,
    load,
    open_run,
    run,
)
from timelinet.harness.lookback import look_back
from timelinet.harness.options import Options
from timelinet.harness.replay import parting, replay_command, with_typed_faults
from timelinet.harness.run import execute
from timelinet.model.events import Applied, End, Failure
from timelinet.model.record import Record
from timelinet.model.stretches import spans_of

CASES = Path(__file__).parent / "cases"
RESTLESS = f"{CASES}/restless.py:Restless"
HOSTS = ["h1", "h2", "h3", "h4"]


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


def reactive(seed, restlessness):
    """What it does follows from all the outputs that it has seen, so no other turn would do the same."""

    def adversary(network):
        random = Random(seed)
        for _ in range(2000):
            random = Random(f"{random.random()} {sorted(network.outputs.items())}")
            while random.random() < restlessness:
                host, other = random.sample(HOSTS, 2)
                kind = random.choice([Held(), Cut(), Timely(0, 0), Timely(0.05, 0), Timely(loss=0.3), Wild()])
                move, *arguments = random.choice(
                    [
                        (network.set_link, f"{host} -> {other}", kind),
                        (network.set_link, f"* <-> {host}", kind),
                        (network.set_link, "* -> *", Timely(0, 0)),
                        (network.pause, host, random.choice([0.001, 0.05, 0.3])),
                        (network.restart, host),
                        (network.crash, random.choice(HOSTS[2:])),
                    ]
                )
                move(*arguments)
            yield

    return adversary


def events_of(folder):
    """Without the traceback of a failure, which names the files."""
    lines = (folder / "events.jsonl").read_text().splitlines()
    return [json.loads(line) | {"detail": None} for line in lines]


@settings(max_examples=30)
@given(
    seed=st.integers(0, 10**6),
    algorithm=st.sampled_from(["fast", "lean", RESTLESS, RESTLESS]),
    restlessness=st.sampled_from([0.05, 0.3, 0.6]),
    warm_up=st.sampled_from([0, 0, 0.33]),
    delay=st.sampled_from([Timely(0, 0), Timely(0.05, 0), Timely(0.005, 0.004)]),
    events=st.lists(
        st.sampled_from([Pause("h1", 0.5, 0.2), Restart("@leader", 1), Crash("h4", 0.7)]), unique=True
    ),
)
def test_a_folder_replays_a_reactive_adversary_event_for_event(seed, restlessness, delay, **keys):
    adversary, links = reactive(seed, restlessness), [Rule("* -> *", delay)]
    scenario = Scenario(
        hosts=HOSTS, goal="leader", duration=2, seed=seed, links=links, adversary=adversary, **keys
    )
    with TemporaryDirectory() as scratch:
        first, second = Path(scratch, "first"), Path(scratch, "second")
        results = [execute(scenario, Options("sim"), first), execute(load(first), Options("sim"), second)]
        assert events_of(first) == events_of(second)
        assert (first / "messages.jsonl").read_text() == (second / "messages.jsonl").read_text()
    assert results[0].reason == results[1].reason
    assert not any("went differently" in note for note in results[1].notes)


def test_the_command_repeats_an_adversarys_crash(cli, tmp_path):
    cli("run", CASES / "rerun-drops-adversary/s.py", "--backend", "sim", "--out", "a")
    done = cli("run", "a", "--backend", "sim", "--out", "b")
    assert (done.returncode, done.stderr) == (0, "")
    assert events_of(tmp_path / "a") == events_of(tmp_path / "b")
    assert [host for host, found in open_run(tmp_path / "b").hosts.items() if found.crashed] == ["h1"]


@pytest.fixture
def saved(tmp_path):
    """The folder of a run whose algorithm has a helper, in `mine/`."""
    shutil.copytree(CASES / "helper-of-another-folder/a", tmp_path / "mine")
    scenario = Scenario(
        hosts=3, goal="leader", algorithm="mine.py:Mine", folder=tmp_path / "mine", duration=1
    )
    assert run(scenario, backend="sim", out=tmp_path / "run").verdict == "pass"
    return tmp_path / "run"


def test_a_folder_replays_without_the_files_that_it_ran(saved, tmp_path, capsys):
    shutil.rmtree(tmp_path / "mine")
    moved = saved.rename(tmp_path / "elsewhere")
    run(moved, backend="sim", out=tmp_path / "again")
    shutil.rmtree(moved)
    assert run(tmp_path / "again", backend="sim").verdict == "pass"
    said = capsys.readouterr().err
    assert (said.count("this runs their copies"), "may not repeat" in said) == (2, False)


def test_changed_code_is_run_and_is_told_of_first(saved, tmp_path, capsys):
    (tmp_path / "mine/helper.py").write_text("LEADER = 'h2'")
    result = run(saved, backend="sim")
    assert result.hosts["h3"].leader == "h2"
    assert "helper.py has changed since" in capsys.readouterr().err
    assert "This run went differently from the saved one, from 0 s on at the latest." in result.notes


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"python": "3.9"}, "it ran on Python 3.9"),
        ({"hashed": 1}, "ordered sets"),
        ({"simulator": "0"}, "another version of timelinet"),
        *(
            ({key: value}, "no readable origin.json")
            for key, value in [("root", 5), ("names", {"x": "y"}), ("files", None), ("hash_seed", "abc")]
        ),
    ],
)
def test_another_python_is_told_of(saved, capsys, changes, words):
    origin = saved / "origin.json"
    origin.write_text(json.dumps(json.loads(origin.read_text()) | changes))
    assert words in run(saved, backend="sim").notes[-1]
    assert words in capsys.readouterr().err


def test_a_fix_that_removes_a_helper_is_what_runs(saved, tmp_path, capsys):
    mine = tmp_path / "mine/mine.py"
    mine.write_text(mine.read_text().replace("from helper import LEADER", "LEADER = None"))
    (tmp_path / "mine/helper.py").unlink()
    assert run(saved, backend="sim").verdict == "fail"
    assert "may not repeat" in capsys.readouterr().err


def test_a_copy_that_was_edited_is_told_of(saved, tmp_path, capsys):
    shutil.rmtree(tmp_path / "mine")
    (saved / "code/helper.py").write_text("LEADER = None")
    run(saved, backend="sim")
    assert "helper.py has changed since" in capsys.readouterr().err


def test_a_folder_that_lacks_its_measurements_still_runs(saved, capsys):
    (saved / "measurements.json").unlink()
    assert run(saved, backend="sim").verdict == "pass"
    assert "measurements.json" in capsys.readouterr().err


def test_modules_from_an_added_folder_are_copied_byte_for_byte(tmp_path, capsys):
    top = "import sys, pathlib\nsys.path.insert(0, str(pathlib.Path(__file__).parents[1] / 'lib'))\n"
    mine = top + (CASES / "helper-of-another-folder/a/mine.py").read_text()
    helper = "# coding: latin-1\nLEADER = 'h' + str(len('éé'))"
    for name, text in (("mine/mine.py", mine), ("lib/helper.py", helper)):
        (file := tmp_path / "home" / name).parent.mkdir(parents=True)
        file.write_text(text, encoding="latin-1")
    scenario = Scenario(hosts=4, goal="leader", algorithm=f"{tmp_path}/home/mine/mine.py:Mine", duration=1)
    run(scenario, backend="sim", out=tmp_path / "run")
    shutil.rmtree(tmp_path / "home")
    assert run(tmp_path / "run", backend="sim").hosts["h1"].leader == "h2"
    assert "may not repeat" not in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("adder", ["mine.py", "script.py"])
def test_a_helpers_folder_is_found_again_whoever_added_it(cli, tmp_path, adder):
    home = tmp_path / "home"
    files = {
        "mine.py": (CASES / "helper-of-another-folder/a/mine.py").read_text(),
        "script.py": "from timelinet import Scenario\n"
        "scenario = Scenario(hosts=3, goal='leader', algorithm='mine.py:Mine', duration=1)",
        "lib/helper.py": "LEADER = 'h2'",
    }
    files[adder] = f"import sys\nsys.path.insert(0, {str(home / 'lib')!r})\n{files[adder]}"
    (home / "lib").mkdir(parents=True)
    for name, text in files.items():
        (home / name).write_text(text)
    assert cli("run", "home/script.py", "--backend", "sim", "--out", "a").returncode == 0
    assert cli("run", "a", "--backend", "sim").returncode == 0
    (home / "lib/helper.py").write_text("LEADER = None")
    assert cli("run", "a", "--backend", "sim", "--algorithm", "a/code/mine.py:Mine").returncode == 0
    (home / "mine.py").unlink()
    again = cli("run", "a", "--backend", "sim")
    assert (again.returncode, "may not repeat" in again.stderr) == (0, False)


def test_all_that_loads_a_folder_takes_its_copies(cli, saved, tmp_path):
    shutil.rmtree(tmp_path / "mine")
    assert run(load(saved).replace(seed=2), backend="sim").verdict == "pass"
    assert [cli("show", saved).returncode, cli("sweep", saved, "--seeds", 2).returncode] == [0, 0]


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ("os.environ.get('LEADER', 'h1')", "the environment"),
        ("open(__file__).close() or 'h1'", "other files"),
    ],
)
def test_what_a_folder_does_not_keep_is_told_of_first(saved, tmp_path, capsys, value, words):
    (tmp_path / "mine/helper.py").write_text(f"import os\nLEADER = {value}")
    run(load(saved).replace(), backend="sim", out=tmp_path / "second")
    run(tmp_path / "second", backend="sim")
    assert f"helper.py may read {words}" in capsys.readouterr().err


def test_a_failure_that_names_an_address_is_the_same_failure():
    def failed(why):
        return Record(
            Scenario(hosts=2, family="sc"), "sim", events=[Failure(1, "h1", why), End(1, "h1 failed")]
        )

    assert parting(failed("<Ballot at 0x7f01>"), failed("<Ballot at 0x7f02>")) is None


def test_an_adversary_that_stopped_the_saved_run_is_told_of(tmp_path, capsys):
    with pytest.raises(BadInput, match="KeyError"):
        run(
            Scenario(hosts=2, goal="leader", adversary=lambda n: n.outputs["h1"]), backend="sim", out=tmp_path
        )
    run(tmp_path, backend="sim")
    assert "it stopped at 0 s" in capsys.readouterr().err


def test_a_move_on_a_host_that_is_no_longer_there_is_left_out(tmp_path):
    run(Scenario(hosts=3, goal="leader", adversary=lambda n: n.crash("h3")), backend="sim", out=tmp_path)
    assert run(load(tmp_path, hosts=2), backend="sim").verdict == "pass"


def test_other_settings_are_told_of(saved, capsys):
    run(load(saved, seed=2), backend="sim")
    assert "it was given other settings" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("first", ["random", "5"])
def test_a_folder_replays_under_any_hash_seed(cli, tmp_path, first):
    loop = "for name in set('abcdefghijklmnop'): self.output(self.hosts[ord(name) % 3])"
    (tmp_path / "sets.py").write_text(
        f"from timelinet import *\nclass Sets(Algorithm):\n def on_start(self):\n  {loop}"
    )
    (tmp_path / "s.toml").write_text('hosts = 3\ngoal = "leader"\nalgorithm = "sets.py:Sets"')

    def events(source, hashing, out):
        done = cli("run", source, "--backend", "sim", "--out", out, env={"PYTHONHASHSEED": hashing})
        assert done.stderr == ""
        return events_of(tmp_path / out)

    assert events("s.toml", first, "a") == events("a", "6", "b") != events("s.toml", "6", "c")


@pytest.mark.slow
def test_any_time_of_a_run_with_an_adversary_can_be_drawn(tmp_path):
    keys = {"algorithm": RESTLESS, "adversary": reactive(3, 0.05), "duration": 300}
    execute(Scenario(hosts=HOSTS, goal="leader", **keys), Options("sim"), tmp_path)
    record = open_run(tmp_path).record
    assert not any(start <= 150 <= end for start, end in spans_of(record.stretches))
    look_back(record, tmp_path, (150, 151))
    assert any(start <= 150 <= end for start, end in spans_of(record.stretches))


def test_a_folder_opens_whose_restart_counted_on_the_adversarys_crash(tmp_path):
    def adversary(network):
        network.crash("h2")
        yield

    scenario = Scenario(hosts=3, goal="leader", events=[Restart("@crashed", 2)], adversary=adversary)
    result = run(scenario, backend="sim", out=tmp_path)
    assert open_run(tmp_path).reason == run(tmp_path, backend="sim").reason == result.reason
