"""The user's files that a sweep's rows rest on."""

import ast
import os
import shlex
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..harness.preparation import factory_of
from ..model.scenario import Scenario, helper_folders_of
from ..nodes.loading.helpers import put_back
from ..nodes.loading.source import Source
from ..readers.scripts import users_code

SCRIPTS = (".py", ".sh", ".js", ".rb", ".jar")


def files_behind(scenario: Scenario, script: Path | None) -> set[Path]:
    """Its classes' files and its script, the files that its command names, and all that these import."""
    sources = list(factory_of(scenario).sources.values())
    sources += [Source(script.absolute(), helper_folders_of(scenario))] if script else []
    for source in sources:
        with users_code(str(source.path)):
            source.load()  # for the folders that it adds to sys.path, and modules whose names it works out
            put_back()
    programs = list(_named_in(scenario.command or "", scenario.folder))
    sources += [Source(file) for file in programs if file.suffix == ".py"]
    files = {*programs, *(file for source in sources for file in _imported_by(source))}
    return {Path(os.path.normpath(file)) for file in files}


def _named_in(command: str, folder: Path) -> Iterator[Path]:
    """Programs and scripts. Any other file may be one that the run writes."""
    with suppress(ValueError, OSError):
        for file in (folder / word for word in shlex.split(command)):
            if file.is_file() and (file.suffix in SCRIPTS or os.access(file, os.X_OK)):
                yield file.absolute()


def _imported_by(source: Source) -> set[Path]:
    """Read from the text too, since a handler may import a module only when it first needs it."""
    found, unread = set[Path](), [source.path, *map(Path, source.files)]
    while unread:
        if (file := unread.pop()) not in found:
            found.add(file)
            for spec in filter(None, map(source.finder.find, _imports(file))):
                folders = spec.submodule_search_locations
                unread += (
                    [p for f in folders for p in Path(f).rglob("*.py")]
                    if folders
                    else [Path(str(spec.origin))]
                )
    return found


def _imports(file: Path) -> Iterator[str]:
    """The first part of each name. A relative import stays within a package, which is taken whole."""
    with suppress(SyntaxError, ValueError, OSError, RecursionError):
        for node in ast.walk(ast.parse(file.read_bytes())):
            match node:
                case ast.Import(names):
                    yield from (alias.name.partition(".")[0] for alias in names)
                case ast.ImportFrom(str(name), _, 0) | ast.Call(
                    ast.Name("import_module" | "__import__") | ast.Attribute(_, "import_module"),
                    [ast.Constant(str(name)), *_],
                ):
                    yield from filter(None, [name.partition(".")[0]])
