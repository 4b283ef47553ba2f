"""Rules that end or repeat, roles, restarts and warm-ups, on real packets."""

import json

import pytest

from timelinet import Crash, Cut, Held, Restart, Rule, Scenario, Timely, run
from timelinet.harness.run import fails_anyway
from timelinet.model.events import Applied, Output

pytestmark = pytest.mark.mininet


def log(result, host):
    return (result.folder / "logs" / f"{host}.log").read_text().splitlines()[1:]


def faults_of_the_testbed(result):
    return [result.record.fidelity[key] for key in ("lost", "reordered", "early")]


@pytest.mark.slow
def test_the_leader_crashes_and_is_taken_back_under_a_cut_that_repeats():
    scenario = Scenario(
        hosts=3,
        goal="leader",
        heartbeat=0.2,
        duration=7,
        settle=1,
        warm_up=10,
        links=[Rule("h2 -> h3", Cut(), 0.5, length=0.75, every=1.5)],
        events=[Crash("@leader", 1), Restart("@crashed", 3)],
    )
    result = run(scenario)
    assert result.verdict == "pass", result.reason
    assert faults_of_the_testbed(result) == [0, 0, 0]
    crash, restart = (applied for applied in result.record.of_type(Applied) if applied.role)
    assert (crash.role, restart.role, restart.fault.host) == ("@leader", "@crashed", crash.fault.host)
    times = [output.t for output in result.record.of_type(Output) if output.host == crash.fault.host]
    assert times[0] == 0
    assert not [t for t in times if crash.t < t < restart.t]
    assert times[-1] > restart.t
    traffic = result.record.traffic
    arrived = [bool(delay) for delay in traffic.links["h2", "h3"].least]
    for turn in (0.5, 2, 3.5, 5):
        cut, healed = (round((turn + shift) / traffic.width) for shift in (0.3, 1))
        assert not arrived[cut]
        assert any(arrived[healed : healed + 2])


REBOOTING = """
    folder = os.environ["TIMELINET_DIR"]
    life = len(os.listdir(folder))
    open(f"{folder}/{life}", "x").close()
    for stale in ("/run/mine.pid", "/dev/shm/mine", os.environ["TMPDIR"] + "/mine"):
        open(stale, "x").close()
    server = socket.socket()  # without SO_REUSEADDR, so a connection from its last life would be in the way
    server.bind((peers[me], 7000))
    server.listen()
    say(leader="h1")
    kept = []
    while me == "h2":
        kept.append(server.accept()[0])
        kept[-1].send(str(life).encode())
    while True:
        try:
            with socket.create_connection((peers["h2"], 7000), 0.5) as connection:
                connection.settimeout(1)
                heard = connection.recv(1)
                print(heard.decode(), file=sys.stderr)
                if connection.recv(1) == b"":
                    print("goodbye", file=sys.stderr)
        except OSError:
            time.sleep(0.1)
"""


@pytest.mark.slow
def test_a_restarted_program_has_its_address_and_folder_and_nothing_else(program):
    events = [Crash("h2", 1), Restart("h2", 1.5), Restart("h2", 3.5)]
    result = program(REBOOTING, events=events, duration=6, warm_up=20)
    assert result.verdict == "pass", result.reason
    assert list(dict.fromkeys(log(result, "h1"))) == ["0", "1", "2"]
    assert faults_of_the_testbed(result) == [0, 0, 0]


def test_nothing_of_a_killed_process_follows_its_restart(program):
    def adversary(network):
        for at in (0.3, 0.6, 0.9):
            while network.now < at or "h2" not in network.outputs:
                yield
            network.restart("h2")

    result = program(
        """
        folder = os.environ["TIMELINET_DIR"]
        life = len(os.listdir(folder))
        open(f"{folder}/{life}", "x").close()
        say(leader="h1")
        while me == "h2" and life < 3:  # it is always in the middle of saying something
            say(leader="h2"), say(leader="h3"), time.sleep(0.004)
        time.sleep(60)
        """,
        hosts=3,
        adversary=adversary,
        warm_up=20,
        duration=4,
    )
    assert result.verdict == "pass", result.reason
    for events in (result.record.events, sorted(result.record.events, key=lambda event: event.t)):
        own = [e for e in events if isinstance(e, Applied) or (isinstance(e, Output) and e.host == "h2")]
        firsts = [own[n + 1].value for n, event in enumerate(own) if isinstance(event, Applied)]
        assert firsts == ["h1"] * 3


