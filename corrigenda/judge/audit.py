"""Judges a whole paper, one kind of claim after another.

A stage is a function `(dossier, run, earlier) -> Judged`. It hands all heavy work to `run` as jobs, and gives
`undecided` for a job that fails. `earlier` holds what the stages before it found. A new kind of claim needs its
entries in `model.claims.ClaimsFile`, their validation in `read_dossier`, and its stage in `STAGES`.
"""

from __future__ import annotations

from collections.abc import Callable

from corrigenda.judge.equations.stage import judge_equations
from corrigenda.judge.judged import Judged
from corrigenda.judge.numbers.stage import judge_numbers
from corrigenda.judge.polynomials import judge_polynomials
from corrigenda.judge.procedures import judge_procedures
from corrigenda.judge.statements.stage import judge_statements
from corrigenda.judge.workers import Run
from corrigenda.model.claims import Dossier

STAGES: list[Callable[[Dossier, Run, Judged], Judged]] = [
    judge_equations,
    judge_numbers,
    judge_polynomials,
    judge_statements,
    judge_procedures,
]


def judge_paper(dossier: Dossier, run: Run) -> Judged:
    """Every claim's finding, each with the findings that it spoils."""
    judged = Judged()
    for stage in STAGES:
        judged += stage(dossier, run, judged)
    return judged.with_consequences()
