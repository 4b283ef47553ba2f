"""What the process of a host needs of its backend."""

import selectors
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

from ...model.scenario import Scenario

Start = Callable[..., "subprocess.Popen[Any]"]  # takes Popen's further arguments, and `env` among them


@dataclass(frozen=True)
class Printed:
    host: str
    text: str
    at: float = field(default_factory=time.monotonic)


@dataclass(frozen=True)
class Note:
    """For the result's notes."""

    text: str


class Surroundings(Protocol):
    scenario: Scenario
    selector: selectors.BaseSelector

    def now(self) -> float:
        """The scenario's time."""
        ...

    def post(self, message: object) -> None:
        """An event, a Printed or a Note."""

    def held_up(self, host: str, since: float, length: float) -> None: ...

    def launch(self, host: str, start: Start) -> "subprocess.Popen[Any]": ...

    def own_up(self, host: str, last_words: str) -> None:
        """A process has ended by itself. Raise if that was the backend's doing."""

    def connect(self, host: str, tell: Callable[[bytes], None]) -> None:
        """From now on the host can be told lines."""

    def disconnect(self, host: str) -> None: ...

    def answer(self, host: str, client: str | None, body: dict[str, Any]) -> None:
        """Raises ValueError if it cannot be the answer to its request."""

    def carry(self, sender: str, receiver: str, line: bytes) -> int:
        """Returns how many of the sender's bytes wait."""
        ...
