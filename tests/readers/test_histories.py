"""Histories as Jepsen and its neighbours write them."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from timelinet import BadInput
from timelinet.cli.main import app
from timelinet.readers.histories.file import read_history

CASES = Path(__file__).parent / "cases" / "histories"
# Process, type, function, key, value. The last read is stale.
EVENTS = [
    (0, "invoke", "write", 3, 7),
    (0, "ok", "write", 3, 7),
    (1, "invoke", "cas", 3, [7, 8]),
    (2, "invoke", "write", 4, "a b"),
    (1, "ok", "cas", 3, [7, 8]),
    (2, "info", "write", 4, "a b"),
    (0, "invoke", "read", 3, None),
    (0, "ok", "read", 3, 7),
]
TRACE = ':exception {:via [{:type java.io.IOException, :at [clojure.core$fn__58 <init> "core.clj" 22]}]}'
NEMESIS = (
    '{:type :info, :f :start, :process :nemesis, :value #object[java.lang.Thread 0x4f "x" #"\\d"], :time 1}'
)


def edn(value):
    return json.dumps(value).replace("null", "nil").replace(",", "")


def maps(tag="", between=", "):
    return [
        tag
        + "{"
        + between.join([f":time {n}", f":type :{t}", f":process {p}", f":f :{f}", f":value {edn([k, v])}"])
        + f", :error :timeout, {TRACE}" * (t == "info")
        + "}"
        for n, (p, t, f, k, v) in enumerate(EVENTS, 10)
    ]


def lines(prefix="", gap="\t"):
    return [
        prefix + gap.join([str(p), f":{t}", f":{f}", "timed out {" if t == "info" else edn([k, v])])
        for p, t, f, k, v in EVENTS
    ]


def log(prefix):
    head = [
        prefix.replace("print", "core").replace("util", "core") + "Command line:",
        "lein run test -n 3",
        "{:nodes 3",
    ]
    tail = [
        prefix.replace("print", "core").replace("util", "core") + "Run complete, writing",
        "0\t:invoke\t:read\tnil",
    ]
    ops = lines(prefix)
    return [
        *head,
        *ops[:6],
        prefix + ":nemesis\t:info\t:start\tnil",
        "java.io.IOException: 2",
        *ops[6:],
        *tail,
    ]


OBJECTS = [{"process": p, "type": t, "f": f, "value": [k, v]} for p, t, f, k, v in EVENTS]
FORMS = {
    "history.edn": "\n".join([NEMESIS, *maps()]),
    "tagged": "\n".join(["; a remark", *maps("#jepsen.history.Op")]),
    "a vector": "[" + "\n ".join(maps()) + "]",
    "printed over lines": "\n".join(maps(between=",\n ")),
    "history.txt": "\n".join([":nemesis\t:info\t:stop\tnil", *lines()]),
    "with spaces": "\n".join(lines(gap="   ")),
    "jepsen.log": "\n".join(log("2024-01-02 03:04:06,001{GMT}\tINFO\t[jepsen worker 0] jepsen.util: ")),
    "a console": "\n".join(
        ["Compiling", *log("INFO [2024-01-02 03:04:06,001] jepsen worker 2 - jepsen.print ")]
    ),
    "two loggers, and summer time's end": "\n".join(
        [
            *lines("[2019-10-27 02:59:59] INFO jepsen.util - ")[:4],
            *lines("[2019-10-27 02:00:00] INFO jepsen.core - ")[4:],
        ]
    ),
    "an error that is not EDN": "\n".join(maps()).replace(":timeout", '#<Timeout java.net.X: "read">'),
    "an error of two lines": "\n".join(lines()).replace(
        "timed out {", "nil\tERROR: aborted\n  Hint: 2 retries"
    ),
    "in colour": "\n".join(f"\x1b[32m{line}\x1b[0m" for line in lines()),
    "an array on one line": json.dumps(OBJECTS),
    "an indented array": json.dumps(OBJECTS, indent=1),
    "JSON lines": "\n".join(map(json.dumps, OBJECTS)),
}


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "history.txt").write_text(text)
        return tmp_path / "history.txt"

    return write


def judged(*arguments):
    done = CliRunner().invoke(app, ["history", *map(str, arguments)], catch_exceptions=False)
    return done.exit_code, done.stdout


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_operations(form, file):
    found = read_history(file(FORMS[form] + "\n")).operations
    assert [(op.process, op.f, op.key, op.value, op.outcome) for op in found] == [
        (0, "write", 3, 7, "ok"),
        (1, "cas", 3, [7, 8], "ok"),
        (2, "write", 4, "a b", "info"),
        (0, "read", 3, 7, "ok"),
    ]
    assert judged(file(FORMS[form]).parent)[0] == 1


def test_lines_are_the_files_own_where_it_has_them(file):
    assert "read 7 (lines 8 to 9)" in judged(file(FORMS["history.edn"]))[1]
    assert "line N stands for its Nth entry" in judged(file(FORMS["an array on one line"]))[1]


@pytest.mark.parametrize(
    ("case", "flags", "code", "words"),
    [
        ("history-edn", [], 0, "2 of 2"),
        ("history-jepsen-log", [], 0, "1 of 1"),
        ("history-json-array", [], 0, "1 of 1"),
        ("history-keyed-txt", [], 1, "On key 3, process 0 read 7"),
        ("history-initial-value", [], 1, "add: --initial 0"),
        ("history-initial-value", ["--initial", "0"], 0, "2 of 2"),
        ("history-initial-value", ["--initial", "false"], 1, "add: --initial 0"),
        ("knossos-nil-read", [], 1, "Only reads of nil fail"),
    ],
)
def test_the_cases(case, flags, code, words):
    found, said = judged(*(CASES / case).iterdir(), *flags)
    assert found == code
    assert words in said


def test_no_hint_is_given_that_would_not_help(file):
    stale = "0 :invoke :read nil\n0 :ok :read 0\n1 :invoke :read nil\n1 :ok :read nil\n" + "\n".join(
        ["0 :invoke :write 1", "0 :ok :write 1", "0 :invoke :read nil", "0 :ok :read 0"]
    )
    code, said = judged(file(stale))
    assert code == 1 and "--initial" not in said and "Knossos" not in said
    assert judged(file("0 :invoke :read nil\n0 :ok :read nil"), "--initial", "0")[0] == 1


def test_jepsens_threads_may_slip_a_little(file):
    text = FORMS["tagged"].replace(":time 13", ":time 11").replace(":time 17", ":time 9000")
    assert "slips back a little" in judged(file(text))[1]
    events = [(1, "invoke", "read", None, 30), (1, "ok", "read", None, 40)]
    events += [(0, "invoke", "write", 1, 10), (0, "ok", "write", 1, 20), (0, "invoke", "read", None, 9000)]
    keys = ("process", "type", "f", "value", "time")
    with pytest.raises(BadInput, match=r"line 3: .* in order of time the verdict is another"):
        judged(file(json.dumps([dict(zip(keys, event, strict=True)) for event in events])))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ((CASES / "history-times-ignored" / "h.jsonl").read_text(), "line 3: the time runs backwards"),
        (FORMS["tagged"].replace(":time 13", ":time 11"), "line 5: the time runs backwards"),
        (FORMS["jepsen.log"].replace("04:06", "09:06", 3), "runs backwards"),
        (FORMS["jepsen.log"] + "\n" + FORMS["jepsen.log"], "a second test begins"),
        ("0\t:invoke\t:txn\t[[:append 1 2]]", "line 1: .*Elle"),
        ("{:process 0, :type :invoke, :f :read, :value [[:r 9 nil] [:r 5 nil]]}", "is a transaction"),
        ("0\t:invoke\t:read\tnil\n0\t:ok\t:read\t#{1 2}\n0\t:invoke\t:add\t3", "line 3: .*A set, queue"),
        ("0 :invoke :write [1 2]\n1 :invoke :read nil", r"line 2: null is no \[key value\] pair"),
        ("0 :invoke :write [1 [nil 2]]", "may be a version"),
        (FORMS["history.edn"][:-9], "line 9: .* is not EDN"),
        ("0\t:invoke\t:write\t5abc", "'5abc' is no value"),
        ("0\t:invoke\t:write\thello world", "is no value"),
        ("0\t:invoke\t:write\t[nil 2]", "version"),
        (":nemesis\t:info\t:kill\tjepsen.etcd on n1\n1 ok read 7", "line 2: .* is no operation"),
        (
            "INFO jepsen.util 1\t:invoke\t:read\tnil\nepsen.util 1\t:ok\t:read\t7",
            "line 2: .* is no operation",
        ),
        (
            "INFO jepsen.util 1\t:invoke\t:read\tnil\nINFO jepsen.util 1\tok\t:read\t7",
            "line 2: .* is no operation",
        ),
        (
            "\n".join(json.dumps(o | {"time": f"2024-01-01T00:00:0{9 - n}Z"}) for n, o in enumerate(OBJECTS)),
            "backwards",
        ),
        (FORMS["a vector"][:-1], "missing bracket"),
        (FORMS["an indented array"][:-1], "is not JSON"),
    ],
    ids=range(19),
)
def test_a_refusal_names_the_true_cause(text, words, file):
    with pytest.raises(BadInput, match=words):
        read_history(file(text))
