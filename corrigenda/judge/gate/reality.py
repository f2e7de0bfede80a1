"""What a printed formula needs in order to be real and finite, and the proof that this is never met."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import sympy
from sympy import Expr, S
from sympy.core.relational import Relational

from corrigenda.derive import DerivationError, Region, convergence
from corrigenda.derive.rational import factor
from corrigenda.derive.region import slack
from corrigenda.expr.symbolic import is_odd_root
from corrigenda.judge.identity import Locus, Point
from corrigenda.judge.shape import is_longer
from corrigenda.notation import SPECIAL, Node
from corrigenda.solve.inequalities import prove

_LONGEST_PROVED = 200


@dataclass(frozen=True)
class SideCondition:
    """A `relation` without which a side has no value, wherever the `guards` of its row of cases hold."""

    relation: Relational
    guards: tuple[Relational, ...] = ()
    converges: bool = False


@dataclass(frozen=True)
class SideConditionFinder:
    """`formula` gives a tree in a model's names, and `close` works that out in the variables of the `locus`."""

    formula: Callable[[Node], Expr]
    close: Callable[[Expr], Expr]
    locus: Locus

    def __call__(self, tree: Node) -> list[SideCondition]:
        found: list[SideCondition] = []
        with contextlib.suppress(DerivationError, TypeError, ValueError, ZeroDivisionError):
            found.extend(self._walk(tree))
            # An abbreviation or a quantity may hide more.
            found.extend(map(SideCondition, self._hidden(self.close(self.formula(tree)))))
        variables = {variable.symbol for variable in (self.locus.whole or self.locus.region).variables}
        return [need for need in dict.fromkeys(found) if need.relation.free_symbols <= variables]

    def _walk(self, node: Node) -> Iterator[SideCondition]:
        if node.kind == "cases":
            yield from self._rows(node)
            return
        if node.kind == "integral":
            yield from self._integral(node)
            return
        if node.kind == "limit":
            yield from self._limit(self.formula(node))
        for child in () if node.kind in ("limit", "bar") else node.children:
            yield from self._walk(child)
        if node.kind == "power" and self._needs_positive_base(self.formula(node.children[1])):
            yield SideCondition(self._relation(self.formula(node.children[0]), ">="))
        elif (needed := real_call(node, self.formula)) is not None:
            yield SideCondition(self._relation(slack(needed), needed.rel_op))

    def _rows(self, cases: Node) -> Iterator[SideCondition]:
        earlier: list[Relational] = []
        for value, condition in zip(cases.children[::2], cases.children[1::2], strict=True):
            stated = sympy.And.make_args(self.formula(condition))
            own = [part.func(*map(self.close, part.args), evaluate=False) for part in stated if part.is_Relational]
            yield from (replace(need, guards=(*earlier, *own, *need.guards)) for need in self._walk(value))
            earlier += [own[0].negated] if len(own) == 1 else []

    def _integral(self, node: Node) -> Iterator[SideCondition]:
        for condition in convergence.conditions(self.formula(node), self.locus.sign):
            relation = self._relation(slack(condition) if condition.is_Relational else S.NegativeOne, ">")
            yield SideCondition(relation, converges=True)
        variable, low, high = map(self.formula, node.children[1:])
        if not (low.is_infinite or high.is_infinite):
            for need in self._walk(node.children[0]):
                for end in () if need.guards else (low, high):
                    at_end = slack(need.relation).xreplace({variable: self.close(end)})
                    yield replace(need, relation=sympy.Ge(at_end, 0, evaluate=False))

    def _limit(self, limit: sympy.Limit) -> Iterator[SideCondition]:
        """That a limit is finite, and the same from both sides."""
        body, variable, target, way = limit.args
        sides = [limit] if target.is_infinite else [sympy.Limit(body, variable, target, side) for side in str(way)]
        values = [self.close(side) for side in sides]
        if any(
            value.has(S.Infinity, S.NegativeInfinity) and not value.has(sympy.Limit, sympy.Integral) for value in values
        ):
            yield SideCondition(sympy.Ge(-1, 0, evaluate=False), converges=True)
        elif not any(value.has(sympy.Limit) for value in values):
            yield SideCondition(sympy.Ge(-((values[0] - values[-1]) ** 2), 0, evaluate=False), converges=True)

    def _hidden(self, formula: Expr) -> Iterator[Relational]:
        if formula is S.ImaginaryUnit:
            yield sympy.Ge(-1, 0, evaluate=False)
        if formula.is_Pow and self._needs_positive_base(formula.exp):
            yield sympy.Ge(formula.base, 0, evaluate=False)
        if isinstance(formula, sympy.log):
            yield sympy.Gt(formula.args[0], 0, evaluate=False)
        if isinstance(formula, sympy.LambertW):
            yield sympy.Ge(formula.args[0] + 1 / sympy.E, 0, evaluate=False)
        if formula.is_Add or formula.is_Mul or formula.is_Pow or isinstance(formula, sympy.log | sympy.exp):
            for part in formula.args:
                yield from self._hidden(part)

    def _needs_positive_base(self, exponent: Expr) -> bool:
        if exponent.is_number:
            return not exponent.is_integer and not is_odd_root(exponent)
        may_be_whole = exponent.has(sympy.floor, sympy.ceiling, sympy.Piecewise, sympy.Min, sympy.Max)
        return not may_be_whole and not self.close(exponent).free_symbols <= self.locus.region.whole

    def _relation(self, formula: Expr, mark: str) -> Relational:
        return sympy.Rel(self.close(formula), 0, mark, evaluate=False)


