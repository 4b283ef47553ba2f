"""RING selection, and the judge's search for a ring, on clustered and on sparse graphs of up to 48 hosts."""

import time
from collections.abc import Callable, Iterator
from itertools import combinations, pairwise, permutations
from random import Random
from statistics import median

from timelinet import FAMILIES, Graph, Limits
from timelinet.judge.systems import holds_member

from .measuring import Figure, summed_up

Links = set[tuple[int, int]]
GRAPHS = 100  # of each shape


def _both_ways(links: Links) -> Links:
    return links | {(q, p) for p, q in links}


def _sites(random: Random, hosts: int) -> tuple[list[range], Links]:
    """Two to four unequal sites. In half of the graphs they lack up to three tenths of their links."""
    borders = sorted(random.sample(range(2, hosts - 1, 2), random.randint(1, 3)))
    sites = [range(low, high) for low, high in pairwise([0, *borders, hosts])]
    share = random.choice([1, 1, 0.9, 0.7])
    return sites, {link for site in sites for link in permutations(site, 2) if random.random() < share}


def gateway_links(random: Random, hosts: int) -> Links:
    sites, links = _sites(random, hosts)
    most, one_way = random.randint(1, 4), random.choice([0, 0, 0.5, 1])
    for here, there in combinations(sites, 2):
        for _ in range(random.randint(there.start == here.stop, most)):
            p, q = random.sample([random.choice(here), random.choice(there)], 2)
            links |= {(p, q)} if random.random() < one_way else {(p, q), (q, p)}
    return links


def gateway_hosts(random: Random, hosts: int) -> Links:
    """Each gateway is linked to all or half of the hosts of some sites."""
    gateways = random.randint(1, 5)
    sites, links = _sites(random, hosts - gateways)
    share, one_way = random.choice([1, 1, 0.5]), random.choice([0, 0, 0.5])
    for gateway in range(hosts - gateways, hosts):
        for site in random.sample(sites, random.randint(2, len(sites))):
            some = {(gateway, p) for p in site if random.random() < share}
            back = {(p, q) for q, p in some}
            links |= random.choice([some, back]) if random.random() < one_way else some | back
    return links


def grid(random: Random, hosts: int) -> Links:
    """From a ladder to a square, whole or with cuts."""
    width, share = random.randint(2, 7), random.choice([1, 0.95, 0.85])
    links = [(p, p + 1) for p in range(hosts - 1) if (p + 1) % width]
    links += [(p, p + width) for p in range(hosts - width)]
    return _both_ways({link for link in links if random.random() < share})


def tree_with_chords(random: Random, hosts: int) -> Links:
    reach = random.choice([3, hosts])
    tree = {(random.randrange(max(0, p - reach), p), p) for p in range(1, hosts)}
    return _both_ways(tree | set(random.sample(list(combinations(range(hosts), 2)), random.randint(1, 20))))


def bipartite(random: Random, hosts: int) -> Links:
    left, degree = random.randint(hosts // 4, hosts // 2), random.choice([2, 3, 5, hosts])
    return _both_ways(
        {(p, q) for q in range(left, hosts) for p in random.sample(range(left), min(degree, left))}
    )


def three_neighbours(random: Random, hosts: int) -> Links:
    ends = random.sample(3 * list(range(hosts)), 3 * hosts)
    return _both_ways({(p, q) for p, q in zip(ends[::2], ends[1::2], strict=False) if p != q})


SHAPES: dict[str, Callable[[Random, int], Links]] = {
    "Sites joined by gateway links": gateway_links,
    "Sites joined by gateway hosts": gateway_hosts,
    "Grids and ladders": grid,
    "Trees with up to 20 chords": tree_with_chords,
    "Bipartite graphs": bipartite,
    "Random graphs with three neighbours a host": three_neighbours,
}


def limits(shape: Callable[[Random, int], Links], hosts: int, seed: int) -> Limits:
    """A graph of that shape. Mostly its names are shuffled, and it may have required hosts and a root."""
    random = Random(seed)
    links = shape(random, hosts)
    place = random.sample(range(hosts), hosts) if seed % 4 else range(hosts)
    out = [0] * hosts
    for p, q in links:
        out[place[p]] |= 1 << place[q]
    required = sum(1 << p for p in random.sample(range(hosts), random.choice([0, 0, 0, 1, 3, hosts])))
    root = random.choice([None, None, random.randrange(hosts)])
    return Limits(tuple(f"h{p + 1}" for p in range(hosts)), out, (1 << hosts) - 1, required, root)


def whole(within: Limits) -> Graph:
    pairs = permutations(range(len(within.hosts)), 2)
    return within.graph(within.allowed, ((p, q) for p, q in pairs if within.out[p] >> q & 1))


def figures() -> Iterator[Figure]:
    times = {what: [_times(shape, seed) for seed in range(GRAPHS)] for what, shape in SHAPES.items()}
    parts = [
        Figure(what, _told(some), met=all(selecting < 2 and is_decided for selecting, _, is_decided in some))
        for what, some in times.items()
    ]
    every = [each for some in times.values() for each in some]
    yield summed_up(f"{GRAPHS} graphs of each of {len(SHAPES)} shapes", _told(every), "under 2 s", parts)


def _times(shape: Callable[[Random, int], Links], seed: int) -> tuple[float, float, bool]:
    """The seconds to select and to judge, and whether the judge could tell."""
    ring, within = FAMILIES["ring"], limits(shape, 48 - seed % 3, seed)
    started = time.process_time()
    for _ in ring.select(within):
        pass
    selected = time.process_time()
    is_decided = holds_member(ring, whole(within)) is not None
    return selected - started, time.process_time() - selected, is_decided


def _told(times: list[tuple[float, float, bool]]) -> str:
    selecting, judging, decided = zip(*times, strict=True)
    return (
        f"median {median(selecting):.3f} s, slowest {max(selecting):.2f} s; "
        f"the judge's slowest {max(judging):.2f} s, {decided.count(False)} undecided"
    )
