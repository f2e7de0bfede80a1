"""One link on one locus, decided by the algebra and held against the oracle."""

from __future__ import annotations

from dataclasses import dataclass, replace

from corrigenda.evidence import Confirmation, Examined, Witness, fault_in
from corrigenda.judge.equations.as_printed import as_printed
from corrigenda.judge.equations.inequality import decide_inequality
from corrigenda.judge.equations.setting import LinkSetting
from corrigenda.judge.gate.formulas import EqualityCheck
from corrigenda.judge.gate.printed import AsPrinted, Branch
from corrigenda.notation import Node, sympy_latex


@dataclass(frozen=True)
class LinkTrial:
    """The evidence on a link in one setting. `order` is set if it holds as a series of that order.

    `unreached` are the printed rows of cases, and the arguments of minima and maxima, that no tested point took.
    """

    setting: LinkSetting
    evidence: Examined
    order: int | None = None
    unreached: frozenset[Branch] = frozenset()

    @property
    def holds(self) -> bool:
        return isinstance(self.evidence, Confirmation)

    @property
    def fails(self) -> bool:
        return isinstance(self.evidence, Witness)

    @property
    def is_faulty(self) -> bool:
        return fault_in(self.evidence) is not None

    def given(self, condition: str) -> LinkTrial:
        """The same trial with one more side condition, in LaTeX."""
        assert isinstance(self.evidence, Confirmation)
        return replace(self, evidence=replace(self.evidence, given=(*self.evidence.given, condition)))


def plain_trial(setting: LinkSetting, tree: Node, stationary: bool) -> LinkTrial:
    """A link on its locus, through the gate."""
    if not setting.link.is_equality:
        evidence = decide_inequality(setting, tree, stationary)
        if stationary and evidence.kind != "attempts":
            evidence = replace(evidence, stationary=setting.link.stationary)
        return LinkTrial(setting, evidence)
    equality = setting.equality(tree, stationary)
    locus = equality.locus
    printed = as_printed(setting, tree, (equality.left, equality.right, *(equality.other or ())), locus)
    check = EqualityCheck(equality, printed, setting.attested)
    evidence = check.evidence
    if stationary:
        evidence = replace(evidence, stationary=setting.link.stationary)
    if evidence.kind == "witness" and (stationary or locus.solved):
        evidence = replace(evidence, solved=[name.name for name in locus.solved])
    if isinstance(evidence, Confirmation) and setting.solver.convergence:
        evidence = replace(evidence, given=(*map(sympy_latex, setting.solver.convergence), *evidence.given))
    left, right = (setting.language.term(side, 1, setting.link) for side in tree.children)
    branches = AsPrinted((left, right)).branches() & printed.branches()
    return LinkTrial(setting, evidence, unreached=frozenset(branches - check.reached()))
