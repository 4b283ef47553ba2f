"""◇P: in the end, all correct hosts suspect exactly the crashed ones."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from .. import detectors
from ..families import Family
from ..graph import Graph, Link
from ..words import shorten, show_hosts
from .goal import Change, Goal, host_name


class SuspectsGoal(Goal[frozenset[str]]):
    name = noun = "suspects"
    weakest_family = "sc"
    line_example = '{"suspects": ["h3"]}'
    output_example = "a set of hosts"
    absent = "suspected (?)"

    def from_json(self, data: object) -> frozenset[str]:
        match data:
            case {"suspects": list(suspects)}:
                return frozenset(map(host_name, suspects))
        return super().from_json(data)

    def to_json(self, value: frozenset[str]) -> dict[str, Any]:
        return {"suspects": sorted(value)}

    def from_algorithm(self, given: Graph | Iterable[str], me: str, hosts: Sequence[str]) -> frozenset[str]:
        return detectors.suspects(given, hosts) if isinstance(given, Graph) else frozenset(given)

    def counts_on(self, value: frozenset[str], host: str) -> bool:
        return host not in value

    def takes(self, given: object) -> bool:
        return isinstance(given, Graph | Iterable) and not isinstance(given, str | Mapping)

    def named_hosts(self, given: Graph | Collection[str]) -> Collection[str]:
        return given.nodes if isinstance(given, Graph) else given

    def unsuited(self, family: Family) -> str:
        if family.exact:
            return ""
        return f"graphs in {family.name} may keep crashed hosts. Use ring, sc, bic or complete."

    def show(self, value: frozenset[str], hosts: Sequence[str], limit: int) -> str:
        return shorten(f"suspects {show_hosts(value, hosts) or 'nobody'}", limit)

    def spell_out(self, value: frozenset[str]) -> str:
        return f"suspects {', '.join(sorted(value)) or 'nobody'}"

    def difference(self, one: frozenset[str], other: frozenset[str]) -> tuple[str, Link | None]:
        return f"whether to suspect {min(one ^ other)}", None

    def change(self, old: frozenset[str], new: frozenset[str]) -> Change:
        return Change(new - old, old - new)

    def marks(self, value: frozenset[str]) -> dict[str, Any]:
        return {"suspects": value}
