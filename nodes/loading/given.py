"""An algorithm that a scenario was given as a class, and how it reaches a host in another process."""

import sys
from contextlib import suppress
from copy import deepcopy

from ...model.errors import BadInput
from ...model.given_class import GIVEN, GivenClass
from ..algorithm import Algorithm


def load_given(reference: str) -> type[Algorithm]:
    """`reference` is a GivenClass, or `class:Mine:PICKLE` as harness/packing.py makes it."""
    name, _, packed = reference.removeprefix(GIVEN).partition(":")
    if isinstance(reference, GivenClass):
        kind = reference.kind
    elif packed:
        kind = _unpack(packed)
    else:
        raise BadInput(
            f"was the class {name} itself, which a saved run does not keep. "
            f"Put it in a file, and add --algorithm mine.py:{name}.",
            "algorithm",
        )
    if not issubclass(kind, Algorithm):
        raise BadInput(
            f"is no subclass of timelinet.Algorithm. Write `class {name}(Algorithm)`.", "algorithm"
        )
    return _with_own_variables(kind)


def _with_own_variables(kind: type[Algorithm]) -> type[Algorithm]:
    """A subclass for one host. A set in the class's body must not be a way round the network."""
    variables = {name: value for base in kind.__mro__[::-1] for name, value in vars(base).items()}
    own = {"__module__": kind.__module__, "__qualname__": kind.__qualname__}
    copies: dict[int, object] = {}
    for name, value in variables.items():
        if not name.startswith(("__", "_abc_")) and not hasattr(value, "__get__"):
            with suppress(TypeError):  # a module, a lock or an open file
                own[name] = deepcopy(value, copies)
    return type(kind.__name__, (kind,), own)


def _unpack(packed: str) -> type:
    import base64  # only now, to keep an agent small
    import pickle

    folders, pickled = pickle.loads(base64.b64decode(packed))
    sys.path += [folder for folder in folders if folder not in sys.path]
    return pickle.loads(pickled)
