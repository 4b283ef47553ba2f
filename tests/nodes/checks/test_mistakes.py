"""A student's mistake reads as theirs: a verdict of `fail` with the host, the line and the likely cause."""

import json
import sys
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import timelinet
from timelinet import Scenario
from timelinet.model.events import Failure, Output
from timelinet.nodes.checks import guarded_node

pytestmark = pytest.mark.paired

HEAD = """\
import itertools, sys, time
from time import sleep
from timelinet import Algorithm, Graph

class Mine(Algorithm):
    def on_start(self):
        self.output(set())
"""
# What a heartbeat handler does, and what the verdict says of it. `# here` marks the line to blame.
IN_A_HANDLER = {
    "exception": ("1 / 0  # here", "raised ZeroDivisionError"),
    "unset variable": ("self.count += 1  # here", "set it in on_start"),
    "missing key": ("{}['h2']  # here", "KeyError: 'h2'. Is the key set"),
    "error in a library": ("import json\njson.loads('{')  # here", "JSONDecodeError"),
    "error in our model": ("Graph(['h1'], [('h1', 'h2')])  # here", "not among the nodes"),
    "no Exception": ("raise GeneratorExit  # here", "raised GeneratorExit"),
    "error with no text": ("raise type('Odd', (Exception,), {'__str__': None})  # here", "Odd"),
    "error with a huge text": ("raise ValueError('x' * 10**7)  # here", "ValueError: xxx"),
    "recursion": ("self.on_heartbeat()  # here", "call itself without end"),
    "method overwritten": ("self.output = set()\nself.output(set())  # here", "name of a method"),
    "clock overwritten": ("self.now = time.time()\nself.output({'h2'})  # here", "changed self.now"),
    "output of another goal": ("self.output('h2')  # here", "Output a set of hosts"),
    "output of None": ("self.output(None)  # here", "output None"),
    "output of a dict": ("self.output({'h2': False})  # here", "Output a set of hosts"),
    "output of a stranger": ("self.output({'H2'})  # here", "Did you mean 'h2'?"),
    "output of lists": ("self.output([['h2']])  # here", "unknown host ['h2']"),
    "set in a message": ("self.broadcast({'h1'})  # here", "JSON cannot carry"),
    "NaN in a message": ("self.broadcast(float('nan'))  # here", "JSON cannot carry"),
    "message in itself": ("m = []\nm.append(m)\nself.broadcast(m)  # here", "JSON cannot carry"),
    "huge message": ("self.broadcast('x' * 70_000)  # here", "a datagram holds"),
    "message to itself": ("self.send(self.me, 1)  # here", "self.peers"),
    "arguments swapped": ("self.send('alive', 'h2')  # here", "unknown host 'alive'"),
    "timer with a unit": ("self.set_timer('t', '1s')  # here", "number of seconds"),
    "mistake swallowed": ("try:\n    self.send('h9', 1)  # here\nexcept:\n    pass", "unknown host 'h9'"),
    "thread": (
        "from threading import Thread\nt = Thread(target=lambda: self.broadcast(1))  # here\n"
        "t.start(), t.join()",
        "thread of its own",
    ),
    "sys.exit": ("sys.exit(0)  # here", "called exit()"),
    "time.sleep": ("time.sleep(0.1)  # here", "Use self.set_timer"),
    "imported sleep": ("sleep(1000)  # here", "Use self.set_timer"),
    "flood of messages": ("while True: self.broadcast(1)  # here", "messages in one second"),
    "flood of bytes": ("while True: self.broadcast('x' * 50_000)  # here", "bytes of messages"),
    "flood of prints": ("while True: print('x' * 80)  # here", "printed characters"),
    "flood of outputs": ("for n in itertools.count(): self.output(self.peers[: n % 2])  # here", "outputs"),
    "flood of timers": ("for n in itertools.count(): self.set_timer(n, 1)  # here", "timers running"),
    "endless loop": ("while True: pass  # here", "endless loop"),
    "endless wait": ("import threading\nthreading.Event().wait()  # here", "endless loop or a wait"),
    "wait that swallows": (
        "import select\ntry:\n    select.select([], [], [])\nexcept:\n    pass",
        "endless loop or a wait",
    ),
    "loops that swallow": (
        "import select\ndef poll():\n    while True:\n        try: select.select([], [], [])\n"
        "        except: pass\nwhile True:\n    try:\n        try: poll()\n        except: pass\n"
        "    except BaseException: continue",
        "endless loop",
    ),
    "flood that swallows": (
        "while True:\n    try:\n        self.broadcast(1)  # here\n    except:\n        pass",
        "messages in one second",
    ),
}
OF_MEMORY = {
    "at once": "self.all = [0] * 10**9  # here",
    "inside one built-in call": "self.all = list(map(bytearray, itertools.repeat(10**7)))  # here",
    "a little each beat": "self.all = [getattr(self, 'all', None), b'x' * 10**8]",
}
IN_A_CLASS = {
    "def on_hartbeat(self): pass": "Did you mean on_heartbeat?",
    "def onMessage(self, sender, message): pass": "Did you mean on_message?",
    "def heartbeat(self): print(self.heartbeat)": "Did you mean on_heartbeat?",
    "def on_receive(self, sender, message): pass": "on_message",
    "def on_message(self, message): pass": "Write `def on_message(self, sender, message)`",
    "async def on_heartbeat(self): pass": "`async` or `yield`",
    "def on_heartbeat(self): yield": "`async` or `yield`",
    "def __init__(self, name): pass": "missing 1 required",
}
TOML = 'hosts = 3\ngoal = "suspects"\nalgorithm = "mine.py:Mine"\nduration = "3s"\n'


