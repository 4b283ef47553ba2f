"""`Scenario(algorithm=Mine)`, with the class itself."""

import threading
import time
from time import sleep

import nbformat
import pytest
from nbclient import NotebookClient

from timelinet import Algorithm, BadInput, Crash, Scenario, open_run, run

pytestmark = pytest.mark.paired

MINE = """
from timelinet import Algorithm, Crash, Scenario, run

PATIENCE = 0.5

class Mine(Algorithm):
    def on_start(self):
        self.suspects = set()
        self.output(self.suspects)

    def on_heartbeat(self):
        self.broadcast("alive")

    def on_message(self, sender, message):
        self.on_news(sender)

    def on_news(self, sender):
        self.set_timer(sender, PATIENCE)

    def on_timer(self, name):
        self.suspects.add(name)
        self.output(self.suspects)

scenario = Scenario(hosts=3, goal="suspects", algorithm=Mine, duration=3, events=[Crash("h3", 1)])
"""
BROKEN = """
class Broken(Mine):
    def on_timer(self, name):
        {}

run(scenario.replace(algorithm=Broken), backend="sim")
"""


def test_a_notebook_takes_the_class_and_shows_the_report(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    cells = (MINE, "run(scenario, backend='sim')", BROKEN.format("1 / 0"), BROKEN.format("breakpoint()"))
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    NotebookClient(notebook, kernel_name="python3", resources={"metadata": {"path": tmp_path}}).execute()
    good, raises, stops = (cell.outputs[-1].data for cell in notebook.cells[1:])
    assert good["text/plain"].startswith("<Result pass")
    assert good["text/html"].startswith("<iframe") and "every correct host suspects h3" in good["text/html"]
    assert "ZeroDivisionError: division by zero (its cell, line 3)" in raises["text/plain"]
    assert "1 / 0" in raises["text/html"]
    assert "debug=True" in stops["text/plain"]
    assert not (tmp_path / "runs").exists()


def test_hosts_and_runs_share_no_variable_of_the_class():
    class Telepath(Algorithm):
        started = []  # noqa: RUF012

        def on_start(self):
            self.started.append(self.me)
            self.output(self.started[0])

    result = run(Scenario(hosts=3, goal="leader", algorithm=Telepath, duration=1), backend="sim")
    assert [host.leader for host in result.hosts.values()] == ["h1", "h2", "h3"]
    assert Telepath.started == []


def test_it_is_guarded_and_leaves_the_callers_variables_alone():
    class Sleeps(Algorithm):
        def on_start(self):
            sleep(1)

    assert "called sleep()" in run(Scenario(hosts=2, goal="leader", algorithm=Sleeps), backend="sim").reason
    assert sleep is time.sleep


def test_its_folder_opens_and_says_why_it_cannot_run_again(tmp_path):
    exec(MINE, names := {"__name__": "mine"})
    result = run(names["scenario"], backend="sim", out=tmp_path)
    assert (open_run(tmp_path).verdict, result.to_json()["algorithm"]) == ("pass", "class:Mine")
    assert result.to_json()["replay"] == ""
    with pytest.raises(BadInput, match=r"--algorithm mine\.py:Mine"):
        run(tmp_path, backend="sim")


@pytest.mark.parametrize(("given", "words"), [(Algorithm(), r"not Algorithm\(\)"), (dict, "no subclass")])
def test_what_is_no_algorithms_class_is_refused(given, words):
    with pytest.raises(BadInput, match=words):
        run(Scenario(hosts=2, goal="leader", algorithm=given), backend="sim")


def test_a_script_with_a_class_can_be_swept(cli, tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    done = cli("sweep", "mine.py", "--seeds", 2, "--jobs", 1)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "sweeps/mine/results.csv").read_text().count(",pass,pass,") == 2


@pytest.mark.mininet
def test_the_class_reaches_real_hosts(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    result = run(tmp_path / "mine.py")
    assert [result.hosts[host].suspects for host in ("h1", "h2")] == [{"h3"}] * 2

    class Locked(Algorithm):
        lock = threading.Lock()

    with pytest.raises(BadInput, match="cannot be copied to the hosts"):
        run(Scenario(hosts=2, goal="leader", algorithm=Locked, events=[Crash("h1", 1)]))
