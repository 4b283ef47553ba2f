"""A sweep's summary in the terminal, from the rows of `summary.csv`."""

from collections.abc import Collection, Mapping, Sequence

from ..model.scenario import Scenario
from ..model.trace import BY_SEED, Trace
from ..model.units import show_time
from .terminal import Terminal, plain

Row = Mapping[str, str]
# The first setting that varies goes along a plot's axis, and the others make the series.
SETTINGS = {"hosts": "hosts", "heartbeat_s": "heartbeat (s)", "family": "family", "algorithm": "algorithm"}
SHOWN = {"pass": "Passed", "converged_s": "Converged (s)", "false_accusations": "False accusations"}
MOST_ROWS = 24
WHAT_VARIES = "A seed draws `jitter`, `loss`, the stalls of a `wild` link, and where a ping log starts."


def varying(rows: Sequence[Row]) -> list[str]:
    return [name for name in SETTINGS if len({row[name] for row in rows}) > 1] or ["algorithm"]


def print_summary(summary: Sequence[Row], scenario: Scenario) -> None:
    out, names = Terminal(), varying(summary)
    settings: dict[tuple[str, ...], dict[str, Row]] = {}
    for row in summary:
        settings.setdefault(tuple(row[name] for name in names), {})[row["figure"]] = row
    headings = (*(SETTINGS[name].capitalize() for name in names), "Seeds", *SHOWN.values())
    lines = [
        (*key, found["pass"]["runs"], *(_cell(found.get(figure)) for figure in SHOWN))
        for key, found in settings.items()
    ]
    out.table(headings, lines[:MOST_ROWS])
    if lines[MOST_ROWS:]:
        out.line(plain(f"  {len(lines) - MOST_ROWS:,} more settings are in summary.csv."))
    if confidence := show_confidence(summary, SHOWN):
        out.paragraph(plain(f"Figures are medians. In brackets: {confidence}."))
    if same := sum(bool(found["pass"]["note"]) for found in settings.values()):
        where = "" if same == len(settings) else f" in {same:,} of the {len(settings):,} settings"
        same_figures = (
            "Every seed gave the same figures, so they are one sample, with no confidence interval."
        )
        out.paragraph(plain(f"Warning: the seed changed nothing{where}. {same_figures} {WHAT_VARIES}"))
    elif overlap := _overlap(scenario, max(int(found["pass"]["runs"]) for found in settings.values())):
        out.paragraph(plain(overlap))


def _overlap(scenario: Scenario, seeds: int) -> str:
    for trace in (rule.behaviour for rule in (*scenario.links, *scenario.cables)):
        if isinstance(trace, Trace) and seeds > 1:
            if trace.start != BY_SEED:
                return f"Note: every seed replays {trace.source} from the same `start`."
            if seeds * scenario.duration > trace.length:
                return (
                    f"Note: {seeds:,} runs of {show_time(scenario.duration)} overlap in {trace.source}, "
                    f"which lasts {show_time(trace.length)}. The intervals tell of that log alone."
                )
    return ""


def show_confidence(summary: Sequence[Row], figures: Collection[str]) -> str:
    """Nothing, if none of those figures has an interval."""
    if not (
        levels := [float(r["confidence"]) for r in summary if r["confidence"] and r["figure"] in figures]
    ):
        return ""
    if (least := min(levels)) >= 0.95:
        return "95% confidence intervals"
    return f"confidence intervals, for medians of only {int(100 * least)}% (95% takes 6 seeds)"


def _cell(row: Row | None) -> str:
    def show(key: str) -> str:
        assert row
        value = float(row[key])
        return (
            f"{100 * value:.1f}%".replace(".0%", "%")
            if row["figure"] == "pass"
            else f"{value:.4g}".replace("inf", "never")
        )

    if not row:
        return "–"
    return f"{show('estimate')} ({show('low')} to {show('high')})" if row["low"] else show("estimate")
