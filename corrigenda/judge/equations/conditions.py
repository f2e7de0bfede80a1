"""How a printed optimality condition stands to the derived one: by which factor, and coefficient by coefficient."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Expr, S

from corrigenda.derive import DerivationError, is_zero
from corrigenda.derive.rational import Ring, factor
from corrigenda.derive.series import specialise
from corrigenda.derive.tidy import merge_powers, tidy
from corrigenda.derive.zero import Generators
from corrigenda.judge.equations.setting import Setting
from corrigenda.notation import sympy_latex
from corrigenda.solve.polynomial import eliminate

_LONGEST_FACTOR = 30


def compared(setting: Setting, holds: bool) -> dict[str, Any]:
    """`coefficients` if the link names a polynomial, or else the `factor` between it and the one derivative."""
    try:
        if setting.link.entry.polynomial is not None:
            return _coefficients(setting, setting.link.entry.polynomial)
        if holds and len(setting.conditions) == 1 and not setting.conditions[0].has(sympy.Integral):
            generators = Generators(setting.solver.region.sign)
            ratio = factor(generators.rewrite(setting.equality().residual / setting.conditions[0]))
            if ratio != 0 and sympy.count_ops(ratio) <= _LONGEST_FACTOR:
                return {"factor": sympy_latex(merge_powers(generators.restore(ratio)))}
    except (DerivationError, ZeroDivisionError):
        pass
    return {}


def derived_condition(setting: Setting) -> sympy.Basic:
    """What the link should say: the polynomial that it names, its one unknown solved for, or the slopes set to zero."""
    if (name := setting.link.entry.polynomial) is not None:
        return sympy.Eq(eliminate(setting.model, name, setting.regime).expression, 0, evaluate=False)
    left = setting.formula(setting.link.tree.children[0])
    if left.as_base_exp()[0].is_Symbol:
        unknown = sympy.Dummy()
        for condition in setting.conditions:
            numerator = sympy.numer(factor(condition))
            for part in sympy.Mul.make_args(numerator):
                slope = (linear := part.xreplace({left: unknown})).diff(unknown)
                if slope != 0 and not linear.has(*left.free_symbols) and not slope.has(unknown):
                    return sympy.Eq(left, tidy(-linear.xreplace({unknown: 0}) / slope), evaluate=False)
    equations = [sympy.Eq(condition, 0, evaluate=False) for condition in setting.conditions]
    return equations[0] if len(equations) == 1 else sympy.And(*equations)


def _coefficients(setting: Setting, name: str) -> dict[str, Any]:
    """The printed polynomial beside the derived one, which is scaled so that as many coefficients as can agree."""
    polynomial = eliminate(setting.model, name, setting.regime)
    residual = specialise(setting.equality().residual, polynomial.request.fix)
    ring = Ring([residual], first=[polynomial.unknown])
    top, bottom = ring.fraction(residual)
    if any(atom.has(polynomial.unknown) for atom in ring.atoms[1:]):
        return {}
    below = sympy.Add(*ring.terms(bottom)) if bottom.degrees()[0] == 0 else S.One
    printed: dict[int, Expr] = {}
    for powers, term in zip(top.monoms(), ring.terms(top), strict=True):
        printed[int(powers[0])] = printed.get(int(powers[0]), S.Zero) + term / polynomial.unknown ** int(powers[0])
    derived = dict(enumerate(reversed(polynomial.coefficients)))
    degrees = sorted({*printed, *derived}, reverse=True)
    pairs = [(printed.get(k, S.Zero) / below, derived.get(k, S.Zero)) for k in degrees]
    ratios = [factor(mine / theirs) for mine, theirs in pairs if mine != 0 and theirs != 0]
    if not ratios:
        return {}
    scale = max(ratios, key=lambda ratio: (ratios.count(ratio), -sympy.count_ops(ratio)))
    rows = [
        {
            "degree": degree,
            "agrees": is_zero(mine - scale * theirs),
            "printed": sympy_latex(factor(mine)),
            "derived": sympy_latex(factor(scale * theirs)),
        }
        for degree, (mine, theirs) in zip(degrees, pairs, strict=True)
    ]
    return {"coefficients": rows}
