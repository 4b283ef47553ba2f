"""The tables in a text file: CSV and its kin, columns of numbers, or Markdown."""

import csv
import re
from itertools import groupby, pairwise

from ...model.errors import BadInput
from ...model.text import tidy
from .cells import decimal_mark, is_figure, is_name
from .grid import aligned, read_grid
from .pairs import read_pairs
from .table import NO_TABLE, Line, Table

Text = tuple[int, str]  # a line's number, and the line
_MARKDOWN_RULE = re.compile(r"^[ \t]*\|?[ :]*-+[ :]*\|[-|: \t]*$", re.MULTILINE)
_NO_ROW = re.compile(r'\s*($|#(?!N/A)|"?sep=)')


def text_tables(text: str) -> list[Table]:
    lines = list(enumerate(text.split("\n"), 1))
    if _MARKDOWN_RULE.search(text):
        return _markdown_tables(lines)
    kept = [(number, line) for number, line in lines if not _NO_ROW.match(line)]
    delimiter = _delimiter([line for _, line in kept if re.search(r"\d", line)] or [line for _, line in kept])
    rows = [(number, _split(line, delimiter, number)) for number, line in kept]
    starts = [0, *_later_starts(rows), len(lines) + 1]
    tables = []
    for start, end in pairwise(starts):
        own = [row for row in rows if start <= row[0] < end]
        worded = {number for number, cells in own if not any(map(is_figure, cells)) or not delimiter}
        around = [(n, line) for n, line in lines if start <= n < end and (n in worded or _NO_ROW.match(line))]
        tables += tables_of(own, delimiter, around)
    return tables


def tables_of(rows: list[Line], delimiter: str | None, around: list[Text]) -> list[Table]:
    """One block of rows: a grid, or a list of pairs, which has a table for each column of figures."""
    tables = read_pairs(rows) or [read_grid(rows if delimiter else aligned(rows))]
    first = min(
        (int(place.split()[1]) for figures in tables[0].cells.values() for _, place in figures), default=0
    )
    header = [cell for number, cells in rows if number < first for cell in cells] if delimiter else []
    above = [
        (number, title)
        for number, line in around
        if number < first and (title := tidy(line).strip("#*_:,;| "))
    ]
    below = [tidy(line) for number, line in around if number > first]
    names = {*(tables[0].rows or ()), *(tables[0].columns or ())}
    titles = [title for _, title in above if len(names & set(map(tidy, title.split(delimiter)))) < 2]
    for table in tables:
        table.captions += [header, *([title] for _, title in reversed(above)), below]
        table.label = table.label or (titles[-1] if titles else next(iter(header), ""))
        table.decimal = decimal_mark(
            (text for figures in table.cells.values() for text, _ in figures), delimiter
        )
    return tables


def _markdown_tables(lines: list[Text]) -> list[Table]:
    blocks = [(is_table, list(some)) for is_table, some in groupby(lines, lambda line: "|" in line[1])]
    tables, above = [], list[Text]()
    for position, (is_table, block) in enumerate(blocks):
        rows = [
            (n, _split(_without_markup(line), "|", n)) for n, line in block if not _MARKDOWN_RULE.match(line)
        ]
        if (
            is_table
            and len(rows) < len(block)
            and any(is_figure(cell) for _, cells in rows for cell in cells)
        ):
            below = blocks[-1][1] if position == len(blocks) - 2 else []
            try:
                tables += tables_of(rows, "|", [*above[-8:], *below[:8]])
            except BadInput:
                if len(_MARKDOWN_RULE.findall("\n".join(line for _, line in lines))) == 1:
                    raise  # of several, it may be about something else
        above = [] if is_table else block
    if not tables:
        raise BadInput(NO_TABLE)
    return tables


def _without_markup(line: str) -> str:
    line = re.sub(r"\[([^\]|]*)\]\([^)|]*\)", r"\1", line.strip().removeprefix("|").removesuffix("|"))
    return re.sub(r"\*\*|__|`|<[^>|]*>|(?<![\w*])[*_](?=\w)|(?<=\w)[*_](?![\w*])", "", line)


def _later_starts(rows: list[Line]) -> list[int]:
    """The line at which each table after the first begins, with its title: just after the last figures."""
    figured = [position for position, (_, cells) in enumerate(rows) if _has_figures(cells)]
    starts, begun = [], 0
    for count, (before, after) in enumerate(pairwise(figured), 1):
        if rows[after][0] == rows[before][0] + 1:
            continue
        later = {cell for _, cells in rows[after:] for cell in cells if is_name(cell)}
        earlier = [cells for _, cells in rows[: figured[0]]]
        side = sum(map(is_name, rows[after][1]))  # a line with no more names than that is a row of gaps
        between = [cells for _, cells in rows[before + 1 : after] if sum(map(is_name, cells)) > side]
        headed = any(
            len(later.intersection(cells)) > 1 or (cells in earlier and sum(map(bool, cells)) > 2)
            for cells in between
        )
        figures = [cell for cell in rows[before][1] if cell and not is_name(cell)]
        square = (
            not any(map(is_name, rows[before][1])) and count - begun == len(figures) <= len(figured) - count
        )
        if headed or square:
            starts.append(rows[before][0] + 1)
            begun = count
    return starts


def _has_figures(cells: list[str]) -> bool:
    """Not a title that ends in a number, as `Run 2` does."""
    return any(map(is_figure, cells)) and (len(cells) > 2 or not any(map(is_name, cells)))


def _delimiter(lines: list[str]) -> str | None:
    """The mark that at least half of the lines have, or None for white space."""
    for mark in "\t;|,":
        if sum(mark in line.strip() for line in lines) * 2 >= len(lines) > 0:
            decimal_commas = (
                mark == "," and re.search(r"\d,\d+ +\d", lines[-1]) and not re.search(r",\d*,", lines[-1])
            )
            return None if decimal_commas or (mark == "," and _are_in_names(lines)) else mark
    return None


def _are_in_names(lines: list[str]) -> bool:
    """Whether the commas are: on most lines they set off no figure, and white space does."""

    def is_spaced(line: str) -> bool:
        cells = _split(line, None, 0)
        has_figure = any(is_figure(cell) and " " not in cell for cell in _split(line, ",", 0))
        ends = is_name(cells[0]) and is_figure(cells[-1]) and "," not in cells[-1] if cells[2:] else False
        return ends and not has_figure and not any(cell.strip(",") != cell for cell in cells)

    return 2 * sum(map(is_spaced, some := [line for line in lines[:200] if len(line) < 100_000])) > len(some)


def _split(line: str, delimiter: str | None, number: int) -> list[str]:
    text = line if delimiter else " ".join(line.split())
    try:
        cells = next(csv.reader([text], delimiter=delimiter or " ", skipinitialspace=True))
    except csv.Error as error:
        raise BadInput(
            f"cannot be split into cells ({error}). Save the table as CSV.", f"line {number}"
        ) from None
    return [tidy(cell.replace("\N{ZERO WIDTH SPACE}", "")) for cell in cells]
