"""What comes to the hosts from outside the network: a store's requests, or the inputs of a user's goal."""

from collections.abc import Callable
from typing import Any

Ask = Callable[[dict[str, Any]], None]  # hands a message to a host. It must not call back before it returns


class Callers:
    """Every backend drives them in the same way. Times are on the backend's own clock."""

    @property
    def next_at(self) -> float:
        """When `act` is next due."""
        raise NotImplementedError

    def keep_time(self, zero: float, settle_from: float, end: float) -> None:
        """Told again when one changes. The last two count from `zero`, and any may be infinite."""
        raise NotImplementedError

    def connect(self, host: str, ask: Ask, now: float) -> None:
        """The host has started."""
        raise NotImplementedError

    def disconnect(self, host: str) -> None:
        raise NotImplementedError

    def act(self, now: float) -> None:
        raise NotImplementedError

    def hear(self, name: str | None, body: dict[str, Any], now: float) -> None:
        """A reply, to that client or to whoever asked. Raises ValueError if it cannot be one."""
        raise NotImplementedError

    def finish(self) -> list[str]:
        """Ends what is open, and returns notes for the result."""
        return []
