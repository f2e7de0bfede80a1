"""A link such as `f < 0`."""

from __future__ import annotations

import sympy

from corrigenda.judge.equations.as_printed import as_printed
from corrigenda.judge.equations.setting import Setting
from corrigenda.judge.findings import Evidence
from corrigenda.judge.gate.inequalities import gated
from corrigenda.judge.identity import Equality
from corrigenda.notation import Node, sympy_latex
from corrigenda.solve.inequalities import decide


def decide_inequality(setting: Setting, tree: Node, stationary: bool) -> Evidence:
    """A proof, a witness or the attempts. A proof that needs more than the domain lists that under `given`."""
    locus, mark = setting.locus(stationary), tree.marks[0]
    left, right = (setting.close(setting.formula(side)) for side in tree.children)
    relation = sympy.Rel(left.xreplace(locus.solved), right.xreplace(locus.solved), mark, evaluate=False)
    decision = decide(relation, locus.region)
    evidence = Evidence(decision.evidence)
    if decision.point is not None:
        evidence |= {"point": locus.describe(dict(decision.point)), "relation": mark}
        evidence.pop("text", None)
    if decision.assuming:
        evidence["given"] = [sympy_latex(condition) for condition in decision.assuming]
    printed = as_printed(setting, tree, (left, right), locus)
    return gated(decision, mark, Equality(left, right, locus), printed) or evidence
