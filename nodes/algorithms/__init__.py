"""The paper's two algorithms, a practical version of each, and one for routing."""

from importlib import import_module

from ...model.scenario import ALGORITHMS
from ..algorithm import Algorithm


def _named(name: str) -> type[Algorithm]:
    """`paper-af` is the class PaperAF in paper_af.py. So a new algorithm is listed once, in ALGORITHMS."""
    module = import_module(f".{name.replace('-', '_')}", __name__)
    return next(value for key, value in vars(module).items() if key.lower() == name.replace("-", ""))


BUILT_IN = {name: _named(name) for name in ALGORITHMS}
globals().update({kind.__name__: kind for kind in BUILT_IN.values()})  # users subclass them from here
