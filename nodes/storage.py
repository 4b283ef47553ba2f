"""What a host keeps over a restart."""

import json
from typing import Any

from .algorithm import Algorithm
from .wire import encode_text

EMPTY = "{}"


class Storage:
    """The algorithm changes a plain dict. Whoever runs it asks for the `text` when that is needed."""

    def __init__(self, algorithm: Algorithm, text: str, is_new_code: bool) -> None:
        """Under the goals that came with storage, no class can mean anything else by that name."""
        self._is_new_code = is_new_code
        self._variables, self._given = vars(algorithm), json.loads(text)
        if not hasattr(type(algorithm), "storage"):  # a subclass's own name wins
            algorithm.storage = self._given

    def __bool__(self) -> bool:
        return bool(self._given or (self._is_new_code and self._variables.get("storage") is not self._given))

    def text(self) -> str:
        """Raises ValueError if JSON cannot carry it. A variable of the class's own just is not kept then."""
        held: Any = self._variables.get("storage")
        try:
            return encode_text(held) if isinstance(held, dict) else EMPTY
        except (TypeError, ValueError, RecursionError) as error:
            if held is not self._given and not self._is_new_code:
                return EMPTY
            raise ValueError(
                f"put something into self.storage that JSON cannot carry: {error}. "
                "Use lists, dicts, text and numbers"
            ) from None
