"""A table of figures between hosts, whatever form it had in its file."""

import re
from dataclasses import dataclass, field
from statistics import median

from ...model.errors import BadInput
from .cells import read_figure

Line = tuple[int, list[str]]  # its number, and its cells
DELAYS = re.compile(r"rtt|round.?trip|latenc|delay|\bping|one.?way", re.IGNORECASE)
BANDWIDTH = re.compile(
    r"bandwidth|throughput|capacit|[kmg]b(ps|its?|/s)|(?<![a-z])bw(?![a-z])", re.IGNORECASE
)
NO_TABLE = "holds no table of numbers. Give one row of round trips for each host."


@dataclass
class Table:
    """`rows` and `columns` are None where the table has no names."""

    rows: list[str] | None
    columns: list[str] | None
    cells: dict[tuple[int, int], list[tuple[str, str]]]  # by row and column: each figure, and where it stands
    decimal: str | None = "."
    label: str = ""  # what tells it from the file's other tables
    captions: list[list[str]] = field(default_factory=list)  # the words around the figures, the nearest first
    numbered: bool = False  # its names are numbers, which may stand for hosts in order
    usual: bool = False  # of several, the one to take if none is named
    notes: list[str] = field(default_factory=list)

    @property
    def size(self) -> int:
        return max((row for row, _ in self.cells), default=-1) + 1

    @property
    def likeness(self) -> int:
        """1 if its name speaks of delays, -1 if of bandwidth, else 0. Of several keys, the last counts."""
        for part in reversed(self.label.split(".")):
            if DELAYS.search(part) or BANDWIDTH.search(part):
                return 1 if DELAYS.search(part) else -1
        return 0

    def figure(self, row: int, column: int, unit: str) -> float | None:
        """In seconds, or None if it was not measured. Off the diagonal a zero is a gap, never a delay."""
        figures = []
        for text, place in self.cells.get((row, column), ()):
            try:
                figures.append(read_figure(text, self.decimal, unit))
            except BadInput as error:
                raise error.within(place) from None
        measured = [figure for figure in figures if figure]
        return median(measured) if measured else None


def cell_at(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""
