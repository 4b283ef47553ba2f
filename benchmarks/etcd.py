"""etcd's availability in the shipped scenarios, with and without --pre-vote."""

import shutil
from collections import Counter
from collections.abc import Iterator

from timelinet import load, run

from .measuring import Figure, span

CASES = ("restart", "quorum-loss", "constrained-election", "chain", "flapping")
RUNS = 3


def figures() -> Iterator[Figure]:
    if not shutil.which("etcd"):
        yield Figure("etcd", "not installed: run bin/setup --etcd", met=False)
        return
    for case in CASES:
        for pre_vote in (True, False):
            yield figure(case, pre_vote)


def figure(case: str, pre_vote: bool) -> Figure:
    scenario = load(f"etcd-{case}")
    assert scenario.command and scenario.command.endswith(" --pre-vote")
    scenario = scenario.replace(command=f"{scenario.command}={str(pre_vote).lower()}")
    results = [run(scenario.replace(seed=seed), backend="mininet") for seed in range(1, RUNS + 1)]
    shares = [100 * result.qos["availability"] for result in results]
    outages = [result.qos["longest_outage_s"] for result in results]
    verdicts = Counter(result.verdict for result in results)
    measured = f"{span(shares, '.0f')}% available; longest outage {span(outages, '.1f')} s; " + ", ".join(
        f"{times} {verdict}" for verdict, times in verdicts.items()
    )
    what = f"`etcd-{case}` {'with' if pre_vote else 'without'} `--pre-vote`"
    runs = [f"{r.verdict}, {r.qos['availability']:.0%}, {r.qos['longest_outage_s']:.2f} s" for r in results]
    clean = sum(not result.is_unsafe and result.verdict != "inconclusive" for result in results)
    return Figure(what, f"{measured}; {clean} linearizable", "all linearizable", clean == RUNS, runs)
