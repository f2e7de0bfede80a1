"""What the stages of an audit hand to one another, and the graph of which error spoils which result."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING

from sympy import Rational, Symbol

from corrigenda._graphs import reachable
from corrigenda.judge.findings import Finding

if TYPE_CHECKING:
    from corrigenda.derive import Verification
    from corrigenda.judge.numbers.results import ExampleResult, Recovery, TableResult
    from corrigenda.judge.polynomials import EquilibriumResult, PolynomialResult
    from corrigenda.judge.procedures import ProcedureResult
    from corrigenda.run.workers import Failure


@dataclass(frozen=True)
class Details:
    """What the stages work out besides their findings, for later stages and for the report."""

    derivation: Mapping[str, tuple[Verification, ...] | Failure] = field(default_factory=dict)
    """For each model the checks of its regimes, or the first failure."""
    tables: tuple[TableResult, ...] = ()
    examples: tuple[ExampleResult, ...] = ()
    recoveries: tuple[Recovery, ...] = ()
    polynomials: tuple[PolynomialResult, ...] = ()
    equilibria: tuple[EquilibriumResult, ...] = ()
    procedures: tuple[ProcedureResult, ...] = ()

    def __or__(self, other: Details) -> Details:
        """Each field is filled by one stage."""
        return Details(*(getattr(other, part.name) or getattr(self, part.name) for part in fields(self)))


@dataclass(frozen=True)
class Judged:
    """Findings, and what was learned on the way.

    `recovered` maps an example's name to the inputs that reproduce its numbers where the stated ones do not.
    """

    findings: tuple[Finding, ...] = ()
    recovered: Mapping[str, Mapping[Symbol, Rational]] = field(default_factory=dict)
    details: Details = Details()

    def __add__(self, other: Judged) -> Judged:
        recovered = {**self.recovered, **other.recovered}
        return Judged(self.findings + other.findings, recovered, self.details | other.details)

    def with_consequences(self) -> Judged:
        """The same, with `spoils` filled in from each finding's sources."""
        users = defaultdict(list)
        for finding in self.findings:
            for source in (*finding.inherited_from, *finding.also_uses):
                users[source].append(finding.id)
        order = {finding.id: index for index, finding in enumerate(self.findings)}

        def traced(finding: Finding) -> Finding:
            downstream = reachable(users[finding.id], users.__getitem__) - {finding.id}
            spoils = tuple(sorted(downstream, key=order.__getitem__))
            return finding if spoils == finding.spoils else replace(finding, spoils=spoils)

        return replace(self, findings=tuple(map(traced, self.findings)))
