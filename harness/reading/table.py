"""A latency table as published: CSV, TSV, columns of numbers, or nested JSON."""

import csv
import json
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from ...model.errors import BadInput, quote
from ...model.faults import tidy
from ...model.units import SECONDS_IN

NOT_MEASURED = {"", "-", "--", "–", "—", "n/a", "na", "#n/a", "nan", "null", "none", "x", "?", "*", "inf"}
_FIGURE = re.compile(r"([-+−]?(?:\d[\d.,' ]*|[.,]\d+)(?:e[-+]?\d+)?)\s*(ms|s|us|µs|μs)?")
Row = tuple[int, list[str]]  # line number, cells


@dataclass
class Table:
    """`rows` and `columns` are None where the table has no names."""

    rows: list[str] | None
    columns: list[str] | None
    cells: list[list[str]]
    places: list[str]  # where each row stands in the file
    decimal: str | None = "."  # None where the file does not show which mark it uses
    notes: list[str] = field(default_factory=list)

    def figure(self, row: int, column: int, unit: str) -> float | None:
        """A cell in seconds, or None if it is blank."""
        text = self.cells[row][column] if column < len(self.cells[row]) else ""
        if text.lower() in NOT_MEASURED:
            return None
        found = _FIGURE.fullmatch(text.lower())
        digits = re.sub("[' ]", "", found[1]).replace("−", "-") if found else ""
        if self.decimal is None and re.search("[.,]", digits):
            remedy = "Write it without a thousands mark, or with other than three decimals."
            raise BadInput(
                f"{quote(text)} could have a decimal mark or a thousands mark. {remedy}", self.places[row]
            )
        grouping = "." if self.decimal == "," else ","
        grouped = re.fullmatch(rf"[-+]?\d{{1,3}}(\{grouping}\d{{3}})+([.,]\d*)?", digits)
        try:
            value = float((digits.replace(grouping, "") if grouped else digits).replace(",", "."))
        except ValueError:
            raise BadInput(
                f"{quote(text)} is no number. Give one, or leave the cell blank.", self.places[row]
            ) from None
        if not found or not 0 <= value < 1e9:
            raise BadInput(
                f"{quote(text)} is no round trip. Leave the cell blank if it was not measured.",
                self.places[row],
            )
        return value * SECONDS_IN[found[2] or unit]


def parse_table(text: str) -> Table:
    return _from_json(text) if re.match(r'\s*(\{|\[\s*[\[{"])', text) else _from_lines(text)


def _from_json(text: str) -> Table:
    try:
        data = _innermost(json.loads(text))
    except (ValueError, RecursionError) as error:
        raise BadInput(f"is not valid JSON ({error}). Mend it, or save the table as CSV.") from None
    if isinstance(data, list):
        cells = [[_json_cell(cell) for cell in row] for row in data]
        return Table(None, None, cells, [f"row {number}" for number in range(1, len(data) + 1)])
    if data is None:
        raise BadInput('holds no table. It should look like {"a": {"b": 12.5}, "b": {"a": 12.7}}.')
    columns = list(dict.fromkeys(column for row in data.values() for column in row))
    cells = [[_json_cell(row.get(column)) for column in columns] for row in data.values()]
    return Table(
        [tidy(name) for name in data],
        [tidy(name) for name in columns],
        cells,
        [f"row {quote(n)}" for n in data],
    )


def _innermost(data: Any) -> Any:
    """The largest table of plain values, under whatever keys it is wrapped in."""
    rows = list(data.values()) if isinstance(data, dict) else data if isinstance(data, list) else []
    if rows and all(type(row) is type(data) for row in rows):
        cells = [cell for row in rows for cell in (row.values() if isinstance(row, dict) else row)]
        if cells and not any(isinstance(cell, dict | list) for cell in cells):
            return data
    return max(filter(None, map(_innermost, rows)), key=len, default=None)


def _json_cell(cell: object) -> str:
    return "" if cell is None else str(cell).strip()


def _from_lines(text: str) -> Table:
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if not re.match(r'\s*($|#(?!N/A)|"?sep=)', line)
    ]
    delimiter = _delimiter([line for _, line in lines])
    rows = [(number, _split(line, delimiter, number)) for number, line in lines]
    rows = [
        (number, cells)
        for number, cells in rows
        if not all(re.fullmatch(r":?-{3,}:?|", cell) for cell in cells)
    ]
    while (
        rows
        and not any(cells[0] for _, cells in rows)
        and any(map(_is_name, (c for _, r in rows for c in r)))
    ):
        rows = [(number, cells[1:] or [""]) for number, cells in rows]  # a blank first column
    # Titles and footnotes are rows with a single text; the table is the rest.
    rows = [(number, cells) for number, cells in rows if not _is_prose(cells, delimiter)]
    first = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if first is None:
        raise BadInput("holds no table of numbers. Give one row of round trips for each host.")
    header, body = rows[first - 1][1] if first else None, rows[first:]
    if delimiter is None:
        body = [(number, _join_name(cells)) for number, cells in body if _is_data(cells)]
    return _assemble(header, body, _decimal_mark(body, delimiter), spaced=delimiter is None)


