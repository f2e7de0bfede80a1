"""The sign of a formula in one variable for all its large values, from leading terms with enclosed coefficients."""

from __future__ import annotations

import sympy
from flint import arb, ctx
from sympy import Dummy, Expr, S, Symbol

from corrigenda.derive import DerivationError
from corrigenda.derive.asymptotics import CONSTANT, SMALL, Asymptotics, Lead, Scale, Unknown
from corrigenda.derive.limits import settled
from corrigenda.solve.numeric import Numeric

_BITS = 256


def eventually_positive(formula: Expr, variable: Symbol, without_limit: bool = False) -> bool:
    """Whether the formula is proved not negative for all large values, or with `without_limit` to tend to infinity."""
    asymptotics = _Enclosed(_strict_sign)
    try:
        far = settled(formula.xreplace({variable: 1 / SMALL}), asymptotics)
        if without_limit:
            return asymptotics.limit(far) is S.Infinity
        return not asymptotics.lead(far) or asymptotics.side(far) == 1
    except (Unknown, DerivationError, ZeroDivisionError):
        return False


class _Enclosed(Asymptotics):
    """Takes no coefficient as generic: each must be shown real, and one that divides must be shown not to be zero."""

    most_slopes = 1

    def _sign_of(self, coefficient: Expr) -> int | None:
        return _strict_sign(coefficient)

    def _lead(self, node: Expr) -> Lead:
        lead = super()._lead(node)
        if not all(_enclosure(coefficient).is_finite() for coefficient in lead.values()):
            raise Unknown
        return lead

    def _function(self, node: Expr) -> Lead:
        try:
            return super()._function(node)
        except Unknown:
            # Its order is not known, but beside a constant it is enough that it vanishes.
            if isinstance(node, sympy.erfc) and self.limit(node.args[0]) is S.Infinity:
                return {CONSTANT: S.Zero}
            raise

    def _only(self, node: Expr) -> tuple[Scale, Expr]:
        scale, coefficient = super()._only(node)
        if not _strict_sign(coefficient):
            raise Unknown
        return scale, coefficient


def _enclosure(coefficient: Expr) -> arb:
    waves = {wave: Dummy() for wave in coefficient.atoms(sympy.sin, sympy.cos) if wave.has(SMALL)}
    with ctx.workprec(_BITS):
        return Numeric([coefficient.xreplace(waves)], list(waves.values()), {}).balls([arb(0, 1)] * len(waves))[0]


def _strict_sign(coefficient: Expr) -> int | None:
    ball = _enclosure(coefficient)
    return (ball > 0) - (ball < 0) or None
