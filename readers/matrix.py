"""From a table of round trips to a delay for each link."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, permutations
from pathlib import Path
from statistics import median

from ..model.errors import BadInput, quote, typed, unknown
from ..model.graph import Link, show_link
from ..model.links import Matrix
from ..model.names import host_names
from ..model.text import read_text
from ..model.units import show_time
from ..model.words import shorten
from .tables.captions import stated_units, states_one_way
from .tables.cells import UNITS
from .tables.names import positions
from .tables.nested import json_tables
from .tables.table import Table
from .tables.text import text_tables

MAX_BYTES = 64 << 20
# Round trips between machines lie within these bounds, so a median outside them hints at a wrong unit.
PLAUSIBLE = (0.0005, 3.0)


def read_matrix(
    file: str | Path,
    hosts: int | Iterable[str],
    *,
    unit: str | None = None,
    loss: float | str = 0.0,
    links: Iterable[Link] | None = None,
    one_way: bool | None = None,
    table: int | str | None = None,
) -> Matrix:
    """The one-way delay of each of `links`, by default of every link between `hosts`.

    `unit` and `one_way` default to what the table says, and else to round trips in ms.
    """
    path, names = Path(file), host_names(hosts)
    unit = None if unit is None else str(unit).strip().lower()
    if unit is not None and unit not in UNITS:
        raise BadInput(unknown("unit", unit, ("ns", "us", "ms", "s")), "unit")
    one_way = None if one_way is None else typed(one_way, bool, "one_way")
    wanted = list(permutations(names, 2) if links is None else links)
    try:
        text = read_text(path, MAX_BYTES)
        tables = json_tables(text) if re.match(r'\s*(\{\s*["}]|\[\s*[\[{"])', text) else text_tables(text)
        chosen, notes = _choose([_Excerpt(some, names, wanted) for some in tables], table)
        measured = {link: delay for excerpt in chosen for link, delay in excerpt.delays(unit, one_way, notes)}
        _check_complete(measured, wanted, chosen)
    except BadInput as error:
        raise error.within(file=str(path)) from None
    delays: dict[str, dict[str, float]] = {}
    for p, q in wanted:
        delays.setdefault(p, {})[q] = round(measured.get((p, q)) or measured[q, p], 9)
    if reversed_links := [link for link in wanted if link not in measured]:
        notes.append(f"has no figure for {_some(reversed_links)}, so the reverse direction was used.")
    return Matrix(delays, path.name, tuple(f"{path.name} {note}" for note in dict.fromkeys(notes)), loss=loss)  # pyright: ignore[reportArgumentType]


class _Excerpt:
    """What one table has on the links that are wanted, in either direction."""

    def __init__(self, table: Table, hosts: Sequence[str], links: list[Link]) -> None:
        self.table, self.hosts, self._wanted = table, hosts, set(links)
        ends = {host for link in links for host in link}
        used = [host for host in hosts if host in ends]
        self.rows, self.columns = (
            positions(table, names, hosts, used) for names in (table.rows, table.columns)
        )
        self.links = {
            (p, q)
            for link in links
            for p, q in (link, link[::-1])
            if (self.rows.get(p), self.columns.get(q)) in table.cells
        }

    def delays(
        self, unit: str | None, one_way: bool | None, notes: list[str]
    ) -> Iterator[tuple[Link, float]]:
        table = self.table
        notes += ["has no names, so hosts take its rows and columns in order."] * (
            table.rows is None
        ) + table.notes
        if table.likeness < 0:
            notes.append(f"has a table named {quote(table.label)}, whose figures were taken for delays.")
        if table.numbered and not set(self.hosts) & set(table.rows or ()):
            notes.append("numbers its hosts, so the scenario's hosts take those numbers in order.")
        sure, unit = _unit(table, unit, notes)
        if (stated := states_one_way(table.captions)) and one_way is None:
            notes.append(
                "says that its figures are one-way, so they were not halved. Set `one_way` to be sure."
            )
        share = 1.0 if (stated if one_way is None else one_way) else 0.5
        figures: dict[Link, float] = {}
        # The reverse direction is read only where it is needed, so that a slip elsewhere does no harm.
        for p, q in sorted(self.links, key=lambda link: (link not in self._wanted, link)):
            needed = (p, q) in self._wanted or (q, p) not in figures
            if needed and (figure := table.figure(self.rows[p], self.columns[q], unit)):
                figures[p, q] = figure * share
        if (
            figures
            and not sure
            and not PLAUSIBLE[0] <= (typical := 2 * median(figures.values())) <= PLAUSIBLE[1]
        ):
            notes.append(f'gives a median round trip of {show_time(typical)}. Is unit = "{unit}" right?')
        yield from figures.items()


def _unit(table: Table, given: str | None, notes: list[str]) -> tuple[bool, str]:
    """Whether the table itself bears the unit out, and the unit."""
    stated = stated_units(table.captions)
    if given is None and len(stated) > 1:
        raise BadInput(f'names the units {" and ".join(stated)}. Say which is meant, as in unit = "ms".')
    unit = given or next(iter(stated), "ms")
    agrees = UNITS[unit] in [UNITS[name] for name in stated]
    if stated and not agrees:
        notes.append(f'says that its figures are in {stated[0]}, but unit = "{unit}" was followed.')
    elif not given and unit != "ms":
        notes.append(f"says that its figures are in {unit}, and was read so.")
    return agrees, unit


def _choose(excerpts: list[_Excerpt], wanted: int | str | None) -> tuple[list[_Excerpt], list[str]]:
    """The tables to read, and what to say of that choice."""
    labels = {
        excerpt: f"{n} ({shorten(excerpt.table.label, 40)})".removesuffix(" ()")
        for n, excerpt in enumerate(excerpts, 1)
    }
    listed = (
        f"holds {len(excerpts)} tables or columns of figures: {shorten(', '.join(labels.values()), 400)}."
    )
    if wanted is not None:
        text = str(wanted).strip().casefold()
        for fits in (lambda n, label: text in (str(n), label), lambda _, label: text in label):
            if found := [e for n, e in enumerate(excerpts, 1) if fits(n, e.table.label.casefold())]:
                if len(found) == 1:
                    return found, []
                break
        raise BadInput(
            f"{quote(wanted)} is not just one of them: the file {listed} Give its number.", "table"
        )
    if len(excerpts) == 1:
        return excerpts, []
    useful = [excerpt for excerpt in excerpts if excerpt.links] or excerpts[:1]
    useful = [excerpt for excerpt in useful if excerpt.table.likeness >= 0] or useful
    if any(one.links & other.links for one, other in combinations(useful, 2)):
        useful = [excerpt for excerpt in useful if excerpt.table.usual]
        if len(useful) != 1:
            raise BadInput(f"{listed} Choose one by its number or its title, as in table = 1.")
    used = " and ".join(labels[excerpt] for excerpt in useful)
    return useful, [f"{listed} Used: {used}. Set `table` to choose."]


def _check_complete(measured: dict[Link, float], wanted: list[Link], chosen: list[_Excerpt]) -> None:
    missing = [link for link in wanted if link not in measured and link[::-1] not in measured]
    if not missing:
        return
    known = {host for excerpt in chosen for host in (*excerpt.rows, *excerpt.columns)}
    table, hosts = chosen[0].table, chosen[0].hosts
    for host in (host for link in missing for host in link if host not in known):
        if table.rows is None:
            raise BadInput(
                f"has {table.size} rows and no names, too few for {len(hosts)} hosts. Use fewer hosts."
            )
        names = dict.fromkeys([*table.rows, *(table.columns or ())])
        raise BadInput(f"{unknown('host', host, names)} Name the scenario's hosts as the table does.")
    raise BadInput(f"has no figure in either direction for {_some(missing)}. Add one, or narrow `match`.")


def _some(links: list[Link]) -> str:
    more = f" and {len(links) - 4} more" if len(links) > 4 else ""
    return ", ".join(map(show_link, links[:4])) + more
