"""What the stages of an audit hand to one another, and the graph of which error spoils which result."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from sympy import Rational, Symbol

from corrigenda.judge.findings import Finding


@dataclass(frozen=True)
class Judged:
    """Findings, and what was learned on the way.

    `recovered` maps an example's name to the inputs that reproduce its numbers where the stated ones do not.
    `details` holds a stage's own typed results for the report, such as the reprinted tables, under its own key.
    """

    findings: tuple[Finding, ...] = ()
    recovered: Mapping[str, Mapping[Symbol, Rational]] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)

    def __add__(self, other: Judged) -> Judged:
        return Judged(
            self.findings + other.findings, {**self.recovered, **other.recovered}, {**self.details, **other.details}
        )

    def with_consequences(self) -> Judged:
        """The same, with `spoils` filled in from each finding's sources."""
        users = defaultdict(list)
        for finding in self.findings:
            for source in (*finding.inherited_from, *finding.also_uses):
                users[source].append(finding.id)
        order = {finding.id: index for index, finding in enumerate(self.findings)}

        def downstream(source: str) -> tuple[str, ...]:
            found, pending = {source}, [source]
            while pending:
                fresh = set(users[pending.pop()]) - found
                found, pending = found | fresh, pending + list(fresh)
            return tuple(sorted(found - {source}, key=order.__getitem__))

        return replace(self, findings=tuple(replace(f, spoils=downstream(f.id)) for f in self.findings))
