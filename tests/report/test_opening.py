"""What the page of consensus, a store or a user's goal opens with, in a real browser."""

import re
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from timelinet import Algorithm, Crash, Cut, Held, Restart, Rule, Scenario, load, run
from timelinet.harness import journal

PAXOS = Path(__file__).parent / "cases" / "heartbeats-bury-paxos" / "two-values.toml"
MARKUP = "</script><img src=x onerror=alert(1)>"
# Each node answers from its own copy, and tells the others of a change.
GOSSIP = """
import json, sys
data = {}
def send(dest, **body): print(json.dumps({"src": me, "dest": dest, "body": body}), flush=True)
for line in map(json.loads, sys.stdin):
    me, body = line["dest"], line["body"]
    kind, key, reply = body["type"], body.get("key"), {"type": body["type"] + "_ok"}
    if kind == "init":
        peers = [node for node in body["node_ids"] if node != me]
    elif kind == "copy":
        data[key] = body["value"]
        continue
    elif kind == "write":
        data[key] = body["value"]
        for peer in peers:
            send(peer, type="copy", key=key, value=data[key])
    elif kind == "read" and key in data:
        reply["value"] = data[key]
    else:
        reply = {"type": "error", "code": 20 if kind == "read" else 10}
    send(line["src"], in_reply_to=body["msg_id"], **reply)
"""


class Gossip(Algorithm):
    """The same store as the program."""

    def on_start(self):
        self.data = {}

    def on_message(self, sender, message):
        self.data[message["key"]] = message["value"]

    def on_request(self, request):
        kind, key = request["type"], request["key"]
        if kind == "write":
            self.data[key] = request["value"]
            self.broadcast({"type": "copy", "key": key, "value": request["value"]})
            self.reply(request, {"type": "write_ok"})
        elif kind == "read" and key in self.data:
            self.reply(request, {"type": "read_ok", "value": self.data[key]})
        else:
            self.reply(request, {"type": "error", "code": 20 if kind == "read" else 10})


class Forgetful(Algorithm):
    """The first host tells the others what to decide, and after a restart tells them something else."""

    def on_start(self):
        self.told = None
        self.output(None)
        if self.me == self.hosts[0]:
            self.storage["starts"] = self.storage.get("starts", 0) + 1
            self.send(self.hosts[-self.storage["starts"]], ["take", f"v{self.storage['starts']}"])

    def on_heartbeat(self):
        self.broadcast(["beat", self.now])

    def on_message(self, sender, message):
        if message[0] == "take":
            self.told = message[1]
            self.output(self.told)


def forgetful(hosts, at=1, **keys):
    proposals = ["v1", *["v2"] * (hosts - 1)]
    keys |= {"events": [Restart("h1", at)], "duration": at + 1, "settle": 0.5, "proposals": proposals}
    return Scenario(hosts=hosts, goal="consensus", algorithm=Forgetful, **keys)


@pytest.fixture(scope="module")
def paxos(tmp_path_factory):
    return run(PAXOS, backend="sim", out=tmp_path_factory.mktemp("paxos"))


def told(page):
    return [text.split(". ", 1)[1] for text in page.locator("#past-steps .act span").all_inner_texts()]


def top(page, selector):
    return page.locator(selector).bounding_box()["y"]


def changed(page, panel):
    return [row.split("\t") for row in page.locator(f"{panel} .changed").all_inner_texts()]


def test_two_decisions_open_on_the_messages_that_led_to_each(paxos, visit):
    page = visit(paxos.folder)
    expect(page.locator("#past-diagram")).to_be_in_viewport()
    assert page.locator("#past-diagram").bounding_box()["width"] > 1200
    assert top(page, "#past") < top(page, "#messages") < top(page, "#graphs") < top(page, "#link")
    expect(page.locator("#hosts .card > svg").first).to_be_hidden()
    ends = page.locator("#past-steps .end").all_inner_texts()
    assert [re.search(r"(h\d) receives.*decided '(h\d)", end).groups() for end in ends] == [
        ("h2", "h2"),
        ("h1", "h1"),
    ]
    steps = told(page)
    assert len(steps) == page.locator("#past-diagram .act").count() < 30
    assert not any("omega" in step for step in steps)
    # h2 read h3's prepare at 0.697 s, after it had decided, and nothing of h2's reached h1 from then on.
    page.locator("#slider").fill("0.697")
    expect(page.locator("#steps")).to_contain_text('h2 receives {"kind":"prepare","ballot":[3,"h3"]}')
    assert not any(step.startswith("h2 receives prepare(ballot=[3,") for step in steps)


