"""Graph searches on bit sets. Host i is bit i, and `out[i]` is the set of its successors."""

from collections.abc import Iterator, Sequence

Edge = tuple[int, int]


def each(hosts: int) -> Iterator[int]:
    """The hosts of a set, in ascending order."""
    while hosts:
        lowest = hosts & -hosts
        yield lowest.bit_length() - 1
        hosts ^= lowest


def first(hosts: int) -> int:
    return (hosts & -hosts).bit_length() - 1


def rank(hosts: int) -> tuple[int, list[int]]:
    """Sorts larger sets first, then those with earlier hosts."""
    return -hosts.bit_count(), list(each(hosts))


def transpose(out: Sequence[int]) -> list[int]:
    # Flipping a matrix of digits is ten times quicker than visiting each link.
    rows = [format(successors, f"0{len(out)}b") for successors in reversed(out)]
    return [int("".join(column), 2) for column in zip(*rows, strict=True)][::-1]


def reach(out: Sequence[int], start: int, within: int) -> int:
    """`start`, and the hosts that it reaches through `within`."""
    seen = unvisited = 1 << start
    while unvisited and within & ~seen:
        lowest = unvisited & -unvisited
        found = out[lowest.bit_length() - 1] & within & ~seen
        seen |= found
        unvisited ^= lowest | found
    return seen


def tree(out: Sequence[int], root: int, within: int) -> list[Edge]:
    """The breadth-first tree from `root`. Removing a link that it does not use leaves it as it is."""
    edges, queue, unseen = [], [root], within & ~(1 << root)
    for p in queue:
        for q in each(out[p] & unseen):
            edges.append((p, q))
            queue.append(q)
        unseen &= ~out[p]
    return edges


def components(out: Sequence[int], into: Sequence[int], within: int) -> Iterator[int]:
    """The strongly connected components."""
    while within:
        component = reach(into, first(within), reach(out, first(within), within))
        yield component
        within &= ~component


def there_and_back(out: Sequence[int], into: Sequence[int], component: int) -> list[Edge]:
    """At most 2(n - 1) links that keep a component strongly connected."""
    hub = first(component)
    return tree(out, hub, component) + [(q, p) for p, q in tree(into, hub, component)]
