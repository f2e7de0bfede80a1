"""One link on one locus, decided by the algebra and held against the oracle."""

from __future__ import annotations

from dataclasses import dataclass, replace

from corrigenda.judge.equations.as_printed import as_printed
from corrigenda.judge.equations.inequality import decide_inequality
from corrigenda.judge.equations.setting import Setting
from corrigenda.judge.findings import Evidence
from corrigenda.judge.gate.formulas import Examination
from corrigenda.judge.gate.printed import AsPrinted, Branch
from corrigenda.notation import Node, sympy_latex


@dataclass(frozen=True)
class Trial:
    """The evidence on a link in one setting. `order` is set if it holds as a series of that order.

    `unreached` are the printed rows of cases, and the arguments of minima and maxima, that no tested point took.
    """

    setting: Setting
    evidence: Evidence
    order: int | None = None
    unreached: frozenset[Branch] = frozenset()

    @property
    def holds(self) -> bool:
        return self.evidence.kind in ("proof", "sampled")

    @property
    def fails(self) -> bool:
        return self.evidence.kind == "witness"

    @property
    def is_faulty(self) -> bool:
        return "fault" in self.evidence

    def given(self, condition: str) -> Trial:
        """The same trial with one more side condition, in LaTeX."""
        return replace(self, evidence=Evidence(self.evidence, given=[*self.evidence.get("given", ()), condition]))


def plain_trial(setting: Setting, tree: Node, stationary: bool) -> Trial:
    """A link on its locus, through the gate."""
    if not setting.link.is_equality:
        evidence = decide_inequality(setting, tree, stationary)
        if stationary and evidence.kind != "attempts":
            evidence["stationary"] = list(setting.link.stationary)
        return Trial(setting, evidence)
    equality = setting.equality(tree, stationary)
    locus = equality.locus
    printed = as_printed(setting, tree, (equality.left, equality.right, *(equality.other or ())), locus)
    examination = Examination(equality, printed)
    evidence = Evidence(examination.evidence)
    if stationary:
        evidence["stationary"] = list(setting.link.stationary)
    if evidence.kind == "witness" and (stationary or locus.solved):
        evidence["solved"] = [name.name for name in locus.solved]
    if evidence.kind in ("proof", "sampled") and setting.solver.convergence:
        evidence["given"] = [*map(sympy_latex, setting.solver.convergence), *evidence.get("given", ())]
    left, right = (setting.language.term(side, 1, setting.link) for side in tree.children)
    branches = AsPrinted((left, right)).branches() & printed.branches()
    return Trial(setting, evidence, unreached=frozenset(branches - examination.reached()))
