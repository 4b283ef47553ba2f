"""The Mininet backend: its overhead, how true its delays are, and whether it agrees with the simulator."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from timelinet import Scenario, load, run
from timelinet.harness.sim.simulator import simulation_obstacle
from timelinet.readers.scenarios import shipped

from .measuring import Figure, command, on_the_wire, span

REPEATS = 3


def figures() -> Iterator[Figure]:
    with TemporaryDirectory() as scratch:
        costs = [command("run", "ring-crash", cwd=Path(scratch)) for _ in range(REPEATS)]
    beyond = [cost.seconds - load("ring-crash").duration for cost in costs]
    met = max(beyond) <= 3 and not any(cost.exit_code for cost in costs)
    what = f"`timelinet run ring-crash` beyond its duration, {REPEATS} runs"
    yield Figure(what, f"{span(beyond, '.1f')} s", "3 s", met, list(map(str, costs)))

    results = [run(Scenario(hosts=16, family="sc", duration=15)) for _ in range(REPEATS)]
    wires = [result.record.fidelity for result in results]
    p50, p99 = ([wire["added_delay_ms"][key] for wire in wires] for key in ("p50", "p99"))
    lost = sum(wire["lost"] for wire in wires)
    yield Figure(
        f"Added delay on the {results[0].record.shaper} shaper, 16 hosts all to all, {REPEATS} runs",
        f"{span(p50, '.1f')} ms at the median, {span(p99, '.1f')} ms at p99, {lost} lost",
        "2 ms, 15 ms, none",
        max(p50) <= 2 and max(p99) <= 15 and not lost,
        list(map(on_the_wire, results)),
    )


def parity() -> Iterator[Figure]:
    names = [name for name in shipped() if not simulation_obstacle(load(name))]
    verdicts = {
        name: [run(name, backend=backend).verdict for backend in ("sim", "mininet")] for name in names
    }
    different = [f"; `{name}`: {sim} against {real}" for name, (sim, real) in verdicts.items() if sim != real]
    measured = f"{len(names) - len(different)} of {len(names)}{''.join(different)}"
    runs = [f"{name}: {sim}, {real}" for name, (sim, real) in verdicts.items()]
    what = "Shipped scenarios that both the simulator and Mininet run, with the same verdict"
    yield Figure(what, measured, "all", not different, runs)
