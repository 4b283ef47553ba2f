"""Plausible wrong answers and unusual right ones, for every lab. The tests and a benchmark grade them.

An answer is a lab's `solution` or `starter`, or a file in cases/, with some of it replaced.
A wrong one also names the scenario that is meant to catch it, and words of the reason.
"""

from dataclasses import dataclass, replace
from pathlib import Path

from timelinet.grading.grader import Grader
from timelinet.grading.lab import find_lab
from timelinet.grading.roll import Student
from timelinet.grading.submissions import submission_of
from timelinet.grading.worker import carry_out

SLOW = "Too slow"
# Their timeouts grow too long for a deadline, yet stop growing once a host has crashed.
ONLY_LATE = ("adds the delay to its timeout", "doubles its timeout before the GST", "grows on every message")


@dataclass(frozen=True)
class Answer:
    lab: int
    name: str
    base: str
    edits: tuple[tuple[str, str], ...]
    caught_by: str = ""
    words: str = ""

    @property
    def is_only_late(self):
        """Whether it misses a lesson's deadline, and is right in the limit."""
        return self.words == SLOW or self.name in ONLY_LATE

    def text(self):
        lab = find_lab(str(self.lab))
        paths = {kind: lab.folder / kind / lab.file for kind in ("solution", "starter")}
        paths["voting"] = lab.starter / "voting.py"
        path = paths.get(self.base, Path(__file__).parent / "cases" / f"{self.base}.txt")
        text = path.read_text(encoding="utf-8")
        for old, new in self.edits:
            assert old in text, (self.name, old)
            text = text.replace(old, new)
        return text

    def grade(self, folder, seed, only="", share=1):
        """In this process, which saves starting one. With `only`, on that scenario alone.

        A hunt makes that `share` of its runs.
        """
        lab = find_lab(str(self.lab))
        tasks = [
            task
            for task in lab.tasks["sim"]
            if only in ("", "hunt" if task.hunt else task.file.rpartition(":")[2])
        ]
        tasks = [replace(task, hunt=round(task.hunt * share)) for task in tasks]
        grader = Grader(replace(lab, tasks={"sim": tasks}), "sim", seed, None, 120)
        (file := folder / lab.file).write_text(self.text(), encoding="utf-8")
        submission = submission_of(lab, Student(self.name, parts={file: file.name}), folder)
        return grader.grade_one(submission, folder / "replay", carry_out)


WRONG, RIGHT = [], []


def wrong(lab, name, caught_by, words, base, *edits):
    WRONG.append(Answer(lab, name, base, edits, caught_by, words))


def right(lab, name, base, *edits):
    RIGHT.append(Answer(lab, name, base, edits))


def lines(*code):
    """As they stand in a method."""
    return "\n".join(" " * 8 + line for line in code)


# Lab 1
WAIT = "self.heartbeat + 0.4"
HEARD = "self.heard[sender] = self.now"
FORGIVE = "= message\n        self.suspects.discard(sender)\n        self.output(self.suspects)\n"
wrong(1, "the starter", "slow", "suspect", "starter")
wrong(1, "a longer limit", "quick", SLOW, "starter", ("LIMIT = 0.5", "LIMIT = 6"))
wrong(1, "forgives, but times round trips", "slow", "", "starter", ("= message\n", FORGIVE))
wrong(
    1,
    "never forgives",
    "gst",
    "suspect",
    "solution",
    ("set(self.peers)", "set()"),
    ("self.suspects.discard(sender)", "pass"),
)
wrong(1, "waits 1.9 s", "quick", SLOW, "timeout_1900ms")
wrong(1, "waits a second, and looks only at heartbeats", "quick", SLOW, "polling", ("0.6", "1.1"))
wrong(1, "leaves no room for the variation", "quick", "", "solution", (WAIT, "1.5 * self.heartbeat"))
wrong(1, "misses a host that never spoke", "quick", "suspect", "solution", ("set(self.peers)", "set()"))
wrong(
    1, "trusts the sender's time stamp", "slow", "suspect", "polling", (HEARD, "self.heard[sender] = message")
)
wrong(
    1,
    "adds the delay to its timeout",
    "slow",
    "",
    "polling",
    (HEARD, f"{HEARD}; self.limit[sender] = 0.5 + self.now - message"),
)
wrong(
    1,
    "doubles its timeout before the GST",
    "gst",
    "",
    "polling",
    (HEARD, f"{HEARD}; self.limit[sender] *= 1 + (sender in self.suspects)"),
)
wrong(
    1,
    "suspects one host at a time",
    "hunt",
    "did not suspect",
    "half_a_second",
    (
        "{p for p in self.peers if self.now - self.last[p] > 0.5}",
        "[p for p in self.peers if self.now - self.last[p] > 0.5][-1:]",
    ),
)
right(1, "the solution", "solution")
right(1, "looks at heartbeats", "polling")
right(1, "takes the whole second", "solution", (WAIT, "1"))
right(1, "cuts it fine", "solution", (WAIT, "0.21"))
right(1, "gives newcomers twenty seconds", "timeout_1900ms", ("p, 1.9", "p, 20"), ("1.9", "0.5"))
right(
    1,
    "times the silence between pongs",
    "solution",
    (
        "        self.suspects.discard(sender)",
        lines(
            'if message == "alive":', '    return self.send(sender, "pong")', "self.suspects.discard(sender)"
        ),
    ),
)

