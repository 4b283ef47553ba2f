"""A user's program as a host's process."""

import errno
import json
import os
import subprocess
from pathlib import Path
from typing import Any

from ...model.errors import TestbedError, quote, unknown
from ...model.events import Output
from ...model.goals import GOALS, Value
from ..preparation import setup_of
from .command_line import arguments_of
from .process import LAST_WORDS, HostProcess
from .surroundings import Note, Printed, Surroundings

SCENARIOS = Path(__file__).parents[2] / "scenarios"


class Program(HostProcess):
    """A scenario's `command`. It prints a line of JSON for each output."""

    lines_a_second = 1000

    def __init__(self, host: str, around: Surroundings) -> None:
        super().__init__(host, around)
        self.ready = True
        self._lines, self._is_down, self._goal = 0, False, GOALS[self.scenario.goal]
        self._value: Value | None = None

    def begin(self) -> None:
        command = arguments_of(self.scenario.command or "")

        def start(env: dict[str, str], **keys: Any) -> "subprocess.Popen[Any]":
            return subprocess.Popen(
                self.scenario.command if os.name == "nt" else list(map(_as_bytes, command)),  # pyright: ignore[reportArgumentType]
                shell=os.name == "nt",
                stdin=subprocess.PIPE if self._goal.called_by else subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                cwd=self.scenario.folder.absolute(),
                env=self._environment(env),
                **keys,
            )

        try:
            self._attach(self.around.launch(self.host, start))
        except OSError as error:
            if error.errno not in (errno.ENOENT, errno.ENOEXEC, errno.EACCES):
                raise TestbedError(f"cannot start the program of {self.host}: {error.strerror}") from None
            return self.fail(
                f"could not start {quote(command[0])} ({error.strerror}). Does its #! line name a program?"
            )
        if self._goal.called_by:
            self._connect()

    def stop(self) -> None:
        super().hear_out()

    def hear_out(self) -> None:
        self._is_down = True
        super().hear_out()

    def _environment(self, given: dict[str, str]) -> dict[str, Any]:
        scenario = self.scenario
        ours = given | {
            "PWD": str(scenario.folder.absolute()),
            "PYTHONPATH": os.pathsep.join(filter(None, [given.get("PYTHONPATH"), str(SCENARIOS / "lib")])),
            "TIMELINET_HOST": self.host,
            "TIMELINET_SCENARIOS": str(SCENARIOS),
            "TIMELINET_FAMILY": scenario.family,
            "TIMELINET_HEARTBEAT_MS": f"{scenario.heartbeat * 1000:.12g}",
        }
        if proposal := setup_of(scenario, self.host).proposal:
            ours["TIMELINET_PROPOSAL"] = proposal
        return {  # UTF-8 as its output, in any locale
            key: value.encode(errors="surrogateescape")
            if key.startswith("TIMELINET_") and os.name != "nt"
            else value
            for key, value in ours.items()
        }

    def _unended_line(self, rest: bytes) -> None:
        """If it starts with whole JSON it counts as a line. Anything else may have been cut off."""
        text = rest.decode(errors="replace").lstrip("\ufeff").strip()
        self.around.post(Printed(self.host, f"[unended line of standard output] {text[:LAST_WORDS]}\n"))
        # A kill may fall between a line and its newline. Only a program that ends no line has forgotten it.
        remedy = "" if self._lines or self._is_down else " End each line with one, and flush it."
        try:
            json.JSONDecoder().raw_decode(text)
        except (ValueError, RecursionError):
            fate = "It is no whole JSON, so it was not judged."
        else:
            fate = f"It was judged as a line.{remedy}"
            self._line(rest)
        self.around.post(Note(f"{self.host} printed {quote(text)} last, without a newline. {fate}"))

    def _line(self, line: bytes) -> None:
        self._lines += 1
        self._spend("lines", 1, max(self.lines_a_second, 20 * len(self.scenario.hosts)))
        self._spend("bytes of output", len(line), 8 * self.max_line)
        text = line.decode(errors="replace").lstrip("\ufeff").strip()
        if self.failed or not text:
            return
        try:
            self._take(_parse(text), text)
        except ValueError as error:
            self.around.post(
                Printed(self.host, f"[line {self._lines} of standard output] {text[:LAST_WORDS]}\n")
            )
            self.fail(f"printed {quote(text)} as line {self._lines}: {error}", text[:LAST_WORDS])

    def _take(self, data: object, text: str) -> None:
        """Act on a line of JSON. Raises ValueError, saying what is wrong with it."""
        goal = self._goal
        value = goal.from_json(data)
        for host in sorted(set(goal.named_hosts(value)).difference(self.scenario.hosts)):
            raise ValueError(unknown("host", host, self.scenario.hosts))
        if value != self._value or goal.counts_repeats:
            self._value = value
            self.around.post(Output(self._heard_at, self.host, value))


def _parse(text: str) -> object:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(_fault_in(text, error)) from None
    except (ValueError, RecursionError):
        raise ValueError(
            "that is not JSON that can be read: a number is too long, or the nesting too deep"
        ) from None


def _fault_in(text: str, error: json.JSONDecodeError) -> str:
    at, near = text[error.pos : error.pos + 1], quote(text[max(error.pos - 20, 0) : error.pos + 20])
    if text[0] not in "{[" or (text[0] == "[" and "{" not in text):
        return "that is not JSON. Print logs on standard error"
    if error.msg == "Extra data" and at == "{":
        return (
            f"the line holds two objects, which meet in {near}. End each with a newline. "
            "If threads print, let each write its whole line under a lock"
        )
    if not at:
        return "that is not JSON, as it ends too soon. Put each object on one line"
    if at == "'":
        return "that is not JSON, which needs double quotes"
    return f"that is not JSON: {error.msg.removesuffix(' at')} at character {error.pos + 1:,}, in {near}"


def _as_bytes(word: str) -> bytes:
    try:
        return os.fsencode(word)
    except UnicodeEncodeError:  # the locale has no such letter
        return word.encode()
