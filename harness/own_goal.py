"""Runs a user's goal: draws the inputs, and checks a record. Opening a folder needs only the findings."""

import traceback
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from inspect import getdoc
from random import Random
from typing import Any

from ..model.errors import BadInput, quote
from ..model.events import Applied, Input, Output
from ..model.faults import known_host
from ..model.goals import GOALS
from ..model.goals.own import Entry, Observed, OwnGoal, Said
from ..model.host_states import HostStates
from ..model.record import Record
from ..model.scenario import Scenario
from ..model.units import seconds
from ..model.words import shorten
from ..nodes.checks.watchdog import Runaway, Watchdog
from ..nodes.factory import NodeFactory
from ..nodes.loading.helpers import TURN, helpers_of, put_back
from ..readers.scripts import LOAD_SECONDS, users_code

MAX_INPUTS = 100_000
LONGEST_REASON = 500


def inputs_of(scenario: Scenario, factory: NodeFactory) -> list[Entry]:
    """In order of time. They depend on the hosts and the seed alone."""
    with _running(scenario, factory) as goal:
        return _inputs(goal, scenario)


def findings_on(record: Record, factory: NodeFactory) -> dict[str, Any]:
    """What each check says of the run so far. Of a run that was cut short, only those of safety are asked."""
    with _running(record.scenario, factory) as goal:
        # On this very instance, whose checks may count on what `inputs` has noted.
        last_input = max((entry.t for entry in _inputs(goal, record.scenario)), default=0.0)
        names, is_whole = [*goal.safety, *goal.liveness], not record.end.why
        found = {name: _first_breach(getattr(goal, name), record) for name in goal.safety}
        for name in goal.liveness if is_whole else ():
            found[name] = {"why": _said(getattr(goal, name), _observed(record))}
        return {
            "safety": list(goal.safety),
            "meanings": {name: (getdoc(getattr(goal, name)) or "").partition("\n")[0] for name in names},
            "found": found,
            "excuse": _said(goal.excuse, _observed(record)) if is_whole else "",
            "last_input": last_input,
        }


def _inputs(goal: OwnGoal, scenario: Scenario) -> list[Entry]:
    entries = list[Entry]()
    for given in goal.inputs(scenario.hosts, Random(f"inputs {scenario.seed}")):
        if not isinstance(given, tuple | list) or len(given) != 3:
            raise BadInput(f"gave {quote(given)} as an input. Yield its time, its host and its value.")
        if len(entries) == MAX_INPUTS:
            raise BadInput(f"gave over {MAX_INPUTS:,} inputs. Give fewer.")
        at, host = (
            seconds(given[0], "the time of an input"),
            known_host(given[1], scenario.hosts, "inputs"),
        )
        entries.append(Entry(at, host, GOALS[scenario.goal].to_user(Said.of(given[2]))))
    return sorted(entries, key=lambda entry: entry.t)


def _first_breach(check: Callable[[Observed], object], record: Record) -> dict[str, Any]:
    """A breach of safety stays one, so the shortest start of the run that shows it is found by halving."""
    if not (why := _said(check, _observed(record))):
        return {"why": ""}
    outputs = record.of_type(Output)
    count = bisect_left(range(len(outputs) + 1), True, key=lambda n: bool(_said(check, _observed(record, n))))
    if not 0 < count <= len(outputs):
        return {"why": why, "at_s": round(record.end.t, 6)}
    last = outputs[count - 1]
    return {"why": _said(check, _observed(record, count)), "host": last.host, "at_s": round(last.t, 6)}


def _observed(record: Record, outputs: int | None = None) -> Observed:
    """The whole run, or up to so many outputs. Its values are copies, so that a check may change them."""
    scenario, given, goal = record.scenario, record.of_type(Output)[:outputs], GOALS[record.scenario.goal]
    end = record.end.t if outputs is None else given[-1].t if given else 0.0
    hosts = HostStates(applied.fault for applied in record.of_type(Applied) if applied.t <= end)
    inputs = (
        replace(entry, value=Said.of(entry.value)) for entry in record.of_type(Input) if entry.t <= end + 1e-6
    )
    return Observed(
        scenario.hosts,
        tuple(host for host in scenario.hosts if host not in hosts.downtimes),
        tuple(host for host in scenario.hosts if host in hosts.downtimes and host not in hosts.crashed),
        *(tuple(Entry(e.t, e.host, goal.to_user(e.value)) for e in some) for some in (inputs, given)),
        settle_from=scenario.settle_from,
        end=end,
    )


def _said(check: Callable[[Observed], object], run: Observed) -> str:
    """True and False are refused: either could be taken for its opposite."""
    said = check(run)
    if said is not None and not isinstance(said, str):
        name = getattr(check, "__name__", "a check")
        raise BadInput(f"{name} returned {quote(said)}. Return a text that says what is wrong, or else None.")
    return shorten(" ".join((said or "").split()), LONGEST_REASON)


@contextmanager
def _running(scenario: Scenario, factory: NodeFactory) -> Iterator[OwnGoal]:
    """A fault of the goal's own is bad input, and never a host's."""
    file = str(factory.sources["goal"].path)
    try:
        with users_code(scenario.goal, "goal"):
            goal = factory.goal()
        _check_names(goal)
        with TURN, Watchdog(LOAD_SECONDS) as watchdog:
            if helpers := helpers_of(type(goal)):
                helpers.put_in()
            watchdog.busy = [None]
            yield goal
    except BadInput as error:
        raise error.within(file=file) from None
    except Runaway:
        raise BadInput(
            f"took over {LOAD_SECONDS} s for one run. Look for an endless loop.", file=file
        ) from None
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file
        ]
        raise BadInput(
            f"{type(error).__name__}: {error}", f"line {lines[-1]}" if lines else "", file
        ) from None
    finally:
        put_back()


def _check_names(goal: OwnGoal) -> None:
    for key in ("safety", "liveness"):
        if not isinstance(names := getattr(goal, key), list | tuple):
            raise BadInput(f'is {quote(names)}. Give a list of the names of checks, like ["agreement"].', key)
        for name in (
            name for name in names if not (isinstance(name, str) and callable(getattr(goal, name, None)))
        ):
            raise BadInput(f"{quote(name)} is not the name of a method. Write `def NAME(self, run)`.", key)
    names = [*goal.safety, *goal.liveness]
    if not names:
        raise BadInput("has no check, so any run would pass. Name one in `safety` or `liveness`.")
    for name in (name for name in names if names.count(name) > 1 or name == "agents"):
        raise BadInput(f"{quote(name)} is taken. Give each check a name of its own.")
