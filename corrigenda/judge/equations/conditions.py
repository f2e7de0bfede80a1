"""How a printed optimality condition stands to the derived one: by which factor, and coefficient by coefficient."""

from __future__ import annotations

from dataclasses import replace

import sympy
from sympy import Expr, S

from corrigenda.derive import Evaluation, Region, is_zero
from corrigenda.derive.rational import Ring, factor
from corrigenda.derive.series import specialise
from corrigenda.derive.tidy import merge_powers, tidy
from corrigenda.derive.zero import Generators
from corrigenda.evidence import Coefficient
from corrigenda.judge.equations.setting import LinkSetting
from corrigenda.notation import symbol, sympy_latex
from corrigenda.solve.algebra.polynomial import eliminate

_LONGEST_FACTOR = 30
_PROBES = 8


def factor_to_derived(setting: LinkSetting) -> str | None:
    """The factor between a condition that holds and the one derivative, in LaTeX, if it is a plain one."""
    if len(setting.conditions) != 1 or setting.conditions[0].has(sympy.Integral):
        return None
    generators = Generators(setting.solver.region.sign)
    ratio = factor(generators.rewrite(setting.equality().residual / setting.conditions[0]))
    if ratio == 0 or sympy.count_ops(ratio) > _LONGEST_FACTOR:
        return None
    ratio = merge_powers(generators.restore(ratio))
    return sympy_latex(ratio) if _is_plain(ratio, setting) else None


def _is_plain(ratio: Expr, setting: LinkSetting) -> bool:
    """Whether a factor clears fractions, and is not just the quotient of two equations with a root in common."""
    inside = (power for part in ratio.atoms(sympy.Add) for power in part.atoms(sympy.Pow))
    has_roots = any(power.exp.is_Rational and not power.exp.is_Integer for power in inside)
    printed = sympy.denom(factor(setting.equality().residual))
    below = sympy.denom(factor(ratio * printed)).atoms(sympy.Add)
    return not has_roots and not any(part.has(*map(symbol, setting.link.stationary)) for part in below)


def derived_condition(setting: LinkSetting) -> sympy.Basic | None:
    """What the link should say: the polynomial that it names, its one unknown solved for, or the slopes set to zero."""
    if (name := setting.link.entry.polynomial) is not None:
        return sympy.Eq(eliminate(setting.model, name, setting.regime).expression, 0, evaluate=False)
    left = setting.formula(setting.link.tree.children[0])
    if setting.link.stars.whole or _may_leave_interior(setting):
        return None
    if (solved := _at_explicit_optimum(setting, left)) is not None:
        return solved
    if setting.link.stars.implied and str(left.as_base_exp()[0]) not in setting.link.stationary:
        # The first-order conditions are no replacement for the optimal value of a quantity.
        return None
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


def _may_leave_interior(setting: LinkSetting) -> bool:
    """Whether a link has cases that may stand for optima on a boundary, or in other regimes."""
    has_cases = setting.formula(setting.link.tree.children[1]).has(sympy.Piecewise, sympy.Min, sympy.Max)
    return has_cases and (len(setting.model.regimes) > 1 or bool(setting.boundaries()))


def _at_explicit_optimum(setting: LinkSetting, left: Expr) -> sympy.Basic | None:
    """`left` = its optimal value, if it is a name. With a star, the decisions on the right side are taken as given."""
    right = setting.sides(setting.link.tree)[1]
    decisions = tuple(name for name in setting.link.stationary if not right.has(symbol(name)))
    if not left.is_Symbol or not (setting.link.stars.implied or decisions == setting.link.stationary):
        return None
    value, own = setting.close(left), replace(setting, link=replace(setting.link, stationary=decisions))
    if not value.has(*map(symbol, decisions)) or (solution := own.explicit_optimum()) is None:
        return None
    name = symbol(f"{left}^*") if left.name in setting.link.stars.names else left
    return sympy.Eq(name, _simplest(value.xreplace(solution), setting.solver.region), evaluate=False)


def _simplest(value: Expr, region: Region) -> Expr:
    """As one root of positive factors, if it is such a root."""
    square = factor(sympy.expand(value**2))
    is_positive = all(Evaluation(point)(value) > 0 for point in region.points(_PROBES))
    if value.is_rational_function() or not square.is_rational_function() or not is_positive:
        return min((value, tidy(value)), key=sympy.count_ops)
    parts = [part.as_base_exp() for part in sympy.Mul.make_args(square)]
    signs = [region.sign(base) for base, _ in parts]
    if None in signs:
        return value
    return sympy.sqrt(sympy.Mul(*((sign * base) ** power for sign, (base, power) in zip(signs, parts, strict=True))))


def coefficients(setting: LinkSetting, name: str) -> tuple[Coefficient, ...]:
    """The printed polynomial beside the derived one, which is scaled so that as many coefficients as can agree."""
    polynomial = eliminate(setting.model, name, setting.regime)
    residual = specialise(setting.equality().residual, polynomial.request.fix)
    ring = Ring([residual], first=[polynomial.unknown])
    top, bottom = ring.fraction(residual)
    if any(atom.has(polynomial.unknown) for atom in ring.atoms[1:]):
        return ()
    below = sympy.Add(*ring.terms(bottom)) if bottom.degrees()[0] == 0 else S.One
    printed: dict[int, Expr] = {}
    for powers, term in zip(top.monoms(), ring.terms(top), strict=True):
        printed[int(powers[0])] = printed.get(int(powers[0]), S.Zero) + term / polynomial.unknown ** int(powers[0])
    derived = dict(enumerate(reversed(polynomial.coefficients)))
    degrees = sorted({*printed, *derived}, reverse=True)
    pairs = [(printed.get(k, S.Zero) / below, derived.get(k, S.Zero)) for k in degrees]
    ratios = [factor(mine / theirs) for mine, theirs in pairs if mine != 0 and theirs != 0]
    if not ratios:
        return ()
    scale = max(ratios, key=lambda ratio: (ratios.count(ratio), -sympy.count_ops(ratio)))
    return tuple(
        Coefficient(
            degree, is_zero(mine - scale * theirs), sympy_latex(factor(mine)), sympy_latex(factor(scale * theirs))
        )
        for degree, (mine, theirs) in zip(degrees, pairs, strict=True)
    )