def real_call(node: Node, formula: Callable[[Node], Expr]) -> Relational | None:
    """What the argument of a function must meet for it to be real; None for any other node, or if it always is."""
    if node.kind != "call":
        return None
    match SPECIAL[node.text].word if node.text in SPECIAL else node.text:
        case "sqrt":
            return sympy.Ge(formula(node.children[0]), 0, evaluate=False)
        case "log":
            return sympy.Gt(formula(node.children[0]), 0, evaluate=False)
        case "asin" | "acos":
            return sympy.Ge(1 - formula(node.children[0]) ** 2, 0, evaluate=False)
        case "LambertW" if node.text in SPECIAL:
            return sympy.Ge(formula(node.children[0]), -1 / sympy.E, evaluate=False)
    return None


def never_met(
    needs: Sequence[SideCondition], others: Sequence[SideCondition], locus: Locus, point: Point
) -> SideCondition | None:
    """A need that fails at a point, and is proved to fail in its row wherever the `others` are met.

    A root whose argument is never positive counts, although it is real where that argument is zero.
    """
    at, whole = locus.at(point, 128), locus.whole or locus.region
    for need in needs:
        if at.holds(need.relation) is not False or not all(map(at.holds, need.guards)):
            continue
        rest = (n for n in (*others, *needs) if n != need and set(n.guards) <= set(need.guards))
        given = [n.relation for n in rest if n.relation.free_symbols and whole.sign(n.relation.lhs) != 1]
        for region, values in ((whole, {}), (locus.region, locus.solved))[: 1 + bool(locus.solved)]:
            conditions = [
                r.func(*(side.xreplace(values) for side in r.args), evaluate=False) for r in (*need.guards, *given)
            ]
            if _never_positive(need.relation.lhs.xreplace(values), region.where(conditions)):
                return need
    return None


def _never_positive(formula: Expr, region: Region) -> bool:
    if is_longer(formula, _LONGEST_PROVED):
        return False
    if -1 in (region.sign(formula), region.sign(factor(formula))):
        return True
    decision = prove(sympy.Le(formula, 0, evaluate=False), region)
    return decision is not None and bool(decision.holds)
