"""An algorithm's variables as text. Looking must not change a run, so none of the user's code is called."""

from collections import OrderedDict, deque
from collections.abc import Iterable, Iterator
from enum import Enum
from itertools import islice
from random import Random
from types import FunctionType, GetSetDescriptorType, MemberDescriptorType, ModuleType
from typing import Any

from ...model.stretches import State
from ...nodes.algorithm import Algorithm

GIVEN = frozenset(Algorithm.__annotations__) - {"proposal", "storage"}  # not the algorithm's own
MOST_VARIABLES, MOST_ITEMS, DEEPEST, LONGEST = 60, 16, 5, 400
PARTS_OF_A_VALUE = 40  # lists, dicts and objects within it
# What a class is made of, past any metaclass.
_NAME, _BASES, _MEMBERS = (vars(type)[part].__get__ for part in ("__name__", "__mro__", "__dict__"))
# Their own methods are called, and never those of a subclass.
_LISTS: tuple[Any, ...] = (list, deque)
_SETS: tuple[Any, ...] = (set, frozenset)
_PLAIN: tuple[Any, ...] = (str, int, float)
_OPAQUE = (type, ModuleType, FunctionType, Random, Algorithm)


class Variables:
    """`work` counts the values that it has read and the text that it has made, to bound time and memory."""

    def __init__(self) -> None:
        self.work = self._left = 0

    def of(self, algorithm: Algorithm) -> State | None:
        try:
            return self._read(algorithm)
        except Exception:  # such as a dict that a thread of theirs is changing. The run must go on
            return None

    def _read(self, algorithm: Algorithm) -> State:
        found, stored = list[tuple[str, str]](), dict[int, str]()
        for name, value in islice(_named(algorithm), MOST_VARIABLES):
            self._left = PARTS_OF_A_VALUE
            text = stored.get(id(value)) or self._text(value, DEEPEST)
            if name.startswith("storage[") and _is(value, list, dict):
                stored[id(value)] = f"<the same as {name}>"  # a log often has a shorter name too
            # The end of a log is where it changes.
            text = text if len(text) <= LONGEST else f"{text[:99]}…{text[100 - LONGEST :]}"
            found.append((name, text))
            self.work += len(text) // 20
        self.work += 20
        return tuple(found)

    def _text(self, value: Any, depth: int) -> str:
        self.work += 1
        kind = type(value)
        if kind is str or kind is bytes:
            return repr(value) if len(value) <= LONGEST else f"{value[:LONGEST]!r}…"
        if _is(value, type(None), bool, float):
            return repr(value)
        if kind is int:
            return repr(value) if value.bit_length() < 1000 else "<a huge number>"
        if issubclass(kind, Enum):
            return f"{_NAME(kind)}.{dict(_fields(value)).get('_name_')}"
        if not depth or self._left <= 0:
            return "…"
        self._left -= 1
        depth -= 1
        if issubclass(kind, dict):
            # An OrderedDict has an order of its own, but finds it by hashing its keys.
            is_ordered = kind is OrderedDict and all(_is(key, str, int) for key in dict.keys(value))
            items = reversed(value.items() if is_ordered else dict.items(value))
            pairs = (f"{self._text(key, depth)}: {self._text(item, depth)}" for key, item in items)
            return self._last(pairs, dict.__len__(value), "{}")
        if issubclass(kind, tuple):
            items = reversed(tuple.__getitem__(value, slice(-MOST_ITEMS, None)))
            return self._last((self._text(item, depth) for item in items), tuple.__len__(value), "()")
        for base in _LISTS:
            if issubclass(kind, base):
                texts = (self._text(item, depth) for item in base.__reversed__(value))
                return self._last(texts, base.__len__(value), "[]")
        for base in _SETS:
            if issubclass(kind, base):
                if (size := base.__len__(value)) > 4 * MOST_ITEMS:
                    return f"{{{size:,} items}}"
                texts = sorted(self._text(item, depth) for item in base.__iter__(value))
                return f"{{{', '.join(texts)}}}" if texts else "set()"
        for base in _PLAIN:
            if issubclass(kind, base):
                return self._text(base.__getnewargs__(value)[0], depth)
        if fields := _fields(value):
            texts = (f"{name}={self._text(item, depth)}" for name, item in reversed(fields))
            return _NAME(kind) + self._last(texts, len(fields), "()")
        return f"<{_NAME(kind)}>"

    def _last(self, backwards: Iterable[str], size: int, brackets: str) -> str:
        texts = list[str]()
        for text in backwards:
            texts.append(text)
            if len(texts) == MOST_ITEMS or (self._left <= 0 and text.endswith(("…", "]", "}", ")"))):
                break
        texts += [f"… {size - len(texts):,} more"] * (size > len(texts))
        return brackets[0] + ", ".join(reversed(texts)) + brackets[1]


def _is(value: object, *kinds: type) -> bool:
    """By identity, as even `==` between classes may be the user's code."""
    return any(type(value) is kind for kind in kinds)


def _named(algorithm: Algorithm) -> Iterator[tuple[str, Any]]:
    """The storage, and a helper such as a failure detector, are taken apart: a change then has a name."""
    variables = dict(_fields(algorithm, ()))
    storage = variables.get("storage")
    for name, value in variables.items():
        if name in GIVEN or value is algorithm:
            continue
        if value is storage and type(value) is dict:
            if name == "storage":
                yield from ((f"storage[{key!r}]", item) for key, item in value.items() if type(key) is str)
        elif not issubclass(type(value), Enum | dict | list | tuple | set | str | int) and (
            fields := _fields(value)
        ):
            yield from ((f"{name}.{field}", item) for field, item in fields if item is not algorithm)
        else:
            yield name, value


def _fields(value: object, opaque: tuple[type, ...] = _OPAQUE) -> list[tuple[str, Any]]:
    """Past any property, `__getattr__` or `__getattribute__` of its class."""
    found = list[tuple[str, Any]]()
    if issubclass(type(value), opaque):
        return found
    has_dict = False
    for base in _BASES(type(value))[:-1]:
        members = _MEMBERS(base)
        if not has_dict and _is(members.get("__dict__"), GetSetDescriptorType, MemberDescriptorType):
            has_dict = True
            found += (pair for pair in members["__dict__"].__get__(value).items() if type(pair[0]) is str)
        for name, slot in members.items() if "__slots__" in members else ():
            if type(slot) is MemberDescriptorType:
                try:
                    found.append((name, slot.__get__(value)))
                except AttributeError:
                    continue  # not set yet
    return found
