"""What the audit of numbers hands to a report. All of it is plain, picklable data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from corrigenda.evidence import Standing
from corrigenda.judge.findings import Verdict


@dataclass(frozen=True)
class JudgedNumber:
    """One printed number. `right` is the derived value, written to the printed number of decimals."""

    finding: str
    printed: str
    verdict: Verdict
    standing: Standing = None
    right: str | None = None
    value: float | None = None
    slip: str | None = None


@dataclass(frozen=True)
class PrintedColumn:
    """`header` is as printed; `quantity` is the formula that the column holds, and `latex` shows it."""

    header: str
    quantity: str
    latex: str
    percent: bool = False


@dataclass(frozen=True)
class RowResult:
    """One setting of the inputs. `cells` follows the table's columns, with None for an empty cell.

    `setting` is the printed value or percent change of `parameter`, and `value` the input that it stands for.
    `broken` are the conditions, in LaTeX, that the row's printed policy breaks.
    """

    line: int
    parameter: str
    setting: str
    value: float
    cells: tuple[JudgedNumber | None, ...]
    assuming: str | None = None
    broken: tuple[str, ...] = ()


@dataclass(frozen=True)
class TableResult:
    """A printed table, judged. One that is printed sideways is turned, so that each row is one setting."""

    id: str
    label: str
    about: str
    line: int
    model: str
    example: str
    columns: tuple[PrintedColumn, ...]
    rows: tuple[RowResult, ...]
    percent_settings: bool = False
    note: str = ""


@dataclass(frozen=True)
class PolicyResult:
    """A policy and its objective in the exact model.

    `status` is "optimal" (certified global), "best found", "unbounded", "infeasible" or "unknown" for an optimum,
    and "feasible" or "infeasible" for a printed policy, whose `broken` conditions are in LaTeX.
    """

    status: str
    objective: float | None = None
    decisions: Mapping[str, float] = field(default_factory=dict)
    regime: str | None = None
    broken: tuple[str, ...] = ()
    note: str = ""


@dataclass(frozen=True)
class ExampleResult:
    """What an example claims, what its printed policy really earns, and the true optimum.

    `earned` and `optimum` use the exact model, with the `recovered` inputs in place of the stated ones. `earned`
    is None if the paper does not print every decision. `sensible` is the best policy that meets the model's
    `sensible` conditions, given only where the true optimum does not. `broken` are the conditions, in LaTeX, that
    its printed numbers break.
    """

    name: str
    model: str
    line: int | None
    objective: str
    sense: str
    printed_objective: str | None
    earned: PolicyResult | None
    optimum: PolicyResult
    recovered: Mapping[str, str] = field(default_factory=dict)
    numbers: tuple[tuple[PrintedColumn, JudgedNumber], ...] = ()
    sensible: PolicyResult | None = None
    broken: tuple[str, ...] = ()

    @property
    def loss(self) -> float | None:
        """How much worse the printed policy does than the optimum."""
        if self.earned is None or self.earned.objective is None or self.optimum.objective is None:
            return None
        gap = self.optimum.objective - self.earned.objective
        return gap if self.sense == "maximize" else -gap


@dataclass(frozen=True)
class Recovery:
    """Inputs that reproduce printed numbers which the stated ones do not.

    `where` names the example, table or rows; `inputs` maps a name to its (stated, recovered) value. Of `numbers`
    printed there, `before` were reproduced as stated and `after` are now. `findings` are the refuted inputs.
    """

    where: str
    inputs: Mapping[str, tuple[str, str]]
    numbers: int
    before: int
    after: int
    findings: tuple[str, ...] = ()
    supplied: bool = False
    about: str = ""


@dataclass(frozen=True)
class Impact:
    """How much a root error matters. `rank` gives these, the weightiest first.

    `level` is "conclusions" if the error changes an example's result or a statement, "results" if it spoils other
    printed numbers or formulas, and "local" if it stands alone. `change` is the largest relative error of the
    numbers concerned. `findings` are the root errors counted together, such as the cells of one table.
    """

    findings: tuple[str, ...]
    title: str
    level: Literal["conclusions", "results", "local"]
    equations: int
    numbers: int
    statements: int
    change: float | None
    summary: str
