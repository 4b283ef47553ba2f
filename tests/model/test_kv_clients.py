"""The clients and the judge against stores that are wrong in many ways. No network is needed."""

import json
from collections import deque

import pytest

from timelinet import BadInput, Cable, Crash, Cut, Held, Rule, Scenario, Timely, Trace, Wild, load, run
from timelinet.harness.callers import names_of
from timelinet.judge import judge, linearizability
from timelinet.judge.availability import Service
from timelinet.model.events import Applied, Call, End
from timelinet.model.goals.kv.clients import Clients
from timelinet.model.plan import Plan
from timelinet.model.record import Record


class Store:
    """One right copy of the data, which answers within the millisecond."""

    def __init__(self):
        self.data, self.now = {}, 0.0

    def replies(self, message):
        body = message["body"]
        answer = {"type": "init_ok"} if body["type"] == "init" else self.answer(body, message["dest"])
        return [(message["src"], {"in_reply_to": body["msg_id"]} | answer)] if answer else []

    def answer(self, body, node):
        kind, key = body["type"], body["key"]
        if kind != "write" and key not in self.data:
            return error(20)
        if kind == "read":
            return {"type": "read_ok", "value": self.data[key]}
        if kind == "cas" and self.data[key] != body["from"]:
            return error(22)
        self.data[key] = body["value" if kind == "write" else "to"]
        return {"type": f"{kind}_ok"}


def error(code):
    return {"type": "error", "code": code}


def store(answer):
    """`answer(self, body, node, right)` may call `right()` for what a right store does."""

    class Odd(Store):
        def answer(self, body, node):
            return answer(self, body, node, lambda: Store.answer(self, body, node))

    return Odd()


def judged(store, takes=0, **keys):
    scenario = Scenario(**{"hosts": 3, "goal": "kv", "command": "x", "duration": 10, "settle": 4, **keys})
    record, asked, answers = Record(scenario, "mininet"), deque(), deque()
    clients = Clients(
        names_of(scenario),
        scenario.requests,
        scenario.seed,
        lambda *call: record.events.append(Call(store.now, *call)),
        record.plan().client_wait,
        scenario.client_wait or 1,
    )
    clients.keep_time(0, scenario.settle_from, scenario.duration)
    for host in scenario.hosts:
        clients.connect(host, asked.append, 0)
    while store.now < scenario.duration:
        while asked:
            answers.extend((store.now + takes, *reply) for reply in store.replies(asked.popleft()))
        while answers and answers[0][0] <= store.now:
            _, client, body = answers.popleft()
            clients.hear(client, json.loads(json.dumps(body)), store.now)
        due = min(clients.next_at, answers[0][0]) if answers else clients.next_at
        store.now = min(max(due, store.now + 0.001), scenario.duration)
        clients.act(store.now)
    record.notes += clients.finish()
    record.events.append(End(scenario.duration))
    return judge(record)


def read_as(change):
    def answer(self, body, node, right):
        reply = right()
        return reply | {"value": change(reply["value"])} if "value" in reply else reply

    return answer


def own_copies(self, body, node, right):
    self.data = vars(self).setdefault(node, {})
    return right()


def forgets_once(self, body, node, right):
    if self.now > 3 and not vars(self).get("forgot"):
        self.data, self.forgot = {}, True
    return right()


def blind_cas(self, body, node, right):
    return Store.answer(self, body | {"from": self.data.get(body["key"])}, node)


def denies(code):
    def answer(self, body, node, right):
        reply = right()
        return error(code) if body["type"] == "write" and body["value"] % 3 == 0 else reply

    return answer


def refuses_cas(code):
    return lambda self, body, node, right: error(code) if body["type"] == "cas" else right()


def out(since, until):
    return lambda self, body, node, right: error(11) if since < self.now < until else right()


def only(*kinds):
    return lambda self, body, node, right: right() if body["type"] in kinds else error(10)


