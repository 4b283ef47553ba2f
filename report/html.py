"""`report.html`: one file, with the run's data, its style and its scripts inside."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined, Template

from ..judge import Property, Result
from ..judge.goals import demands_of
from ..judge.window import Window
from ..model.events import Applied, Failure
from ..model.goals import GOALS
from ..model.graph import show_link
from ..model.record import Record
from ..model.text import printable
from ..model.units import show_time
from . import page_hosts, page_links, page_map, page_messages, page_routes, page_service, story_words, words
from .page_messages import as_script
from .sources import Sources
from .story import Story
from .subjects import opens_with_story
from .thinning import Thinner

PAGE = Path(__file__).with_name("page")
STYLES = ("theme", "layout", "past", "player", "marks", "map")
SCRIPTS = (
    "dom",
    "focus",
    "run",
    "view",
    "arrows",
    "matrix",
    "graphs",
    "chart",
    "timeline",
    "story",
    "link",
    "traffic",
    "routes",
    "map",
    "service",
    "messages",
    "kinds",
    "detail",
    "steps",
    "diagram",
    "past",
    "operations",
    "player",
    "history",
    "main",
)

# The data may take this many bytes for each pair of hosts and second, within these bounds.
BYTES_PER_PAIR_SECOND = 560
LEAST_BYTES, MOST_BYTES = 840_000, 9_000_000  # a short run's page stays under 1 MB, any under 10
BYTES_PER_POINT = 200  # a first guess, over all the kinds of series together
LINK_POINTS = 3  # for each of the others, which carry words
LEAST_FOR_MESSAGES, MOST_FOR_MESSAGES = 150_000, 2_000_000  # bytes of that; they get what is left
FEWEST_POINTS = 100
MOST_TIMING_ROWS = 24


def render_page(result: Result) -> str:
    record, scenario = result.record, result.record.scenario
    story = Story(sources := Sources(result))
    data, demands = page_data(result, story), demands_of(Window(record))
    left = _room(record) - len(data.encode(errors="replace"))
    return _template().render(
        result=result,
        scenario=scenario,
        record=record,
        words=words,
        headline=_headline(result),
        has_clients=GOALS[scenario.goal].clients,
        safety=demands.safety,
        description=_lines(scenario.description),
        properties=[
            (name, found, demands.meanings.get(name, ""), _address(found, scenario.hosts))
            for name, found in result.properties.items()
        ],
        failures=[(f.host, _lines(f.detail)) for f in record.of_type(Failure)[:1] if f.detail],
        adversary=_adversary(record),
        timing=_timing(record),
        style=_inline(STYLES, "css"),
        script=_inline(SCRIPTS, "js"),
        data=data,
        messages=as_script(
            page_messages.messages(story, min(max(left, LEAST_FOR_MESSAGES), MOST_FOR_MESSAGES))
        ),
        story=story if (has_story := opens_with_story(scenario.goal)) else None,
        why=story_words.why(story),
        waiting=story_words.waiting(story),
        caveat=story_words.caveat(story),
        culprit=None if has_story else _culprit(sources),
    )


def page_data(result: Result, story: Story | None = None) -> str:
    """The run as JSON for a script element, thinned until it fits its room."""
    story = story or Story(Sources(result))
    record, scenario, sources = result.record, result.record.scenario, story.sources
    end, plan, stalls, paths = sources.end, sources.plan, sources.stalls, sources.paths
    history, explainer = sources.history, sources.explainer
    goal = GOALS[scenario.goal]
    fixed = {
        "hosts": scenario.hosts,
        "goal": {"links": goal.seeks_family, "absent": goal.absent},
        "end": round(end, 6),
        "settleFrom": scenario.settle_from,
        "converged": result.converged_s,
        "heartbeat": scenario.heartbeat,
        "focus": record.focus,
        "start": _start(sources),
        "moments": _moments(story),
        **page_service.service(record, story.subject.operations),
    }
    room = _room(record) - (LEAST_FOR_MESSAGES if record.stretches else 0)
    points = int(room / BYTES_PER_POINT)
    while True:
        thinner, for_links = Thinner(end, points), Thinner(end, points * LINK_POINTS)
        data = {
            **fixed,
            **page_hosts.outputs(result, history, explainer, thinner),
            **page_links.links(record, plan, stalls, paths, for_links),
            **({"map": page_map.map_data(record, paths, for_links)} if paths else {}),
            **page_routes.routes(record, sources.moves, for_links),
            "happenings": page_hosts.happenings(record, sources.moves, sources.turns, thinner),
            "thinned": thinner.thinned or for_links.thinned,
        }
        text = as_script(data)
        size = len(text.encode(errors="replace"))
        if size <= room or points <= FEWEST_POINTS:
            return text
        points = int(points * min(room / size, 0.6))


def _moments(story: Story) -> list[float]:
    """Where the arrow keys stop, besides faults and changes of output."""
    broken = [found.at_s for found in story.sources.result.properties.values() if found.at_s is not None]
    calls = [call.t for op in story.subject.operations for call in (op.asked, op.answered) if call]
    steps = [act.t for act in story.weightiest(page_messages.MOST_TELLING)]
    return sorted({round(min(t, story.sources.end), 6) for t in (*broken, *calls, *steps)})


def _room(record: Record) -> float:
    wanted = BYTES_PER_PAIR_SECOND * len(record.scenario.hosts) ** 2 * record.end.t
    return min(max(wanted, LEAST_BYTES), MOST_BYTES)


def _start(sources: Sources) -> str:
    """Where the page opens: at the time that was asked for, or at the violation and on the link behind it."""
    if focus := sources.record.focus:
        return f"t={focus[0]}"
    if not (found := sources.result.violation):
        return ""
    link = found.link or (sources.culprit and sources.culprit[1].link)
    return _address(replace(found, link=link), sources.record.scenario.hosts)


def _culprit(sources: Sources) -> dict[str, Any] | None:
    if not sources.culprit:
        return None
    output, cause = sources.culprit
    place = Property(False, "", output.host, round(output.t, 6), cause.link)
    return {"output": output, "cause": cause, "address": _address(place, sources.record.scenario.hosts)}


@cache
def _template() -> Template:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "text": printable,
        "at_backticks": _at_backticks,
        "time": show_time,
        "link": show_link,
    }
    return environment.from_string((PAGE / "page.html").read_text(encoding="utf-8"))


def _at_backticks(text: str) -> list[str]:
    """Every second part is code."""
    return re.split("`([^`]+)`", printable(text))


def _inline(names: Iterable[str], suffix: str) -> str:
    return "\n".join((PAGE / f"{name}.{suffix}").read_text(encoding="utf-8") for name in names)


def _lines(text: str) -> str:
    return "\n".join(map(printable, text.strip("\n").split("\n")))


def _headline(result: Result) -> str:
    scenario = result.record.scenario
    if result.verdict != "pass" or result.converged_s is None:
        return result.reason
    output = result.hosts[next(name for name in scenario.hosts if name in result.truth.nodes)].output
    assert output is not None
    agreed = GOALS[scenario.goal].show_agreement(output, scenario.hosts, words.show_family(scenario))
    return f"From {show_time(result.converged_s)} on, every correct host {agreed}."


def _adversary(record: Record) -> str:
    turns = sorted({applied.t for applied in record.of_type(Applied) if applied.by == "adversary"})
    if not turns:
        return ""
    acted = (
        f"It watched the outputs and stepped in {words.times(len(turns))}, first at {show_time(turns[0])}."
    )
    histories = page_hosts.histories(record).values()
    later = [output.t for changes in histories for output in changes[1:] if output.t >= turns[0]]
    if not later:
        return f"{acted} No output changed after that."
    changed = f"From then on the outputs changed {words.times(len(later))}, last at {show_time(max(later))}."
    return f"{acted} {changed}"


def _address(found: Property, hosts: tuple[str, ...]) -> str:
    """The place on the page that shows a broken property. page/view.js reads it."""
    parts = {
        "t": found.at_s,
        "host": found.host and hosts.index(found.host) + 1,
        "link": found.link and "-".join(str(hosts.index(end) + 1) for end in found.link),
    }
    return "&".join(f"{key}={value}" for key, value in parts.items() if value is not None)


def _timing(record: Record) -> list[dict[str, Any]]:
    """Every link's row, or of many, those furthest from what was asked."""

    def badness(row: dict[str, Any]) -> tuple[int, float]:
        added = (row["measured_ms"]["p99"] or 0) - (row["asked_ms"]["p99"] or 0)
        return row["lost"] + row["reordered"], abs(added)

    rows = record.fidelity.get("links", [])
    return (
        rows if len(rows) <= MOST_TIMING_ROWS else sorted(rows, key=badness, reverse=True)[:MOST_TIMING_ROWS]
    )
