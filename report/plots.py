"""A sweep's figures with their confidence intervals, from the rows of `results.csv` and `summary.csv`."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .sweep import SETTINGS, Row, show_confidence, varying

PANELS = {
    "converged_s": "Convergence time (s)",
    "false_accusations": "False accusations",
    "packets_per_host_s": "Packets per host per second",
}
COLOURS = ("#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#f0e442", "#0072b2", "#d55e00")  # Okabe and Ito
MARKERS = "os^Dv*"


def plot_sweep(rows: Sequence[Row], summary: Sequence[Row], title: str, folder: Path) -> None:
    """Write `plots.png` and `plots.svg`."""
    along, *others = varying(rows)
    places = sorted({row[along] for row in rows}, key=float if along in ("hosts", "heartbeat_s") else str)
    series: dict[str, dict[str, list[Row]]] = {}
    for row in sorted(rows, key=lambda row: [row[name] for name in others]):
        label = ", ".join(_label(name, row[name]) for name in others)
        series.setdefault(label, {place: [] for place in places})[row[along]].append(row)
    with rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure = Figure(
            figsize=(max(11, min(0.75 * len(places) * len(series), 30)), 4.6), layout="constrained"
        )
        for axes, (column, name) in zip(figure.subplots(1, len(PANELS)), PANELS.items(), strict=True):
            _draw(axes, column, list(series.values()), summary)
            axes.set_xticks(range(len(places)), [place.rpartition("/")[2] for place in places])
            axes.set(title=name, xlabel=SETTINGS[along], xlim=(-0.5, len(places) - 0.5))
        if others:
            samples = [Line2D([], [], label=label, **_style(number)) for number, label in enumerate(series)]
            figure.legend(
                handles=samples, loc="outside lower center", ncols=min(len(series), 5), frameon=False
            )
        figure.suptitle(f"{title}: {len(rows)} runs\n{_key(summary)}", fontsize=10)
        for suffix in ("png", "svg"):
            figure.savefig(folder / f"plots.{suffix}", dpi=120)


def _draw(axes: Axes, column: str, series: list[dict[str, list[Row]]], summary: Sequence[Row]) -> None:
    width = 0.8 / len(series)
    estimates = {_setting(row): row for row in summary if row["figure"] == column}
    for number, groups in enumerate(series):
        for place, rows in enumerate(groups.values()):
            x, style = place - 0.4 + width * (number + 0.5), _style(number)
            if values := [float(row[column]) for row in rows if row[column]]:
                found = estimates[_setting(rows[0])]
                axes.vlines(x, min(values), max(values), style["color"], linewidth=1.2)
                if found["low"] and (low := float(found["low"])) < math.inf:
                    high = min(float(found["high"]), max(values))
                    axes.vlines(x, low, high, style["color"], linewidth=6)
                    if high < float(found["high"]):  # it reaches into the runs that did not converge
                        axes.annotate("↑", (x, high), ha="center", va="bottom")
                axes.plot([x], [float(found["estimate"])], **style)
            if missing := len(rows) - len(values):
                above = axes.get_xaxis_transform()
                axes.text(x, 0.99, f"✗\n{missing}", transform=above, ha="center", va="top", fontsize=8)
    top = max(axes.get_ylim()[1], 1)
    axes.set_ylim(-0.02 * top, 1.12 * top)
    axes.grid(axis="y", alpha=0.3)


def _key(summary: Sequence[Row]) -> str:
    bars = f" Bars: {confidence}." if (confidence := show_confidence(summary, PANELS)) else ""
    same = "\nIn some settings every seed gave the same figures: that is one sample, and has no bar." * any(
        row["note"] for row in summary
    )
    return f"Marks: medians.{bars} Lines: extremes. ✗ counts runs that did not converge.{same}"


def _setting(row: Row) -> tuple[str, ...]:
    return tuple(row[name] for name in SETTINGS)


def _style(number: int) -> dict[str, Any]:
    colour, marker = COLOURS[number % len(COLOURS)], MARKERS[number % len(MARKERS)]
    return {"color": colour, "marker": marker, "markersize": 8, "markeredgecolor": "black", "linestyle": ""}


def _label(setting: str, value: str) -> str:
    return f"heartbeat {value} s" if setting == "heartbeat_s" else value.rpartition("/")[2]
