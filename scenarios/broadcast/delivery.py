"""Reliable broadcast as a goal of one's own, with a right algorithm and a wrong one."""

from collections.abc import Iterator
from random import Random
from typing import Any

from timelinet import Algorithm, Goal


class Delivery(Goal):
    """An input is a message to broadcast, and an output delivers one."""

    safety = ("integrity",)
    liveness = ("validity", "agreement")

    def inputs(self, hosts: tuple[str, ...], random: Random) -> Iterator[tuple[float, str, str]]:
        for host in hosts:
            yield round(random.uniform(0.2, 1), 2), host, f"news of {host}"

    def integrity(self, run: Any) -> str | None:
        """A host delivers a message at most once, and only if it was broadcast."""
        for host in run.hosts:
            left = [given.value for given in run.inputs]
            for message in run.outputs_of(host):
                if message not in left:
                    return f"{host} delivered {message!r} more often than it was broadcast"
                left.remove(message)

    def validity(self, run: Any) -> str | None:
        """What a correct host broadcasts, it delivers."""
        for _, host, message in run.inputs:
            if host in run.correct and message not in run.outputs_of(host):
                return f"{host} never delivered its own {message!r}"

    def agreement(self, run: Any) -> str | None:
        """What one correct host delivers, all do."""
        for _, one, message in run.outputs:
            for other in run.correct:
                if one in run.correct and message not in run.outputs_of(other):
                    return f"{one} delivered {message!r}, and {other} never did"


class Relaying(Algorithm):
    """At each heartbeat it passes on all that it has delivered."""

    def on_start(self) -> None:
        self.delivered = self.storage.setdefault("delivered", [])

    def on_input(self, value: str) -> None:
        self.deliver(value)

    def on_heartbeat(self) -> None:
        self.broadcast(self.delivered)

    def on_message(self, sender: str, message: list[str]) -> None:
        for value in message:
            self.deliver(value)

    def deliver(self, value: str) -> None:
        if value not in self.delivered:
            self.delivered.append(value)
            self.output(value)


class Insisting(Relaying):
    """It repeats only its own messages, so one that reached some hosts may die with its sender."""

    def on_input(self, value: str) -> None:
        self.storage.setdefault("own", []).append(value)
        self.deliver(value)

    def on_heartbeat(self) -> None:
        self.broadcast(self.storage.get("own", []))
