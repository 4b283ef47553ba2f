"""The runs of a sweep: a scenario under every combination of some settings, times the seeds."""

import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from ..harness.options import Options
from ..harness.preparation import Unsuited
from ..harness.run import check
from ..model.errors import BadInput, quote
from ..model.scenario import Scenario
from ..model.text import read_text, spreadsheet_safe
from ..readers.scenarios import load, locate
from .code import files_behind

MAX_RUNS = 1_000_000
KEY_COLUMNS = ("hosts", "algorithm", "family", "heartbeat_s", "seed")


@dataclass(frozen=True)
class Cell:
    """One run. It is sent to a worker, so it holds no function."""

    scenario: Scenario  # without its adversary, and with only the name of an algorithm's class
    seed: int
    options: Options
    # To load the scenario afresh where it holds code, whose state must not pass between runs.
    script: tuple[str, Mapping[str, Any]] | None

    @property
    def key(self) -> tuple[str, ...]:
        """This run's values in the table's `KEY_COLUMNS`."""
        s = self.scenario
        names = (spreadsheet_safe(name) for name in (s.command or s.algorithm, s.family))
        return str(len(s.hosts)), *names, str(s.heartbeat), str(self.seed)


class Grid:
    """Checks every combination at once. Those that an algorithm is unsuited to are `skipped`."""

    def __init__(
        self, source: str, seeds: Sequence[int], axes: Mapping[str, Sequence[Any]], options: Options
    ) -> None:
        self.base = load(source)
        self._source, self._options = source, options
        self._seeds = seeds or [self.base.seed]
        combinations = [
            dict(zip(axes, values, strict=True)) for values in product(*(v or [None] for v in axes.values()))
        ]
        if len(combinations) * len(self._seeds) > MAX_RUNS:
            raise BadInput(f"that is more than {MAX_RUNS:,} runs. Use fewer seeds or settings.")
        self._variants: dict[tuple[str, ...], Cell] = {}
        self.skipped: dict[str, Unsuited] = {}
        for overrides in combinations:
            scenario = load(source, **overrides)
            try:
                script = (str(locate(source).absolute()), overrides) if scenario.holds_code else None
                plain = check(scenario, options).replace(
                    adversary=None, algorithm=str(scenario.algorithm), source=scenario.source
                )
                cell = Cell(plain, 0, options, script)
                self._variants[cell.key] = cell
            except Unsuited as error:
                self.skipped[scenario.source] = error
        if not self._variants:
            raise next(iter(self.skipped.values()))
        self._files = self._find_files()
        self._seen = {name: (_stamp(file), _digest(file)) for name, file in self._files.items()}

    def __iter__(self) -> Iterator[Cell]:
        # Seed by seed, so that an interrupted sweep already covers every setting.
        for seed, cell in product(self._seeds, self._variants.values()):
            yield Cell(cell.scenario, seed, cell.options, cell.script)

    def fingerprints(self) -> dict[str, str]:
        """Digests of what the rows rest on. Rows from different ones must not be mixed."""
        settings = {key: value for key, value in self.base.to_json().items() if key not in _NOT_SETTINGS}
        texts = {
            "the scenario": json.dumps(settings, sort_keys=True),
            "the backend or shaper": repr(self._options),
        }
        if self.base.holds_code:
            texts["the adversary" if self.base.adversary else "the script"] = read_text(locate(self._source))
        digests = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in texts.items()}
        return digests | {name: digest for name, (_, digest) in self._seen.items()}

    def changed_file(self) -> str | None:
        """One that is not as it was when the sweep began. Runs read the files anew."""
        for name, file in self._files.items():
            if (stamp := _stamp(file)) != self._seen[name][0]:
                if _digest(file) != self._seen[name][1]:
                    return name
                self._seen[name] = stamp, self._seen[name][1]
        return None

    def _find_files(self) -> dict[str, Path]:
        script = locate(self._source) if self.base.holds_code else None
        scenarios = (cell.scenario for cell in self._variants.values())
        kinds = {(s.algorithm, s.family, s.goal, s.command): s for s in scenarios}.values()
        named = {
            file: s.folder / file
            for s in kinds
            for file in (
                name.rpartition(":")[0] for name in (s.algorithm, s.family, s.goal) if ".py:" in name
            )
        }
        others = {os.path.relpath(f, s.folder): f for s in kinds for f in sorted(files_behind(s, script))}
        return named | others


def _stamp(file: Path) -> object:
    with suppress(OSError):
        return (stat := file.stat()).st_mtime_ns, stat.st_size
    return None


def _digest(file: Path) -> str:
    """Of its text, if it has one, so that the ends of lines and a byte-order mark do not count."""
    with suppress(BadInput):
        return hashlib.sha256(read_text(file).encode()).hexdigest()
    with suppress(OSError), file.open("rb") as data:
        return hashlib.file_digest(data, "sha256").hexdigest()
    return ""


_NOT_SETTINGS = ("description", "folder", "source", "name")


def parse_seeds(text: str) -> list[int]:
    """`100` is the seeds 1 to 100. `5-9` and `5..9` are ranges, and commas join them."""
    if text.strip().isdecimal():
        text = f"1-{text.strip()}"
    seeds: dict[int, None] = {}
    for part in text.split(","):
        found = re.fullmatch(r"\s*(\d{1,18})(?:\s*(?:-|\.\.)\s*(\d{1,18}))?\s*", part)
        span = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
        if not 0 < len(span) <= MAX_RUNS - len(seeds):
            remedy = f"Write it like 100, 1-100 or 3,7,20-29, with at most {MAX_RUNS:,} seeds."
            raise BadInput(f"cannot use {quote(part)}. {remedy}", "--seeds")
        seeds |= dict.fromkeys(span)
    return list(seeds)
