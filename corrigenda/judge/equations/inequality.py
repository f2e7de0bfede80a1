"""A link such as `f < 0`."""

from __future__ import annotations

import sympy

from corrigenda.judge.equations.setting import Setting
from corrigenda.judge.findings import Evidence
from corrigenda.notation import Node, sympy_latex
from corrigenda.solve.inequalities import decide


def decide_inequality(setting: Setting, tree: Node) -> Evidence:
    """A proof, a witness or the attempts. A proof that needs more than the domain lists that under `given`."""
    locus = setting.locus()
    left, right = (setting.close(setting.formula(side)).xreplace(locus.solved) for side in tree.children)
    decision = decide(sympy.Rel(left, right, tree.marks[0], evaluate=False), locus.region)
    evidence = Evidence(decision.evidence)
    if decision.point is not None:
        evidence |= {"point": locus.describe(dict(decision.point)), "relation": tree.marks[0]}
        evidence.pop("text", None)
    if decision.assuming:
        evidence["given"] = [sympy_latex(condition) for condition in decision.assuming]
    return evidence