def test_a_right_store_passes_at_the_asked_pace():
    result = judged(Store(), requests="20/s")
    assert (result.verdict, result.qos["availability"], result.hosts["h2"].availability) == ("pass", 1, 1)
    calls = result.record.of_type(Call)
    assert abs(sum(call.t < 8 for call in invoked(result, "h1")) - 160) <= 2  # then come the last reads
    assert {(call.f, call.type) for call in calls if call.type in ("ok", "fail")} == {
        *(("read", "ok"), ("write", "ok"), ("cas", "ok"), ("cas", "fail"))
    }


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "answer",
    [
        own_copies,
        forgets_once,
        blind_cas,
        *map(refuses_cas, (20, 22)),
        *map(denies, (1, 10, 11, 12, 14, 20, 21, 22, 30)),
        *map(read_as, (str, bool, lambda v: [v], lambda v: None, lambda v: 1e999, lambda v: v + 0.5)),
        lambda self, body, node, right: error(20) if body["type"] != "write" else right(),
    ],
)
def test_a_wrong_answer_fails_on_any_network(answer, seed):
    result = judged(store(answer), seed=seed, links=[Rule("* -> *", Cut())], duration=5)
    assert result.verdict == "fail" and result.is_unsafe
    assert 1 <= len(result.violation.operations) <= 6 and "'s client" in result.reason
    json.dumps(result.to_json(), allow_nan=False)


@pytest.mark.parametrize("answer", [read_as(float), *map(denies, (0, 13, 1000, None, True, "11", [11]))])
def test_the_same_number_and_an_unknown_outcome_break_nothing(answer):
    assert judged(store(answer)).verdict == "pass"


@pytest.mark.parametrize(
    ("answer", "keys", "verdict"),
    [
        (lambda *_: None, {}, "fail"),
        (only("read"), {}, "fail"),
        (only("read", "cas"), {}, "fail"),
        (only("write"), {}, "inconclusive"),
        (only("read", "write"), {}, "inconclusive"),
        (out(1, 6), {}, "pass"),
        (out(1, 7.5), {}, "pass"),
        (out(1, 8.5), {}, "fail"),
        (out(7.5, 10), {}, "fail"),
        (out(7, 8), {"max_outage": "500ms"}, "fail"),
        (out(6.5, 9.5), {"max_outage": "3.5s"}, "pass"),
        (out(5, 11), {"max_outage": "1min"}, "fail"),
    ],
)
def test_progress_needs_writes_throughout_the_settle_window(answer, keys, verdict):
    result = judged(store(answer), **keys)
    assert result.verdict == verdict and result.properties["linearizable"].holds, result.reason


ONE_WAY_RING = [Rule("* -> *", Cut()), Rule("h1 -> h2 -> h3 -> h1", Timely())]


@pytest.mark.parametrize(
    ("keys", "owed"),
    [
        ({"events": [Crash("h1", 1)]}, True),
        ({"events": [Crash("h1", 1), Crash("h2", 1)]}, False),
        ({"events": [Crash("h1", 1), Crash("h2", 1)], "hosts": 4}, False),
        ({"links": [Rule("h3 <-> *", Cut())]}, True),
        ({"links": ONE_WAY_RING}, True),
        ({"links": ONE_WAY_RING, "events": [Crash("h1", 1)]}, False),
        ({"links": [Rule("* -> *", Cut()), Rule("h1 -> *", Timely())]}, False),
    ],
)
def test_progress_is_owed_by_a_strongly_connected_majority(keys, owed):
    verdicts = [judged(kind, **keys).verdict for kind in (Store(), store(out(1, 11)))]
    assert verdicts == (["pass", "fail"] if owed else ["outside-system"] * 2)


def only_at(name):
    return store(lambda self, body, node, right: right() if node == name or self.now < 1 else None)


def test_an_isolated_host_earns_the_store_nothing():
    alone = [Rule("h1 <-> *", Cut(), 1)]
    result = judged(only_at("n1"), links=alone)
    assert (result.verdict, result.qos["availability"], result.hosts["h1"].availability) == ("fail", 0.1, 1)
    assert "At h2, h3, the connected majority, no write" in result.reason
    assert judged(only_at("n2"), links=alone).qos["availability"] == 1