# Lab 2
DOUBLE = "self.timeout[sender] *= 2"
IF_SUSPECTED = "        if sender in"
FIRST = "3 * self.heartbeat"
REMEMBER = (
    (
        "        self.suspects: set",
        "        self.heard, self.gaps = {}, {p: [] for p in self.peers}\n        self.suspects: set",
    ),
    ("        self.set_timer(sender", "        self.heard[sender] = self.now\n        self.set_timer(sender"),
)
GAP = "(self.now - self.heard.get(sender, 0))"


def on_every_message(code):
    return IF_SUSPECTED, f"        {code}\n{IF_SUSPECTED}"


wrong(2, "the starter", "bursts", "", "starter")
wrong(2, "a constant that is just in time", "bursts", "", "starter", (FIRST, "2.9"))
wrong(2, "a huge constant", "calm", SLOW, "starter", (FIRST, "6"))
wrong(2, "4.5 s after the first mistake", "long_bursts", "", "constant_timeout")
wrong(2, "two minutes after the first mistake", "bursts_then_crash", "", "constant_timeout", ("4.5", "120"))
wrong(
    2,
    "doubles up to a minute",
    "long_bursts",
    "",
    "solution",
    (DOUBLE, "self.timeout[sender] = min(60, 2 * self.timeout[sender])"),
    (FIRST, "0.3"),
)
wrong(2, "grows on every message", "calm", "", "solution", on_every_message("self.timeout[sender] += 0.01"))
wrong(2, "forgets what it learned", "bursts", "", "solution", on_every_message("self.timeout[sender] = 0.3"))
wrong(
    2,
    "shrinks in calm times",
    "bursts",
    "",
    "solution",
    on_every_message("self.timeout[sender] = max(0.3, self.timeout[sender] * 0.99)"),
)
wrong(
    2,
    "twice the longest of the last 100 gaps",
    "bursts",
    "",
    "solution",
    *REMEMBER,
    (DOUBLE, "pass"),
    on_every_message(f"self.gaps[sender] = [*self.gaps[sender][-99:], {GAP}]"),
    on_every_message("self.timeout[sender] = 0.3 + 2 * max(self.gaps[sender])"),
)
wrong(
    2,
    "learns, but never forgives",
    "bursts",
    "suspect",
    "solution",
    ("self.suspects.remove(sender)", "self.timeout[sender] = 5"),
)
wrong(
    2,
    "misses a host that never spoke",
    "calm",
    "suspect",
    "solution",
    ("self.set_timer(peer, timeout)", "pass"),
)
wrong(2, "twice the longest of the last 1,000 gaps", "hunt", "suspect", "sliding_window")
right(2, "the solution", "solution")
right(2, "twice the silence", "solution", *REMEMBER, (DOUBLE, f"self.timeout[sender] = 2 * {GAP}"))
right(2, "pings, with one timeout for all", "pingack_delta_0.7")
right(2, "steps of 100 ms", "solution", (DOUBLE, "self.timeout[sender] += 0.1"))
right(
    2,
    "looks at heartbeats, and triples",
    "polling",
    ("0.6", "2"),
    (
        HEARD,
        f"{HEARD}; self.limit[sender] *= 3 if sender in self.suspects else 1; self.suspects -= {{sender}}",
    ),
)

