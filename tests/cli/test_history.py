import json
import re
import sys
from pathlib import Path

import pytest

from timelinet.cli.main import main
from timelinet.judge import linearizability

PAGE = (Path(__file__).parents[2] / "docs/reference/results.md").read_text(encoding="utf-8")
[STALE] = re.findall(r"```json\n(.*?)```", PAGE, re.DOTALL)
[SHOWN] = re.findall(r"\$ timelinet history .*?\n(.*?)```", PAGE, re.DOTALL)
GOOD = STALE.removesuffix("1}\n") + "2}\n"
LOG = """\
INFO  jepsen.core - Worker 0 starting
INFO  jepsen.util - 0\t:invoke\t:write\t3
INFO  jepsen.util - :nemesis\t:info\t:start\tnil
INFO  jepsen.util - 0\t:info\t:write\t:timed-out
INFO  jepsen.util - 1\t:invoke\t:cas\t[3 4]
INFO  jepsen.util - 1\t:ok\t:cas\t[3 4]
INFO  jepsen.util - 2\t:invoke\t:read\tnil
INFO  jepsen.util - 2\t:ok\t:read\t4
"""


@pytest.fixture
def judge(tmp_path, monkeypatch, capsys):
    def judge(text, encoding="utf-8"):
        (tmp_path / "history").write_bytes(text.encode(encoding))
        monkeypatch.setattr(sys, "argv", ["timelinet", "history", str(tmp_path / "history")])
        for effect in ("signal.signal", "gc.freeze", "timelinet.cli.main.step_down"):
            monkeypatch.setattr(effect, lambda *_: None)
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, "".join(capsys.readouterr())

    return judge


def line(kind="invoke", f="write", **more):
    return json.dumps({"process": 0, "type": kind, "f": f, "key": "x", "value": 1} | more) + "\n"


def test_the_example_of_the_manual(judge):
    assert judge(STALE) == (1, SHOWN)
    assert judge(GOOD)[0] == 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(judge, encoding):
    assert judge(STALE.replace("\n", "\r\n") + "\r\n", encoding) == (1, SHOWN)


def test_a_log_of_jepsens(judge):
    assert judge(LOG)[0] == 0
    assert judge(LOG.replace(":read\t4", ":read\t3"))[0] == 1
    assert judge(LOG.replace("INFO  jepsen.util - ", "").replace(":read\t4", ":read\tnil"))[0] == 1


@pytest.mark.parametrize(
    ("text", "number", "cause"),
    [
        (line() + '\n{"process": 0, "ty', 3, "is not JSON"),
        ("[1, 2]\n", 1, "no JSON object"),
        ("[" * 100_000, 1, "too deep"),
        (line("done"), 1, 'unknown "type"'),
        (line(f=["append"]), 1, 'unknown "f"'),
        (line(f="cas"), 1, "[from, to]"),
        (line(value=float("nan")), 1, "no JSON value"),
        (line().replace('"key"', '"Key"'), 1, '"key" is missing'),
        (line(f="read") + line("ok", "read").replace("value", "v"), 2, '"value" is missing'),
        (line("ok"), 1, 'no "invoke"'),
        (line() + line(), 2, "still waits for its write of line 1"),
        (line() + line("ok", "read"), 2, '"f" is "read"'),
        (line() + line("ok", key="y"), 2, '"key" is "y"'),
        (line() + line("ok", value=True), 2, '"value" is true'),
        (LOG + "INFO  jepsen.util - 2\t:inv", 9, "no operation of Jepsen's"),
        (LOG.replace(":read\t4", ":read\t[0 4]"), 8, "several keys"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_malformed_history_is_refused_with_its_line(judge, text, number, cause):
    code, said = judge(text)
    assert code == 2
    assert f"line {number}: " in said
    assert cause in said


@pytest.mark.parametrize("text", ["", "\n\n", LOG.splitlines()[0]])
def test_an_empty_history_is_no_pass(judge, text):
    assert judge(text)[0] == 2


def test_beyond_its_bound_it_cannot_tell(judge, monkeypatch):
    monkeypatch.setattr(linearizability, "SHARED_WORK", 0)
    monkeypatch.setattr(linearizability, "WORK_PER_OPERATION", 1)
    code, said = judge(GOOD)
    assert code == 3
    assert said.startswith("Cannot tell")


def test_a_value_cannot_steer_the_terminal(judge):
    code, said = judge(line(f="read") + line("ok", "read", value="\x9b2J\ud800"))
    assert code == 1
    assert said.isascii()
