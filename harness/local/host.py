"""A program where the engine expects a node."""

import json
import math
from typing import Any

from ...nodes.node import Outlets
from ...nodes.storage import EMPTY
from ..hosts.maelstrom import MaelstromNode
from ..hosts.resource_usage import ResourceUsage
from .machine import Machine


class LocalHost:
    """It keeps its own time, so nobody has to wake it. What it prints goes to `outlets` between steps."""

    wake_at = math.inf

    def __init__(self, node: MaelstromNode, outlets: Outlets, machine: Machine, usage: ResourceUsage) -> None:
        self.node, self.outlets, self.usage, self._machine = node, outlets, usage, machine
        self.is_paused = False

    def start(self, now: float) -> None:
        self.node.begin()

    def receive(self, now: float, sender: str, message: bytes) -> None:
        self.node.tell(message)

    def ask(self, now: float, message: dict[str, Any]) -> None:
        self.node.tell(json.dumps(message).encode())

    def wake(self, now: float) -> None:
        pass

    def stand_still(self, does: bool) -> None:
        self.is_paused = does
        (self._machine.processes.suspend if does else self._machine.processes.resume)(self.node.host)

    def crash(self, now: float) -> str:
        """What it had written is still sent, and its data folder stays."""
        self.node.check_alive()  # the fault must not hide that it had died by itself
        self._machine.kill(self.node.host)
        self.node.hear_out()
        return EMPTY
