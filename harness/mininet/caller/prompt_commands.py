"""The caller's half of `--cli`: carries out what is typed at the prompt, and decides when the run ends.

The settle window opens at the latest of three times: when the scenario would have opened it, when the prompt
is left, and after the last typed fault, by as long as the scenario leaves after its own, at least `settle`.
"""

import math
import os
import signal
import termios
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import fields
from typing import Any

from ....model.errors import BadInput, unknown
from ....model.events import Applied, Typed
from ....model.faults import KINDS, Pause, Rule, over_at
from ....model.links import TIME_KEYS
from ....model.scenario import MAX_DURATION
from ....model.text import printable, tidy
from ....model.units import show_time
from ...controls import Controls
from ...recorder import Recorder

TYPED_KINDS = {name: KINDS[name] for name in ("timely", "wild", "lagging", "held", "cut")}


class PromptCommands:
    def __init__(self, recorder: Recorder, controls: Controls) -> None:
        self._recorder, self._state, self._controls = recorder, recorder.state, controls

    def answer(self, command: str, arguments: str) -> str:
        actions = {
            "typed": self._typed,
            "link": self._link,
            "crash": self._crash,
            "restart": self._restart,
            "pause": self._pause,
            "graphs": self._graphs,
            "leave": self._leave,
        }
        try:
            text = actions[command](arguments)
        except BadInput as error:
            text = f"*** {error}"
        return "".join(f"{printable(line)}\n" for line in text.splitlines())

    def lengthen(self, duration: float) -> None:
        recorder, before = self._recorder, self._state.scenario
        scenario = before.replace(
            duration=min(duration, MAX_DURATION), settle=before.settle, source=before.source
        )
        self._state.scenario = recorder.record.scenario = scenario
        if recorder.folder:
            recorder.folder.save_scenario(scenario)

    def _typed(self, line: str) -> str:
        self._state.emit(Typed(self._state.now, line))
        return ""

    def _link(self, arguments: str) -> str:
        words, keys = arguments.split(), dict[str, object]()
        while words and "=" in words[-1]:
            key, _, value = words.pop().partition("=")
            keys[key] = _number_or_text(key, value)
        if len(words) < 2 or "->" not in arguments:
            raise BadInput("Write it like: link h1 -> h2 timely delay=50ms")
        if (name := words.pop().lower()) not in TYPED_KINDS:
            raise BadInput(unknown("kind", name, TYPED_KINDS))
        valid = [*(field.name for field in fields(TYPED_KINDS[name])), "for", "every"]
        for key in keys.keys() - valid:
            raise BadInput(unknown(f"key for a {name} link", key, valid))
        turns: dict[str, Any] = {"length": keys.pop("for", None), "every": keys.pop("every", None)}
        rule = Rule(" ".join(words), TYPED_KINDS[name](**keys), **turns)  # pyright: ignore[reportArgumentType]
        self._controls.set_link(rule.match, rule.behaviour, **turns)
        return self._done(rule)

    def _crash(self, host: str) -> str:
        if tidy(host) in self._state.hosts.crashed:
            return f"{host} has crashed already."
        self._controls.crash(host)
        return self._done(f"{host} crashes")

    def _restart(self, host: str) -> str:
        self._controls.restart(host)
        return self._done(f"{host} restarts")

    def _pause(self, arguments: str) -> str:
        host, _, length = arguments.strip().rpartition(" ")
        if not host:
            raise BadInput("Write it like: pause h2 500ms")
        self._controls.pause(host, length)
        return self._done(Pause(host, 0.0, length))  # pyright: ignore[reportArgumentType]

    def _graphs(self, _: str) -> str:
        lines = [f"At {show_time(self._state.now)}:"]
        for number, host in enumerate(self._state.scenario.hosts, 1):
            name = host if host == f"h{number}" else f"{host} (h{number})"
            value = self._state.outputs.get(host)
            said = "no output yet" if value is None else self._state.goal.spell_out(value)
            lines.append(f"  {name}: {'crashed' if host in self._state.hosts.crashed else said}")
        return "\n".join(lines)

    def _leave(self, _: str) -> str:
        """A typed fault gets as long to be dealt with as the scenario gives its own last fault."""
        recorder, scenario = self._recorder, self._state.scenario
        recovery = scenario.settle_from - max(map(over_at, scenario.changes), default=0.0)
        typed = [
            over_at(applied.fault) for applied in recorder.record.of_type(Applied) if applied.by == "prompt"
        ]
        opens = max([self._state.now, *(at + max(recovery, scenario.settle) for at in typed)])
        if opens > scenario.settle_from:
            self.lengthen(math.ceil((opens + scenario.settle) * 10) / 10)
        end, settle = show_time(self._state.scenario.duration), show_time(scenario.settle)
        return f"The run goes on until {end}, and its last {settle} are judged. Ctrl-C stops it."

    def _done(self, what: object) -> str:
        return f"At {show_time(self._state.now)}: {what}."


@contextmanager
def lent_terminal(interrupt: Callable[[], None]) -> Iterator[None]:
    """Call `interrupt` on Ctrl-C, and put the terminal right however the prompt ends."""
    with ExitStack() as stack:
        if os.isatty(0):
            stack.callback(_restore, termios.tcgetattr(0))
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, lambda *_: interrupt()))
        yield


def _restore(settings: list) -> None:
    with suppress(termios.error):
        termios.tcsetattr(0, termios.TCSADRAIN, settings)


def _number_or_text(key: str, value: str) -> object:
    if key in TIME_KEYS or key in ("loss", "rate", "for", "every"):  # these must carry their unit
        return value
    with suppress(ValueError):
        return float(value)
    return value
