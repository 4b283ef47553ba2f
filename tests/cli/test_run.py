import json
import shlex
import signal
import subprocess
import sys
import time

import pytest

SIM = ("--backend", "sim")


def test_json_is_the_result_file_and_nothing_else(cli, tmp_path):
    done = cli("run", "ring-crash", *SIM, "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, done.stderr) == (0, "")
    assert result == json.loads((tmp_path / "runs" / "latest" / "result.json").read_text())
    assert (result["format"], result["verdict"], result["backend"]) == (1, "pass", "sim")
    assert result["hosts"]["h3"]["crashed"]
    assert result["hosts"]["h1"]["graph"]["edges"] == [["h1", "h2"], ["h2", "h4"], ["h4", "h5"], ["h5", "h1"]]
    assert result["hosts"]["h1"]["suspects"] == ["h3"]


def test_what_a_users_file_prints_stays_out_of_the_json(cli, tmp_path):
    source = "import timelinet\nprint('loading')\nclass A(timelinet.Algorithm): pass"
    (tmp_path / "a.py").write_text(source)
    assert (
        json.loads(cli("run", "late-gst", *SIM, "--json", "--algorithm", "a.py:A").stdout)["verdict"]
        == "fail"
    )


def test_the_exit_code_says_whether_the_verdict_was_expected(cli):
    assert cli("run", "flaw-late-crash", *SIM).returncode == 0
    assert cli("run", "flaw-late-crash", *SIM, "--algorithm", "fast").returncode == 1


def test_the_replay_command_repeats_the_run(cli, tmp_path):
    (tmp_path / "it's $HOME.toml").write_text(
        'hosts = 3\nfamily = "sc"\n[[links]]\nmatch = "h1 -> h2"\nkind = "wild"'
    )
    first = json.loads(cli("run", "it's $HOME.toml", *SIM, "--json", "--seed", 9, "--hosts", 4).stdout)
    (tmp_path / "elsewhere").mkdir()
    again = cli(*shlex.split(first["replay"])[1:], "--json", cwd=tmp_path / "elsewhere")
    assert json.loads(again.stdout) == first


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "ring-crush"], "Did you mean 'ring-crash'?"),
        (["run", "gone.toml"], "gone.toml: no such file"),
        (["run", "ring-crash", "--backend", "simm"], "Did you mean 'sim'?"),
        (["run", "ring-crash", "--algorithm", "quick"], "ring-crash: algorithm: unknown"),
        (["run", "ring-crash", "--algorithm", "gone.py:Mine"], "gone.py: cannot be read"),
        (["run", "ring-crash", "--algorithm", "paper-a", "--hosts", "12"], "Use `fast`"),
        (["run", "ring-crash", "--hosts", "²"], "unknown host"),
        (["run", "ring-crash", *SIM, "--cli"], "need real packets"),
        (["run", "own-program", *SIM], "Use --backend mininet"),
        (["show", "\x1b[2J.toml"], "\\x1b[2J.toml: no such file"),
    ],
)
def test_bad_input_is_one_line_and_starts_nothing(arguments, words, cli, tmp_path):
    done = cli(*arguments)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert words in done.stderr
    assert not list(tmp_path.iterdir())


def test_list_and_show(cli):
    assert "A ring closes around a crashed host." in cli("list", "--long", env={"COLUMNS": "200"}).stdout
    assert "h3 crashes" in cli("show", "ring-crash").stdout


def test_a_terminal_that_knows_only_ascii(cli):
    assert cli("run", "five-regions", *SIM, env={"PYTHONIOENCODING": "ascii"}).returncode == 0


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_simulation_keeps_its_events(how, tmp_path):
    command = [sys.executable, "-m", "timelinet", "run", "ring-crash", *SIM, "--duration", "24h", "--json"]
    events, deadline = tmp_path / "runs" / "latest" / "events.jsonl", time.monotonic() + 60
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as process:
        while not (events.exists() and "crash" in events.read_text()) and time.monotonic() < deadline:
            time.sleep(0.05)
        process.send_signal(how)
        result = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, result["verdict"]) == (3, "inconclusive")
    assert result["hosts"]["h3"]["crashed"]
