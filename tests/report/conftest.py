import shutil
from functools import cache

import pytest
from playwright.sync_api import sync_playwright

import timelinet
from timelinet import Crash, Rule, Scenario, Timely, Wild

MARKUP = "</script><img src=x onerror=alert(1)>"
ESCAPES = "\x1b[2J\x1b]0;title\x07"
ODD_HOSTS = (MARKUP, "a \"b\" 'c' \\N &amp;\\", "[bold]{{7*7}}:smile:", "../São Paulo", "../Sao Paulo")
RAISES = f"""
from timelinet import Algorithm, Graph

class Raises(Algorithm):
    def on_heartbeat(self):
        self.output(Graph(self.hosts))
        if self.now > 1:
            raise ValueError({MARKUP + ESCAPES!r})
"""
# Tells of no accusation and no timeout.
SILENT = """
from timelinet import Algorithm

class Silent(Algorithm):
    def on_start(self):
        self.heard = dict.fromkeys(self.peers, self.now)

    def on_message(self, sender, message):
        self.heard[sender] = self.now

    def on_heartbeat(self):
        self.broadcast("beat")
        self.output(peer for peer, at in self.heard.items() if self.now - at > 0.3)
"""
OFFLINE = (
    "--disable-background-networking --disable-component-update --disable-sync --disable-quic "
    "--disable-gpu --no-first-run"
)


def _scenarios(folder):
    odd = {"hosts": ODD_HOSTS, "description": MARKUP + ESCAPES, "name": MARKUP + ESCAPES, "duration": 4}
    hub = [Rule("* -> *", Wild()), Rule("h1 <-> *", Timely())]
    return {
        "paper-a": lambda: timelinet.load("ring-crash", algorithm="paper-a"),
        "lean": lambda: Scenario(hosts=4, family="ring", algorithm="lean", duration=5),
        "leader": lambda: timelinet.load("star-centre-dies").replace(goal="leader"),
        "silent": lambda: Scenario(
            hosts=3, goal="suspects", algorithm="mine.py:Silent", folder=folder, events=[Crash("h2", 2)]
        ),
        "one": lambda: Scenario(hosts=1, family="sc", duration=1),
        "many": lambda: Scenario(
            hosts=64, family="sc", heartbeat=0.5, duration=8, links=hub, events=[Crash("h20", 3)]
        ),
        "odd": lambda: Scenario(**odd, family="ring", events=[Crash(MARKUP, 1)]),
        "raises": lambda: Scenario(**odd, family="async", algorithm="mine.py:Raises", folder=folder),
    }


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """The result of a shipped scenario or of one of those above, run once and with a run folder."""
    folder = tmp_path_factory.mktemp("runs")
    (folder / "mine.py").write_text(RAISES + SILENT)

    @cache
    def run(name):
        scenario = _scenarios(folder).get(name, lambda: name)()
        return timelinet.run(scenario, backend="sim", out=folder / name)

    return run


@pytest.fixture(scope="module")
def tab(unavailable):
    """One for all tests of a module, as a new window takes longer than most of them."""
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        unavailable("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE.split()).new_page()


@pytest.fixture
def visit(tab):
    """Opens a run's page. The test fails if the page logs anything, opens a dialog or asks for a file."""
    trouble, urls = [], []
    listeners = {
        "console": lambda message: trouble.append(message.text),
        "pageerror": lambda error: trouble.append(error.stack),
        "dialog": lambda dialog: (trouble.append(dialog.message), dialog.dismiss()),
        "request": lambda request: request.url.startswith(urls[-1]) or trouble.append(request.url),
    }

    def open_page(folder, address=""):
        if urls:
            tab.goto("about:blank")  # or another address on the same page would not load it anew
        urls.append((folder / "report.html").as_uri())
        tab.set_viewport_size({"width": 1300, "height": 900})
        tab.emulate_media(color_scheme="light")
        tab.goto(urls[-1] + address)
        return tab

    for event, listener in listeners.items():
        tab.on(event, listener)
    yield open_page
    tab.goto("about:blank")
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert trouble == []
