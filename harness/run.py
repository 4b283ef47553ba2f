"""One run, from a scenario to a result."""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ..judge import Result, judge
from ..model.errors import BadInput, TestbedError
from ..model.events import End, Output
from ..model.families import FAMILIES
from ..model.families.recorded import describe
from ..model.goals import is_own
from ..model.graph import Graph
from ..model.moves import Moves
from ..model.record import Record, Watcher
from ..model.scenario import Scenario
from ..model.text import printable
from ..model.units import show_time
from ..nodes.checks.debugging import current_debugging
from ..nodes.factory import NodeFactory
from ..readers.scripts import users_code
from .code_copies import save_origin
from .folder import RunFolder, new_run_path
from .options import Options
from .own_goal import findings_on, inputs_of
from .preparation import blaming, factory_of, prepare
from .recorder import Recorder
from .replay import Replay, replay_command, with_typed_faults
from .sim.recording import record_simulation
from .sim.simulator import simulation_obstacle
from .state import RunState

if TYPE_CHECKING:
    from ..audit.distortions import Distortions

INTERRUPTED = "it was interrupted"
MAX_RERUN_PACKETS = 500_000  # some seconds of simulation


def execute(
    scenario: Scenario, options: Options, out: Path | bool = False, watcher: Watcher | None = None
) -> Result:
    """Run and judge. `out` is the run folder, True for a new one under `runs/`, or False for none.

    Raises TestbedError if the run cannot start. One that is cut short, by Ctrl-C or by a fault of the
    testbed, is judged `inconclusive` and keeps what it had recorded.
    """
    replay = Replay(scenario, options.backend)
    for warning in replay.warnings:
        print(printable(f"timelinet: {warning}"), file=sys.stderr, flush=True)
    factory = factory_of(scenario)
    scenario = check(scenario, options, factory)
    options = replace(options, journal=options.journal or bool(out or options.focus))
    record = Record(scenario, options.backend, focus=options.focus)
    path = out if isinstance(out, Path) else new_run_path(scenario.name) if out else None
    record.replay = replay_command(scenario, options, path)
    describe_own(record, factory)
    folder = RunFolder(path, record) if path else None
    try:
        _record(Recorder(record, folder, watcher, options.journal), options, factory)
        describe_own(record, factory)
        record.notes += replay.notes(record)
        if current_debugging().on and options.backend == "sim":
            record.notes.append("The run was open to a debugger, so handlers had no time limits.")
        if folder and (as_typed := with_typed_faults(record)):
            saved = folder.save_scenario(as_typed, "replay.json")
            record.replay = replay_command(as_typed, replace(options, prompt=False), saved)
        result = replace(judge(record), folder=folder and folder.path)
        if folder:
            save_origin(folder, factory)
            folder.save_measurements(record)
            folder.write_json("result.json", result.to_json())
        return result
    finally:
        if folder:
            folder.close()


def check(scenario: Scenario, options: Options, factory: NodeFactory | None = None) -> Scenario:
    """Refuse what the backend cannot run, before anything is started or written."""
    with blaming(scenario):
        if options.backend == "sim" and (obstacle := simulation_obstacle(scenario)):
            raise obstacle
        if options.focus and options.focus[0] >= scenario.duration and not options.prompt:
            raise BadInput(
                f"the run ends at {show_time(scenario.duration)}. Name an earlier time.", "messages"
            )
        scenario = prepare(scenario, factory)
        if options.backend == "mininet":
            from .mininet.caller.preflight import check_machine, check_scenario

            check_scenario(scenario, options)
            check_machine()
        elif options.backend == "local":
            from .local.run import check_local

            check_local(scenario)
    return scenario


def simulate_again(scenario: Scenario, options: Options) -> Result:
    """For a caller that Ctrl-C is to stop too."""
    result = execute(scenario.replace(), options)
    if result.record.end.why == INTERRUPTED:
        raise KeyboardInterrupt
    return result


def fails_anyway(result: Result) -> bool:
    """Whether what broke on a noisy machine breaks in the simulator too. False if that cannot tell."""
    scenario = result.record.scenario
    if scenario.packet_rate * scenario.duration > MAX_RERUN_PACKETS:
        return False
    # A role may fall to another host there, so those events too are repeated as they happened.
    links, events = (
        [f for f in some if not scenario.names_role(f)] for some in (scenario.links, scenario.events)
    )
    try:
        again = scenario.replace(
            links=links, events=events, adversary=Moves.of(result.record.events, roles=True)
        )
        second = simulate_again(again, Options("sim"))
    except BadInput:
        return False
    broken = [{name for name, found in r.properties.items() if not found.holds} for r in (result, second)]
    return second.verdict == "fail" and bool(broken[0] & broken[1])


def _record(recorder: Recorder, options: Options, factory: NodeFactory) -> None:
    why, state = "", recorder.state
    give_inputs(state, factory)
    try:
        if options.backend == "sim":
            record_simulation(recorder, factory)
        else:
            distortions = _in_real_time(recorder, options)
            if not state.failure:
                distortions.weigh(recorder.record, fails_anyway, partial(judged, factory=factory))
    except KeyboardInterrupt:
        why = INTERRUPTED
    except TestbedError as error:
        if not recorder.record.events:
            raise
        why = str(error)
    if state.failure:
        why = f"{state.failure.host} failed"
    try:
        recorder.finish(End(state.now if why else state.scenario.duration, why))
    except TestbedError as error:
        raise TestbedError(why or str(error)) from None


def _in_real_time(recorder: Recorder, options: Options) -> "Distortions":
    """Each is imported only now: Mininet is for Linux alone, and the simulator needs neither."""
    if options.backend == "local":
        from .local.run import LocalRun

        return LocalRun(recorder).run()
    from .mininet.caller.run import MininetRun

    return MininetRun(recorder, options).run()


def give_inputs(state: RunState, factory: NodeFactory) -> None:
    state.inputs = inputs_of(state.scenario, factory) if is_own(state.scenario.goal) else ()


def judged(record: Record, factory: NodeFactory) -> Result:
    describe_own(record, factory)
    return judge(record)


def describe_own(record: Record, factory: NodeFactory) -> None:
    """Puts into the record what a user's goal and family say of it: the judge runs no code of theirs."""
    scenario = record.scenario
    if is_own(scenario.goal) and record.events:
        record.own_goal = findings_on(record, factory)
    if scenario.family in FAMILIES:
        return
    from ..judge.window import Window  # only now, as networkx is slow to load

    outputs = (output.value for output in record.of_type(Output) if isinstance(output.value, Graph))
    is_whole = not record.end.why
    with users_code(scenario.family, "family"):
        family = factory.family()
        try:
            record.own_family = (
                describe(family, outputs, Window(record).truth) if is_whole else describe(family)
            )
        except Exception as error:
            raise BadInput(f"{scenario.family} raised {type(error).__name__}: {error}", "family") from None
