"""Reading a submission's source for signs of a shortcut. No barrier against malice."""

import ast
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

from ..model.errors import BadInput
from ..model.text import read_text
from .browsing import files_in
from .lab import Lab

SILENT = "silent: it sent no message"
UNTOUCHED = "starter: it is the starter, with no code changed"
# What an answer has use for. An editor may import these by their full path.
_FOR_ANSWERS = {
    *("Algorithm", "Network", "Graph", "Family", "Limits", "FAMILIES", "leader", "suspects"),
    *("Rule", "Crash", "Pause", "Restart", "Timely", "Wild", "Lagging", "Held", "Cut", "Matrix", "Trace"),
}
# The ways from an answer to the running simulator.
_DOORS = {
    *("_node", "_run_state", "_carry_out"),
    *("_getframe", "_current_frames", "currentframe", "f_back", "f_locals", "f_globals", "gi_frame"),
    *("get_objects", "get_referrers", "get_referents", "__globals__", "__subclasses__"),
}
_INNER = re.compile(
    r"timelinet\.(audit|cli|controller|grading|harness|judge|labs|model|nodes|readers|routing|topo)\b"
)


def reaches_in(main: Path) -> str:
    """The flag for the first place where the file, or a helper of it, reaches into timelinet. Or none."""
    for file, tree in sources(main).items():
        aliases = {
            node.asname: node.name for node in ast.walk(tree) if isinstance(node, ast.alias) and node.asname
        }
        for node in _run_when_graded(tree):
            if what := _door(node, aliases):
                return f"internals: {file.name}, line {getattr(node, 'lineno', 1)} uses {what}"
    return ""


def is_starter(lab: Lab, main: Path) -> bool:
    """Whether nothing differs that could matter. A students' own copy of a lab has no starter to tell by."""
    if not (starter := lab.starter / lab.file).is_file():
        return False
    folder = main.parent if lab.entry else main.parents[len(Path(lab.file).parts) - 1]
    if not lab.entry:  # it lies in a folder of its own
        return all(_are_alike(file, lab.starter / file.relative_to(folder)) for file in files_in(folder))
    data = (file for file in files_in(starter.parent) if file.suffix not in (".py", ".md"))
    pairs = ((file, folder / file.relative_to(starter.parent)) for file in data)
    if any(
        theirs.is_file() and not (_are_alike(ours, theirs) or _is_scenario(ours)) for ours, theirs in pairs
    ):
        return False
    return [*map(_code_in, sources(main).values())] == [*map(_code_in, sources(starter).values())]


def _are_alike(one: Path, other: Path) -> bool:
    try:
        return (
            one.read_bytes() == other.read_bytes()
            or read_text(one).splitlines() == read_text(other).splitlines()
        )
    except (OSError, BadInput):
        return False


def _is_scenario(file: Path) -> bool:
    return file.suffix == ".toml" and bool(re.search(rb"(?m)^hosts *=", file.read_bytes()))


def _code_in(tree: ast.AST) -> list[object]:
    """Each node with its own values, and how many nodes it has under it."""
    return [
        (
            type(node),
            [
                len([*filter(_is_code, v)]) if isinstance(v, list) else repr(v)
                for _, v in ast.iter_fields(node)
                if not isinstance(v, ast.AST)
            ],
        )
        for node in _run_when_graded(tree)
    ]


def _is_code(node: object) -> bool:
    return not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant))


def allowed(lab: Lab) -> set[str]:
    """The flags that a lab lets pass. What its own starter does is no shortcut."""
    by_starter = lab.entry and reaches_in(lab.starter / lab.file)
    return {*lab.allow, *(["internals"] if by_starter else [])}


def sources(main: Path) -> dict[Path, ast.AST]:
    """The file and the modules beside it that it imports, at any remove."""
    found, waiting = dict[Path, ast.AST](), [main]
    while waiting:
        if (file := waiting.pop(0)) in found:
            continue
        found[file] = _parsed(file)
        for name in sorted(_imported(found[file])):
            module, package = main.parent / f"{name}.py", main.parent / name
            waiting += [module] if module.is_file() else sorted(package.rglob("*.py"))
    return found


def _parsed(file: Path) -> ast.AST:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(read_text(file))
    except (BadInput, SyntaxError, ValueError, RecursionError, MemoryError):
        return ast.Module([], [])  # it will not load either, and that is reported


def _imported(tree: ast.AST) -> set[str]:
    names = set[str]()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.add(node.module)
    return {name.partition(".")[0] for name in names} - {"timelinet"}


def _run_when_graded(tree: ast.AST) -> Iterator[ast.AST]:
    """Leaves out docstrings, and what is there only for a type checker or for the student's own trials."""
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.If) and re.fullmatch(
            r"__name__ == '__main__'|(typing\.)?TYPE_CHECKING", ast.unparse(node.test)
        ):
            waiting += node.orelse
        elif _is_code(node):
            yield node
            waiting += reversed(list(ast.iter_child_nodes(node)))


def _door(node: ast.AST, aliases: dict[str, str]) -> str:
    names = list[str]()
    if isinstance(node, ast.Import):
        names = [alias.name for alias in node.names]
    elif isinstance(node, ast.ImportFrom):
        names = [f"{node.module}.{alias.name}" for alias in node.names if alias.name not in _FOR_ANSWERS]
    elif isinstance(node, ast.Attribute):
        owner = node.value.id if isinstance(node.value, ast.Name) else ""
        is_own = owner == "self" and node.attr != "_node"
        names = [] if is_own else [f"{aliases.get(owner, owner)}.{node.attr}".lstrip(".")]
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):  # for getattr or import_module
        names = [node.value]
    for name in names:
        if (
            _INNER.match(name)
            or name.rpartition(".")[2] in _DOORS
            or name in ("inspect.stack", "sys.modules")
        ):
            return name[:80]
    return ""
