"""The tables of the manual's page of benchmarks. Each stands between two comments that name its group."""

from collections.abc import Sequence
from pathlib import Path

from .ledger import ROOT, Measurement
from .measuring import Figure

PAGE = ROOT / "docs" / "reference" / "benchmarks.md"
HEAD = "| What | Target | Measured |\n|---|---|---|"


def row(figures: Sequence[Figure]) -> str:
    """Of one thing, measured once or more."""
    measured = "<br>".join(figure.measured + " **missed**" * (not figure.met) for figure in figures)
    cells = (figures[0].what, figures[0].target, measured)
    return "| " + " | ".join(" ".join(cell.replace("|", "\\|").split()) for cell in cells) + " |"


def table(measurements: Sequence[Measurement]) -> str:
    by_what: dict[str, list[Figure]] = {}
    for figure in (figure for each in measurements for figure in each.figures):
        by_what.setdefault(figure.what, []).append(figure)
    captions = dict.fromkeys(
        f"`{each.command}` at {each.commit}: {each.machine}, load {each.load:.2f}." for each in measurements
    )
    return "\n".join([HEAD, *map(row, by_what.values()), "", f"<sub>{' '.join(captions)}</sub>"])


def with_table(page: str, group: str, measurements: Sequence[Measurement]) -> str:
    start, end = f"<!-- {group} -->\n", f"\n<!-- /{group} -->"
    before, _, rest = page.partition(start)
    if end not in rest:
        raise ValueError(f"{PAGE.name} has no place for the table: add {start.strip()} and {end.strip()}")
    return before + start + table(measurements) + rest[rest.index(end) :]


def publish(group: str, measurements: Sequence[Measurement], page: Path = PAGE) -> None:
    page.write_text(with_table(page.read_text("utf-8"), group, measurements), "utf-8")
