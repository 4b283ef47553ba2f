"""What an algorithm keeps over a restart, and stores in Python."""

import json
import re
import shutil
from pathlib import Path

import pytest

from timelinet import Algorithm, Crash, Pause, Restart, Scenario, load, open_run, run
from timelinet.grading.lab import find_lab
from timelinet.model.events import Call, Timeout

ROOT = Path(__file__).parents[2]
BACKENDS = ["sim", pytest.param("mininet", marks=[pytest.mark.mininet, pytest.mark.paired])]
COUNTER = """
from timelinet import Algorithm

class Counter(Algorithm):
    def on_start(self):
        self.nested = self.storage.setdefault("nested", {"beats": [], 7: (1, 2)})
        print("found", len(self.nested["beats"]), self.nested.get("7"))
        self.output("h1")

    def on_heartbeat(self):
        self.broadcast(len(self.nested["beats"]) + 1)
        self.nested["beats"].append(0)

    def on_message(self, sender, message):
        if (self.me, sender) == ("h1", "h2"):
            print("heard", message)
"""


@pytest.mark.parametrize("backend", BACKENDS)
def test_what_a_host_has_told_others_is_there_after_each_restart(backend, tmp_path):
    (tmp_path / "mine.py").write_text(COUNTER)
    events = [Restart("h2", 0.7), Crash("h2", 1.4), Restart("h2", 1.6)]
    keys = {"hosts": 2, "goal": "leader", "heartbeat": 0.2, "duration": 3, "events": events}
    result = run(
        Scenario(algorithm="mine.py:Counter", folder=tmp_path, **keys), backend=backend, out=tmp_path / "out"
    )
    log = (result.folder / "prints.log").read_text()
    heard = [int(number) for number in re.findall(r"heard (\d+)", log)]
    assert heard == list(range(1, len(heard) + 1)) and len(heard) > 8
    first, *later = re.findall(r"h2  found (\d+) (.*)", log)
    assert first == ("0", "None") and [pair for _, pair in later] == ["[1, 2]"] * 2


def verdict_of(kind, **keys):
    keys = {"hosts": 2, "goal": "leader", "duration": 3, "events": [Restart("h2", 1)], **keys}
    return run(Scenario(algorithm=kind, **keys), backend="sim")


def test_what_json_cannot_carry_is_a_mistake_even_without_a_restart():
    class Sets(Algorithm):
        def on_heartbeat(self):
            self.output("h1")
            self.storage["votes"] = {"h1"} if self.now > 1 else ["h1"] * 100

    assert "self.storage that JSON cannot carry" in verdict_of(Sets, events=[]).reason


def test_a_dict_that_is_put_in_its_place_is_kept_too():
    class Replacing(Algorithm):
        def on_start(self):
            self.output("h1" if self.now == 0 or self.storage == {"seen": 1} else "h2")
            self.storage = {"seen": 1}

    assert verdict_of(Replacing).verdict == "pass"


def test_a_class_keeps_its_own_use_of_the_new_names():
    class Old(Algorithm):
        def on_start(self):
            self.storage = {("a", "b"): {1}}
            self.on_request(1, 2)

        def on_request(self, one, other):
            self.on_input()

        def on_input(self):
            self.reply()

        def reply(self):
            self.output("h1")

    class WithMethod(Algorithm):
        def storage(self):
            return "h1"

        def on_start(self):
            self.output(self.storage())

    assert [verdict_of(kind).verdict for kind in (Old, WithMethod)] == ["pass"] * 2


def test_lab_7s_step_on_restarts_goes_as_the_lesson_says(tmp_path, answer):
    shutil.copytree(find_lab("7").starter, tmp_path, dirs_exist_ok=True)
    (tmp_path / "decider.py").write_text(answer(7), encoding="utf-8")
    assert run(tmp_path / "restart.toml", backend="sim").properties["agreement"].holds is False
    recall = "vars(self).update(self.storage)\n        self.output(self.decision)"
    keep = """
    def on_message(self, sender, message):
        self.handle(sender, message)
        self.storage.update(promised=self.promised, accepted=self.accepted, decision=self.decision)

    def handle("""
    mended = answer(7, "solution", ("self.output(None)", recall), ("\n    def on_message(", keep))
    (tmp_path / "decider.py").write_text(mended, encoding="utf-8")
    assert run(tmp_path / "restart.toml", backend="sim").verdict == "pass"