def test_any_kind_can_be_hidden_or_shown(paxos, visit):
    page = visit(paxos.folder)
    arrows = page.locator("#past-diagram .packet title")
    expect(arrows.filter(has_text='"omega"')).to_have_count(0)
    expect(page.locator("#steps")).not_to_contain_text("omega")
    page.locator("#past-kinds button", has_text="omega routine").click()
    assert arrows.filter(has_text='"omega"').count() > 10
    expect(page.locator("#steps")).to_contain_text("omega")
    assert arrows.filter(has_text='"promise"').count() == 4
    page.locator("#kinds button", has_text="promise").click()
    expect(arrows.filter(has_text='"promise"')).to_have_count(0)
    expect(page.locator("#steps")).not_to_contain_text('"promise"')
    expect(page.locator("#past-kinds button", has_text="promise")).to_have_attribute("aria-pressed", "false")


def test_a_step_shows_its_message_and_the_state_around_it(paxos, visit):
    page = visit(paxos.folder)
    page.locator("#past-steps button", has_text="h1 receives promise(ballot=[1,").click()
    expect(page.locator("#clock")).to_have_text("0.770 s")
    expect(page.locator("#past-steps .current")).to_contain_text("h1 receives promise(ballot=[1,")
    for panel in ("#past-detail", "#step-detail"):
        expect(page.locator(panel)).to_contain_text('{"kind":"promise","ballot":[1,"h1"],"accepted":null}')
        assert ["accepted", "None", "→ [[1, 'h1'], 'h1-43830acd']"] in changed(page, panel)
        assert "highest" not in [name for name, *_ in changed(page, panel)]
        expect(page.locator(panel)).to_contain_text("omega.leader")


def test_a_click_selects_that_very_line_and_shows_it_whole(paxos, visit):
    page = visit(paxos.folder, "#t=0.77")
    page.locator("#kinds button", has_text="omega routine").click()
    lines = page.locator("#steps button", has_text="0.770 s")
    keys = lines.evaluate_all("all => all.map((line) => line.dataset.key)")
    assert len(set(keys)) == len(keys) > 20
    for key in keys:
        page.locator(f'#steps [data-key="{key}"]').dispatch_event("click")
        assert page.locator("#steps .current button").get_attribute("data-key") == key
    page.locator("#steps button", has_text='h1 receives {"kind":"promise","ballot":[1,"h1"]').first.click()
    assert (
        page.locator("#steps .current code").evaluate("code => getComputedStyle(code).textOverflow") == "clip"
    )


@pytest.mark.parametrize("name", ["steps", "past-steps"])
def test_a_list_of_steps_is_one_tab_stop_and_keeps_the_focus(paxos, visit, name):
    page = visit(paxos.folder)
    expect(page.locator(f'#{name} button:not([tabindex="-1"])')).to_have_count(1)
    page.locator(f"#{name} .current button").focus()
    for key in ("ArrowUp", "ArrowUp", "Enter"):
        page.keyboard.press(key)
    assert page.evaluate("view.step") is not None
    expect(page.locator(f"#{name} .current button")).to_be_focused()
    page.keyboard.press("Tab")
    expect(page.locator(f"#{name} :focus")).to_have_count(0)


def test_back_restores_the_moment(paxos, visit):
    page = visit(paxos.folder)
    page.locator("#past-steps button", has_text="h1 receives promise(ballot=[1,").click()
    page.locator("#properties a").click()
    expect(page.locator("#clock")).to_have_text("0.920 s")
    page.go_back()
    expect(page.locator("#clock")).to_have_text("0.770 s")
    expect(page.locator("#past-steps .current")).to_contain_text("h1 receives promise(ballot=[1,")
    page.go_forward()
    expect(page.locator("#clock")).to_have_text("0.920 s")


@pytest.mark.parametrize("backend", ["sim", "local"])
def test_a_stale_read_is_drawn_and_explained(visit, tmp_path, backend):
    (tmp_path / "gossip.py").write_text(GOSSIP)
    code = {"algorithm": Gossip} if backend == "sim" else {"command": f"'{sys.executable}' gossip.py"}
    keys = {"hosts": 2, "goal": "kv", "requests": 100, "duration": 4, "folder": tmp_path}
    result = run(
        Scenario(links=[Rule("* -> *", Cut())], **keys, **code), backend=backend, out=tmp_path / "run"
    )
    found = result.properties["linearizable"]
    key, host, value = re.match(r"On key (\d+), (h\d)'s client read (\w+)", found.why).groups()
    page = visit(result.folder)
    expect(page.locator("#unordered")).to_be_in_viewport()
    expect(page.locator("#unordered .operation")).to_have_count(len(found.operations))
    blamed = page.locator("#unordered .blamed")
    expect(blamed.locator("text")).to_have_text(f"✗ key {key}: read {value}")
    lanes = {
        name: page.locator("#unordered").get_by_text(name, exact=True).first.bounding_box()["y"]
        for name in ("h1", "h2")
    }
    span = blamed.locator("path").bounding_box()
    assert min(lanes, key=lambda name: abs(lanes[name] - span["y"])) == host
    write = page.locator("#unordered .operation", has_text="write").last.locator("path").bounding_box()
    assert write["x"] + write["width"] < span["x"]
    expect(page.locator("#why")).to_contain_text(
        f"“key {key}: read {value}”, to {host}'s client at {found.at_s:.3f} s"
    )
    expect(page.locator("#why")).to_contain_text(re.compile(f"No chain .* to {host} .* h.→{host} was cut"))
    expect(page.locator("#latest")).to_be_hidden()
    expect(page.locator("#past-steps .current")).to_contain_text(f"key {key}: read {value}")
    for there, back in (("ArrowLeft", "ArrowRight"), ("ArrowRight", "ArrowLeft")):
        page.keyboard.press(there)
        assert page.evaluate("view.t") != found.at_s
        page.keyboard.press(back)
        assert page.evaluate("view.t") == found.at_s
    expect(page.locator("header .note code").first).to_have_text("cut")
    assert "`" not in page.locator("header").inner_text()


