"""The paper's eight systems."""

from pathlib import Path

from ..plugins import load_class
from .complete import Complete
from .connected import BIC, SC
from .family import Family, Limits, Search
from .ring import Ring
from .rootless import Async, Pair
from .trees import Star, Tree

__all__ = ["FAMILIES", "Family", "Limits", "Search", "load_family"]

FAMILIES: dict[str, Family] = {
    family.name.lower(): family
    for family in (Async(), Complete(), Star(), Tree(), Ring(), SC(), BIC(), Pair())
}


def load_family(reference: str, folder: Path) -> Family:
    """The family that a scenario names: one of ours, or `mine.py:Mine`."""
    return FAMILIES.get(reference) or load_class(reference, folder, Family)()
