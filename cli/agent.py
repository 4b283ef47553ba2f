"""`timelinet agent`

`leader` is the graph's first root by name, or null if it has none. `suspects` is null unless the family is
exact. Datagrams of agents with other hosts, family, algorithm or heartbeat are ignored, and counted on exit.
"""

import json
import math
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from ..harness.preparation import prepare, setup_of
from ..model.errors import BadInput
from ..model.faults import known_host
from ..model.scenario import MAX_DURATION, Scenario
from ..model.text import tidy
from ..model.units import seconds
from ..nodes.standalone import Standalone
from ..readers.peers import parse_address, read_key, read_peers
from .exits import Exit
from .lists import ALGORITHM_HELP


def agent(
    me: Annotated[str, Option(help="This machine's name in the peer list.")],
    peers: Annotated[Path, Option(help="A file with a line `NAME ADDRESS[:PORT]` for every host.")],
    family: Annotated[str, Option(help="The family to extract from.")] = "sc",
    algorithm: Annotated[str, Option(help=ALGORITHM_HELP)] = "fast",
    heartbeat: Annotated[str, Option(help="The time between heartbeats.")] = "500ms",
    bind: Annotated[
        str | None, Option(help="Bind this, not the address in the peer list (behind NAT).")
    ] = None,
    key_file: Annotated[
        Path | None, Option(help="A shared secret, against forged and replayed datagrams.")
    ] = None,
    drift_ppm: Annotated[float, Option(min=0, max=10_000, help="How fast two hosts' clocks may part.")] = 200,
    margin: Annotated[
        float | None, Option(help="Trade mistakes for speed: 10 is quick, 70 careful. [default: neither]")
    ] = None,
    duration: Annotated[str | None, Option(help="Stop after this long. [default: never]")] = None,
) -> None:
    """Run one extractor on this machine, and print its graph, leader and suspects as JSON lines."""
    addresses = read_peers(peers)
    name = known_host(tidy(me), list(addresses), "--me")
    if bind:
        addresses[name] = parse_address(bind, "--bind")
    if seconds(heartbeat, "--heartbeat") >= MAX_DURATION:
        raise BadInput("must be shorter than a day.", "--heartbeat")
    settings = Scenario(
        hosts=list(addresses),
        family=family,
        algorithm=algorithm,
        heartbeat=heartbeat,
        duration=MAX_DURATION,
        margin=margin,
    )
    length = math.inf if duration is None else seconds(duration, "--duration")
    key = read_key(key_file) if key_file else b""
    extractor = Standalone(
        replace(setup_of(prepare(settings), name), drift=drift_ppm / 1e6),
        addresses,
        key,
        lambda line: print(json.dumps(line), flush=True),
        sys.stderr.write,
    )
    with suppress(KeyboardInterrupt):
        extractor.run(length)
    if ignored := extractor.agent.ignored:
        cause = "Do all hosts have the same names, family, algorithm, heartbeat and key?"
        print(f"timelinet: ignored {ignored} datagrams. {cause}", file=sys.stderr)
    raise typer.Exit(Exit.UNEXPECTED if extractor.agent.node.failed else Exit.EXPECTED)
