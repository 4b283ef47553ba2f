"""Writing to standard output. All text passes through `plain`, so none can steer the terminal."""

import re
from collections.abc import Iterable, Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from ..model.text import printable

WIDEST_LABEL = 26


def plain(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


class Terminal:
    """Wraps at the terminal's edge. In a pipe or a file, each item stays on one line."""

    def __init__(self) -> None:
        self.console = Console(highlight=False, markup=False, emoji=False)

    def line(self, *parts: Text) -> None:
        """Never broken, so that a command or a path can be copied."""
        self.console.print(Text.assemble(*parts), soft_wrap=True)

    def heading(self, text: str) -> None:
        self.line()
        self.line(plain(text, "bold"))

    def paragraph(self, text: Text, label: Text | None = None) -> None:
        """Further lines start under the first, clear of the label."""
        label = label or Text()
        room = self.console.width - label.cell_len
        wraps = self.console.is_terminal and room >= 20
        if wraps and not text.spans:  # a long ring is one word: let it break after an arrow, not in a name
            text = Text(re.sub(rf"(?=\S{{{room + 1}}})(\S{{1,{room - 2}}}→)", r"\1 ", text.plain), text.style)
        for part in (text.wrap(self.console, room) or [text]) if wraps else [text]:
            part.rstrip()
            self.line(label, part)
            label = Text(" " * label.cell_len)

    def rows(self, rows: Iterable[tuple[Text, Text]], indent: str = "  ") -> None:
        """Two columns. A label too wide for the first gets a line of its own."""
        rows = list(rows)
        width = max((label.cell_len for label, _ in rows if label.cell_len <= WIDEST_LABEL), default=2)
        for label, text in rows:
            if label.cell_len > width:
                self.paragraph(label, Text(indent))
                label = Text()
            self.paragraph(text, Text.assemble(indent, label, " " * (width + 2 - cell_len(label.plain))))

    def table(self, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        """Only the last column wraps."""
        lines = [[plain(cell, "dim") for cell in headings], *([plain(cell) for cell in row] for row in rows)]
        widths = [max(cell.cell_len for cell in column) for column in zip(*lines, strict=True)]
        for *cells, last in lines:
            padded = (
                cell + " " * (width + 2 - cell.cell_len) for cell, width in zip(cells, widths, strict=False)
            )
            self.paragraph(last, Text.assemble("  ", *padded))