# Lab 3
REARM = "self.set_timer(name, self.timeout[name])  # a"
MERGE = "max(self.count[host], count)"
STEP = "+= self.heartbeat"
GROW = "self.timeout[name] += self.heartbeat"
CAPPED = (GROW, "self.timeout[name] = min(30, 2 * self.timeout[name])")
wrong(3, "the starter", "one_source", "", "starter")
wrong(3, "the starter, doubling", "one_source", "", "starter", (STEP, "*= 2"))
wrong(3, "a constant", "calm", "crashed", "starter", ("min(self.trusted)", "self.hosts[-1]"))
wrong(
    3,
    "counts are not shared",
    "one_source",
    "",
    "solution",
    ("self.broadcast(self.count)", "self.broadcast({})"),
)
wrong(3, "accuses once per silence", "source_dies", "crashed", "solution", (REARM, "# a"))
wrong(3, "a timeout that never grows", "bursts", "", "fixed_timeout")
wrong(3, "a fixed timeout that is just in time", "bursts", "", "fixed_timeout", (FIRST, "2.9"))
wrong(3, "a huge fixed timeout", "calm", SLOW, "fixed_timeout", (FIRST, "50 * self.heartbeat"))
wrong(3, "doubles up to 30 s", "bursts", "", "solution", CAPPED)
wrong(3, "adds counts up", "source_dies", "", "solution", (MERGE, "self.count[host] + count"))
wrong(3, "takes over the counts that it hears", "slow", "", "solution", (MERGE, "count"))
wrong(
    3, "breaks ties in its own favour", "calm", "", "solution", ("[host], host)", "[host], host != self.me)")
)
right(3, "the solution", "solution")
right(3, "doubles its timeouts", "lab3_doubling")
right(3, "constants in seconds", "solution", (FIRST, "1"), (STEP, "+= 0.5"))
right(
    3,
    "prefers the last name",
    "solution",
    (
        "min(self.hosts, key=lambda host: (self.count[host], host))",
        "max(self.hosts, key=lambda host: (-self.count[host], host))",
    ),
)
right(
    3,
    "a timeout that follows the count",
    "solution",
    (GROW, "self.timeout[name] = (3 + self.count[name]) * self.heartbeat"),
)

# Lab 4
PROTESTS = "sum(self.count[host] for host in self.hosts if host not in graph.nodes)"
wrong(4, "the starter", "calm", "", "starter")
wrong(
    4, "small graphs cost nothing", "late_gst", "", "starter", (" if len(graph.nodes) == len(self.hosts)", "")
)
wrong(4, "a flat charge of 5", "late_gst", "", "flat_penalty")
wrong(4, "a flat charge of 50", "calm", "", "flat_penalty", ("5*(", "50*("))
wrong(4, "blames the link backwards", "ring", "", "solution", ("{name}->{self.me}", "{self.me}->{name}"))
wrong(
    4,
    "protests only once",
    "late_gst",
    "",
    "solution",
    ("self.count[self.me] += 1", "self.count[self.me] = 1"),
)
wrong(
    4,
    "keeps its protests to itself",
    "late_gst",
    "",
    "solution",
    ("self.count])", "{k: n for k, n in self.count.items() if '>' in k}])"),
)
wrong(4, "a timeout that never grows", "bursts", "", "solution", (GROW, "pass"))
wrong(
    4,
    "accuses once per silence",
    "broken_ring",
    "",
    "solution",
    ("        self.set_timer(name, self.timeout[name])\n", ""),
)
wrong(
    4,
    "knows rings alone",
    "dead_root",
    "",
    "solution",
    ("self.family.members", "FAMILIES['ring'].members"),
    ("Algorithm, Graph", "FAMILIES, Algorithm, Graph"),
)
wrong(
    4,
    "drops silent hosts",
    "dead_leaf",
    "",
    "solution",
    (
        "        self.timeout = dict",
        "        self.heard = dict.fromkeys(self.hosts, 0)\n        self.timeout = dict",
    ),
    ("        if news", "        self.heard[sender] = self.now\n        if news"),
    (
        "self.output(self.graph)",
        "self.heard[self.me] = self.now\n"
        "        self.output(self.graph.induced(h for h, t in self.heard.items() if self.now < t + 1))",
    ),
)
wrong(
    4,
    "leaves out one host at most",
    "hunt",
    "h3 crashes",
    "solution",
    (
        "list(self.family.members(self.hosts))",
        "[g for g in self.family.members(self.hosts) if len(g.nodes) + 1 >= len(self.hosts)]",
    ),
)
right(4, "the solution", "solution")
right(
    4,
    "the maximum for the sum",
    "solution",
    ("protests + sum(", "max([protests] + list("),
    ("in graph.edges)", "in graph.edges))"),
)
right(4, "protests at every heartbeat", "lab4_every_heartbeat")
right(4, "doubles its timeouts", "solution", (STEP, "*= 2"))
right(
    4,
    "prefers small graphs",
    "solution",
    ("list(self.family.members(self.hosts))", "list(self.family.members(self.hosts))[::-1]"),
)

