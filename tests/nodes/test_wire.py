import json
import socket
from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from timelinet import Crash, Rule, Scenario, Wild, run
from timelinet.model.events import Failure
from timelinet.nodes.agent import Agent
from timelinet.nodes.algorithms import BUILT_IN
from timelinet.nodes.node import Node, Outlets, Setup
from timelinet.nodes.wire import FRAME_PAYLOAD, HEADER, TAG_SIZE, Datagram, Malformed, encode_message

HOSTS = ("h1", "h2", "h3")
GROUP = 7
each_algorithm = pytest.mark.parametrize("algorithm", BUILT_IN)
values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-1, 4)
    | st.integers()
    | st.floats()
    | st.sampled_from(["", "f", "7", "ACC", "new", "end", "h1"]),
    lambda inner: st.lists(inner, max_size=5) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=6,
)


@pytest.fixture(scope="module")
def sink():
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        yield udp.getsockname()


@pytest.fixture(scope="module")
def feed(sink):
    """Give datagrams to a fresh agent for h1. Returns how many it ignored, and its failures."""

    def give(datagrams, algorithm="fast", key=b""):
        events = []
        addresses = [("127.0.0.1", 0), sink, sink]
        agent = Agent(Setup("h1", HOSTS, "sc", algorithm, 0.1), addresses, GROUP, events.append, print, key)
        with closing(agent.inbox):
            agent.node.start(0.0)
            for number, data in enumerate(datagrams):
                agent.deliver(number / 10, data)
                agent.node.wake((number + 1) / 10)
        return agent.ignored, [event for event in events if isinstance(event, Failure)]

    return give


@pytest.fixture(scope="module")
def spoken():
    """The messages of a lively run of each algorithm."""
    messages = {name: [] for name in BUILT_IN}
    with pytest.MonkeyPatch.context() as patch:
        send = Node.send
        patch.setattr(
            Node, "send", lambda node, to, m: (messages[node.setup.algorithm].append(m), send(node, to, m))
        )
        for name in BUILT_IN:
            faults = {"links": [Rule("h1 -> h2", Wild())], "events": [Crash("h3", 2)]}
            run(Scenario(hosts=3, family="sc", algorithm=name, duration=4, **faults), backend="sim")
    return messages


def datagram(message, sequence=0, key=b"", **fields):
    header = {"group": GROUP, "sender": 1, "receiver": 0, "sequence": sequence} | fields
    return Datagram(**header, body=json.dumps(message).encode()).encode(key)


@each_algorithm
def test_every_message_of_a_real_run_is_accepted(algorithm, spoken, feed):
    assert feed([datagram(message) for message in spoken[algorithm]], algorithm) == (0, [])


@each_algorithm
@given(st.lists(st.binary() | st.binary().map(lambda body: datagram(0)[: HEADER.size] + body), max_size=5))
def test_arbitrary_bytes_are_counted_and_ignored(algorithm, feed, datagrams):
    assert feed(datagrams, algorithm) == (len(datagrams), [])


@pytest.mark.slow
@each_algorithm
@settings(max_examples=300)
@given(st.data())
def test_real_messages_with_any_field_changed_never_crash_an_agent(algorithm, spoken, feed, data):
    def mutate(value):
        if isinstance(value, dict | list) and value and data.draw(st.integers(0, 5)):
            key = data.draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
            value = value.copy()
            value[key] = mutate(value[key])
            return value
        return data.draw(values)

    messages = data.draw(st.lists(st.sampled_from(spoken[algorithm]), min_size=1, max_size=6))
    changed = [mutate(message) if data.draw(st.booleans()) else message for message in messages]
    assert feed(map(datagram, changed), algorithm)[1] == []


def test_deep_nesting_and_huge_numbers_are_ignored(feed):
    header = datagram(0)[: HEADER.size]
    assert feed([header + b"[" * 50_000, header + b"9" * 50_000]) == (2, [])


@pytest.mark.parametrize("fields", [{"group": 8}, {"receiver": 2}, {"sender": 0}, {"sender": 3}])
def test_foreign_datagrams_are_ignored(fields, spoken, feed):
    assert feed([datagram(spoken["fast"][0], **fields)]) == (1, [])


def test_with_a_key_forged_and_replayed_datagrams_are_ignored(spoken, feed):
    message, key = spoken["fast"][0], b"shared"
    first, second = (datagram(message, sequence, key) for sequence in (1, 2))
    assert feed([first, second], key=key)[0] == 0
    assert feed([first, second, second, first], key=key)[0] == 2
    assert (
        feed([datagram(message), datagram(message, key=b"other"), first.replace(b"beat", b"beet")], key=key)[
            0
        ]
        == 3
    )


def test_a_datagram_survives_the_round_trip():
    sent = Datagram(2**32 - 1, 255, 0, 2**60, b"[1]")
    assert Datagram.decode(sent.encode(b"k"), b"k") == Datagram.decode(sent.encode()) == sent
    with pytest.raises(Malformed):
        Datagram.decode(sent.encode()[: HEADER.size - 1])


@pytest.mark.parametrize("count", [5, 64, 65, 256])
def test_a_heartbeat_fits_one_frame_even_when_every_link_is_accused(count):
    sent, hosts = [], [f"h{number}" for number in range(count)]
    outlets = Outlets(lambda _, message: sent.append(message), lambda _: None, print)
    node = Node(BUILT_IN["fast"], Setup("h0", hosts, "sc", "fast", 1), outlets)
    node.start(0)
    fast = node.algorithm
    fast.accused = [(1 << min(count**2, 4096)) - 1] * len(fast.accused)
    fast.theta, fast.beat, fast.insisting = 10**9, 10**9, fast.everyone
    node.step(1.8e9 + 0.123456, fast.on_heartbeat)
    (heartbeat,) = sent
    assert HEADER.size + len(encode_message(heartbeat)) + TAG_SIZE <= FRAME_PAYLOAD
