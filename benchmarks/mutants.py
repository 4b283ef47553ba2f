"""Wrong answers made mechanically: each is a lab's solution with one small change."""

import ast
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass

from timelinet.grading.lab import find_lab

OPPOSITES: dict[type, type] = {ast.Eq: ast.NotEq, ast.NotEq: ast.Eq, ast.In: ast.NotIn, ast.NotIn: ast.In}
OPPOSITES |= {ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.GtE: ast.Lt, ast.Add: ast.Sub, ast.Mult: ast.Div}
NEIGHBOURS: dict[type, type] = {ast.Lt: ast.LtE, ast.Gt: ast.GtE, ast.GtE: ast.Gt}
OTHER_NAMES = {"min": "max", "max": "min"}

# Mutants that are right, with the reason.
RIGHT = {
    (1, "on_message: self.heartbeat + 0.4 → 0.4"): "silences last 0.2 s at most",
    (3, "on_start: self.elect() → pass"): "the first message or timer brings an output",
    (4, "on_start: p != q → True"): "the further counts are never read",
    (4, "on_heartbeat: self.me not in self.graph.nodes → True"): "the dead still stop protesting",
    (
        4,
        "on_message: min(self.quickest[sender], self.now - sent) → self.now - sent",
    ): "no link lags in the lab",
    (4, "on_message: count > self.count[key] → count >= self.count[key]"): "equal counts change nothing",
    (
        4,
        "choose: self.score(self.graph) > self.least → self.score(self.graph) >= self.least",
    ): "only more work",
    (4, "choose: self.score(self.graph) > self.least → True"): "only more work",
    (5, "elect: self.phase[self.me] += 1 → self.phase[self.me] -= 1"): "phases need only differ",
    (7, "on_start: self.output(None) → pass"): "a host need not say that it is undecided",
    (7, "on_heartbeat: self.decision is None → True"): "later ballots keep the value",
    (7, "on_message: self.tell([sender], {'kind': 'refuse', 'ballot': self.promised}) → pass"): (
        "the higher ballot's own prepare reaches every host in the end"
    ),
    (7, "on_message: kind in ('prepare', 'accept') → True"): "a leader that is beaten starts again anyway",
    (7, "on_message: len(self.promises) < self.majority → len(self.promises) <= self.majority"): (
        "the count equals the majority only once"
    ),
    (7, "on_message: len(self.promises) < self.majority → True"): "the count equals the majority only once",
    (7, "tell: self.me in hosts → True"): "a reply to another's ballot is ignored",
}


@dataclass(frozen=True)
class Mutant:
    lab: int
    name: str
    source: str

    def text(self) -> str:
        return self.source


def mutants(lab: int) -> list[Mutant]:
    found = find_lab(str(lab))
    tree = ast.parse((found.folder / "solution" / found.file).read_text(encoding="utf-8"))
    made: dict[str, Mutant] = {}
    for method in (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)):
        for node in (node for statement in method.body for node in ast.walk(statement)):
            for other in _changed(node):
                source = ast.unparse(deepcopy(tree, {id(node): other}))
                name = f"{method.name}: {ast.unparse(node)} → {ast.unparse(other)}"
                made.setdefault(source, Mutant(lab, name, source))
    return [mutant for mutant in made.values() if (lab, mutant.name) not in RIGHT]


def _changed(node: ast.AST) -> Iterator[ast.AST]:
    """Notes for the report stay, and so do plain assignments, without which a host only raises an error."""
    match node:
        case ast.Expr(value=ast.Call()) if "note_" not in ast.unparse(node):
            yield ast.Pass()
        case ast.AugAssign(target=target, op=op, value=value):
            yield ast.Pass()
            yield from [ast.AugAssign(target, OPPOSITES[type(op)](), value)] if type(op) in OPPOSITES else ()
        case ast.Assign(targets=[ast.Subscript() | ast.Tuple()]):
            yield ast.Pass()
        case ast.Compare(left=left, ops=[op], comparators=right):
            others = (table[type(op)] for table in (OPPOSITES, NEIGHBOURS) if type(op) in table)
            yield from (ast.Compare(left, [other()], right) for other in others)
            yield ast.Constant(True)
        case ast.BinOp(left=left, op=ast.Add(), right=right):
            yield from (left, right)
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=keywords) if name in OTHER_NAMES:
            yield ast.Call(ast.Name(OTHER_NAMES[name]), arguments, keywords)
            yield from arguments if len(arguments) == 2 else ()
