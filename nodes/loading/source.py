"""A user's Python file: a scenario, or a class or function named like `mine.py:Mine`."""

import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import lru_cache
from importlib.util import decode_source
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TypeVar

from ...model.errors import BadInput, unknown
from ...model.helper_folders import NO_FOLDERS, HelperFolders
from ...model.text import read_text
from ..checks.diversion import Sinks, diverted, undiverted
from .finding import Finder
from .helpers import TURN, Helpers, put_back

T = TypeVar("T")
# The grader of format 1 saved scenario scripts with this line.
FORMAT_1_IMPORT = "from timelinet.harness.grading.lab import load_function"


class Source:
    """The file and its helpers are read and compiled once, and run afresh at each `load`."""

    def __init__(self, path: Path, helper_folders: HelperFolders = NO_FOLDERS) -> None:
        self.path, self._name = path, f"timelinet_user_{path.stem}"
        self.files: dict[str, bytes] = {}  # each that has been loaded
        self.finder, self._code = Finder(path, helper_folders), dict[str, CodeType]()

    def load(self) -> ModuleType:
        """Its helpers stay in sys.modules until the next load, so that its functions can be pickled."""
        with TURN:
            put_back()
            try:
                return self._run()
            finally:
                put_back(everything=False)

    def _run(self) -> ModuleType:
        module, helpers, file = ModuleType(self._name), Helpers(self.finder, self._code_of), str(self.path)
        to_stderr = Sinks(undiverted(sys.stderr))  # standard output may be carrying JSON
        try:
            # A file may wrap sys.stdout in a stream of its own. That must not outlast its load.
            with helpers.importing(), diverted(lambda: to_stderr), redirect_stdout(sys.stdout):
                sys.modules[self._name] = module  # dataclasses look their module up
                helpers.run(file, module)
        except BadInput as error:
            raise error.within(file=file) from None
        except SyntaxError as error:
            problem = f"{error.msg}: {(error.text or '').strip()}"
            raise BadInput(problem, f"line {error.lineno}", error.filename or file) from None
        except (Exception, SystemExit) as error:
            lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
            where = f"line {lines[-1]}" if lines else ""
            raise BadInput(f"{type(error).__name__}: {error}".removesuffix(": "), where, file) from None
        return module

    def load_class(self, name: str, base: type[T]) -> type[T]:
        module = self.load()
        put_back()
        classes = {
            key: value
            for key, value in vars(module).items()
            if isinstance(value, type) and issubclass(value, base) and value is not base
        }
        public = base.__name__.removeprefix("Own")
        if not classes:
            problem = f"has no subclass of timelinet.{public}. Define `class {name}({public})`."
            raise BadInput(problem, file=str(self.path))
        if name not in classes:
            raise BadInput(unknown(f"{public} class", name, classes), file=str(self.path))
        return classes[name]

    def _code_of(self, file: str) -> CodeType:
        if file not in self._code:
            text = (read_text if file == str(self.path) else _read_helper)(Path(file))
            self._code[file], self.files[file] = _compiled(text, file), Path(file).read_bytes()
        return self._code[file]


def load_function(reference: str) -> Callable[..., Any]:
    file, _, name = reference.rpartition(":")
    function = getattr(Source(Path(file)).load(), name, None)
    if not callable(function):
        raise BadInput(f"has no function {name}. Keep the name that the starter has.", file=file)
    return function


@lru_cache(maxsize=256)
def _compiled(text: str, file: str) -> CodeType:
    """By the text itself. Python's own cache goes by size and time, and misses a quick edit."""
    return compile(text.replace(FORMAT_1_IMPORT, "from timelinet import load_function"), file, "exec")


def _read_helper(path: Path) -> str:
    """As Python would, which knows of `# coding:` and has no limit on size."""
    try:
        return decode_source(path.read_bytes())
    except (SyntaxError, ValueError, OSError):
        return read_text(path)
