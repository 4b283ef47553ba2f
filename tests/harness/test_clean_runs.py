"""No run leaves anything to the next, and none depends on what else the machine does."""

import pickle
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from timelinet import Algorithm, Restart, Scenario, load, run
from timelinet.harness.sim.simulator import Simulator
from timelinet.harness.state import RunState
from timelinet.nodes.loading.source import Source

pytestmark = pytest.mark.paired

CASES = Path(__file__).parent / "cases"
MINE = """
from timelinet import Algorithm
{top}

class Mine(Algorithm):
    def on_start(self):
        {start}
"""


def scenario_in(folder, top, start, files=(), **keys):
    for name, text in {"mine.py": MINE.format(top=top, start=start), **dict(files)}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return Scenario(hosts=3, goal="leader", algorithm="mine.py:Mine", folder=folder, duration=1, **keys)


def leaders(scenario):
    result = run(scenario, backend="sim")
    assert "agents" not in result.properties, result.reason
    return [host.leader for host in result.hosts.values()]


def test_each_folder_has_its_own_helper():
    keys = {"hosts": 3, "goal": "leader", "algorithm": "mine.py:Mine", "duration": 1}
    scenarios = [Scenario(folder=CASES / "helper-of-another-folder" / name, **keys) for name in "abab"]
    assert [run(scenario, backend="sim").verdict for scenario in scenarios] == ["pass", "fail"] * 2


def test_a_graded_run_is_what_its_replay_gives(cli, tmp_path):
    shutil.copytree(CASES / "helper-state-leaks-between-runs", tmp_path, dirs_exist_ok=True)
    said = cli("lab", "check", 7, "decider.py", "--out", "out").stdout
    assert "no host proposed" not in said
    reason = run(next((tmp_path / "out/replays").glob("*slow*.json")), backend="sim").reason
    assert reason.startswith("Agreement does not hold")
    assert reason in " ".join(said.split())


SEEN = "seen = []"
NOTE = "seen.append(self.me); self.output(seen[0])"


@pytest.mark.parametrize(
    ("top", "start", "files"),
    [
        ("from helper import seen", NOTE, {"helper.py": SEEN}),
        ("", f"from helper import seen; {NOTE}", {"helper.py": SEEN}),
        ("from outer import seen", NOTE, {"outer.py": "from helper import seen", "helper.py": SEEN}),
        ("from bare.inner import seen", NOTE, {"bare/inner.py": SEEN}),
        ("import p", f"import p.a; seen = p.a.seen; {NOTE}", {"p/__init__.py": "", "p/a.py": SEEN}),
        (
            "from pack import seen",
            NOTE,
            {"pack/__init__.py": "from .inner import seen", "pack/inner.py": SEEN},
        ),
        (
            "import helper",
            f"import helper as again; seen = again.seen; assert again is helper; {NOTE}",
            {"helper.py": SEEN},
        ),
    ],
    ids=["at the top", "in a handler", "through another", "in a folder", "late", "in a package", "twice"],
)
def test_each_host_of_each_run_has_helpers_of_its_own(tmp_path, top, start, files):
    scenario, before = scenario_in(tmp_path, top, start, files), list(sys.path)
    assert leaders(scenario) == leaders(scenario) == ["h1", "h2", "h3"]
    assert not {"helper", "outer", "bare", "pack", "pack.inner"} & sys.modules.keys()
    assert sys.path == before


def test_a_helper_may_be_edited_between_runs_within_a_second(tmp_path):
    for leader in ("h1", "h2"):
        scenario = scenario_in(
            tmp_path, "import helper", "self.output(helper.x)", {"helper.py": f"x = {leader!r}"}
        )
        assert leaders(scenario) == [leader] * 3


def test_a_helpers_dataclass_can_be_made_and_copied(tmp_path):
    helper = "from __future__ import annotations\nfrom dataclasses import *\n@dataclass\nclass Vote: who: str"
    start = "self.output(copy.deepcopy(Vote('h2')).who)"
    scenario = scenario_in(tmp_path, "import copy\nfrom helper import Vote", start, {"helper.py": helper})
    assert leaders(scenario) == ["h2"] * 3


def test_a_helpers_object_can_be_pickled(tmp_path):
    start = "self.output(pickle.loads(pickle.dumps(Vote())).who)"
    files = {"helper.py": "class Vote:\n who = 'h2'"}
    assert (
        leaders(scenario_in(tmp_path, "import pickle\nfrom helper import Vote", start, files)) == ["h2"] * 3
    )