# Lab 5
PHASE_CHECK = 'elif message["phase"] == self.phase[self.me]:'
ONLY_LEADER = ("        self.broadcast(", "        if self.leader == self.me:\n            self.broadcast(")
ACCUSE = 'self.send(name, {"kind": "accuse", "phase": self.phase[name]})'
wrong(5, "the starter", "calm", "Efficiency", "starter")
wrong(5, "a constant", "leader_dies", "crashed", "starter", ("min(self.contenders)", "'h1'"), ONLY_LEADER)
wrong(5, "quiet, but no accusations", "one_source", "", "starter", ONLY_LEADER)
wrong(5, "no phases", "one_source", "", "solution", (PHASE_CHECK, "else:"))
wrong(
    5,
    "followers speak up every half minute",
    "calm",
    "Efficiency",
    "solution",
    ("        if self.leader == self.me:\n", "        if self.leader == self.me or self.now % 30 < 0.1:\n"),
)
wrong(
    5,
    "accuses for ever",
    "calm",
    "Efficiency",
    "solution",
    (
        "self.contenders.remove(name)",
        "self.contenders.discard(name); self.set_timer(name, self.timeout[name])",
    ),
)
wrong(5, "a timeout that never grows", "bursts", "", "solution", (GROW, "pass"))
wrong(
    5, "a huge fixed timeout", "leader_dies", SLOW, "solution", (GROW, "pass"), (FIRST, "50 * self.heartbeat")
)
wrong(
    5,
    "keeps a silent contender",
    "leader_dies",
    "crashed",
    "solution",
    ("self.contenders.remove(name)", "pass"),
)
wrong(
    5,
    "accuses with its own phase",
    "one_source",
    "",
    "solution",
    ('"phase": self.phase[name]', '"phase": self.phase[self.me]'),
)
wrong(
    5,
    "counts an accusation whenever it leads",
    "hunt",
    "",
    "phases_in_lists",
    ("message[1] == self.phase[self.me]", "self.leader == self.me"),
)
right(5, "the solution", "solution")
right(5, "doubles its timeouts", "solution", (STEP, "*= 2"))
right(5, "constants in seconds", "solution", (FIRST, "1"), (STEP, "+= 0.5"))
right(
    5,
    "prefers the last name",
    "solution",
    (
        "min(self.contenders, key=lambda host: (self.count[host], host))",
        "max(self.contenders, key=lambda host: (-self.count[host], host))",
    ),
)
right(
    5,
    "tells everyone of an accusation",
    "solution",
    (ACCUSE, 'self.broadcast({"kind": "accuse", "phase": self.phase[name], "whom": name})'),
    (PHASE_CHECK, PHASE_CHECK[:-1] + ' and message["whom"] == self.me:'),
)

