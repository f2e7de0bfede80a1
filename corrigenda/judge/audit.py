"""Judges a whole paper, one kind of claim after another.

A stage is a function `(dossier, run, earlier) -> Judged`. It hands all heavy work to `run` as jobs, and gives
`undecided` for a job that fails. `earlier` holds what the stages before it found. A new kind of claim needs its
entries in `model.claims.ClaimsFile`, their validation in `read_dossier`, and its stage in `STAGES`.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

from corrigenda.judge.derivation import judge_derivation, without_unfounded
from corrigenda.judge.equations.stage import judge_equations
from corrigenda.judge.findings import Finding
from corrigenda.judge.judged import Judged
from corrigenda.judge.numbers.stage import judge_numbers
from corrigenda.judge.polynomials import judge_polynomials
from corrigenda.judge.procedures import judge_procedures
from corrigenda.judge.statements.stage import judge_statements
from corrigenda.model.claims import Dossier
from corrigenda.run.workers import Run

Stage = Callable[[Dossier, Run, Judged], Judged]
STAGES: list[Stage] = [
    judge_derivation,
    judge_equations,
    judge_numbers,
    judge_polynomials,
    judge_statements,
    judge_procedures,
]


def judge_paper(dossier: Dossier, run: Run, stages: Sequence[Stage] = STAGES) -> Judged:
    """Every claim's finding, each with the findings that it spoils."""
    judged = Judged()
    for stage in stages:
        judged += stage(dossier, run, judged)
    return without_unfounded(judged).with_consequences()


def announcing(show: Callable[[Sequence[Finding]], None]) -> Sequence[Stage]:
    """All stages, with `show` called on the equations' final verdicts as soon as they exist."""
    equations = functools.partial(judge_equations, announce=lambda judged: show(without_unfounded(judged).findings))
    return [equations if stage is judge_equations else stage for stage in STAGES]


def stages_for(dossier: Dossier, claim: str) -> Sequence[Stage]:
    """The stages that it takes to judge one claim, given by its id or its label."""
    is_equation = any(claim.partition("/")[0] in (entry.id, entry.label) for entry in dossier.claims.equations)
    return STAGES[: STAGES.index(judge_equations) + 1] if is_equation else STAGES