def _assemble(header: list[str] | None, body: list[Row], decimal: str | None, spaced: bool) -> Table:
    named = sum(_is_name(cells[0]) for _, cells in body) * 2 > len(body)
    if (
        not named
        and header is None
        and len(body) > 2
        and _counts(body[0][1][-len(body) + 1 :], [c[0] for _, c in body[1:]])
    ):
        body = [(number, cells[1:]) for number, cells in body[1:]]  # a header and an index of 0, 1, 2, ...
    rows = [cells[0] for _, cells in body] if named else None
    cells = [cells[named:] for _, cells in body]
    while header and not header[-1]:
        header = header[:-1]
    width = max(max((i + 1 for i, cell in enumerate(row) if cell), default=0) for row in cells)
    columns = None
    if header and rows and spaced:
        # Names with spaces cannot be told apart in such a header, but they can be matched to the rows'.
        columns = (
            rows
            if " ".join(header).endswith(" ".join(rows))
            else header[-width:]
            if len(header) - width in (0, 1)
            else None
        )
        if columns is None and set(header) & set(rows):
            raise BadInput(f"the header has {len(header)} names for {width} columns. Save the table as CSV.")
    elif header:
        columns = header[1:] if named and len(header) > width else header
        if spaced and len(columns) != width:
            columns = None  # a title
    expected = len(columns) if columns else Counter(map(len, cells)).most_common(1)[0][0]
    for (number, _), row in zip(body, cells, strict=True):
        if any(row[expected:]) or (spaced and len(row) != expected):
            remedy = (
                'Write "-" in cells that were not measured.'
                if spaced
                else "Put figures with decimal commas in quotes."
            )
            raise BadInput(
                f"has {len(row)} figures where the table has {expected} columns. {remedy}", f"line {number}"
            )
    if (rows is None) != (columns is None):
        rows = columns = rows or columns
        if rows and not len(rows) == len(cells) >= width:
            raise BadInput(
                f"has {len(cells)} rows and {width} columns, but names for one side only. Name both."
            )
    return Table(rows, columns, cells, [f"line {number}" for number, _ in body], decimal)


def _delimiter(lines: list[str]) -> str | None:
    """The mark that most lines have, or None for white space."""
    for mark in "\t;|,":
        if sum(mark in line.strip() for line in lines) * 2 >= len(lines) > 0:
            spaced_figures = all(re.search(r"\d,\d+ +\d", line) for line in lines[-2:]) and not any(
                re.search(r",\d+,|,\s|,,|\"", line) for line in lines
            )
            return None if mark == "," and spaced_figures else mark
    return None


def _split(line: str, delimiter: str | None, number: int) -> list[str]:
    try:
        cells = next(
            csv.reader(
                [line if delimiter else " ".join(line.split())],
                delimiter=delimiter or " ",
                skipinitialspace=True,
            )
        )
    except csv.Error as error:
        raise BadInput(
            f"cannot be split into cells ({error}). Save the table as CSV.", f"line {number}"
        ) from None
    return [tidy(cell.replace("\N{ZERO WIDTH SPACE}", "")) for cell in cells]


def _decimal_mark(body: list[Row], delimiter: str | None) -> str | None:
    figures = [found[1] for _, cells in body for cell in cells if (found := _FIGURE.fullmatch(cell.lower()))]
    for mark in ".,":
        # A thousands mark has three digits after it, one to three before, and comes before any other mark.
        if any(
            re.search(rf"\{mark}(\d{{1,2}}|\d{{4,}})(e|$)|(^0?|\d{{4}}|[.,]\d{{3}})\{mark}\d+$", f)
            and f.count(mark) == 1
            for f in figures
        ):
            return mark
    commas, points = (sum(mark in figure for figure in figures) for mark in ",.")
    if not commas:
        return "." if delimiter != ";" or points * 2 > len(figures) else None
    return "," if commas * 2 > len(figures) and delimiter != "," else None


def _is_figure(cell: str) -> bool:
    return bool(_FIGURE.fullmatch(cell.lower()))


def _is_name(cell: str) -> bool:
    return not _is_figure(cell) and cell.lower() not in NOT_MEASURED


def _is_data(cells: list[str]) -> bool:
    names = [i for i, cell in enumerate(cells) if _is_name(cell)]
    figures = sum(map(_is_figure, cells))
    return (figures >= max(len(names) - 1, 1) and not _is_name(cells[-1])) or figures > len(names)


def _is_prose(cells: list[str], delimiter: str | None) -> bool:
    return delimiter is not None and _is_name(cells[0]) and len(cells) == 1


def _join_name(cells: list[str]) -> list[str]:
    """Put a name with spaces together again."""
    words = max(
        (i + 1 for i, cell in enumerate(cells) if _is_name(cell) and all(map(_is_name, cells[:i]))), default=0
    )
    return [" ".join(cells[:words]), *cells[words:]] if words else cells


def _counts(across: list[str], down: list[str]) -> bool:
    return across == down and across in ([str(i + start) for i in range(len(down))] for start in (0, 1))
