"""A program that speaks Maelstrom's protocol on its standard input and output."""

from ...model.goals import GOALS
from ..callers import names_of
from .process import MAX_BACKLOG
from .program import Program
from .surroundings import Surroundings


def program_for(host: str, around: Surroundings) -> Program:
    return (MaelstromNode if GOALS[around.scenario.goal].clients else Program)(host, around)


class MaelstromNode(Program):
    max_line = MAX_BACKLOG
    lines_a_second = 20_000

    def __init__(self, host: str, around: Surroundings) -> None:
        super().__init__(host, around)
        self._names = names_of(self.scenario)

    def _take(self, data: object, text: str) -> None:
        match data:
            case {"dest": str(dest), "body": dict(body)} if dest in self._names.clients:
                self.around.answer(self.host, dest, body)
            case {"dest": dest, "body": dict()}:
                self._pass_on(self._names.addressee(dest), text.encode())
            case {"leader": str(name)} if name in self._names.nodes and name not in self.scenario.hosts:
                super()._take({"leader": self._names.nodes[name]}, text)
            case _:
                super()._take(data, text)

    def _pass_on(self, receiver: str, line: bytes) -> None:
        if receiver == self.host:
            self.tell(line)
        elif self.around.carry(self.host, receiver, line) > MAX_BACKLOG:
            self.fail(
                f"flooded the network: over {MAX_BACKLOG >> 20} MiB of its lines wait to be sent. "
                "Look for an endless loop, or for messages that each set off several more"
            )
