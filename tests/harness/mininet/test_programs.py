"""A user's own program, through `command`."""

import pytest

from timelinet import Crash, Pause, Rule, Scenario, Timely, load, run

pytestmark = [pytest.mark.mininet, pytest.mark.paired]


def log(result, host):
    return (result.folder / "logs" / f"{host}.log").read_text()


def test_the_shipped_perl_program_elects_again():
    result = run(load("own-program").replace(duration=6, settle=1))
    assert result.verdict == "pass", result.reason
    assert {result.hosts[host].leader for host in ("h2", "h3", "h4")} == {"h2"}


def test_a_program_gets_its_environment_its_folder_and_loopback(program, tmp_path):
    result = program(
        """
        own = socket.create_server(("127.0.0.1", 7000))  # each host has a loopback of its own
        socket.create_connection(("127.0.0.1", 7000))
        family, heartbeat = os.environ["TIMELINET_FAMILY"], os.environ["TIMELINET_HEARTBEAT_MS"]
        print(me, peers, family, heartbeat, os.getcwd(), file=sys.stderr)
        print()
        say(nodes=list(peers), edges=[["Zürich", "b"], ["b", "Zürich"]])
        time.sleep(60)
        """,
        hosts=["Zürich", "b"],
        goal="graph",
        family="ring",
    )
    assert result.verdict == "pass", result.reason
    assert f"b {{'Zürich': '10.0.0.1', 'b': '10.0.0.2'}} ring 250 {tmp_path}\n" in log(result, "h2-b")


def test_tcp_is_shaped_and_bare_acknowledgements_are_no_messages(program):
    result = program(
        """
        if me == "h2":
            connection = socket.create_server(("", 7000)).accept()[0]
            assert len(connection.makefile("rb").read(100_000)) == 100_000
        else:
            time.sleep(0.7)
            began = time.monotonic()
            connection = socket.create_connection((peers["h2"], 7000))
            print(time.monotonic() - began, file=sys.stderr)
            connection.sendall(bytes(100_000))
        say(leader="h1")
        time.sleep(60)
        """,
        links=[Rule("h1 -> h2", Timely(0.05)), Rule("h2 -> h1", Timely(0.1))],
        duration=3,
    )
    assert result.verdict == "pass", result.reason
    assert float(log(result, "h1").split()[-1]) >= 0.15
    assert list(result.record.traffic.links) == [("h1", "h2")]


def test_a_crash_kills_detached_children_says_no_goodbye_and_spares_packets_in_flight(program):
    result = program(
        """
        udp = socket.socket(type=socket.SOCK_DGRAM)
        udp.bind(("", 7000))
        if me == "h1":
            connection = socket.create_server(("", 7000)).accept()[0]
            if not os.fork():
                os.setsid()
                if os.fork():
                    os._exit(0)
                while True:
                    udp.sendto(b"beat", (peers["h2"], 7000))
                    time.sleep(0.05)
        else:
            time.sleep(0.5)
            connection = socket.create_connection((peers["h1"], 7000))
            say(leader="h2")
            began = time.monotonic()
            udp.settimeout(1.2)
            try:
                while udp.recv(10):
                    last = time.monotonic() - began
            except TimeoutError:
                print("last beat", last, file=sys.stderr)
            connection.send(b"anybody?")
            connection.recv(1)  # a FIN or an RST would end this
            sys.exit("h1 said goodbye")
        time.sleep(60)
        """,
        links=[Rule("h1 -> h2", Timely(0.8), at=1.2)],
        events=[Crash("h1", 1.6)],
        duration=5,
    )
    assert result.verdict == "pass", result.reason
    beats = result.record.traffic.links["h1", "h2"]
    assert 1.2 < beats.last_sent < 2.6
    assert max(delay for delay in beats.most if delay) >= 0.8
    assert "last beat" in log(result, "h2")
    assert result.record.fidelity["lost"] == 0


def test_a_pause_stops_children_too(program):
    result = program(
        """
        say(leader="h1")
        if not os.fork():
            os.setsid()
            while True:
                before = time.monotonic()
                time.sleep(0.02)
                if time.monotonic() - before > 0.6:
                    print("the child stood still", file=sys.stderr)
        time.sleep(60)
        """,
        events=[Pause("h2", 0.8, 1)],
        duration=3,
    )
    assert result.verdict == "pass", result.reason
    assert "the child stood still" in log(result, "h2")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("slip", "told"),
    [
        ("print('hello', flush=True)", "'hello' as line 2: that is not JSON. Print logs on standard error"),
        ("say(suspects=[])", 'an output looks like {"leader": "h1"}'),
        ("say(leader='H1')", "unknown host 'H1'. Did you mean 'h1'?"),
        ("os.write(1, b'\\xff\\x00\\n')", "not JSON"),
        ("print({'leader': 'h1'}, flush=True)", "not JSON, which needs double quotes"),
        ("print('{\"leader\":', flush=True)", "ends too soon. Put each object on one line"),
        ("print('{\"leader\": None}', flush=True)", "Expecting value at character 12"),
        ("print('[' * 100_000, flush=True)", "not JSON"),
        ("raise KeyError('oops')", "exited with status 1 after printing \"KeyError: 'oops'\""),
        ("sys.exit()", "exited with status 0"),
        ("os.kill(os.getpid(), 11)", "was killed by SIGSEGV"),
        ("while True: say(leader='h1')", "lines in one second"),
        ("while True: print('x' * 1000, end='')", "without ending the line"),
        ("while True: print('x' * 1000, file=sys.stderr)", "bytes of standard error"),
        ("[os.posix_spawnp('sleep', ['sleep', '60'], {}) for _ in range(210)]", "over 200 processes"),
    ],
    ids=lambda text: text[:24],
)
def test_a_mistake_fails_with_its_host_and_cause(program, slip, told):
    result = program(f"say(leader='h1')\nif me == 'h2':\n    {slip}\ntime.sleep(60)", duration=30)
    assert (result.verdict, result.properties["agents"].host) == ("fail", "h2"), result.reason
    assert told in result.reason
    assert result.record.end.t < 25
    assert len(log(result, "h2")) < 5 << 20


def test_a_program_that_does_not_flush_is_told_so(tmp_path):
    command = """perl -e 'print qq({"leader": "h1"}\\n); sleep 60'"""
    result = run(
        Scenario(hosts=2, goal="leader", command=command, heartbeat=0.5, duration=1, folder=tmp_path)
    )
    assert result.verdict == "fail"
    assert "flush" in result.reason


def test_a_script_whose_interpreter_is_missing_fails(tmp_path):
    (tmp_path / "agent").write_text("#!/no/such/python\n")
    (tmp_path / "agent").chmod(0o755)
    result = run(Scenario(hosts=2, goal="leader", command="./agent", folder=tmp_path))
    assert result.verdict == "fail"
    assert "#! line" in result.reason


def test_a_program_that_is_crashed_in_its_first_line_is_not_told_to_flush(program):
    text = """
    os.write(1, b'{"leader": "h2"}')
    time.sleep(9 if me == "h1" else 0)
    os.write(1, b"\\n")
    time.sleep(9)
    """
    [note] = [note for note in program(text, events=[Crash("h1", 1)]).notes if "newline" in note]
    assert note.endswith("It was judged as a line.")
