"""Whether two formulas, or two equations, say the same."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from corrigenda._records import as_json
from corrigenda._turns import turn
from corrigenda.derive import DerivationError, Region
from corrigenda.derive.working import worked_out
from corrigenda.evidence import EvidenceDict, Examined, Unreadable, attempts
from corrigenda.judge.findings import Repair, Verdict
from corrigenda.judge.gate.formulas import decide
from corrigenda.judge.gate.printed import AsPrinted
from corrigenda.judge.gate.reality import SideCondition, SideConditionFinder
from corrigenda.judge.identity import Equality, Locus
from corrigenda.judge.operands import Operand, Operands, read_as_special, read_operands
from corrigenda.judge.repair import RepairProblem, smallest_repair
from corrigenda.judge.solutions import same_solutions
from corrigenda.judge.stationary import zero_locus
from corrigenda.model import Variable
from corrigenda.notation import Node, to_latex, to_sympy
from corrigenda.notation.reading import listed
from corrigenda.notation.special import BY_NAME
from corrigenda.oracle.scope import Definitions
from corrigenda.oracle.terms import Term, from_sympy, from_tree
from corrigenda.run.workers import Failure, Workers

BUDGET_SECONDS = 30.0
_VERDICTS: dict[str, Verdict] = {"proof": "confirmed", "sampled": "confirmed", "witness": "refuted"}


@dataclass(frozen=True)
class Comparison:
    """The verdict on `a = b`. A `repair` is `a` edited so that it equals `b`, or else `b` itself."""

    verdict: Verdict
    grounds: Examined | Unreadable
    repair: Repair | None = None

    @functools.cached_property
    def evidence(self) -> EvidenceDict:
        """The `grounds`, as programs get them."""
        return EvidenceDict(as_json(self.grounds))

    def to_json(self) -> dict[str, Any]:
        return {"verdict": self.verdict, "evidence": self.evidence, "repair": self.repair and self.repair.to_json()}


@turn()
def check(a: object, b: object, symbols: Iterable[str | Symbol] = (), functions: Iterable[str] = ()) -> Comparison:
    r"""Compare two formulas, each LaTeX, plain text or a SymPy expression. Two equations may differ by a factor.

    Symbols are positive, unless a SymPy symbol, in a formula or in `symbols`, is declared otherwise. A name of
    several letters must be among `symbols`. Text that does not parse gives the verdict `unreadable`.
    `functions` are unknown ones, or special ones such as `"Phi=normcdf"`.

    >>> check(r"\frac{x^2 - 1}{x + 1}", "x - 1").verdict
    'confirmed'
    """
    return _by_readings(a, b, symbols, functions, _judged)


def compare(a: object, b: object, symbols: Iterable[str | Symbol] = (), functions: Iterable[str] = ()) -> Comparison:
    """`check` in this process, with no budget and no repair."""
    return _by_readings(a, b, symbols, functions, _compare)


def _by_readings(
    a: object, b: object, symbols: Iterable[str | Symbol], functions: Iterable[str], judge: Callable[..., Comparison]
) -> Comparison:
    """A function declared by a name such as Phi is any function, or else the special one if that settles nothing.

    What fails for the special function does not hold for every function, so a refutation stands in both readings.
    """

    def judged(operands: Operands | Unreadable, *more: str) -> Comparison:
        if isinstance(operands, Unreadable):
            return Comparison("unreadable", operands)
        result = judge(operands.first, operands.second, operands.declared)
        assert isinstance(result.grounds, Examined)
        return replace(result, grounds=replace(result.grounds, read=(*operands.notes, *more)))

    symbols, functions = listed(symbols), listed(functions)
    result = judged(read_operands(a, b, symbols, functions))
    if result.verdict in ("confirmed", "refuted") or not (special := read_as_special(a, b, symbols, functions)):
        return result
    operands, names = special
    return judged(operands, *(f"{name} is {BY_NAME[name].about}" for name in names))


def _judged(first: Operand, second: Operand, declared: Mapping[str, Symbol]) -> Comparison:
    with Workers(BUDGET_SECONDS) as workers:
        result = workers.call(_compare, first, second, declared)
        if isinstance(result, Failure):
            return Comparison("undecided", attempts(result.reason))
        if result.verdict != "refuted":
            return result
        repair = workers.call(_repair, first, second, declared)
    return replace(result, repair=repair if isinstance(repair, Repair) else Repair("derived", second.latex))


def _compare(first: Operand, second: Operand, declared: Mapping[str, Symbol]) -> Comparison:
    evidence = _decide(first, second, _domain((first, second), declared))
    return Comparison(_VERDICTS.get(evidence.kind, "undecided"), evidence)


def _domain(formulas: Iterable[Operand], declared: Mapping[str, Symbol]) -> Locus:
    variables = []
    printed = [_printed(formula) for formula in formulas]
    for name in sorted({name for whole in printed for name in whole.names} - _sample_functions(printed).keys()):
        stated = declared.get(name, Symbol(name))
        stated = Symbol(name, positive=True) if stated == Symbol(name) else stated
        low, high = S.Zero if stated.is_nonnegative else -S.Infinity, S.Zero if stated.is_nonpositive else S.Infinity
        closed = not stated.is_nonzero
        variables.append(
            Variable(name, low, high, not (closed and low == 0), not (closed and high == 0), bool(stated.is_integer))
        )
    integers = {variable.symbol: sympy.Integer(3) for variable in variables if variable.integer}
    return Locus(Region(tuple(variables), typical=(integers,)))


def _printed(formula: Operand) -> Term:
    """A formula for the oracle; of an equation, one side less the other."""
    sides = [from_tree(tree) for tree in formula.written_sides] or [from_sympy(side) for side in formula.sides]
    return sides[0] - sides[1] if len(sides) == 2 else sides[0]


def _sample_functions(formulas: Iterable[Term]) -> Definitions:
    """A smooth function without symmetries for each undefined one, with which the oracle can test a proof."""
    calls: dict[str, int] = {}
    pending = list(formulas)
    while pending:
        part = pending.pop()
        calls |= {part.data: len(part.args)} if part.op == "call" else {}
        pending += part.args
    found = {}
    for index, (name, count) in enumerate(sorted(calls.items())):
        arguments = [Symbol(f"#{place}") for place in range(count)]
        mixed = sum((x * sympy.Rational(3 + index, 7 + place) for place, x in enumerate(arguments)), S.One)
        found[name] = (tuple(x.name for x in arguments), from_sympy((3 + sympy.atan(mixed)) / (5 + index)))
    return found


def _decide(first: Operand, second: Operand, locus: Locus) -> Examined:
    if len(first.sides) != len(second.sides):
        return attempts("one is an equation and the other is not")
    close = functools.partial(worked_out, sign=locus.sign)
    left, right = (close(one.sides[0] - sum(one.sides[1:])) for one in (first, second))
    finder = SideConditionFinder(to_sympy, close, locus)

    @functools.cache
    def needs() -> tuple[list[SideCondition], list[SideCondition]]:
        own, other = ([need for tree in one.written_sides for need in finder(tree)] for one in (first, second))
        return own, other

    sides = _printed(first), _printed(second)
    printed = AsPrinted(sides, functions=_sample_functions(sides), needs=needs)
    if len(first.sides) == 2:
        return same_solutions(left, right, locus, printed)
    return decide(Equality(left, right, locus), printed)


def _repair(first: Operand, second: Operand, declared: Mapping[str, Symbol]) -> Repair | None:
    if first.tree is None:
        return None
    whole = _domain((first, second), declared)
    names = [variable.name for variable in whole.region.variables]
    target = Node("constant", "b")

    def value(node: Node) -> Expr:
        return worked_out(second.sides[0] if node == target else to_sympy(node), whole.sign)

    def mended(tree: Node) -> Node:
        return tree if len(first.sides) == 2 else tree.children[1]

    def holds(tree: Node) -> bool:
        edited = Operand(tuple(map(to_sympy, tree.children[2 - len(first.sides) :])), mended(tree))
        return _VERDICTS.get(_decide(edited, second, whole).kind) == "confirmed"

    try:
        if len(first.sides) == 1:
            problem = RepairProblem(
                Node("chain", "", (target, first.tree), ("=",)), whole, value, holds, names, editable=(1,)
            )
        elif zeros := zero_locus(whole.region, [worked_out(second.sides[0] - second.sides[1], whole.sign)]):
            problem = RepairProblem(first.tree, zeros, value, holds, names)
        else:
            return None
        found = smallest_repair([problem])
    except DerivationError:
        return None
    return Repair("edit", to_latex(mended(found.tree)), found.edits) if found else None
