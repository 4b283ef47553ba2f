"""How figures get into the manual: all of them, as measured, and only from an idle machine."""

import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace

import psutil
import pytest

from timelinet.benchmarks import course, idleness, ledger, tables
from timelinet.benchmarks.groups import GROUPS
from timelinet.benchmarks.ledger import Measurement
from timelinet.benchmarks.measuring import Figure, summed_up

SPIN = [sys.executable, "-c", "import time\nend = time.time() + 60\nwhile time.time() < end: pass"]


def measurement(commit, measured, met=True):
    figure = Figure("Start | up", measured, "2 s", met, [f"one run of {measured}"])
    return Measurement("bin/bench start", commit, "2 cores of Z80", 0.012, [figure])


@contextmanager
def another_program():
    with subprocess.Popen(SPIN) as spinner:
        try:
            yield
        finally:
            spinner.kill()


def test_a_missed_target_cannot_be_measured_away(tmp_path):
    ledger.add("start", measurement("abc", "3 s", met=False), tmp_path)
    ledger.add("start", measurement("abc", "1 s"), tmp_path)
    saved = ledger.read("start", tmp_path)
    assert [each.figures[0].runs for each in saved] == [["one run of 3 s"], ["one run of 1 s"]]
    assert "| Start \\| up | 2 s | 3 s **missed**<br>1 s |" in tables.table(saved)


def test_a_row_that_sums_up_others_keeps_each_and_hides_no_miss():
    quick, slow = Figure("quick", "1 s"), Figure("slow", "3 s", met=False)
    assert summed_up("One", "1 s", "2 s", [quick]) == Figure("One", "1 s", "2 s", True, ["quick: 1 s"])
    both = summed_up("Both", "1 to 3 s", "2 s", [quick, slow])
    assert both.runs == ["quick: 1 s", "slow: 3 s"]
    assert tables.row([both]) == "| Both | 2 s | 1 to 3 s; not met by slow (3 s) **missed** |"


def test_a_caption_stands_once_for_each_load():
    first, second = measurement("abc", "3 s"), measurement("abc", "1 s")
    table = tables.table([first, second, replace(second, load=0.05)])
    assert (table.count("load 0.01"), table.count("load 0.05")) == (1, 1)


def test_the_answers_that_are_timed_exist():
    assert set(course.SLOWEST) <= {answer.name for answer in course.RIGHT + course.WRONG}


def test_figures_of_newer_code_replace_the_old(tmp_path):
    ledger.add("start", measurement("abc", "3 s"), tmp_path)
    ledger.add("start", newer := measurement("def", "1 s"), tmp_path)
    assert ledger.read("start", tmp_path) == [newer]


def test_a_table_goes_between_its_comments_with_the_machine_and_the_load():
    page = "Before\n<!-- start -->\nold\n<!-- /start -->\nAfter\n"
    written = tables.with_table(page, "start", [measurement("abc", "1 s")])
    assert written.startswith("Before\n<!-- start -->\n| What |")
    assert written.endswith("at abc: 2 cores of Z80, load 0.01.</sub>\n<!-- /start -->\nAfter\n")
    assert "old" not in written
    with pytest.raises(ValueError, match="no place for the table"):
        tables.with_table(page, "stop", [])


@pytest.mark.parametrize("group", GROUPS)
def test_the_manual_shows_each_group_as_it_was_saved(group):
    page, saved = tables.PAGE.read_text("utf-8"), ledger.read(group)
    written = tables.with_table(page, group, saved)
    if saved:
        assert written == page
    else:
        table = page.partition(f"<!-- {group} -->")[2].partition(f"<!-- /{group} -->")[0]
        assert "Not measured for this version" in table


def test_only_committed_code_has_a_commit_and_docs_do_not_change_it(tmp_path):
    def commit(name, text):
        (tmp_path / name).write_text(text)
        for words in (["add", name], ["-c", "user.name=t", "-c", "user.email=t@t", "commit", "-qm", name]):
            subprocess.run(["git", *words], cwd=tmp_path, check=True)

    assert ledger.commit_of_code(tmp_path) is None
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    commit("code.py", "1")
    assert (first := ledger.commit_of_code(tmp_path))
    commit("README.md", "words")
    assert ledger.commit_of_code(tmp_path) == first
    (tmp_path / "code.py").write_text("2")
    assert ledger.commit_of_code(tmp_path) is None
    commit("code.py", "2")
    assert ledger.commit_of_code(tmp_path) not in (None, first)


def test_a_busy_machine_is_refused_and_nothing_is_written():
    before = tables.PAGE.read_bytes(), ledger.read("engine")
    with another_program():
        line = [sys.executable, "-m", "benchmarks", "engine"]
        done = subprocess.run(line, cwd=ledger.ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (3, "")
    assert "other programs kept" in done.stderr
    assert (tables.PAGE.read_bytes(), ledger.read("engine")) == before


@pytest.mark.parametrize("is_ours", [True, False])
def test_the_load_counts_other_programs_and_not_the_benchmarks_own(is_ours, monkeypatch):
    with another_program():
        (spinner,) = (child for child in psutil.Process().children() if child.cmdline() == SPIN)
        monkeypatch.setattr(psutil, "process_iter", lambda: [spinner])  # other tests run beside this one
        if not is_ours:
            monkeypatch.setattr(psutil.Process, "children", lambda *_, **__: [])
        meter, used = idleness.LoadMeter(), spinner.cpu_times().user
        while spinner.cpu_times().user < used + 0.05:
            pass
        assert (meter.read() > 0) != is_ours


def test_two_logs_of_one_name_are_refused_so_that_neither_is_dropped():
    line = [sys.executable, "-m", "benchmarks", "curves", "--ping", "home/wan.log", "work/wan.log"]
    done = subprocess.run(line, cwd=ledger.ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert "the same name" in done.stderr
