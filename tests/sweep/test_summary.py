"""What a sweep's seeds say, and which code its rows rest on."""

import csv
import json
import shutil
from pathlib import Path
from random import Random

import pytest

from timelinet.harness.options import Options
from timelinet.sweep.confidence import of_median, of_share
from timelinet.sweep.grid import Grid
from timelinet.sweep.summary import summarise
from timelinet.sweep.table import COLUMNS

CASES = Path(__file__).parent / "cases"
LEADS = """
from timelinet import Algorithm
{}
class A(Algorithm):
    def on_start(self):
        {}
        self.output("h1")
"""


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize(
    ("size", "low", "high", "confidence"), [(5, 1, 5, 0.9375), (6, 1, 6, 0.96875), (100, 40, 61, 0.9648)]
)
def test_the_interval_of_a_median_has_the_ranks_of_the_sign_test(size, low, high, confidence):
    assert of_median(range(size, 0, -1)) == pytest.approx(((size + 1) / 2, low, high, confidence), abs=1e-4)


def test_it_covers_the_true_median_of_a_skewed_figure_as_often_as_it_says():
    random = Random(1)
    found = [of_median([random.lognormvariate(0, 3) for _ in range(20)]) for _ in range(4000)]
    assert sum(e.low <= 1 <= e.high for e in found) / 4000 == pytest.approx(found[0].confidence, abs=0.01)


def test_the_interval_of_a_share_is_wilsons():
    assert of_share(81, 263)[1:3] == pytest.approx((0.2553, 0.3662), abs=1e-4)
    assert of_share(20, 20)[1:3] == pytest.approx((0.8389, 1), abs=1e-4)


def test_runs_that_never_converged_count_as_the_slowest():
    blank = dict.fromkeys(COLUMNS, "") | {"hosts": "3", "heartbeat_s": "0.1"}
    rows = [blank | {"converged_s": time} for time in ("1", "2", "3", "4", "", "", "")]
    (line,) = (line for line in summarise(rows) if line["figure"] == "converged_s")
    assert (line["estimate"], line["low"], line["high"]) == ("4", "1", "inf")


def test_seeds_sample_a_trace_and_a_sweep_says_when_they_do_not(cli, tmp_path):
    shutil.copytree(CASES / "seeds-repeat-on-traces", tmp_path, dirs_exist_ok=True)
    said = cli("sweep", "case.toml", "--seeds", 6, "--jobs", 1, "--out", "a").stdout
    times = [row["converged_s"] for row in table(tmp_path / "a" / "results.csv")]
    assert len(set(times)) == 6 and "41.143925" in times
    assert "95% confidence intervals" in said and "overlap in ping.log" in said
    assert all(line["low"] and line["high"] for line in table(tmp_path / "a" / "summary.csv"))
    assert "95% confidence intervals" in (tmp_path / "a" / "plots.svg").read_text()

    (tmp_path / "case.toml").write_text((tmp_path / "case.toml").read_text() + 'start = "0s"\n')
    said = cli("sweep", "case.toml", "--seeds", 3, "--jobs", 1, "--out", "b").stdout
    assert "the seed changed nothing" in said
    assert not any(line["low"] for line in table(tmp_path / "b" / "summary.csv"))


@pytest.mark.slow
def test_rows_of_two_versions_of_a_helper_are_not_mixed(cli, tmp_path):
    shutil.copytree(CASES / "sweep-mixes-helper-versions", tmp_path, dirs_exist_ok=True)
    assert cli("sweep", "s.toml", "--seeds", 2, "--jobs", 1).returncode == 0
    (tmp_path / "helper.py").write_text("LEADER = None\n")
    again = cli("sweep", "s.toml", "--seeds", 3, "--jobs", 1)
    assert again.returncode == 2 and "before helper.py changed" in again.stderr
    assert len(table(tmp_path / "sweeps" / "s" / "results.csv")) == 2

    saved = json.loads((record := tmp_path / "sweeps" / "s" / "sweep.json").read_text())
    del saved["imports"], saved["fingerprints"]["helper.py"]  # as format 2's release wrote it
    record.write_text(json.dumps(saved))
    assert "If helper.py changed since" in cli("sweep", "s.toml", "--seeds", 2, "--jobs", 1).stdout


@pytest.mark.parametrize(
    ("top", "handler", "changed"),
    [
        ("import first", "pass", "second.py"),
        ("", "import first", "second.py"),
        ("", "from package import part", "package/part.py"),
        ("import importlib", "importlib.import_module('second')", "second.py"),
        ("import importlib; importlib.import_module('sec' + 'ond')", "pass", "second.py"),
        ("import sys, os; sys.path.append(os.path.dirname(__file__) + '/lib')", "import far", "lib/far.py"),
    ],
)
def test_a_module_is_noticed_however_it_is_imported(top, handler, changed, tmp_path):
    files = dict.fromkeys(
        ["second.py", "other.py", "package/__init__.py", "package/part.py", "lib/far.py"], ""
    )
    files |= {"first.py": "import second", "a.py": LEADS.format(top, handler)}
    for name, text in (files | {"s.toml": 'hosts = 2\ngoal = "leader"\nalgorithm = "a.py:A"'}).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    grid = Grid(str(tmp_path / "s.toml"), [], {}, Options("sim"))
    (tmp_path / "other.py").write_text("x = 1")
    (tmp_path / changed).write_text("")
    assert grid.changed_file() is None
    (tmp_path / changed).write_text("x = 1")
    assert grid.changed_file() == changed


def test_a_programs_modules_are_noticed_too(tmp_path):
    for name, text in {"node.py": "import helper", "helper.py": "", "log.txt": ""}.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "s.toml").write_text('hosts = 2\ngoal = "kv"\ncommand = "python3 node.py log.txt"')
    found = Grid(str(tmp_path / "s.toml"), [], {}, Options("local")).fingerprints()
    assert [name for name in found if "." in name] == ["helper.py", "node.py"]


def test_a_change_during_the_sweep_stops_it(cli, tmp_path):
    (tmp_path / "helper.py").write_text("")
    (tmp_path / "a.py").write_text(LEADS.format("import helper", "open(helper.__file__, 'a').write('#')"))
    (tmp_path / "s.toml").write_text('hosts = 2\ngoal = "leader"\nalgorithm = "a.py:A"')
    done = cli("sweep", "s.toml", "--seeds", 3, "--jobs", 1)
    assert done.returncode == 2 and "helper.py: changed during the sweep" in done.stderr
    assert table(tmp_path / "sweeps" / "s" / "results.csv") == []
