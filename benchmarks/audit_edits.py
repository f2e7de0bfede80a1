"""Edits of one claim in each bundled paper, of the kinds that an author makes between two audits."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

KINDS = ("Equation rewritten", "Equation made wrong", "Equation made right", "Table cell", "Statement")


@dataclass(frozen=True)
class Edit:
    """The first `old` in a file of a paper's folder becomes `new`."""

    old: str
    new: str
    file: str = "claims.toml"

    @contextlib.contextmanager
    def made_in(self, folder: Path) -> Iterator[None]:
        path = folder / self.file
        text = path.read_text()
        assert self.old in text, self
        path.write_text(text.replace(self.old, self.new, 1))
        try:
            yield
        finally:
            path.write_text(text)


EDITS = {
    "bertrand_cournot": (
        Edit(r"\frac{C_h Q_1}{2}'", r"\frac{Q_1 C_h}{2}'"),
        Edit(r"\frac{C_h Q_1}{2}'", r"\frac{C_h Q_1}{3}'"),
        Edit(r"Q_1 = \frac{bC_0}", r"Q_1 = -\frac{bC_0}"),
        Edit("83.35,57.14", "83.35,57.41", "tables/table-1.csv"),
        Edit('rises = ["P_1", "SC", "DC", "TC"]', 'rises = ["P_1", "SC", "DC", "TC", "Q_1/T"]'),
    ),
    "order_linked_credit": (
        Edit("IP_2 = 0", "IP_2 = 0 T"),
        Edit(r"(-1 + e^{T\lambda})}{\lambda}'", r"(1 + e^{T\lambda})}{\lambda}'"),
        Edit(r"\left[1 - e^{-\lambda t} \right]", r"\left[1 - e^{\lambda t} \right]"),
        Edit("247.03", "274.03", "tables/table-1.csv"),
        Edit('count = "one"', 'count = "at least one"'),
    ),
    "preservation": (
        Edit(r"\widehat{OC} = nA", r"\widehat{OC} = An"),
        Edit(r"\widehat{OC} = nA", r"\widehat{OC} = 2nA"),
        Edit(r"e^{-\alpha\delta}T\gamma^2(an", r"e^{-\alpha\delta}T^2\gamma^2(an"),
        Edit("123.14", "123.41", "tables/table-2.csv"),
        Edit('kind = "concave"', 'kind = "convex"'),
    ),
    "two_phase_discount": (
        Edit(r"\Psi = \frac{\mu Q}", r"\Psi = \frac{Q \mu}"),
        Edit(r"\Psi = \frac{\mu Q}", r"\Psi = \frac{2 \mu Q}"),
        Edit(r"{2\alpha_1} - \frac{2^\beta h", r"{2\alpha_1} + \frac{2^\beta h"),
        Edit("1.39,6.44", "1.39,6.94", "tables/table-I.csv"),
        Edit('holds = "C_2(s) >= 0"', 'holds = "C_2(s) <= 0"'),
    ),
    "weibull_credit": (
        Edit("IP_3 = 0", "IP_3 = 0 T"),
        Edit("IP_3 = 0", "IP_3 = T"),
        Edit(
            r"pI_e \alpha \beta \left[ \frac{(M - \gamma)^\beta (\beta M + \gamma)}{\beta(\beta + 1)} \right]",
            r"pI_e (a - p) \frac{M^2}{2}",
        ),
        Edit("19621.6", "19612.6", "tables/table-case-1.csv"),
        Edit('concludes = "maximum"', 'concludes = "concave"'),
    ),
}
"""One edit of each of the `KINDS`."""