def in_class(methods):
    return HEAD + textwrap.indent(methods, "    ") + "\n"


def in_handler(body):
    return in_class("def on_heartbeat(self):\n" + textwrap.indent(body, "    "))


@pytest.fixture
def run(tmp_path):
    def call(source, encoding="utf-8", backend="sim", duration=3, **options):
        (tmp_path / "mine.py").write_bytes(source.encode(encoding))
        keys = {"hosts": 3, "goal": "suspects", "algorithm": "mine.py:Mine", "folder": tmp_path}
        return timelinet.run(Scenario(duration=duration, **keys), backend=backend, **options)

    return call


def assert_blamed(result, source, cause):
    assert result.verdict == "fail"
    assert cause in result.reason
    assert len(result.reason) < 700
    failure = result.record.of_type(Failure)[0]
    assert f", {failure.host} " in result.reason
    assert "(mine.py, line " in result.reason
    for number, line in enumerate(source.splitlines(), 1):
        if "# here" in line:
            assert f"(mine.py, line {number})" in result.reason
            assert line.strip() in failure.detail


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
@pytest.mark.parametrize("mistake", IN_A_HANDLER)
def test_a_mistake_in_a_handler_is_blamed_on_its_line(run, mistake):
    body, cause = IN_A_HANDLER[mistake]
    before = sys.stdout, time.sleep
    assert_blamed(run(in_handler(body)), in_handler(body), cause)
    assert (sys.stdout, time.sleep) == before


@pytest.mark.parametrize("method", IN_A_CLASS)
def test_a_handler_that_would_never_run_is_named(run, method):
    source = in_class(method + "  # here")
    assert_blamed(run(source), source, IN_A_CLASS[method])


def in_subclass(method):
    others = "def on_heartbeat(self): pass\ndef on_message(self, *_): pass\ndef on_timer(self, name): pass"
    return in_class(others).replace("Mine", "Base") + f"class Mine(Base):\n    {method}\n"


@pytest.mark.parametrize("name", ["on_mesage", "onMessage", "on_messages"])
def test_a_misspelt_override_is_named(run, name):
    source = in_subclass(f"def {name}(self, sender, message): pass  # here")
    assert_blamed(run(source), source, "Did you mean on_message?")


@pytest.mark.parametrize("name", ["on_restart", "on_timeout", "messages"])
def test_a_subclass_may_have_an_unused_method(run, name):
    assert run(in_subclass(f"def {name}(self): pass")).verdict == "pass"