@pytest.mark.parametrize(
    ("top", "start", "files"),
    [
        ("import helper", "helper.sys.modules['helper'] is helper", {"helper.py": "import sys"}),
        ("import sys", "sys.modules[__name__].Mine is Mine", {}),
        ("import helper, inspect", "inspect.getsource(helper.A)", {"helper.py": "class A: pass"}),
        ("import pkgutil, p", "pkgutil.get_data('p', 'a.txt')", {"p/__init__.py": "", "p/a.txt": "a"}),
        (
            "import sys\nsys.path.append(__file__[:-7] + 'lib')\nimport kinds, rules",
            "rules.Kind is kinds.Kind",
            {"lib/rules.py": "from kinds import Kind", "kinds.py": "class Kind: pass"},
        ),
    ],
)
def test_code_finds_its_own_modules_by_name(tmp_path, monkeypatch, top, start, files):
    monkeypatch.setattr(sys, "path", list(sys.path))
    assert leaders(scenario_in(tmp_path, top, f"assert {start}; self.output('h2')", files)) == ["h2"] * 3


def test_a_folder_that_the_code_adds_to_the_path_is_its_own_too(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    top = "import sys\nif (lib := __file__[:-7] + 'lib') not in sys.path: sys.path.append(lib)\nimport helper"
    for leader in ("h1", "h2"):
        files = {"lib/helper.py": f"left = [{leader!r}]"}
        scenario = scenario_in(tmp_path / leader, top, "self.output(helper.left.pop())", files)
        assert leaders(scenario) == leaders(scenario) == [leader] * 3


@pytest.mark.parametrize("add", ["sys.path.append(lib)", "lib in sys.path or sys.path.insert(0, lib)"])
def test_each_project_gets_the_folder_that_it_added_beside_its_own(tmp_path, monkeypatch, add):
    monkeypatch.setattr(sys, "path", list(sys.path))
    top = f"import sys\nlib = __file__[:-7] + '../common'\n{add}\nimport rules"
    for leader in ("h1", "h2", "h1", "h2"):
        files = {"../common/rules.py": f"LEADER = {leader!r}"}
        scenario = scenario_in(tmp_path / leader / "src", top, "self.output(rules.LEADER)", files)
        assert leaders(scenario) == [leader] * 3


@pytest.mark.parametrize("backend", ["sim", pytest.param("mininet", marks=pytest.mark.mininet)])
def test_a_folder_that_a_script_adds_goes_with_its_scenario(cli, tmp_path, monkeypatch, backend):
    monkeypatch.setattr(sys, "path", list(sys.path))
    script = (
        "import sys, timelinet\nif (lib := __file__[:-4] + 'lib') not in sys.path: sys.path.insert(0, lib)\n"
        "scenario = timelinet.Scenario(hosts=2, goal='leader', algorithm='src/mine.py:Mine', duration=1)"
    )
    for leader in ("h1", "h2"):
        files = {"../lib/rules.py": f"LEADER = {leader!r}", "../s.py": script}
        scenario_in(tmp_path / leader / "src", "import rules", "self.output(rules.LEADER)", files)
    first, second = load(tmp_path / "h1/s.py"), load(tmp_path / "h2/s.py")
    assert run(first, backend=backend, out=tmp_path / "run").hosts["h2"].leader == "h1"
    assert [leaders(second), leaders(tmp_path / "run")] == [["h2"] * 2, ["h1"] * 2]
    assert cli("sweep", "run", "--seeds", 2).returncode == 0


def test_a_folder_that_a_handler_adds_is_its_own_too(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    start = "sys.path.append(__file__[:-7] + 'lib'); import deep; self.output(deep.left.pop())"
    scenario = scenario_in(tmp_path, "import sys", start, {"lib/deep.py": "left = ['h2']"})
    assert leaders(scenario) == leaders(scenario) == ["h2"] * 3


def test_a_file_that_wraps_its_standard_output_still_has_its_prints_kept(tmp_path):
    top = "import codecs, sys\nsys.stdout = codecs.getwriter('utf-8')(sys.stdout.buffer)"
    run(scenario_in(tmp_path, top, "print('hello')"), backend="sim", out=tmp_path / "run")
    assert (tmp_path / "run/prints.log").read_text().count("hello") == 3


def test_a_scripts_adversary_from_a_helper_can_be_pickled(tmp_path):
    (tmp_path / "foe.py").write_text("def adversary(network): pass")
    script = "from timelinet import *\nimport foe\nscenario = Scenario(hosts=2, goal='leader', "
    (tmp_path / "s.py").write_text(script + "adversary=foe.adversary)")
    scenario = load(tmp_path / "s.py")
    assert pickle.loads(pickle.dumps(scenario)).adversary is scenario.adversary


def test_a_wait_for_another_threads_load_is_not_the_handlers(tmp_path):
    start = "self.output('h1')\n    def on_heartbeat(self): import helper"
    scenario = scenario_in(tmp_path, "", start, {"helper.py": ""})
    with Simulator(scenario) as simulator, ThreadPoolExecutor(1) as pool:
        engine, loading = simulator.start(RunState(scenario, id)), tmp_path / "loading"
        (tmp_path / "slow.py").write_text(
            f"import time\nopen({str(loading)!r}, 'w').close()\ntime.sleep(2.5)"
        )
        pool.submit(Source(tmp_path / "slow.py").load)
        while not loading.exists():
            time.sleep(0.01)
        engine.run()
    assert engine.state.failure is None


def test_a_handlers_own_thread_can_import_a_helper(tmp_path):
    top = "import helper, threading\ndef work(): import helper"
    start = "thread = threading.Thread(target=work); thread.start(); thread.join(); self.output('h2')"
    assert leaders(scenario_in(tmp_path, top, start, {"helper.py": ""})) == ["h2"] * 3


def test_a_helper_can_be_imported_by_name(tmp_path):
    start = "self.output(importlib.import_module('helper').x)"
    assert leaders(scenario_in(tmp_path, "import importlib", start, {"helper.py": "x = 'h2'"})) == ["h2"] * 3


def test_the_callers_own_module_of_that_name_is_left_alone(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "helper", own := type(sys)("helper"))
    scenario = scenario_in(tmp_path, "import helper", "self.output(helper.x)", {"helper.py": "x = 'h2'"})
    assert leaders(scenario) == ["h2"] * 3
    assert sys.modules["helper"] is own


def test_runs_in_threads_keep_their_prints_apart_and_leave_the_streams_alone(tmp_path):
    def prints(name):
        beat = f"self.output('h1')\n    def on_heartbeat(self): print({name!r}); sum(range(50_000))"
        run(scenario_in(tmp_path / name, "", beat), backend="sim", out=tmp_path / name / "run")
        return (tmp_path / name / "run/logs/h1.log").read_text().splitlines()[1:]

    before = sys.stdout, sys.stderr, time.sleep
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(prints, "abcdefgh")) == [[name] * 10 for name in "abcdefgh"]
    assert (sys.stdout, sys.stderr, time.sleep) == before


class Drawing(Algorithm):
    def on_start(self):
        print(self.random.getrandbits(32), flush=True)
        self.output("h2")


@pytest.mark.parametrize("backend", ["sim", pytest.param("mininet", marks=pytest.mark.mininet)])
def test_a_restarted_host_draws_new_numbers_and_the_same_in_each_run(tmp_path, backend):
    def drawn(name, backend):
        events = [Restart("h1", 1), Restart("h1", 2)]
        scenario = Scenario(hosts=2, goal="leader", algorithm=Drawing, events=events, duration=4)
        run(scenario, backend=backend, out=tmp_path / name)
        return (tmp_path / name / "logs/h1.log").read_text().splitlines()[1:]

    numbers = drawn("a", backend)
    assert len(set(numbers)) == 3
    assert numbers == drawn("b", "sim")


SHARING = """
import os, time, timelinet
timelinet.run("ring-crash", backend="sim")  # so that all is imported
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
parent, began = os.getpid(), time.monotonic()
for _ in range(15):
    if not os.fork():
        while os.getppid() == parent and time.monotonic() < began + 60: pass
        os._exit(0)
scenario = timelinet.Scenario(hosts=2, goal="leader", algorithm="mine.py:Mine", duration=1)
print(timelinet.run(scenario, backend="sim").verdict, time.monotonic() - began > 3)
"""


@pytest.mark.slow
def test_a_handler_that_had_to_share_its_processor_is_not_too_slow(tmp_path):
    """It needs 0.3 s of a processor, and gets a sixteenth of one."""
    work = "end = time.thread_time() + 0.3 * (self.me == 'h1')\n        while time.thread_time() < end: pass"
    scenario_in(tmp_path, "import time", f"{work}\n        self.output('h1')")
    done = subprocess.run([sys.executable, "-c", SHARING], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "pass True\n", done.stderr


def test_a_default_settle_window_follows_the_duration(tmp_path):
    usual, given = Scenario(hosts=2, family="sc"), Scenario(hosts=2, family="sc", settle=3)
    assert [scenario.replace(seed=2).replace(duration=100).settle for scenario in (usual, given)] == [20, 3]
    assert usual.replace(duration=1).settle == 0.2
    assert usual.replace(settle=1).replace(duration=100).settle == 1
    run(usual, backend="sim", out=tmp_path)
    assert load(tmp_path, duration=100).settle == 20
