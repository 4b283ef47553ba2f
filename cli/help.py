"""A list of commands in which no sentence is cut short."""

import sys
from typing import Any

from typer.core import TyperGroup


class WholeSentences(TyperGroup):
    """Typer ends a summary with dots where the line ends. This wraps it."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        rows = [(name, command.get_short_help_str(sys.maxsize)) for name, command in self.commands.items()]
        with formatter.section("Commands"):
            formatter.write_dl(rows)
