"""Whether two formulas, or two equations, say the same."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy
from sympy import Expr, S, Symbol
from sympy.core.function import AppliedUndef

from corrigenda._turns import turn
from corrigenda.derive import DerivationError, Region
from corrigenda.derive.integrate import close_integrals
from corrigenda.derive.rational import factor
from corrigenda.derive.zero import Generators
from corrigenda.judge.findings import Evidence, Repair, Verdict
from corrigenda.judge.identity import Equality, Locus
from corrigenda.judge.operands import Formula, read_operands
from corrigenda.judge.repair import Problem, smallest_repair
from corrigenda.judge.stationary import zero_loci, zero_locus
from corrigenda.judge.workers import Failure, Workers
from corrigenda.model import Variable
from corrigenda.notation import (
    Node,
    sympy_latex,
    to_latex,
    to_sympy,
)

BUDGET_SECONDS = 30.0
_VERDICTS: dict[str, Verdict] = {"proof": "confirmed", "sampled": "confirmed", "witness": "refuted"}


@dataclass(frozen=True)
class Comparison:
    """The verdict on `a = b`. A `repair` is `a` edited so that it equals `b`, or else `b` itself."""

    verdict: Verdict
    evidence: Evidence
    repair: Repair | None = None

    def to_json(self) -> dict[str, Any]:
        return {"verdict": self.verdict, "evidence": self.evidence, "repair": self.repair and self.repair.to_json()}


@turn()
def check(a: object, b: object, symbols: Iterable[str | Symbol] = (), functions: Iterable[str] = ()) -> Comparison:
    r"""Compare two formulas, each LaTeX, plain text or a SymPy expression. Two equations may differ by a factor.

    Symbols are positive, unless a SymPy symbol, in a formula or in `symbols`, is declared otherwise. A name of
    several letters must be among `symbols`. Text that does not parse gives the verdict `unreadable`.

    >>> check(r"\frac{x^2 - 1}{x + 1}", "x - 1").verdict
    'confirmed'
    """
    operands = read_operands(a, b, symbols, functions)
    if isinstance(operands, Evidence):
        return Comparison("unreadable", operands)
    result = _judged(operands.first, operands.second, operands.declared)
    return replace(result, evidence=Evidence(result.evidence, read=list(operands.notes))) if operands.notes else result


def compare(a: object, b: object, symbols: Iterable[str | Symbol] = (), functions: Iterable[str] = ()) -> Comparison:
    """`check` in this process, with no budget and no repair."""
    operands = read_operands(a, b, symbols, functions)
    if isinstance(operands, Evidence):
        return Comparison("unreadable", operands)
    return _compare(operands.first, operands.second, operands.declared)


def _judged(first: Formula, second: Formula, declared: Mapping[str, Symbol]) -> Comparison:
    with Workers(BUDGET_SECONDS) as workers:
        result = workers.call(_compare, first, second, declared)
        if isinstance(result, Failure):
            return Comparison("undecided", Evidence(kind="attempts", tried=[result.reason]))
        if result.verdict != "refuted":
            return result
        repair = workers.call(_repair, first, second, declared)
    return replace(result, repair=repair if isinstance(repair, Repair) else Repair("derived", second.latex))


def _worked(formula: Expr) -> Expr:
    """A formula with its derivatives taken, and its integrals done where they have a closed form."""
    taken = formula.replace(lambda node: isinstance(node, sympy.Derivative), lambda node: node.doit(deep=False))
    return close_integrals(taken)


def _domain(formulas: Iterable[Formula], declared: Mapping[str, Symbol]) -> Locus:
    variables = []
    for name in sorted({s.name for formula in formulas for side in formula.sides for s in side.free_symbols}):
        stated = declared.get(name, Symbol(name))
        stated = Symbol(name, positive=True) if stated == Symbol(name) else stated
        low, high = S.Zero if stated.is_nonnegative else -S.Infinity, S.Zero if stated.is_nonpositive else S.Infinity
        closed = not stated.is_nonzero
        variables.append(
            Variable(name, low, high, not (closed and low == 0), not (closed and high == 0), bool(stated.is_integer))
        )
    integers = {variable.symbol: sympy.Integer(3) for variable in variables if variable.integer}
    return Locus(Region(tuple(variables), typical=(integers,)))


def _compare(first: Formula, second: Formula, declared: Mapping[str, Symbol]) -> Comparison:
    evidence = _decide(first.sides, second.sides, _domain((first, second), declared))
    return Comparison(_VERDICTS.get(evidence.kind, "undecided"), evidence)


def _decide(first: tuple[Expr, ...], second: tuple[Expr, ...], locus: Locus) -> Evidence:
    left, right = (_worked(sides[0] - sides[1] if len(sides) == 2 else sides[0]) for sides in (first, second))
    if len(first) != len(second):
        return Evidence(kind="attempts", tried=["one is an equation and the other is not"])
    if left.has(AppliedUndef) or right.has(AppliedUndef):
        if locus.proves_zero(left - right):
            return Evidence(kind="proof", method="the difference cancels as a rational function")
        return Evidence(kind="attempts", tried=["no symbolic proof, and an undefined function has no value"])
    return Equality(left, right, locus).decide() if len(first) == 1 else _same_zeros(left, right, locus)


def _same_zeros(first: Expr, second: Expr, locus: Locus) -> Evidence:
    """Two equations agree if their ratio cannot vanish or blow up; they differ if one holds where the other fails."""
    zero = [locus.proves_zero(side) for side in (first, second)]
    if all(zero):
        return Evidence(kind="proof", method="both equations are identities")
    if not any(zero):
        generators = Generators(locus.sign)
        ratio = generators.restore(factor(generators.rewrite(first / second)))
        strict = {v.symbol: Symbol(v.name, positive=True) for v in locus.region.variables if v.low == 0 and v.low_open}
        if ratio.xreplace(strict).is_nonzero:
            return Evidence(
                kind="proof", method="they differ by a factor that is never zero", factor=sympy_latex(ratio)
            )
    for holds, other in ((second, first), (first, second)):
        for zeros in zero_loci(locus.region, [holds]):
            if (found := Equality(other, S.Zero, zeros).decide()).kind == "witness":
                return Evidence(found | {"holds": "b" if holds is second else "a"})
    return Evidence(kind="attempts", tried=["their ratio may vanish", "no point was found that solves only one"])


def _repair(first: Formula, second: Formula, declared: Mapping[str, Symbol]) -> Repair | None:
    if first.tree is None:
        return None
    whole = _domain((first, second), declared)
    names = [variable.name for variable in whole.region.variables]
    target = Node("constant", "b")

    def value(node: Node) -> Expr:
        return _worked(second.sides[0] if node == target else to_sympy(node))

    def mended(tree: Node) -> Node:
        return tree if len(first.sides) == 2 else tree.children[1]

    def holds(tree: Node) -> bool:
        sides = tuple(map(value, tree.children[2 - len(first.sides) :]))
        return _VERDICTS.get(_decide(sides, second.sides, whole).kind) == "confirmed"

    try:
        if len(first.sides) == 1:
            problem = Problem(
                Node("chain", "", (target, first.tree), ("=",)), whole, value, holds, names, editable=(1,)
            )
        elif zeros := zero_locus(whole.region, [_worked(second.sides[0] - second.sides[1])]):
            problem = Problem(first.tree, zeros, value, holds, names)
        else:
            return None
        found = smallest_repair([problem])
    except DerivationError:
        return None
    return Repair("edit", to_latex(mended(found.tree)), found.edits) if found else None
