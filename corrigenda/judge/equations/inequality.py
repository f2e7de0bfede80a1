"""A link such as `f < 0`."""

from __future__ import annotations

from dataclasses import replace

import sympy
from sympy import Expr, S
from sympy.core.relational import Relational

from corrigenda._text import decimal
from corrigenda.derive import Region
from corrigenda.evidence import Examined, Proof, Witness, attempts
from corrigenda.judge.equations.as_printed import as_printed
from corrigenda.judge.equations.setting import LinkSetting
from corrigenda.judge.gate.formulas import EqualityCheck
from corrigenda.judge.gate.inequalities import gated
from corrigenda.judge.gate.printed import AsPrinted
from corrigenda.judge.identity import Equality, witness_evidence
from corrigenda.model import Variable
from corrigenda.notation import Node, sympy_latex
from corrigenda.solve.inequalities import Decision, decide, prove

_PROBES = 12
_STRICT = ("<", ">", "!=")


def decide_inequality(setting: LinkSetting, tree: Node, stationary: bool) -> Examined:
    """A proof, a witness or the attempts. A proof that needs more than the domain lists that under `given`."""
    locus, mark = setting.locus(stationary), tree.marks[0]
    left, right = (setting.close(setting.formula(side)) for side in tree.children)
    sides, printed = Equality(left, right, locus), as_printed(setting, tree, (left, right), locus)
    decision = _decision(sides, mark)
    if decision.holds is None:
        return _without_order(sides, mark, printed) or decision.evidence
    evidence = decision.evidence
    if isinstance(evidence, Witness):
        evidence = replace(evidence, point=locus.describe(dict(decision.point or {})), relation=mark, text="")
    elif isinstance(evidence, Proof):
        evidence = replace(evidence, given=tuple(map(sympy_latex, decision.assuming)))
    return gated(decision, mark, sides, printed) or evidence


def _decision(sides: Equality, mark: str) -> Decision:
    locus = sides.locus
    relation = sympy.Rel(sides.left.xreplace(locus.solved), sides.right.xreplace(locus.solved), mark, evaluate=False)
    if not relation.has(sympy.floor, sympy.ceiling):
        return decide(relation, locus.region)
    for point in (point for spread in (0.35, 1.0) for point in locus.points(_PROBES, spread)):
        if (apart := sides.separation(point, 128)) and locus.at(point, 128).holds(relation) is False:
            return Decision(False, witness_evidence({}, apart.left, apart.right), point=point)
    return _whatever_the_fractions(relation, locus.region)


def _whatever_the_fractions(relation: Relational, region: Region) -> Decision:
    """A proof with each floor and ceiling as its argument, less or plus any fraction."""
    fractions: list[Variable] = []

    def unrounded(node: Expr) -> Expr:
        fractions.append(Variable(f"#{len(fractions)}", S.Zero, S.One, low_open=False))
        return node.args[0] + fractions[-1].symbol * (-1 if isinstance(node, sympy.floor) else 1)

    gap = (relation.lhs - relation.rhs).replace(lambda node: isinstance(node, sympy.floor | sympy.ceiling), unrounded)
    found = prove(relation.func(gap, 0, evaluate=False), region.where((), fractions))
    if found is not None and found.holds and not found.assuming:
        return found
    return Decision(None, attempts("no symbolic proof", f"no counterexample in {2 * _PROBES} draws"))


def _without_order(sides: Equality, mark: str, printed: AsPrinted) -> Witness | None:
    """A witness that a side never has a value, or that the sides of a strict inequality are the same."""
    check = EqualityCheck(sides, printed)
    found = check.evidence
    if isinstance(found, Witness) and found.reason:
        return replace(found, relation=mark)
    if found.kind != "proof" or mark not in _STRICT:
        return None
    visit = next(visit for visit in check.visits if visit.reading.agrees)
    value = decimal(sides.locus.at(visit.sample.point, 256)(sides.right))
    point = sides.locus.describe(visit.sample.point)
    return Witness(point=point, left=value, right=value, relation=mark)
