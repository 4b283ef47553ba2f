"""The figure of `timelinet analyse`, as wide as a paper's two columns, and legible in grey."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..model.text import printable
from ..model.words import shorten
from .analysis import Json, family_name, show_crashes

STYLE: Any = {"font.size": 8, "axes.titlesize": 8, "pdf.fonttype": 42, "text.parse_math": False}
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#000000")  # Okabe and Ito
SHADES = ListedColormap(colormaps["YlGnBu"](np.linspace(0.05, 0.62, 64)))  # light enough for a black ×
DASHES = ("-", "--", "-.", ":")
NAMED_HOSTS, NAME_WIDTH = 24, 18


def draw_analysis(analysis: Json, folder: Path) -> None:
    """Write `figure.pdf` and `figure.png`."""
    with rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        has_traces = bool(analysis["traces"])
        figure = Figure(figsize=(7, 5.2 if has_traces else 3.3), layout="constrained")
        top, *bottom = np.ravel(
            figure.subfigures(1 + has_traces, height_ratios=(3.1, 2.1)[: 1 + has_traces], squeeze=False)
        )
        left, right = top.subplots(1, 2, width_ratios=(1.15, 1))
        _links(left, analysis)
        _families(right, analysis)
        for part in bottom:
            _timeouts(part.subplots(), analysis["traces"])
        for suffix in ("pdf", "png"):
            figure.savefig(folder / f"figure.{suffix}", dpi=200)
            figure.set_layout_engine("none")  # laid out once, for both


def _links(axes: Axes, analysis: Json) -> None:
    hosts, bound = analysis["hosts"], analysis["bound_ms"]
    index, worst = {host: n for n, host in enumerate(hosts)}, np.full((len(hosts), len(hosts)), np.nan)
    beyond = []
    for link in analysis["links"]:
        row, column = (index[end] for end in link["link"])
        worst[row, column] = link["worst_ms"] if link["timely"] else np.nan
        if not link["timely"] or (bound is not None and link["worst_ms"] > bound):
            beyond.append((column, row))
    cells = axes.pcolormesh(worst, cmap=SHADES, vmin=0, vmax=np.nanmax([*worst.flat, 1e-3]))
    axes.figure.colorbar(cells, ax=axes, label="Worst one-way delay (ms)")
    if beyond:
        axes.plot(*(np.array(beyond).T + 0.5), "kx", markersize=min(40 / len(hosts), 6), markeredgewidth=0.6)
    if len(hosts) <= NAMED_HOSTS:
        names, size = [_name(host) for host in hosts], 7 if len(hosts) <= 12 else 5
        axes.set_xticks(
            np.arange(len(hosts)) + 0.5, names, rotation=90 * (max(map(len, names)) > 3), size=size
        )
        axes.set_yticks(np.arange(len(hosts)) + 0.5, names, size=size)
    axes.invert_yaxis()
    key = " (× has no bound)" if bound is None else f" (× is not within {bound:g} ms)"
    axes.set(title="(a) Links" + key * bool(beyond), xlabel="Receiver", ylabel="Sender")


def _families(axes: Axes, analysis: Json) -> None:
    families, bound = {k: f for k, f in analysis["families"].items() if k != "async"}, analysis["bound_ms"]
    least = {key: found["least_bound_ms"] for key, found in families.items()}
    known = {key: ms for key, ms in least.items() if isinstance(ms, float)}
    order = sorted(least, key=lambda key: known.get(key, np.inf))
    bars = axes.barh(range(len(order)), [known.get(key, 0) for key in order], 0.6, color=COLOURS[0])
    words = {None: "none", "unknown": "too hard to tell"}
    labels = [words.get(least[key]) or f"{least[key]:.5g}" for key in order]
    axes.bar_label(bars, labels, padding=2, bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.5})
    if bound is not None:
        axes.axvline(bound, color="black", linestyle="--", linewidth=0.8, zorder=1)
    axes.set_yticks(range(len(order)), [_name(family_name(key)) for key in order])
    axes.set(xlim=(0, 1.35 * max(*known.values(), bound or 0, 1e-3)), ylim=(len(order) - 0.5, -0.5))
    axes.set(title="(b) Families", xlabel="Least bound (ms)")
    side = axes.secondary_yaxis("right")
    side.set_ticks(
        range(len(order)), [show_crashes(families[key]).replace("at least ", "≥") for key in order]
    )
    side.tick_params(length=0)
    side.set_ylabel("Crashes survived" + ("" if bound is None else f" at {bound:g} ms"))


def _timeouts(axes: Axes, traces: list[Json]) -> None:
    for number, trace in enumerate(traces):
        curve, hours = trace["curve"], trace["length_s"] / 3600
        style: Any = {"color": COLOURS[number % len(COLOURS)], "linestyle": DASHES[number % len(DASHES)]}
        times, rates = (
            [p["detection_ms"] / 1000 for p in curve],
            [p["mistakes_in_log"] / hours for p in curve],
        )
        axes.step(times, rates, where="post", marker=".", markersize=2, **style)
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=1, linscale=0.5)
    axes.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axes.set(title="(c) A fixed timeout", xlabel="Mean detection time (s)", ylabel="Mistakes an hour")
    axes.set_ylim(bottom=-0.2)
    axes.grid(alpha=0.3)
    if len(traces) <= 2 * len(COLOURS):  # each with a line of its own
        names = [_name(trace["source"]) for trace in traces]
        axes.legend(axes.lines, names, frameon=False, ncols=1 + len(traces) // 5)


def _name(text: str) -> str:
    return shorten(printable(text), NAME_WIDTH)
