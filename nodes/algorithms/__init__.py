"""The paper's two algorithms, and a practical version of each."""

from ..algorithm import Algorithm
from .fast import Fast
from .lean import Lean
from .paper_a import PaperA
from .paper_af import PaperAF

BUILT_IN: dict[str, type[Algorithm]] = {"fast": Fast, "lean": Lean, "paper-a": PaperA, "paper-af": PaperAF}