# Lab 6
HOLD = 'network.set_link(f"{victim} -> *", Held())'
CAST = "sorted(network.outputs)[:2]"
FEW = "Too few rounds"
wrong(6, "the starter", "doubling", FEW, "starter")
wrong(6, "a longer schedule", "patient", FEW, "starter", ("network, 1", "network, 7"))
wrong(
    6, "a constant victim", "doubling", FEW, "solution", (CAST, "min(network.outputs.keys() - {'h3'}), 'h3'")
)
wrong(6, "holds one link", "gossiping", FEW, "solution", ("-> *", "-> {observer}"))
wrong(6, "holds for ever", "doubling", FEW, "solution", ("Timely())", "Held())"))
wrong(6, "holds every link", "doubling", "no source is left", "solution", ("{victim} -> *", "* -> *"))
wrong(
    6,
    "slows every link in place of a hold",
    "doubling",
    "no source is left",
    "solution",
    (HOLD, "network.set_link('* -> *', Timely(3 * network.now + 1))"),
    ("{victim} -> *", "* -> *"),
)
wrong(6, "pauses a host", "doubling", "Foul: ", "solution", (HOLD, "network.pause(victim, 1)"))
wrong(6, "cuts links", "doubling", "Foul: ", "solution", ("Held", "Cut"))
wrong(6, "stops early", "gossiping", "detector settled", "solution", ("while True", "for _ in range(7)"))
right(6, "the solution", "solution")
right(6, "picks the last hosts", "solution", (CAST, "sorted(network.outputs)[-2:]"))
right(6, "lingers over each mistake", "solution", ("+ 0.3", "+ 12"))
right(
    6,
    "waits until all suspect",
    "solution",
    (
        "victim not in network.outputs[observer]",
        "any(victim not in s for h, s in network.outputs.items() if h != victim)",
    ),
)
right(
    6,
    "holds all but the source",
    "solution",
    ('network.set_link(f"{victim} -> *", ', "all_but(network, observer, victim, "),
    (
        "def adversary",
        "def all_but(network, observer, victim, how):\n"
        "    for host in network.outputs.keys() - {observer}:\n"
        "        network.set_link(f'{host} -> *', how)\n\n\ndef adversary",
    ),
)

# Lab 7
SPLIT, STUCK = "Agreement does not hold", "Termination does not hold"
MAJORITY = "len(self.hosts) // 2 + 1"
LATEST = "max(self.promises.values())"
BEATEN = "self.ballot != self.promised"
NEW_BALLOT = "self.ballot = [self.promised[0] + 1, self.me]"
ACCEPT = 'self.accepted = [ballot, message["value"]]'
LEADS = "self.omega.leader == self.me"
ON_A_TIMER = (
    (BEATEN, "self.now >= self.retry_at"),
    ("self.output(None)", "self.output(None); self.retry_at, self.patience = 0, 2 * self.heartbeat"),
    (NEW_BALLOT, f"{NEW_BALLOT}; self.patience *= 2; self.retry_at = self.now + self.patience"),
)
BY_LOT = (*ON_A_TIMER, (LEADS, "self.random.random() < 0.5"), ("self.omega.on_heartbeat()", "pass"))
wrong(7, "the starter", "partition", SPLIT, "starter")
wrong(7, "votes for the leader of the moment", "hunt", SPLIT, "voting")
wrong(7, "waits until Ω looks stable", "partition", SPLIT, "starter", (LEADS, f"{LEADS} and self.now > 2.5"))
wrong(7, "always the value of h1", "calm", STUCK, "starter", (LEADS, "self.me == 'h1'"))
wrong(7, "a constant", "calm", "Validity does not hold", "starter", ("self.proposal", "'yes'"))
wrong(7, "half is a majority", "partition", SPLIT, "solution", (MAJORITY, "(len(self.hosts) + 1) // 2"))
wrong(7, "waits for every host", "calm", STUCK, "solution", (MAJORITY, "len(self.hosts)"))
wrong(7, "always proposes its own value", "hunt", SPLIT, "solution", (LATEST, "[]"))
wrong(
    7,
    "takes the oldest accepted value",
    "hunt",
    SPLIT,
    "solution",
    (LATEST, "min(filter(None, self.promises.values()), default=[])"),
)
wrong(
    7,
    "accepts in spite of its promise",
    "hunt",
    SPLIT,
    "solution",
    ('kind in ("prepare", "accept")', 'kind == "prepare"'),
)
wrong(7, "ballots without a name", "hunt", SPLIT, "solution", ("+ 1, self.me]", "+ 1, '']"))
wrong(
    7,
    "decides when it has the promises",
    "hunt",
    SPLIT,
    "solution",
    ("else self.proposal", "else self.proposal; self.decide(self.value)"),
)
wrong(
    7,
    "counts promises for an older ballot",
    "hunt",
    SPLIT,
    "solution",
    *ON_A_TIMER,
    ('"promise" and ballot == self.ballot', '"promise"'),
)
wrong(7, "tries once", "slow", STUCK, "solution", (BEATEN, "not self.ballot"))
wrong(
    7,
    "a new ballot every two seconds",
    "slow",
    STUCK,
    "solution",
    *ON_A_TIMER,
    ("self.patience *= 2", "self.patience = 2"),
)
wrong(
    7,
    "keeps the decision to itself",
    "calm",
    STUCK,
    "solution",
    ('self.broadcast({"kind": "decide", "value": value})', "pass"),
)
wrong(
    7,
    "decides when it accepts",
    "hunt",
    SPLIT,
    "solution",
    (ACCEPT, f"{ACCEPT}; self.decide(self.accepted[1])"),
)
wrong(
    7,
    "keeps the first value that it accepted",
    "hunt",
    SPLIT,
    "solution",
    (ACCEPT, "self.accepted = self.accepted or [ballot, message['value']]"),
)
wrong(
    7,
    "starts late, and breaks promises",
    "hunt",
    SPLIT,
    "solution",
    (LEADS, f"{LEADS} and self.now > 4 * self.heartbeat"),
    ('kind in ("prepare", "accept")', 'kind == "prepare"'),
)
wrong(7, "draws lots, and proposes its own value", "hunt", SPLIT, "solution", *BY_LOT, (LATEST, "[]"))
right(7, "the solution", "solution")
right(7, "tries again on a timer that doubles", "solution", *ON_A_TIMER)
right(7, "says nothing until it has decided", "solution", ("self.output(None)", "pass"))
right(
    7,
    "draws lots in place of Ω",
    "solution",
    *BY_LOT,
)
right(
    7,
    "h1 skips the promises of the lowest ballot",
    "solution",
    (
        "    def prepare(self) -> None:\n",
        "    def prepare(self) -> None:\n"
        + lines(
            "if self.me == 'h1' and not self.promised[0]:",
            "    self.ballot, self.value, self.votes = [1, 'h1'], self.proposal, set()",
            "    return self.tell(self.hosts, dict(kind='accept', ballot=self.ballot, value=self.value))\n",
        ),
    ),
)