def test_a_host_that_never_decides_shows_its_last_news(visit, tmp_path):
    scenario = load(PAXOS).replace(links=[Rule("* -> h1", Held(), 0.008)], events=[Crash("h3", 0.1)])
    page = visit(run(scenario, backend="sim", out=tmp_path).folder)
    expect(page.locator("#waiting")).to_be_in_viewport()
    first, second = page.locator("#waiting li").all_inner_texts()
    assert first.startswith(
        'h1 never decided. Apart from routine, it last sent prepare(ballot=[1,"h1"]) to h2, h3 at 0 s'
    )
    assert "and received nothing. As routine it sent 60 × omega." in first
    assert 'last sent promise(ballot=[1,"h1"], accepted=null) to h1 (held to the end) at 5 ms' in second


def test_a_users_goal_opens_on_the_output_that_broke_it(visit, tmp_path):
    class Echo(Algorithm):
        def on_input(self, value):
            self.broadcast({"kind": MARKUP, "value": value, "padding": "x" * 300 + "end"})

        def on_message(self, sender, message):
            setattr(self, MARKUP, MARKUP)
            self.output(message["value"] + MARKUP * (self.me == "h3"))

    scenario = load("reliable-broadcast", algorithm=Echo).replace(links=[], events=[])
    page = visit(run(scenario, backend="sim", out=tmp_path).folder)
    given, received = told(page)
    assert "is given the input" in given and received.startswith("h3 receives") and "has output" in received
    expect(page.locator("#past-detail")).to_contain_text('xend"}')
    assert changed(page, "#past-detail") == [[MARKUP, "not set", f"→ '{MARKUP}'"]]
    expect(page.locator("img")).to_have_count(0)


def test_a_failure_of_liveness_lists_the_faults_after_its_last_step(visit, tmp_path):
    code = Path(__file__).parents[2] / "scenarios" / "broadcast" / "delivery.py"
    scenario = load("reliable-broadcast", algorithm=f"{code}:Insisting")
    page = visit(run(scenario, backend="sim", out=tmp_path).folder)
    expect(page.locator("#past-steps li").last).to_have_text("1.500 s✗ h1 crashes")


@pytest.mark.parametrize(("hosts", "width"), [(3, 390), (14, 1300)])
def test_a_restart_is_a_step_and_only_the_hosts_that_matter_get_a_line(visit, tmp_path, hosts, width):
    page = visit(run(forgetful(hosts), backend="sim", out=tmp_path).folder)
    page.set_viewport_size({"width": width, "height": 800})
    last, other = f"h{hosts}", f"h{hosts - 1}"
    assert told(page) == [
        f"h1 starts, sends take to {last}, and has not decided",
        f'{last} receives ["take","v1"] from h1, and has decided \'v1\'',
        f"h1 restarts, sends take to {other}, and has not decided",
        f'{other} receives ["take","v2"] from h1, and has decided \'v2\'',
    ]
    assert page.locator("#past-hosts .strong").all_text_contents() == ["h1", other, last]
    page.locator("#past-diagram .act").nth(2).click()
    assert ["storage['starts']", "1", "→ 2"] in changed(page, "#past-detail")
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")


def test_a_long_run_says_what_it_lacks(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(journal, "KEPT", 8)
    flapping = [Rule("h2 -> h3", Held(), 1, length=0.01, every=0.02)]
    result = run(forgetful(3, at=60, links=flapping), backend="sim", out=tmp_path)
    page = visit(result.folder)
    assert page.evaluate("run.thinned")
    expect(page.locator("#past .hint")).to_contain_text("did not keep all its messages")
    expect(page.locator("#past-steps .end")).to_have_count(2)
    assert page.locator("#past-steps li").count() < 20  # of thousands of faults
