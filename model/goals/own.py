"""A goal of the user's own: the class that they write, and how its hosts' outputs are read and worded."""

import json
import math
from collections import deque
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any, ClassVar, NamedTuple

from ..graph import Link
from ..words import shorten
from .callers import Ask, Callers
from .goal import Goal

LONGEST = 60_000  # characters of JSON in an input or an output


class Entry(NamedTuple):
    """An input that a host was given, or an output that it gave."""

    t: float
    host: str
    value: Any


@dataclass(frozen=True)
class Observed:
    """What a check sees of a run. The entries are in order of time."""

    hosts: tuple[str, ...]
    correct: tuple[str, ...]  # they never crashed
    restarted: tuple[str, ...]  # they crashed, and are up again
    inputs: tuple[Entry, ...]
    outputs: tuple[Entry, ...]
    settle_from: float
    end: float

    def outputs_of(self, host: str) -> list[Any]:
        return [entry.value for entry in self.outputs if entry.host == host]


class OwnGoal:
    """Subclass this, as `timelinet.Goal`. A check is a method that takes the run, and says what is wrong."""

    safety: ClassVar[Sequence[str]] = ()  # the names of checks that must hold at every moment, on any network
    liveness: ClassVar[Sequence[str]] = ()  # and of those that must hold by the end, if the network allows

    def inputs(self, hosts: tuple[str, ...], random: Random) -> Iterable[tuple[float, str, Any]]:
        """Each with its time and its host."""
        return ()

    def excuse(self, run: Observed) -> str | None:
        """Why no algorithm could owe liveness in this run, if none could."""
        return None


@dataclass(frozen=True, slots=True)
class Said:
    """An output, as JSON."""

    text: str

    @classmethod
    def of(cls, value: object) -> "Said":
        """Raises ValueError, saying what is wrong with it."""
        try:
            plain = json.loads(json.dumps(value, allow_nan=False))  # keys become text, and so can be sorted
            text = json.dumps(plain, ensure_ascii=False, sort_keys=True)
        except (TypeError, ValueError, RecursionError) as error:
            raise ValueError(f"JSON cannot carry that: {error}") from None
        if len(text) > LONGEST:
            raise ValueError(f"that takes {len(text):,} characters of JSON, and the limit is {LONGEST:,}")
        return cls(text)


class FreeOutputs(Goal[Said]):
    """Stands for every goal of a user's, so that reading a run needs none of their code."""

    name = "own"
    noun = "last output"
    weakest_family = "sc"
    line_example = '{"output": ["any", "JSON"]}'
    output_example = f"lists, dicts, text and numbers, in up to {LONGEST:,} characters of JSON"
    follows_from_graph = False
    called_by = "on_input"
    counts_repeats = True
    must_agree = False

    def from_json(self, data: object) -> Said:
        match data:
            case {"output": value}:
                return Said.of(value)
        return super().from_json(data)

    def to_json(self, value: Said) -> dict[str, Any]:
        return {"output": self.to_user(value)}

    def from_algorithm(self, given: Any, me: str, hosts: Sequence[str]) -> Said:
        return Said.of(given)

    def to_user(self, value: Said) -> Any:
        return json.loads(value.text)

    def takes(self, given: object) -> bool:
        try:
            return bool(Said.of(given))
        except ValueError:
            return False

    def named_hosts(self, given: object) -> Collection[str]:
        return ()

    def show(self, value: Said, hosts: Sequence[str], limit: int) -> str:
        return shorten(value.text, limit)

    def spell_out(self, value: Said) -> str:
        return f"has output {shorten(value.text, 200)}"

    def difference(self, one: Said, other: Said) -> tuple[str, Link | None]:
        return f"the output ({shorten(one.text, 60)} against {shorten(other.text, 60)})", None


class Inputs(Callers):
    """Gives each at its time, or when its host first starts. A host that has crashed never gets it."""

    def __init__(
        self, entries: Iterable[Entry], hosts: Sequence[str], log: Callable[[str, Any], None]
    ) -> None:
        self._left, self._log = deque(entries), log
        self._early = {host: list[Entry]() for host in hosts}  # of those that have not started
        self._ask, self._zero = dict[str, Ask](), math.inf

    @property
    def next_at(self) -> float:
        return self._zero + self._left[0].t if self._left else math.inf

    def keep_time(self, zero: float, settle_from: float, end: float) -> None:
        self._zero = zero

    def connect(self, host: str, ask: Ask, now: float) -> None:
        self._ask[host] = ask
        for entry in self._early.pop(host, ()):
            self._give(entry)

    def disconnect(self, host: str) -> None:
        self._ask.pop(host, None)
        self._early.pop(host, None)

    def act(self, now: float) -> None:
        while self.next_at <= now:
            if (entry := self._left.popleft()).host in self._ask:
                self._give(entry)
            elif entry.host in self._early:
                self._early[entry.host].append(entry)

    def _give(self, entry: Entry) -> None:
        self._log(entry.host, entry.value)
        self._ask[entry.host]({"input": json.loads(json.dumps(entry.value))})