def test_nor_does_it_while_it_is_isolated_for_a_time():
    result = judged(only_at("n1"), links=[Rule("h1 <-> *", Cut(), 1, length=4)])
    assert (result.verdict, result.qos["availability"]) == ("pass", 0.6)


SLOW = {"links": [Rule("* -> *", Timely(0.6))], "takes": 1.2, "duration": 20, "settle": 8}


def test_clients_wait_as_long_as_the_links_require():
    assert judged(Store(), **SLOW).verdict == "pass"
    hasty = judged(Store(), **SLOW, client_wait="1s")
    assert hasty.verdict == "fail"
    assert "too late to count: after up to 1.2 s, where `client_wait` is 1 s" in hasty.notes[0]


def test_one_slow_link_does_not_let_a_lost_request_stop_the_load():
    def losing(self, body, node, right):
        return None if 1 < self.now < 2 else right()

    slow = [Rule("h1 -> h2", Held(), length=1.5, every=60)]
    result = judged(store(losing), links=slow)
    assert (result.verdict, result.qos["availability"]) == ("pass", 0.9)
    assert "A client waits 15 s" in judged(store(losing), links=slow, client_wait=15).reason


@pytest.mark.parametrize(
    "keys", [{"cables": [Cable("h1 <-> h2 <-> h3", rate=1e8, queue=0.9)]}, SLOW | {"max_outage": 0.5}]
)
def test_a_dead_store_is_not_excused_by_what_its_links_might_do(keys):
    assert judged(store(out(1, 99)), **keys).verdict == "fail"


def test_nor_does_a_store_fail_for_a_pace_that_is_too_slow():
    assert judged(Store(), requests="1/s", max_outage="500ms").verdict == "inconclusive"


@pytest.mark.parametrize(("hosts", "requests"), [(1, 2), (2, 1), (3, 1)])
def test_a_store_that_answers_at_once_fails_on_no_seed(hosts, requests):
    keys = {"hosts": hosts, "requests": requests, "duration": 15, "settle": 3}
    assert {judged(Store(), **keys, seed=seed).verdict for seed in range(100)} == {"pass", "inconclusive"}
    assert judged(store(out(5, 99)), **keys).verdict == "fail"


@pytest.mark.parametrize("lost", ["read", "cas"])
@pytest.mark.parametrize("reply", [None, {"type": "error", "code": 11}])
def test_a_store_that_stops_answering_one_kind_of_request_does_not_pass(lost, reply):
    result = judged(
        store(lambda self, body, _, right: reply if body["type"] == lost and self.now > 3 else right())
    )
    assert (result.verdict, f"served no {lost}" in result.reason) == ("inconclusive", True)


def test_nor_does_one_that_answers_only_the_cas_that_it_may_refuse():
    def answer(self, body, node, right):
        would_succeed = body["type"] == "cas" and self.data.get(body["key"]) == body["from"]
        return {"type": "error", "code": 11} if would_succeed and self.now > 3 else right()

    assert "served no cas" in judged(store(answer)).reason


def test_links_that_an_adversary_made_too_slow_for_the_default_wait_are_no_fail():
    record = judged(Store(), takes=2.4).record
    assert judge(record).verdict == "fail"
    record.events.insert(0, Applied(0, Rule("* -> *", Timely(1.2)), "adversary"))
    assert (judge(record).verdict, judge(record).reason[-18:]) == ("inconclusive", "Set `client_wait`.")


def test_an_isolated_host_earns_nothing_while_the_majority_comes_and_goes():
    links = [Rule("h1 <-> *", Cut(), 1), Rule("h2 <-> h3", Cut(), 1, length=0.1, every=60)]
    assert judged(only_at("n1"), links=links).qos["availability"] <= 0.2


def test_an_outage_that_the_links_alone_explain_is_no_fail():
    result = judged(Store(), **SLOW, max_outage="500ms")
    assert (result.verdict, "a success may take" in result.reason) == ("inconclusive", True)