def test_a_restart_does_not_hide_that_the_program_had_died(program):
    text = "say(leader='h1'); time.sleep(0.3 if me == 'h2' else 60)"
    result = program(text, events=[Restart("h2", 0.49)], heartbeat=1, warm_up=20)
    assert result.verdict == "fail"
    assert "exited with status 0" in result.reason


def test_in_a_warm_up_links_stay_as_at_time_zero(program):
    result = program(
        """
        udp = socket.socket(type=socket.SOCK_DGRAM)
        udp.bind(("", 7000))
        began, heard = time.monotonic(), set()
        while True:
            for address in peers.values():
                udp.sendto(me.encode(), (address, 7000))
            time.sleep(0.05)
            try:
                while True:
                    heard.add(udp.recv(9, socket.MSG_DONTWAIT).decode())
            except OSError:
                pass
            if time.monotonic() - began > 1.5:
                print(*sorted(heard), file=sys.stderr)
                say(leader="h1")
        """,
        hosts=4,
        warm_up=30,
        links=[
            Rule("h2 -> h1", Cut(), length=0.5),
            Rule("h3 -> h1", Held(), length=0.5),
            Rule("h4 -> h1", Timely(0.3, jitter=0.1, rate="20kbit/s")),
        ],
    )
    assert result.verdict == "pass", result.reason
    assert faults_of_the_testbed(result) == [0, 0, 0]
    assert (log(result, "h1")[0], log(result, "h1")[-1]) == ("h1 h4", "h1 h2 h3 h4")
    assert [output.t for output in result.record.of_type(Output)] == [0] * 4
    assert any(note.startswith("The warm-up took") for note in result.notes)


def test_a_warm_up_ends_without_a_host_that_is_not_ready(program):
    result = program("time.sleep(2.5 if me == 'h2' else 0); say(leader='h1'); time.sleep(60)", warm_up=2)
    assert "The warm-up ended after its full 2 s, without a first output from h2." in result.notes
    assert result.record.of_type(Output)[-1].t > 0.4


@pytest.mark.slow
def test_typed_restarts_rates_and_cycles_are_replayed(cli, tmp_path):
    (tmp_path / "s.toml").write_text(
        'hosts = 3\nfamily = "sc"\nheartbeat = "200ms"\nduration = "3.5s"\nsettle = "0.5s"\nwarm_up = "5s"\n'
    )
    script = (
        "crash h3\nlink h1 -> h2 timely rate=100kbit/s\nlink h2 -> h1 cut for=1s every=1.5s\nrestart h3\n"
    )
    done = cli("run", "s.toml", "--cli", "--json", "--out", "out", input=script)
    result = json.loads(done.stdout)
    assert result["verdict"] == "pass", result["reason"]
    assert "h3 restarts." in done.stderr
    links = {tuple(link["link"]): link for link in result["fidelity"]["links"]}
    assert links["h1", "h2"]["measured_ms"]["p50"] > 10
    again = json.loads(cli("run", "out/replay.json", "--backend", "sim", "--json").stdout)
    assert (again["verdict"], again["truth"]) == ("pass", result["truth"])


def test_the_simulated_rerun_repeats_roles_as_they_fell(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from timelinet import Algorithm\nclass Mine(Algorithm):\n    def on_start(self): self.output('h2')\n"
    )
    events = [Crash("@leader", 0.2), Restart("@crashed", 0.4), Crash("@leader", 0.8)]
    keys = {"goal": "leader", "algorithm": "mine.py:Mine", "duration": 2, "warm_up": 1, "folder": tmp_path}
    result = run(Scenario(hosts=3, events=events, **keys), backend="sim")
    assert result.verdict == "fail"
    assert fails_anyway(result)
