import csv
import json
import shlex
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import psutil
import pytest

from timelinet import BadInput
from timelinet.sweep.grid import parse_seeds

SMALL = 'hosts = 3\nfamily = "ring"\nduration = "4s"\n[[events]]\nat = "2s"\ncrash = "h2"\n'
WAITS = "import queue, timelinet\nclass A(timelinet.Algorithm):\n    def on_start(self): queue.Queue().get()"


def rows(folder):
    path = folder / "results.csv"
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def started(*arguments, cwd):
    with subprocess.Popen([sys.executable, "-m", *map(str, arguments)], cwd=cwd) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def small(tmp_path):
    (tmp_path / "small.toml").write_text(SMALL)
    return tmp_path / "sweeps" / "small"


def test_seeds():
    assert (parse_seeds("3"), parse_seeds("3,7-8, 8..9")) == ([1, 2, 3], [3, 7, 8, 9])
    for text in ("0", "9-1", "x", "1-99999999999"):
        with pytest.raises(BadInput, match="--seeds"):
            parse_seeds(text)


def test_a_row_for_every_combination_and_a_replay_for_each_failure(cli, small):
    axes = (
        "--hosts",
        "3,8",
        "--algorithm",
        "fast,paper-a",
        "--family",
        "ring",
        "--heartbeat",
        "100ms",
        "--heartbeat",
        "0.2s",
    )
    done = cli("sweep", "small.toml", "--seeds", 2, *axes)
    table = rows(small)
    assert done.returncode == 1
    assert "Skipping" in done.stdout
    assert sorted((r["hosts"], r["algorithm"], r["heartbeat_s"], r["seed"]) for r in table) == sorted(
        (*pair, k, seed)
        for pair in (("3", "fast"), ("8", "fast"), ("3", "paper-a"))
        for k in ("0.1", "0.2")
        for seed in "12"
    )
    assert {row["verdict"] for row in table if row["algorithm"] == "fast"} == {"pass"}
    failed = next(row for row in table if row["verdict"] == "fail")
    replayed = json.loads(cli(*shlex.split(failed["replay"])[1:], "--json").stdout)
    assert (replayed["reason"], replayed["fidelity"]["packets"]) == (failed["reason"], int(failed["packets"]))
    assert (small / "plots.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_leaves_no_worker_and_resumes(how, cli, tmp_path):
    arguments, folder = ("sweep", "ring-crash", "--seeds", 60, "--out", "out"), tmp_path / "out"
    with started("timelinet", *arguments, "--jobs", 1, cwd=tmp_path) as process:
        wait_for(lambda: len(rows(folder)) >= 2)
        workers = psutil.Process(process.pid).children()
        process.send_signal(how)
        assert process.wait(60) == (3 if how == signal.SIGINT else -9)
    wait_for(lambda: not any(w.is_running() and w.status() != psutil.STATUS_ZOMBIE for w in workers))
    before = rows(folder)
    assert len(before) < 60
    with (folder / "results.csv").open("a") as file:
        file.write("5,fast,ring,0.1,60,pa")
    done = cli(*arguments)
    assert (done.returncode, rows(folder)[: len(before)]) == (0, before)
    assert f"Resuming: {len(before)} of 60" in done.stdout
    assert sorted(int(row["seed"]) for row in rows(folder)) == list(range(1, 61))


@pytest.mark.slow
def test_a_table_saved_by_a_spreadsheet_resumes_and_a_changed_scenario_does_not(cli, small, tmp_path):
    cli("sweep", "small.toml", "--seeds", 2)
    table = small / "results.csv"
    table.write_bytes(table.read_text().rstrip().replace("\n", "\r\n").encode("utf-8-sig") + b"\r\n")
    assert "Resuming: 2 of 3" in cli("sweep", "small.toml", "--seeds", 3).stdout
    (tmp_path / "small.toml").write_text(SMALL.replace("2s", "1s"))
    refused = cli("sweep", "small.toml", "--seeds", 4)
    assert (refused.returncode, len(rows(small))) == (2, 3)
    assert "the scenario changed" in refused.stderr


def test_an_adversary_starts_afresh_in_every_run(cli, tmp_path):
    assert cli("sweep", "pair-impossible", "--seeds", 3, "--jobs", 1, "--out", "out").returncode == 0
    assert [row["verdict"] for row in rows(tmp_path / "out")] == ["fail"] * 3


def test_a_worker_that_dies_is_reported(cli, small, tmp_path):
    source = "import os, timelinet\nclass A(timelinet.Algorithm):\n    def on_start(self): os._exit(1)"
    (tmp_path / "a.py").write_text(source)
    done = cli("sweep", "small.toml", "--algorithm", "a.py:A")
    assert done.returncode == 3
    assert "a worker was lost" in done.stderr


@pytest.mark.slow
def test_a_dask_cluster_outlasts_a_killed_worker_and_a_blocked_handler_and_hunts(cli, tmp_path):
    file, folder = tmp_path / "scheduler.json", tmp_path / "out"
    local = (
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        file,
    )
    with ExitStack() as stack:
        stack.enter_context(started("distributed.cli.dask_scheduler", "--port", 0, *local, cwd=tmp_path))
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        worker = (
            "distributed.cli.dask_worker",
            "--nthreads",
            1,
            "--no-nanny",
            "--local-directory",
            tmp_path,
            *local,
        )
        doomed = stack.enter_context(started(*worker, cwd=tmp_path))
        arguments = (
            "ring-crash",
            "--seeds",
            80,
            "--out",
            folder,
            "--scheduler",
            json.loads(file.read_text())["address"],
        )
        sweep = stack.enter_context(started("timelinet", "sweep", *arguments, cwd=tmp_path))
        wait_for(lambda: len(rows(folder)) >= 2)
        doomed.kill()
        doomed.wait()
        assert len(rows(folder)) < 80
        stack.enter_context(started(*worker, cwd=tmp_path))
        assert sweep.wait(180) == 0
        (tmp_path / "small.toml").write_text(SMALL)
        (tmp_path / "a.py").write_text(WAITS)
        cluster = ("--scheduler", arguments[-1])
        assert (
            "did not return for 2 s" in cli("sweep", "small.toml", "--algorithm", "a.py:A", *cluster).stdout
        )
        hunt = ("hunt", "small.toml", "--algorithm", "paper-a", "--faults", "delay", "--runs", 30, "--json")
        there, here = (json.loads(cli(*hunt, *where).stdout) for where in (cluster, ()))
        assert there["found"]
        assert (there["runs"], there["steps"]) == (here["runs"], here["steps"])
    assert sorted(int(row["seed"]) for row in rows(folder)) == list(range(1, 81))


@pytest.mark.slow
@pytest.mark.mininet
def test_mininet_runs_of_two_sweeps_take_turns(small, tmp_path):
    arguments = (
        "timelinet",
        "sweep",
        "small.toml",
        "--backend",
        "mininet",
        "--heartbeat",
        "250ms",
        "--jobs",
        2,
    )
    with (
        started(*arguments, "--out", "a", cwd=tmp_path) as a,
        started(*arguments, "--out", "b", cwd=tmp_path) as b,
    ):
        assert (a.wait(120), b.wait(120)) == (0, 0)
    ends = [(tmp_path / name / "results.csv").stat().st_mtime for name in "ab"]
    assert abs(ends[0] - ends[1]) >= 4  # one run's duration
