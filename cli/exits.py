"""Exit codes. Scripts rely on them."""

from enum import IntEnum

from ..judge import Result


class Exit(IntEnum):
    EXPECTED = 0
    UNEXPECTED = 1
    BAD_INPUT = 2
    TESTBED = 3

    @classmethod
    def of(cls, result: Result) -> "Exit":
        if result.verdict == "inconclusive":
            return cls.TESTBED
        return cls.EXPECTED if result.as_expected else cls.UNEXPECTED
