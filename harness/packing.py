"""The scenario as another process gets it: with no function or class in it."""

import base64
import pickle
import sys
from contextlib import ExitStack
from pathlib import Path

import cloudpickle

from ..model.errors import BadInput
from ..model.given_class import GivenClass
from ..model.scenario import Scenario
from ..nodes.loading.helpers import put_back


def packed(scenario: Scenario) -> Scenario:
    """An algorithm's class travels as text, which only the hosts unpack (nodes/loading/given.py)."""
    algorithm = scenario.algorithm
    if isinstance(algorithm, GivenClass):
        folders = [str(Path(folder).absolute()) for folder in (*sys.path, scenario.folder)]
        algorithm = (
            f"{algorithm}:{base64.b64encode(pickle.dumps((folders, _pickled(algorithm.kind)))).decode()}"
        )
    return scenario.replace(adversary=None, algorithm=algorithm)


def _pickled(kind: type) -> bytes:
    put_back()  # what is not in sys.modules is copied whole
    with ExitStack() as stack:
        # Like a notebook, a scenario script cannot be imported by its name.
        for name, module in list(sys.modules.items()):
            if name.startswith("timelinet_user_"):
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return cloudpickle.dumps(kind)
        except (TypeError, pickle.PicklingError) as error:
            raise BadInput(
                f"{kind.__name__} uses something that cannot be copied to the hosts ({error}). "
                "Make that in on_start, or use `run` in the simulator.",
                "algorithm",
            ) from None
