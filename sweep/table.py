"""A sweep's `results.csv`: a row per run, written as each ends, and read back to resume."""

import csv
import io
import json
from collections.abc import Mapping
from pathlib import Path

from ..files import write_whole, writing
from ..judge import Result
from ..model.errors import BadInput
from ..model.scenario import expected_verdict
from ..model.text import read_text, spreadsheet_safe
from ..readers.run_folder import MAX_FILE, reading
from .grid import KEY_COLUMNS, Cell

FIGURES = (
    *("converged_s", "detection_s", "false_accusations", "mistakes", "mistakes_per_host_minute"),
    *("mistake_mean_s", "packets", "packets_per_host_s"),
)
COLUMNS = (*KEY_COLUMNS, "verdict", "expect", *FIGURES, "reason", "replay")
Row = dict[str, str]


def row_of(cell: Cell, result: Result) -> Row:
    record, scenario = result.record, cell.scenario
    detections = list(result.qos["detection_s"].values())
    packets = record.traffic.packets if record.traffic else 0
    figures = result.qos | {
        "converged_s": result.converged_s,
        "detection_s": None if None in detections else max(detections, default=None),
        "packets": packets,
        "packets_per_host_s": round(packets / len(scenario.hosts) / record.end.t, 3)
        if record.end.t
        else None,
    }
    return {
        **dict(zip(KEY_COLUMNS, cell.key, strict=True)),
        "verdict": result.verdict,
        "expect": expected_verdict(scenario),
        **{name: "" if figures[name] is None else str(figures[name]) for name in FIGURES},
        "reason": "" if result.verdict == "pass" else spreadsheet_safe(result.reason),
        "replay": spreadsheet_safe(record.replay),
    }


class Table:
    """Opens a new sweep folder, or one that holds earlier rows of the same sweep."""

    def __init__(self, folder: Path, fingerprints: Mapping[str, str]) -> None:
        self.path = folder / "results.csv"
        self.unwatched = _claim(folder, fingerprints)
        rows = self._read() if self.path.exists() else []
        self.rows = {tuple(row[column] for column in KEY_COLUMNS): row for row in rows}
        # Written again, so that a line cut off by a kill, or an editor's encoding, does not spoil the next.
        write_whole(self.path, "".join(map(_line, [dict(zip(COLUMNS, COLUMNS, strict=True)), *rows])))

    def add(self, row: Row) -> None:
        with writing(self.path), self.path.open("a", encoding="utf-8", errors="replace") as file:
            file.write(_line(row))
        self.rows[tuple(row[column] for column in KEY_COLUMNS)] = row

    def _read(self) -> list[Row]:
        lines = read_text(self.path, MAX_FILE).split("\n")[:-1]  # a last line without its end was cut off
        rows = []
        for number, cells in enumerate(csv.reader(lines), 1):
            if any(cells) and not (tuple(cells) == COLUMNS if number == 1 else _is_row(cells)):
                problem = "is not as the sweep wrote it. Move the file away, or name a new --out."
                raise BadInput(problem, f"line {number}", str(self.path))
            if number > 1 and any(cells):
                rows.append(dict(zip(COLUMNS, cells, strict=True)))
        return rows


def _claim(folder: Path, fingerprints: Mapping[str, str]) -> list[str]:
    """Returns the files of which the release that began the sweep kept no digest."""
    path, earlier, is_old = folder / "sweep.json", {}, False
    if path.is_file():
        with reading(path):
            saved = json.loads(read_text(path))
            earlier, is_old = dict(saved["fingerprints"]), not saved.get("imports")
    elif folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise BadInput("holds something other than a sweep. Name a new --out.", file=str(folder))
    for name in (name for name, digest in fingerprints.items() if earlier.get(name, digest) != digest):
        traces = ", or before seeds chose where a ping log starts" * (is_old and name == "the scenario")
        raise BadInput(
            f"holds a sweep from before {name} changed{traces}. Name a new --out.", file=str(folder)
        )
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    saved = {"format": 1, "imports": True, "fingerprints": earlier | dict(fingerprints)}
    write_whole(path, json.dumps(saved, indent=1))
    return [name for name in fingerprints if name not in earlier and is_old]


def _is_row(cells: list[str]) -> bool:
    try:
        row = dict(zip(COLUMNS, cells, strict=True))
        for name in ("hosts", "heartbeat_s", "seed", *FIGURES):
            float(row[name] or 0)
    except ValueError:
        return False
    return True


def _line(row: Row) -> str:
    text = io.StringIO()
    csv.DictWriter(text, COLUMNS, lineterminator="\n").writerow(row)
    return text.getvalue()
