"""The tables in a JSON file, under whatever keys they are wrapped in."""

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ...model.errors import BadInput, quote
from ...model.text import tidy
from .cells import is_figure
from .grid import read_grid
from .pairs import read_pairs
from .table import Table


def json_tables(text: str) -> list[Table]:
    try:
        tables = list(_tables(_parsed(text), [], []))
    except (ValueError, RecursionError) as error:
        if isinstance(error, BadInput):
            raise
        raise BadInput(f"is not valid JSON ({error}). Mend it, or save the table as CSV.") from None
    if not tables:
        raise BadInput('holds no table. It should look like {"a": {"b": 12.5}, "b": {"a": 12.7}}.')
    best = max(table.likeness for table in tables)
    for table in tables:
        table.usual &= table.likeness == best
    if not any(table.usual for table in tables):
        max(tables, key=lambda table: (table.likeness, table.size)).usual = True
    return tables


def _parsed(text: str) -> Any:
    with suppress(ValueError):
        if len(lines := text.strip().split("\n")) > 1:  # JSON Lines
            return [json.loads(line) for line in lines if line.strip()]
    return json.loads(text)


def _tables(data: Any, keys: list[str], remarks: list[str]) -> Iterator[Table]:
    if found := _plain_tables(data, is_all=not keys):
        for table in found:
            table.label = ".".join(filter(None, [*keys, table.label]))
            table.captions += [keys, remarks]
        yield from found
    elif isinstance(data, dict | list):
        parts = dict(enumerate(data, 1)) if isinstance(data, list) else data
        beside = [
            *parts.items(),
            *(item for part in parts.values() if isinstance(part, dict) for item in part.items()),
        ]
        said = [f"{key}: {value}" for key, value in beside if isinstance(value, str)]
        for key, part in parts.items():
            yield from _tables(part, [*keys, str(key)], said or remarks)


def _plain_tables(data: Any, is_all: bool) -> list[Table]:
    """What `data` itself is: rows of plain values, as a grid or as a list of pairs."""
    rows = list(data.values()) if isinstance(data, dict) else data if isinstance(data, list) else []
    if not rows or {type(row) for row in rows} not in ({dict}, {list}):
        return []
    cells = [cell for row in rows for cell in (row.values() if isinstance(row, dict) else row)]
    if any(isinstance(cell, dict | list) for cell in cells) or not any(
        is_figure(str(cell)) for cell in cells
    ):
        return []
    if isinstance(rows[0], list):
        lines = [(number, [tidy(str(cell)) for cell in row]) for number, row in enumerate(rows, 1)]
        if isinstance(data, dict):
            lines = [(number, [tidy(name), *row]) for name, (number, row) in zip(data, lines, strict=True)]
        try:
            return read_pairs(lines) or [read_grid(lines)]
        except BadInput:
            if is_all:
                raise
            return []  # it is about something else, such as coordinates
    columns = list(dict.fromkeys(column for row in rows for column in row))
    texts = [[tidy(str(row.get(column))) for column in columns] for row in rows]
    if isinstance(data, list):
        return read_pairs([(0, list(map(tidy, columns))), *enumerate(texts, 1)])
    figures = {
        (i, j): [(text, f"row {quote(name)}")]
        for i, (name, row) in enumerate(zip(data, texts, strict=True))
        for j, text in enumerate(row)
    }
    return [Table(list(map(tidy, data)), list(map(tidy, columns)), figures)]