@pytest.mark.parametrize(
    ("keys", "wait"),
    [
        ({}, 1),
        ({"links": [Rule("h1 -> h2", Timely(0.2, 0.1))]}, 3),
        ({"links": [Rule("h1 -> h2", Timely(9), length=1), Rule("h2 -> h1", Wild())]}, 1),
        ({"links": [Rule("h1 -> h2", Trace([0.1, 0.5]))]}, 5),
        ({"links": [Rule("h1 -> h2", Held(), length=2, every=5)]}, 20.05),
        ({"cables": [Cable("h1 <-> x <-> h2", delay=0.1, rate=1e6, queue=0.05)]}, 3),
    ],
)
def test_the_wait_is_ten_times_the_greatest_bound(keys, wait):
    assert Plan(Scenario(hosts=2, goal="kv", **keys)).client_wait == pytest.approx(wait)


def test_the_figures_count_whole_seconds_and_the_longest_spell():
    result = judged(
        store(lambda self, body, node, right: None if node == "n3" else out(2, 5)(self, body, node, right))
    )
    assert [host["availability"] for host in result.to_json()["hosts"].values()] == [0.7, 0.7, 0]
    assert result.qos["availability"] == 0.7 and 3 <= result.qos["longest_outage_s"] < 3.7
    unanswered = [call for call in result.record.of_type(Call) if call.host == "h3" and call.type == "info"]
    assert len(unanswered) == len({call.process for call in unanswered}) > 10


def invoked(result, host=None, since=0):
    calls = result.record.of_type(Call)
    return [call for call in calls if call.type == "invoke" and host in (None, call.host) and call.t >= since]


def test_each_client_of_a_host_keeps_the_pace_under_a_name_of_its_own():
    names = set()

    class Noting(Store):
        def replies(self, message):
            names.add((message["src"], message["dest"]))
            return super().replies(message)

    result = judged(Noting(), hosts=2, clients=3, first_node=0)
    assert names == {(f"c{n}", f"n{(n - 1) % 2}") for n in range(1, 7)}
    assert result.verdict == "pass"
    assert sum(call.f == "write" for call in invoked(result, "h1")) == pytest.approx(100, abs=3)


@pytest.mark.parametrize("reads_hang", [False, True])
@pytest.mark.parametrize("since", [0, 1])
def test_a_client_whose_requests_hang_goes_on_reading(reads_hang, since):
    def answer(self, body, node, right):
        return (
            None if node == "n2" and self.now >= since and (reads_hang or body["type"] != "read") else right()
        )

    kinds = [call.f for call in invoked(judged(store(answer), requests="30/s"), "h2", since=2)]
    assert kinds.count("read") >= 75 and kinds.count("write") <= 5


def test_a_store_that_is_only_slow_is_asked_one_thing_at_a_time():
    calls = [call for call in judged(Store(), takes=0.6).record.of_type(Call) if call.host == "h1"]
    assert {call.process for call in calls} == {0}


def test_every_host_reads_every_key_in_the_end():
    result = judged(Store(), requests="30/s")
    written = {call.key for call in invoked(result) if call.f != "read"}
    assert len(written) > 20
    for host in result.hosts:
        assert {call.key for call in invoked(result, host, since=8) if call.f == "read"} >= written


def test_a_store_that_forgets_one_old_key_late_is_found_out_on_every_seed():
    def answer(self, body, node, right):
        return error(20) if self.now > 7.5 and body["key"] == 3 else right()

    assert {judged(store(answer), seed=seed).verdict for seed in range(5)} == {"fail"}


def test_lost_writes_are_counted_and_are_no_successes():
    def answer(self, body, node, right):
        if 2 < self.now < 5:
            return {"type": "write_ok"} if body["type"] == "write" else error(11)
        return right()

    result = judged(store(answer))
    calls = result.record.of_type(Call)
    acknowledged = [call for call in calls if call.is_update and 2 < call.t < 5]
    overwritten = {call.key for call in calls if call.is_update and call.t >= 5}
    missed = [call for call in acknowledged if call.key not in overwritten]
    assert result.qos["lost_writes"] == len(missed) > 10
    assert f"At least {len(missed)} acknowledged writes were lost" in result.reason
    assert result.qos["availability"] < 1 and result.qos["longest_outage_s"] > 1


