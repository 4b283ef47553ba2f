"""Moves that come together, in one sentence."""

from collections.abc import Sequence
from itertools import groupby

from ..model.events import Typed
from ..model.faults import Rule
from ..model.words import shorten
from .moves import Move


def together(deeds: Sequence[Move | Typed]) -> str:
    """Rules that do the same to different links share a sentence."""

    def manner(deed: Move | Typed) -> tuple[str, bool]:
        if isinstance(deed, Typed):
            return deed.line, False
        if not isinstance(deed.what, Rule):
            return str(deed), False
        role = f" (as {deed.role})" if deed.role else ""
        return str(deed.what).removeprefix(f"{deed.what.match} is ") + role, deed.ends

    texts = []
    for (what, ends), alike in groupby(deeds, manner):
        rules = [deed.what for deed in alike if isinstance(deed, Move) and isinstance(deed.what, Rule)]
        matches = [rule.match.replace(" <-> ", "↔").replace(" -> ", "→") for rule in rules]
        links = shorten(", ".join(matches).replace("*→*", "every link"), 60)
        text = f"{links} {'is' if len(matches) == 1 else 'are'} {what}" if matches else what
        texts.append(f"the end of “{text}”" if ends else text)
    more = f"; and {len(texts) - 3:,} more" if len(texts) > 3 else ""
    return "; ".join(shorten(text, 160) for text in texts[:3]) + more