def test_a_restart_excuses_no_termination_but_in_a_folder_from_before_storage(tmp_path):
    class Never(Algorithm):
        pass

    scenario = Scenario(
        hosts=3, goal="consensus", algorithm=Never, events=[Restart("h1", 1), Restart("h2", 1)]
    )
    folder = run(scenario, backend="sim", out=tmp_path / "out").folder
    assert open_run(folder).verdict == "fail"
    saved = json.loads((folder / "measurements.json").read_text())
    del saved["revision"]
    (folder / "measurements.json").write_text(json.dumps(saved))
    assert open_run(folder).verdict == "outside-system"


@pytest.fixture
def single(tmp_path):
    """The manual's store, with some of it replaced."""

    def call(*edit, **keys):
        page = (ROOT / "docs/guides/programs.md").read_text(encoding="utf-8")
        [text] = re.findall(r"`single.py`:\s+```python\n(.*?)```", page, re.DOTALL)
        (tmp_path / "single.py").write_text(text.replace(*edit) if edit else text)
        keys = {"hosts": 3, "goal": "kv", "duration": 4, "settle": 2, "heartbeat": 0.25, **keys}
        return Scenario(algorithm="single.py:Single", folder=tmp_path, **keys)

    return call


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_manuals_store_serves_every_host_through_a_restart_and_a_pause(single, backend, tmp_path):
    scenario = single(events=[Restart("h1", 0.5), Pause("h2", 1, 0.5)], warm_up=5, clients=2, max_outage=2)
    result = run(scenario, backend=backend, out=tmp_path / "out")
    assert result.verdict == "pass", result.reason
    calls = result.record.of_type(Call)
    assert {call.host for call in calls if call.is_update and call.t > 2} == {"h1", "h2", "h3"}
    assert not [call for call in calls if call.host == "h2" and call.type == "ok" and 1.2 < call.t < 1.45]
    assert open_run(result.folder).qos == result.qos


@pytest.mark.slow
def test_the_load_that_a_scenario_asks_for_is_no_flood(single):
    assert (
        run(single(clients=32, requests="100/s", duration=1.5, settle=0.3), backend="sim").verdict == "pass"
    )


def test_in_a_store_a_dict_that_is_put_in_place_of_the_storage_is_checked_too(single):
    start = "def on_start(self):\n        self.storage = {'seen': set(), **self.storage}"
    edit = ("def on_message", f"{start}\n\n    def on_message")
    assert "JSON cannot carry" in run(single(*edit), backend="sim").reason


@pytest.mark.mininet
def test_no_kill_falls_between_storing_and_telling():
    class Counting(Algorithm):
        def on_start(self):
            self.storage.setdefault("n", 0)
            self.set_timer("tick", 0.002)

        def on_timer(self, name):
            self.storage["n"] += 1
            for _ in range(3):  # which take their time between the two
                self.broadcast("x" * 1000)
            self.note_timeout(None, self.storage["n"])
            self.set_timer("tick", 0.002)

    events = [Restart("h1", 0.3 + n / 8) for n in range(20)]
    result = run(
        Scenario(hosts=2, goal="consensus", algorithm=Counting, events=events, heartbeat=1, duration=4)
    )
    told = [note.timeout for note in result.record.of_type(Timeout) if note.host == "h1"]
    assert told == list(range(1, len(told) + 1)) and len(told) > 50


def test_a_simulated_store_repeats_from_its_folder(single, tmp_path):
    first = run(single(events=[Restart("h1", 1)], clients=2), backend="sim", out=tmp_path / "out")
    again = run(load(first.folder), backend="sim")
    assert again.record.of_type(Call) == first.record.of_type(Call) and again.notes == first.notes


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (("self.reply(request,", "self.reply(request['key'],"), "the whole request"),
        (("self.apply(request))", "'ok')"), "Give a dict"),
        (('f"{kind}_ok"', '"ok"'), "_ok. or .error"),
        (('"value": self.storage[key]', '"v": 1'), 'needs a "value"'),
        (('"value": self.storage[key]', '"value": {1}'), "not JSON serializable"),
        (("on_request(self, request)", "on_request(self, sender, request)"), "wrong parameters"),
        (("def on_request(", "def on_requets("), "Did you mean on_request"),
    ],
)
def test_a_stores_mistake_is_named_with_its_line(single, edit, words):
    result = run(single(*edit), backend="sim")
    assert result.verdict == "fail" and re.search(rf"{words}.*single.py, line", result.reason), result.reason