@pytest.mark.parametrize(
    "methods",
    [
        "def on_heartbeat(self): self.on_tick()\ndef on_tick(self): pass",
        "def on_message(self, sender, kind): getattr(self, 'on_' + kind)()\ndef on_alive(self): pass",
        "def on_message(self, *arguments): pass\ndef on_timer(self, name, extra=1): pass",
        "def reset_timer(self): pass",
        "def __init__(self): self.heard = dict.fromkeys(self.peers)",
    ],
)
def test_sound_methods_are_let_be(run, methods):
    assert run(in_class(methods)).verdict == "pass"


@pytest.mark.slow
@pytest.mark.parametrize("how", OF_MEMORY)
def test_memory_is_bounded(cli, tmp_path, how):
    (tmp_path / "mine.py").write_text(in_handler(OF_MEMORY[how]))
    (tmp_path / "s.toml").write_text(TOML)
    done = cli("run", "s.toml", "--backend", "sim", "--json")
    assert done.returncode == 1
    assert "GiB of memory. Does a list" in json.loads(done.stdout)["reason"]


def test_the_memory_cap_ends_with_the_run(run):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_DATA)
    run(HEAD)
    assert resource.getrlimit(resource.RLIMIT_DATA) == before


def test_handlers_that_each_return_but_cannot_keep_up(run, monkeypatch):
    monkeypatch.setattr(guarded_node, "MAX_ARREARS", 0.2)
    source = in_handler("import select\nselect.select([], [], [], 0.15)")
    assert_blamed(run(source, duration=600), source, "would fall behind")


def test_messages_that_multiply(run):
    source = in_handler("self.broadcast(1)") + "    def on_message(self, s, m): self.broadcast(m)\n"
    assert_blamed(run(source), source, "each set off several more")


def test_an_endless_loop_ends_off_the_main_thread_too(run):
    source = in_handler("while True: abs(1)  # here")
    with ThreadPoolExecutor() as pool:
        assert_blamed(pool.submit(run, source).result(), source, "endless loop")


def test_silence(run):
    result = run(HEAD.replace("self.output(set())", "pass"))
    assert result.verdict == "fail"
    assert "h1 gave no output" in result.reason
    assert "self.output" in result.reason


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_file_from_windows_runs_and_is_quoted(run, encoding):
    source = in_handler("'é' / 0  # here").replace("\n", "\r\n")
    assert_blamed(run(source, encoding), source, "TypeError")


def test_prints_go_to_the_log_which_is_bounded(run, tmp_path, capsys):
    result = run(in_handler("print(self.me * 40_000)"), duration=10, out=tmp_path / "out")
    log = (tmp_path / "out/logs/h2.log").read_text()
    assert result.verdict == "pass"
    assert "h2h2" in log
    assert log.endswith("left out]\n")
    assert len(log) < guarded_node.MAX_LOG + 100
    assert not capsys.readouterr().out


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (HEAD + "  oops(\n", "line 8"),
        (HEAD + "import nothing_like_it\n", "line 8: ModuleNotFoundError"),
        (HEAD + "exit()\n", "line 8: SystemExit"),
        (HEAD.replace("Mine", "Mien"), "Did you mean 'Mien'?"),
        ("", "has no subclass"),
    ],
)
def test_a_file_that_cannot_be_loaded_is_bad_input(cli, tmp_path, source, words):
    (tmp_path / "mine.py").write_text(source)
    (tmp_path / "s.toml").write_text(TOML)
    done = cli("run", "s.toml", "--backend", "sim")
    assert done.returncode == 2
    assert "mine.py" in done.stderr
    assert words in done.stderr
    assert "Traceback" not in done.stderr


def test_answering_what_a_long_stall_has_held_is_no_flood():
    class Pongs(timelinet.Algorithm):
        def on_heartbeat(self):
            self.output([])
            self.broadcast("ping")

        def on_message(self, sender, message):
            if message == "ping":
                self.send(sender, "pong")

    held = timelinet.Rule("h1 -> h2", timelinet.Held(), length=300)
    scenario = Scenario(hosts=2, goal="suspects", algorithm=Pongs, duration=400, links=[held])
    assert timelinet.run(scenario, backend="sim").verdict == "pass"