def test_a_stale_replica_has_lost_no_write():
    result = judged(
        store(
            lambda self, body, node, right: error(20) if node == "n3" and body["type"] == "read" else right()
        )
    )
    assert result.is_unsafe and result.qos["lost_writes"] == 0 and "lost" not in result.reason


def test_nor_is_a_write_lost_that_a_cas_has_found():
    result = judged(store(lambda self, body, node, right: error(20) if body["type"] == "read" else right()))
    changed = {call.key for call in result.record.of_type(Call) if call.is_update and call.t >= 6}
    assert changed and not changed & {call.key for call in Service(result.record).lost}


def test_latencies_are_those_of_the_requests_that_succeeded():
    slow = judged(store(only("read", "write")), takes=0.05).qos["latency_ms"]
    assert slow.keys() == {"read", "write"}
    assert all(50 <= ms <= 52 for figures in slow.values() for ms in figures.values())


def test_a_reply_to_the_wrong_client_answers_nothing():
    class Muddled(Store):
        def replies(self, message):
            wrong = message["body"]["type"] != "init" and {"c1": "c2"}.get(message["src"], "c1")
            return [(wrong or client, body) for client, body in super().replies(message)]

    result = judged(Muddled())
    assert result.verdict == "fail" and "named no request" in result.notes[0]


def test_a_store_that_never_answers_init_is_told_so():
    silent = Store()
    silent.replies = lambda message: []
    result = judged(silent)
    assert result.verdict == "fail" and "init_ok" in result.reason


@pytest.mark.parametrize("reply", [{"type": "ok"}, {"type": "read_ok"}, {"type": "write_ok"}, {"value": 1}])
def test_a_reply_of_the_wrong_kind_is_a_mistake(reply):
    with pytest.raises(ValueError, match="_ok"):
        judged(store(lambda self, body, node, right: reply if body["type"] == "read" else right()))


def test_a_history_that_is_too_hard_is_no_pass(monkeypatch):
    monkeypatch.setattr(linearizability, "SHARED_WORK", 0)
    monkeypatch.setattr(linearizability, "WORK_PER_OPERATION", 1)
    assert judged(Store()).verdict == "inconclusive"
    assert judged(store(out(5, 11))).verdict == "fail"


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ('goal = "kv"', "Name your own"),
        ('goal = "kv"\ncommand = "x"', "--backend mininet"),
        ('goal = "leader"\nrequests = "5/s"', 'only with goal = "kv"'),
        ('goal = "kv"\nrequests = "10"', 'like "10/s"'),
        ('goal = "kv"\nrequests = "0/s"', "above zero"),
        ('goal = "kv"\nrequests = "1e999/s"', "at most"),
        ('goal = "kv"\nmax_outage = 3', "no unit"),
        ('goal = "kv"\nclient_wait = 3', "no unit"),
        ('goal = "kv"\nclient_wait = "0s"', "above zero"),
        ('goal = "leader"\nclient_wait = "3s"', 'only with goal = "kv"'),
        ('goal = "kv"\nclients = 0', "from 1 to 32"),
        ('goal = "kv"\nclients = "3"', "whole number"),
        ('goal = "kv"\nfirst_node = -1', "from 0"),
        ('goal = "leader"\nclients = 2', 'only with goal = "kv"'),
        ('goal = "kv"\nneeds = "etcd"', "no list"),
    ],
)
def test_bad_keys_are_refused(tmp_path, lines, said):
    (tmp_path / "s.toml").write_text(f"hosts = 3\n{lines}\n")
    with pytest.raises(BadInput, match=said):
        run(load(tmp_path / "s.toml"), backend="sim")


@pytest.mark.parametrize(("given", "pace"), [("10/s", 10), (" 2.5 / S", 2.5), ("30/min", 0.5), (7, 7)])
def test_the_pace_as_people_write_it(given, pace):
    assert Scenario(hosts=3, goal="kv", requests=given).requests == pace
