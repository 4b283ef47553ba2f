"""A sweep's `summary.csv`: for each setting, what its seeds say of each figure, and how surely."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence

from .confidence import Estimate, of_median, of_share
from .grid import KEY_COLUMNS
from .table import FIGURES, Row

SETTINGS = tuple(column for column in KEY_COLUMNS if column != "seed")
COLUMNS = (*SETTINGS, "figure", "runs", "estimate", "low", "high", "confidence", "note")
ONE_SAMPLE = "every seed gave the same figures"


def summarise(rows: Iterable[Row]) -> list[Row]:
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[column] for column in SETTINGS), []).append(row)
    order = sorted(groups, key=lambda key: (int(key[0]), *key[1:3], float(key[3])))
    return [dict(zip(SETTINGS, key, strict=True)) | line for key in order for line in _lines(groups[key])]


def as_csv(summary: Sequence[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, lineterminator="\n")
    writer.writeheader()
    writer.writerows(summary)
    return text.getvalue()


def _lines(rows: list[Row]) -> Iterator[Row]:
    samples = len({tuple(row[column] for column in ("verdict", *FIGURES)) for row in rows})
    note = ONE_SAMPLE if samples == 1 < len(rows) else ""
    yield _line(
        "pass", len(rows), of_share(sum(row["verdict"] == "pass" for row in rows), len(rows)), samples, note
    )
    for figure in FIGURES:
        values = [float(row[figure]) for row in rows if row[figure]]
        if figure == "converged_s" or (figure == "detection_s" and values):
            values += [math.inf] * (len(rows) - len(values))  # leaving them out would flatter the median
        if values:
            yield _line(figure, len(values), of_median(values), samples, note)


def _line(figure: str, runs: int, found: Estimate, samples: int, note: str) -> Row:
    line = {"figure": figure, "runs": str(runs), "estimate": f"{found.value:.9g}", "note": note}
    if min(samples, runs) == 1:
        return line | dict.fromkeys(("low", "high", "confidence"), "")
    confidence = math.floor(found.confidence * 1000 + 1e-6) / 1000
    return line | {"low": f"{found.low:.9g}", "high": f"{found.high:.9g}", "confidence": f"{confidence:g}"}
