"""The view of a run while it goes on. It shares the cores with the run, so it reads each event once."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.live import Live
from rich.text import Text

from ..model.events import Applied, Call, Output
from ..model.faults import Crash, Restart
from ..model.goals import GOALS, Value
from ..model.record import Record, Watcher
from ..model.units import show_time
from . import words
from .terminal import Terminal, plain

# In seconds of wall time.
REDRAW_EVERY = 0.25
PLAIN_EVERY = 1.0
PLAIN_AT_LEAST_EVERY = 5.0

MOST_PLAIN_FAULTS = 4  # between two looks
ONE_BY_ONE = 12
SERVING_WITHIN = 1.0


@contextmanager
def watching(quiet: bool) -> Iterator[Watcher | None]:
    if quiet:
        yield None
        return
    out = Terminal()
    view = (Screen if out.console.is_terminal and not out.console.is_dumb_terminal else Lines)(out)
    try:
        yield view
    finally:
        view.due = math.inf  # the run may go on, under a debugger
        view.close()


class Situation:
    """Where a run stands, from the events so far."""

    def __init__(self, record: Record) -> None:
        self.record, self.scenario = record, record.scenario
        self.outputs: dict[str, Value | None] = dict.fromkeys(self.scenario.hosts)  # of the live hosts
        self.changed_at = 0.0
        self.goal = GOALS[self.scenario.goal]
        self.has_clients, self.is_free = self.goal.clients, not self.goal.must_agree
        self.served_at: float | None = None  # when a write or cas last succeeded
        self.faults: list[Applied] = []
        self._schedule = [fault for fault in reversed(self.scenario.changes) if fault.at > 0]
        self._read = 0

    def catch_up(self) -> None:
        events = self.record.events[self._read :]
        self._read += len(events)
        for event in events:
            if isinstance(event, Output) and event.host in self.outputs:
                self.outputs[event.host], self.changed_at = event.value, max(event.t, self.changed_at)
            elif isinstance(event, Call) and event.is_update:
                self.served_at = event.t
            elif isinstance(event, Applied):
                if isinstance(event.fault, Crash):
                    self.outputs.pop(event.fault.host, None)
                elif isinstance(event.fault, Restart):
                    self.outputs[event.fault.host] = None
                if event.fault.at > 0 or isinstance(event.fault, Crash):
                    self.faults.append(event)

    @property
    def shared(self) -> Value | None:
        """The answer that all live hosts give, if they give one and are meant to."""
        value, *others = set(self.outputs.values()) or [None]
        return None if others or value is None or self.goal.is_blank(value) or self.is_free else value

    @property
    def missed(self) -> list[str]:
        """The crashed hosts that the shared answer still takes to be alive."""
        crashed, shared = (host for host in self.scenario.hosts if host not in self.outputs), self.shared
        return [host for host in crashed if shared is not None and self.goal.counts_on(shared, host)]

    @property
    def answers(self) -> list[tuple[Value, list[str]]]:
        """The hosts that give each answer, the largest group first."""
        found = words.groups(self.outputs)
        return [(value, hosts) for value, hosts in found if not (value is None or self.goal.is_blank(value))]

    def agreement(self) -> str:
        answers, live = self.answers, len(self.outputs)
        given = [value for value in self.outputs.values() if value is not None]
        if not given:
            return "no output yet"
        if self.is_free:
            return f"the last output came at {self.changed_at:.1f} s"
        if missed := self.missed:
            return (
                f"every live host still counts on the crashed {words.show_hosts(missed, self.scenario.hosts)}"
            )
        if self.shared is not None:
            return f"all {live} live hosts agree" if live > 1 else "one host is live"
        if len(answers) < 2 and (blank := [value for value in given if self.goal.is_blank(value)]):
            said = words.show_value(blank[0], self.scenario)
            return f"{len(blank)} of {words.count(live, 'live host')}: {said}"
        return f"no agreement: at most {len(answers[0][1])} of {live} live hosts have the same output"

    def serving(self, now: float) -> bool:
        return self.served_at is not None and now - self.served_at < SERVING_WITHIN

    def service(self, now: float) -> str:
        if self.served_at is None:
            return "no write has succeeded yet"
        return (
            "writes succeed" if self.serving(now) else f"no write has succeeded since {self.served_at:.1f} s"
        )

    def next_up(self, now: float) -> str:
        while self._schedule and self._schedule[-1].at <= now:
            self._schedule.pop()
        if self._schedule:
            return f"at {show_time(self._schedule[-1].at)}, {self._schedule[-1]}"
        if now < self.scenario.settle_from:
            return f"at {show_time(self.scenario.settle_from)}, the settle window opens"
        return "the end" + "; the outputs must now hold still" * self.goal.follows_from_graph


class View:
    every = 0.0

    def __init__(self, out: Terminal) -> None:
        self.out = out
        self.situation: Situation | None = None
        self.due = 0.0

    def __call__(self, record: Record, now: float) -> None:
        if self.situation is None:
            self.situation = Situation(record)
            self.out.line(plain(record.scenario.name, "bold"), plain(f" on {words.show_backend(record)}"))
            self.out.paragraph(plain(words.show_setup(record.scenario), "dim"))
        if (started := time.monotonic()) >= self.due:
            self.situation.catch_up()
            self.show(self.situation, now)
            # However large the graphs are, take no more than a fiftieth of a core.
            self.due = started + max(self.every, min(50 * (time.monotonic() - started), 2.0))

    def show(self, situation: Situation, now: float) -> None:
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError


class Screen(View):
    """Redrawn in place, and gone at the end."""

    every = REDRAW_EVERY

    def __init__(self, out: Terminal) -> None:
        super().__init__(out)
        # Without a thread of its own, and without a claim on the streams: the run forks.
        self._live = Live(
            console=out.console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )

    def show(self, situation: Situation, now: float) -> None:
        width, height = self.out.console.size
        lines = [Text(), _progress(now, situation.scenario.duration, width)]
        lines += [_labelled("Last", _happened(applied)) for applied in situation.faults[-1:]]
        lines += [_labelled("Next", situation.next_up(now)), Text()]
        lines += _hosts(situation, width, max(min(height - 10, ONE_BY_ONE), 3))
        if situation.has_clients:
            lines += [Text(), plain(situation.service(now), "green" if situation.serving(now) else "yellow")]
        elif situation.shared is not None and not situation.missed:
            lines += [
                Text(),
                plain(f"✓ {situation.agreement()}, since {situation.changed_at:.1f} s", "green"),
            ]
        else:
            differ = not situation.is_free and len(situation.answers) > 1
            lines += [Text(), plain("≠ " * differ + situation.agreement(), "yellow")]
        for line in lines:
            line.truncate(width, overflow="ellipsis")
        self._live.start()
        self._live.update(Text("\n").join(lines), refresh=True)

    def close(self) -> None:
        self._live.stop()


class Lines(View):
    """A line for each fault and each new state of agreement, and one now and then to show progress."""

    every = PLAIN_EVERY

    def __init__(self, out: Terminal) -> None:
        super().__init__(out)
        self._said, self._said_at, self._faults = "", 0.0, 0

    def show(self, situation: Situation, now: float) -> None:
        self._tell_faults(situation)
        state = situation.service(now) if situation.has_clients else situation.agreement()
        if situation.shared is not None:
            state += f": {words.show_value(situation.shared, situation.scenario, 80)}"
        if state != self._said or time.monotonic() - self._said_at >= PLAIN_AT_LEAST_EVERY:
            self._said, self._said_at = state, time.monotonic()
            self._say(situation, now, f"{state}; next: {situation.next_up(now)}")

    def close(self) -> None:
        if self.situation:
            self.situation.catch_up()
            self._tell_faults(self.situation)

    def _tell_faults(self, situation: Situation) -> None:
        new, self._faults = situation.faults[self._faults :], len(situation.faults)
        for applied in new[:MOST_PLAIN_FAULTS]:
            self._say(situation, applied.t, words.show_applied(applied))
        if rest := new[MOST_PLAIN_FAULTS:]:
            self._say(situation, rest[-1].t, f"{words.count(len(rest), 'more fault')} by now")

    def _say(self, situation: Situation, at: float, text: str) -> None:
        self.out.line(plain(f"[{at:5.1f} of {show_time(situation.scenario.duration)}] {text}"))


def _happened(applied: Applied) -> str:
    return f"at {show_time(applied.fault.at)}, {words.show_applied(applied)}"


def _labelled(label: str, text: str) -> Text:
    return Text.assemble(plain(f"{label}  ", "bold"), plain(text))


def _progress(now: float, duration: float, width: int) -> Text:
    cells = max(min(width - 24, 56), 4)
    done = round(cells * min(now / duration, 1))
    clock = f"  {now:.1f} of {show_time(duration)}"
    return Text.assemble(("━" * done, "cyan"), ("┄" * (cells - done), "dim"), clock)


def _hosts(situation: Situation, width: int, room: int) -> list[Text]:
    hosts, outputs = situation.scenario.hosts, situation.outputs
    found = words.groups(outputs)
    odd = [] if situation.is_free else [value for value, _ in situation.answers[1:]]
    if len(hosts) <= room:
        listed = [[host] for host in hosts]
    else:
        crashed = [host for host in hosts if host not in outputs]
        listed = [holders for _, holders in found[: room - 2]] + [crashed] * bool(crashed)
    labels = [plain(words.shorten(words.show_hosts(holders, hosts), width // 3)) for holders in listed]
    column = max(label.cell_len for label in labels)
    lines = []
    for label, (host, *_) in zip(labels, listed, strict=True):
        label.align("left", column)
        if host in outputs:
            mark = plain("≠ ", "yellow") if outputs[host] in odd else plain("  ")
            shown = words.show_value(outputs[host], situation.scenario, max(width - column - 4, 12))
            lines.append(Text.assemble(mark, label, "  ", plain(shown)))
        else:
            lines.append(Text.assemble("✗ ", label, "  crashed", style="dim"))
    if unlisted := len(hosts) - sum(map(len, listed)):
        lines.append(
            plain(f"{'≠' if odd else ' '} and {words.count(unlisted, 'more host')} with other outputs", "dim")
        )
    return lines