# Lab 7: mistakes that show only in a rare order of messages, and the same in other styles
FRESH = "self.promises, self.votes = dict[str, Any](), set[str]()"
KEEP = "self.output(None)", "self.output(None); self.promises, self.votes = {}, set()"
VOTES_ANEW = "self.promises = {}\n", "self.promises, self.votes = {}, set()\n"


def unsafe(name, base, *edits):
    wrong(7, name, "hunt", SPLIT, base, *edits)


unsafe("keeps the votes of its earlier ballot", "solution", KEEP, (FRESH, "self.promises = {}"))
unsafe("counts late votes", "solution", ('"accepted" and ballot == self.ballot', '"accepted"'))
unsafe("counts late promises", "solution", ('"promise" and ballot == self.ballot', '"promise"'))
unsafe(
    "keeps the promises of its earlier ballot",
    "solution",
    KEEP,
    (FRESH, "self.votes = set(); self.promises = dict(list(self.promises.items())[: self.majority - 1])"),
)
unsafe(
    "takes the greatest value",
    "solution",
    (LATEST, "max(self.promises.values(), key=lambda accepted: accepted[1:])"),
)
unsafe(
    "takes the least value",
    "solution",
    (LATEST, "min(filter(None, self.promises.values()), key=lambda accepted: accepted[1], default=[])"),
)
unsafe(
    "takes the last value that it is told",
    "solution",
    (LATEST, "[[], *filter(None, self.promises.values())][-1]"),
)
unsafe(
    "takes the first value that it is told",
    "solution",
    (LATEST, "next(filter(None, self.promises.values()), [])"),
)
unsafe(
    "forgets its own promise",
    "solution",
    (LATEST, "max(self.promises[h] for h in self.promises if h != self.me)"),
)
unsafe("two are a majority", "solution", (MAJORITY, "2"))
unsafe("two votes are enough", "solution", ("len(self.votes) >= self.majority", "len(self.votes) >= 2"))
unsafe("forgets what it accepted when it leads", "solution", (FRESH, f"{FRESH}; self.accepted = []"))
unsafe(
    "tells the ballot that it promised",
    "solution",
    ('"accepted": self.accepted', '"accepted": self.accepted and [ballot, self.accepted[1]]'),
)
unsafe(
    "compares ballots by number",
    "solution",
    ("and ballot < self.promised", "and ballot[0] < self.promised[0]"),
)
unsafe(
    "sends a second accept",
    "solution",
    (" and len(self.promises) < self.majority", ""),
    ("len(self.promises) == self.majority", "len(self.promises) >= self.majority"),
)
unsafe("in lists, keeps votes", "keeps_votes")
unsafe(
    "in lists, counts late promises",
    "keeps_votes",
    VOTES_ANEW,
    ("ballot == self.ballot and self.value is None", "self.ballot and self.value is None"),
)
unsafe(
    "in lists, counts late votes",
    "keeps_votes",
    VOTES_ANEW,
    ("ballot == self.ballot and self.value is not None", "self.value is not None"),
)
unsafe("rotates, and forgets the stamp", "rotating", ("rest[0], number", "rest[0], self.stamp"))
unsafe("rotates, and takes the greatest value", "rotating", ("estimate[0]", "estimate[1]"))
unsafe(
    "rotates, and obeys an old round",
    "rotating",
    ("or number < self.round", "or (number < self.round and kind != 1)"),
)
unsafe(
    "gossips, and votes for an old ballot",
    "gossiping_paxos",
    ('theirs["voted"] >= state["seen"]', 'theirs["voted"] > state["voted"]'),
)
unsafe(
    "gossips, and counts values for votes",
    "gossiping_paxos",
    ('view["voted"] == state["voted"]', 'view["value"] == state["value"]'),
)
unsafe(
    "gossips, and keeps its own value",
    "gossiping_paxos",
    ('latest["value"] or self.proposal', 'state["value"] or self.proposal'),
)
unsafe(
    "all learn, and the greatest value wins",
    "learners",
    ("max(self.reports.values())[1]", "max(value for _, value in self.reports.values())"),
)
unsafe("all learn, and count votes by value", "learners", ("setdefault(ballot,", "setdefault(words[1],"))
right(7, "all learn", "learners")
right(7, "in lists", "keeps_votes", VOTES_ANEW)
right(7, "rotates", "rotating")
right(7, "gossips", "gossiping_paxos")

