"""Holds the algebra's decision on a printed inequality against the oracle."""

from __future__ import annotations

from dataclasses import replace

from corrigenda.evidence import Attempts, attempts, internal_fault
from corrigenda.judge.gate.formulas import attested, place
from corrigenda.judge.gate.printed import AsPrinted, SideValues
from corrigenda.judge.gate.survey import Survey
from corrigenda.judge.identity import Equality
from corrigenda.oracle import OracleError
from corrigenda.oracle.terms import from_sympy
from corrigenda.solve.inequalities import ALLOWED, Decision

_GENERIC = 4


def gated(decision: Decision, mark: str, sides: Equality, printed: AsPrinted) -> Attempts | None:
    """Why a decision on `sides.left mark sides.right` may not stand; None if the oracle bears it out."""
    check = _against_proof if decision.holds else _against_witness
    return check(decision, mark, sides, printed)


def _against_witness(decision: Decision, mark: str, sides: Equality, printed: AsPrinted) -> Attempts | None:
    point = dict(decision.point or {})
    if (apart := sides.separation(point, 128) or sides.sharp_separation(point)) is None:
        return attempts("the sides could not be parted again at the counterexample")
    if (1 if apart.left > apart.right else -1) in ALLOWED[mark]:
        return internal_fault(f"the inequality holds at the counterexample {place(sides.locus, point)}")
    try:
        found = attested(printed, sides.locus, point, apart)
    except OracleError as error:
        return attempts(f"it seems to fail at {place(sides.locus, point)}, but {error}")
    return None if found.kind == "witness" else found


def _against_proof(decision: Decision, mark: str, sides: Equality, printed: AsPrinted) -> Attempts | None:
    locus = sides.locus
    if decision.assuming:
        locus = replace(locus, region=locus.region.where(decision.assuming))
    survey = Survey(locus, [*printed.sides, from_sympy(sides.left), from_sympy(sides.right)], thorough=False)
    is_tested = False
    for sample in survey.samples(_GENERIC):
        reading = printed.evaluate(locus, sample.point)
        if (order := _order(reading)) is not None and order not in ALLOWED[mark] and not reading.oracle.tied:
            where = place(locus, sample.point)
            return internal_fault(f"the inequality is proved, but the oracle finds it false at {where}")
        is_tested |= order is not None or (reading.agrees and 0 in ALLOWED[mark])
    return None if is_tested else attempts("it is proved, but the oracle found no point at which to test it")


def _order(reading: SideValues) -> int | None:
    if reading.differs:
        return 1 if reading.gap > 0 else -1
    return 0 if reading.gap.is_zero() else None