@pytest.mark.mininet
@pytest.mark.parametrize("mistake", ["flood of messages", "loops that swallow"])
def test_a_mistake_reads_the_same_on_mininet(run, mistake):
    body, cause = IN_A_HANDLER[mistake]
    source = in_handler(body).replace("\n", "\r\n")
    assert_blamed(run(source, "utf-16", "mininet", duration=10), source, cause)


@pytest.mark.mininet
def test_a_mistake_in_accepts_is_blamed_on_mininet(run):
    source = in_handler("self.broadcast(1)") + "    def accepts(self, message): return message[0]  # here\n"
    assert_blamed(run(source, backend="mininet"), source, "not subscriptable")


@pytest.mark.parametrize(
    ("line", "ending"),
    [
        ("message['votes'][1]", "KeyError: 1. In a message, keys arrive as text"),
        ("message['ballot']", "KeyError: 'ballot'. This message has only the keys ['votes']"),
        ("self.seen['ballot']", "KeyError: 'ballot'. Is the key set in on_start?"),
        ("dict(a=1)['b']", "KeyError: 'b'"),
        ("self.seen[len(message['votes'])]", "KeyError: 1. Is the key set in on_start?"),
        ("self.seen[sender] = message.get('votes')['term']", "KeyError: 'term'"),
        ("message['votes'][sender]", "KeyError: 'h1'. That part of the message has only the keys ['1']"),
        ("{1: 0}[min(message['votes'])]", "KeyError: '1'. In a message, keys arrive as text"),
        ("type(self).p = property(lambda self: {}); self.p['k']", "KeyError: 'k'"),
        ("set().remove(sender)", "KeyError: 'h1'"),
        ("self.seen = message['votes']; self.seen[1]", "KeyError: 1. In a message, keys arrive as text"),
    ],
)
def test_a_missing_key_gets_its_true_cause_or_no_advice(tmp_path, line, ending):
    handlers = [
        "def on_start(self): self.seen = {}; self.broadcast({'votes': {1: 0}})",
        f"def on_message(self, sender, message): {line}",
    ]
    (tmp_path / "a.py").write_text("\n ".join(["from timelinet import *\nclass A(Algorithm):", *handlers]))
    scenario = timelinet.Scenario(hosts=2, goal="leader", algorithm=f"{tmp_path}/a.py:A")
    assert timelinet.run(scenario, backend="sim").reason.endswith(f"{ending} (a.py, line 4).")


@pytest.mark.parametrize("padding", ["", "x" * guarded_node.SHORT_MESSAGE])
def test_each_receiver_gets_a_copy_of_its_own_as_json_carries_it(padding):
    class Scribbler(timelinet.Algorithm):
        def on_heartbeat(self):
            self.output(self.hosts[0])
            shared = [1.0, True, None]
            self.broadcast({7: (shared, shared), "pad": padding})

        def on_message(self, sender, message):
            assert repr(message) == repr({"7": [[1.0, True, None], [1.0, True, None]], "pad": padding})
            message["7"][0].clear()
            assert message["7"][1]

    result = timelinet.run(Scenario(hosts=4, goal="leader", algorithm=Scribbler, duration=2), backend="sim")
    assert result.verdict == "pass", result.reason


def test_a_set_that_is_changed_and_output_again_counts_and_is_checked():
    class Fickle(timelinet.Algorithm):
        def on_start(self):
            suspects = set()
            for host in (self.peers[0], self.peers[0], "h9"):
                suspects.add(host)
                self.output(suspects)
                if host != "h9":
                    self.output(frozenset())

    result = timelinet.run(Scenario(hosts=2, goal="suspects", algorithm=Fickle), backend="sim")
    assert "unknown host 'h9'" in result.reason
    assert [len(event.value) for event in result.record.events if isinstance(event, Output)] == [1, 0, 1, 0]
