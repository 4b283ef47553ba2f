"""Jepsen's `history.edn`, and values in EDN, which is Clojure's notation for data."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

import edn_format

from ...model.errors import BadInput, quote
from .entries import Entries, Entry

AT_ONCE = 4000  # lines. The parser is slow to start
_NAMES, _VALUES = ("process", "type", "f"), ("key", "value", "time")
_TAG = re.compile(r"#([A-Za-z][\w./$-]*)")
_NEMESIS = re.compile(r":process\s+:nemesis\b")
_OF_A_FAILURE = [re.compile(text) for text in (r":type\s+:(info|fail)\b", r":process\s+\d+", r":f\s+:[\w-]+")]
_NO_FORM = re.compile(r"[\s,]*(;|$)")
_FAULTS = (ValueError, NotImplementedError, RecursionError, TypeError, ArithmeticError)


def edn_entries(text: str) -> Entries:
    """One map on each line, as Jepsen writes them, or a vector of maps in any layout."""
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if not _NO_FORM.match(line)]
    is_laid_out = not all(line.rstrip(" ,\t").endswith("}") for _, line in lines[:-1])
    if is_laid_out or lines[0][1].lstrip().startswith(("[", "(")):
        if forms := next(forms_in([text])):
            return [(0, _entry(form, 0)) for part in forms for form in (part if _is_list(part) else [part])]
        if lines[0][1].lstrip().startswith(("[", "(")):
            raise BadInput(
                "is no whole EDN vector of maps. "
                "Look for a missing bracket or a Java object, or give history.txt."
            )
    # What the nemesis returns may be any object of Java's, and is not needed.
    lines = [
        (number, line) for number, line in lines if line.count(":process") > 1 or not _NEMESIS.search(line)
    ]
    entries = Entries()
    for (number, line), forms in zip(lines, forms_in([line for _, line in lines]), strict=True):
        if not (forms := forms or _without_error(line)):
            raise BadInput(f"{quote(line)} is not EDN. Mend it, or give history.txt.", f"line {number}")
        entries += [(number, _entry(form, number)) for form in forms]
    return entries


def forms_in(texts: Sequence[str]) -> Iterator[Sequence[Any] | None]:
    """The forms of each text, or None for one that is not EDN."""
    for start in range(0, len(texts), AT_ONCE):
        some, found = texts[start : start + AT_ONCE], []
        with suppress(*_FAULTS):
            found = _forms("".join(f"[{text}\n]" for text in some))
        if len(found) == len(some):
            yield from found
        elif len(some) == 1:
            yield None
        else:
            yield from forms_in(some[: len(some) // 2])
            yield from forms_in(some[len(some) // 2 :])


def plain(form: Any) -> Any:
    """As a JSON value. A keyword keeps its colon."""
    if isinstance(form, Mapping):
        return {json.dumps(plain(key)): plain(value) for key, value in form.items()}
    if isinstance(form, Set):
        return {"set": sorted(map(plain, form), key=json.dumps)}
    if _is_list(form):
        return [plain(item) for item in form]
    if isinstance(form, Decimal | Fraction):
        return float(form)
    return form if form is None or isinstance(form, int | float) else str(form)


def _without_error(line: str) -> Sequence[Any] | None:
    """A request that did not succeed may have any object of Java's as its error. Its names are enough."""
    names = [found[0] for pattern in _OF_A_FAILURE if (found := pattern.search(line))]
    if len(names) < len(_OF_A_FAILURE) or not line.rstrip(" ,").endswith("}") or ":key " in line:
        return None
    return next(forms_in([f"{{{' '.join(names)}}}"]))


def _forms(text: str) -> list[Any]:
    for tag in set(_TAG.findall(text)):  # such as #jepsen.history.Op
        edn_format.add_tag(tag, lambda form: form)
    return edn_format.loads_all(text, write_ply_tables=False)


def _entry(form: Any, line: int) -> Entry:
    if not isinstance(form, Mapping):
        problem = f"{quote(str(form))} is no map, like {{:process 0, :type :invoke, :f :read, :value nil}}."
        raise BadInput(problem, f"line {line}" if line else "")
    given = {name: plain(form[key]) for name, key in _KEYWORDS.items() if key in form}
    names = {name: given[name].removeprefix(":") for name in _NAMES if isinstance(given.get(name), str)}
    return {"value": None} | given | names


def _is_list(form: Any) -> bool:
    return isinstance(form, Sequence) and not isinstance(form, str)


_KEYWORDS = {name: edn_format.Keyword(name) for name in (*_NAMES, *_VALUES)}