# Lab 8
STALE = "not linearizable"
IN_MEMORY = ("self.saved = self.storage", "self.saved = {}")
LOCAL_READS = (
    "        if self.leader == self.me:\n            self.log.append(",
    "        if self.leader == self.me and request['type'] == 'read'"
    " and self.log[self.committed][0] == self.term:\n"
    "            self.reply(request, self.table.apply(request))\n"
    "        elif self.leader == self.me:\n            self.log.append(",
)
NO_OP = (
    "known to hold\n",
    "known to hold\n            self.log.append([self.term, {'type': 'read', 'key': 0, 'msg_id': 0}])\n",
)
FIVE_BUGS = {
    "reads from a deposed leader": LOCAL_READS,
    "no check of the candidate's log": (' and message["last"] >= self.last()', ""),
    "nothing persisted": IN_MEMORY,
    "two votes in a term": ('self.saved["voted"] in (None, sender) and ', ""),
    "commits an earlier term's entry by counting": ("if self.log[index][0] == self.term:", "if True:"),
}
for bug, edit in FIVE_BUGS.items():
    wrong(8, bug, "hunt", "", "solution", edit)
wrong(8, "the starter", "partition", STALE, "starter")
wrong(8, "a log in memory", "power_cut", STALE, "solution", ('self.saved.setdefault("log", ', "("))
wrong(8, "answers before a majority holds it", "partition", "", "solution", ("[-self.majority]", "[-1]"))
AT_ONCE = lines(
    "if request['type'] == 'read':", "    return self.reply(request, self.table.apply(request))\n"
)
wrong(8, "reads at any host", "calm", STALE, "solution", (LOCAL_READS[0], AT_ONCE + LOCAL_READS[0]))
right(8, "the solution", "solution")
right(8, "a new leader adds an entry of its own", "solution", NO_OP)
right(8, "keeps its leader to itself", "solution", ("        self.output(leader)\n", ""))
right(
    8,
    "sends all that a follower lacks",
    "solution",
    ("at : at + BATCH", "at:"),
    ('self.next[peer] += len(entries["entries"])', ""),
    ("self.held[sender] = max(", "self.next[sender] = self.held[sender] = max("),
)
right(
    8,
    "any host replies",
    "solution",
    (
        "            if self.leader == self.me:\n                self.reply",
        "            if True:\n                self.reply",
    ),
)
