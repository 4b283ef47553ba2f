"""Programs that ask much of the machine. The audit then needs a processor of its own."""

import pytest

pytestmark = pytest.mark.mininet


def test_a_program_that_polls_busily_gets_a_note(program):
    result = program(
        """
        say(leader="h1")
        udp = socket.socket(type=socket.SOCK_DGRAM)
        udp.setblocking(me == "h1")
        while True:
            try:
                udp.recv(1)
            except BlockingIOError:
                pass
        """,
        duration=4,
        heartbeat=0.5,
    )
    assert result.verdict == "pass", result.reason
    assert [note for note in result.notes if note.startswith("h2 kept a processor busy.")]


def test_datagrams_in_bulk_are_no_flood_and_all_enter_and_leave(program):
    result = program(
        """
        udp = socket.socket(type=socket.SOCK_DGRAM)
        udp.bind(("", 7000))
        for _ in range(30_000 if me == "h1" else 0):
            udp.sendto(bytes(1400), (peers["h2"], 7000))
        say(leader="h1")
        time.sleep(60)
        """,
        warm_up=30,
        duration=1,
        heartbeat=0.5,
    )
    assert result.verdict == "pass", result.reason
    # Not all links: until h2 has bound its port, its kernel answers with errors.
    [there] = (link for link in result.record.fidelity["links"] if link["link"] == ["h1", "h2"])
    assert (there["packets"], result.record.fidelity["lost"]) == (30_000, 0)


@pytest.mark.slow
def test_small_datagrams_without_end_are_a_flood_that_ends_the_run(program):
    result = program(
        """
        say(leader="h1")
        udp = socket.socket(type=socket.SOCK_DGRAM)
        for _ in range(10**6 if me == "h2" else 0):
            udp.sendto(b"", (peers["h1"], 9))
        time.sleep(60)
        """,
        duration=30,
    )
    assert (result.verdict, result.properties["agents"].host) == ("fail", "h2"), result.reason
    assert "flooded the network" in result.reason
    assert result.record.end.t < 25
    assert len((result.folder / "logs/h2.log").read_text()) < 5 << 20
