"""Tells a valid truncation from a wrong one, order by order, and measures it at the paper's example."""

from __future__ import annotations

import functools
import itertools
from dataclasses import replace

import sympy
from sympy import Expr, Symbol

from corrigenda._text import decimal, rounded
from corrigenda.derive import DerivationError, Evaluation
from corrigenda.derive.series import specialise, taylor
from corrigenda.derive.solver import differentiate, substitute
from corrigenda.evidence import Approximation, Confirmation, TruncationAtExample
from corrigenda.judge.equations.setting import LinkSetting
from corrigenda.judge.gate.formulas import decide
from corrigenda.judge.identity import Equality, Locus, Point
from corrigenda.judge.shape import Powers, exponents, is_polynomial
from corrigenda.model import Truncation
from corrigenda.notation import Node, symbol, sympy_latex

NOT_SMALL = 0.5
_HIGHEST_ORDER = 4


def agreeing_order(setting: LinkSetting, tree: Node) -> int | None:
    """The order to which an equation is a valid series, though not the model's own truncation; None if it is not.

    A polynomial in the small symbols must be right in each power that it shows and in every lower one. Any other
    formula must agree with the exact one to the order that the model's truncation names.
    """
    truncation, exact = _truncation(setting), setting.moved(replace(setting.variant, truncation=None))
    small = truncation.expand
    formulas = [exact.formula(side) for side in tree.children]
    if not (written := [formula for formula in formulas if exact.is_explicit(formula)]):
        return None
    shown = exact.with_shown(exact.compact(written[-1]), small)
    left, right = map(exact.close, formulas)
    if shown == 0 or (is_polynomial(left, small) and is_polynomial(right, small)):
        return None
    if is_polynomial(shown, small):
        powers = set().union(*(exponents(side, small) for side in (shown, *formulas) if is_polynomial(side, small)))
        order = max(map(sum, powers))
    elif truncation.order == "leading" or truncation.order == 0:
        return None
    else:
        order = truncation.order
        powers = {power for power in itertools.product(range(order + 1), repeat=len(small)) if sum(power) == order}
    if order > _HIGHEST_ORDER:
        return None
    lower = {low for power in powers for low in itertools.product(*(range(k + 1) for k in power))}
    return _series_order(left - right, small, frozenset(lower), exact.locus())


@functools.lru_cache(maxsize=16)
def _series_order(difference: Expr, small: tuple[Symbol, ...], powers: frozenset[Powers], locus: Locus) -> int | None:
    """The order to which a difference vanishes, if its series has none of the given powers."""
    if not difference.has(sympy.Integral) and _plainly_larger(difference, small, powers, locus):
        return None
    order = max(map(sum, powers))
    for degree in range(order + 1):
        term = taylor(difference, small, degree)[degree]
        for power in sorted(power for power in powers if sum(power) == degree):
            variables = [s for s, k in zip(small, power, strict=True) for _ in range(k)]
            if not _vanishes(differentiate(term, *variables), locus):
                return None
    wrong = _first_term(difference, small, order, locus)
    return order if wrong is None else wrong - 1


def _plainly_larger(difference: Expr, small: tuple[Symbol, ...], powers: frozenset[Powers], locus: Locus) -> bool:
    """Whether values show that, along the axis of some small symbol, the difference shrinks too slowly."""
    tiny = sympy.Rational(1, 10**20)
    for point, (index, axis) in itertools.product(locus.points(1), enumerate(small)):
        order = max(power[index] for power in powers)
        near, nearer = (
            abs(Evaluation(point | dict.fromkeys(small, size**8) | {axis: size}, 8192)(difference))
            for size in (tiny, tiny**2)
        )
        if nearer > near * 10.0 ** (-20 * order - 10):
            return True
    return False


def first_wrong_order(setting: LinkSetting) -> int | None:
    """The lowest order at which a link's sides differ under this setting's truncation."""
    truncation, equality = _truncation(setting), setting.equality()
    if truncation.order == "leading" or setting.link.is_condition:
        return None
    if not is_polynomial(equality.right, truncation.expand):
        return None
    try:
        return _first_term(equality.residual, truncation.expand, truncation.order, equality.locus)
    except DerivationError:
        return None


def truncation_evidence(setting: LinkSetting, order: int | None, basis: Confirmation) -> Approximation:
    """A link that equals the truncated model or, given an `order`, agrees so far with the exact series."""
    truncation = _truncation(setting)
    example, warning = at_example(setting)
    return Approximation(
        name=truncation.name,
        small=[sympy_latex(small) for small in truncation.small],
        order=truncation.order if order is None else order,
        method="equals the truncated model" if order is None else "agrees with the exact series, order by order",
        basis=basis.kind,
        example=example,
        warning=warning,
        stationary=basis.stationary,
        given=basis.given,
    )


def at_example(setting: LinkSetting, with_error: bool = True) -> tuple[TruncationAtExample | None, str | None]:
    """The truncation at the first worked example that suits the link, and a warning where one is due."""
    exact = setting.moved(replace(setting.variant, truncation=None))
    decisions = {decision.symbol for decision in setting.model.decisions}
    points = [(e, {**e.values, **e.policy}) for e in setting.model.examples if decisions <= {*e.values, *e.policy}]
    points.sort(key=lambda pair: len(exact.solver.region.broken(pair[1])))
    for example, point in points:
        try:
            sizes = [abs(_value(exact.close(small), point)) for small in _truncation(setting).small]
            found = TruncationAtExample(example.name, [rounded(size, 4) for size in sizes])
            if with_error:
                found = _with_error(found, setting, exact, point)
        except (DerivationError, ValueError):
            continue
        if max(sizes) < NOT_SMALL:
            return found, None
        return found, f"The quantity taken as small is {max(sizes):.3g} in example {example.name}."
    return None, None


def _with_error(
    found: TruncationAtExample, setting: LinkSetting, exact: LinkSetting, point: Point
) -> TruncationAtExample:
    link, objective = setting.link, symbol(setting.model.objective)
    if link.is_equality and not link.stationary and not _is_slope(setting):
        pair = exact.sides(link.tree)
    else:
        # A condition or a slope vanishes at the example, so its error is that of the objective behind it.
        pair = (exact.close(objective), setting.close(objective))
        found = replace(found, of=objective.name)
    times: list[dict[Symbol, Expr]] = [{}]
    if setting.phase is not None:
        phase = exact.solver.phases[setting.phase]
        start, end = exact.close(phase.start), exact.close(phase.end)
        times = [{setting.model.time: start + (end - start) * k / 4} for k in range(5)]
    values = [[_value(substitute(side, time), point) for side in pair] for time in times]
    true, approximate = max(values, key=lambda both: rounded(abs(both[0] - both[1]), 9))
    error = abs(true - approximate) / (abs(true) or abs(approximate) or 1)
    return replace(found, exact=rounded(true, 8), approximate=rounded(approximate, 8), error=rounded(error, 3))


def _is_slope(setting: LinkSetting) -> bool:
    left = setting.formula(setting.link.tree.children[0])
    objective = symbol(setting.model.objective)
    return isinstance(left, sympy.Derivative) and left.expr == objective and len(left.variables) == 1


def _value(formula: Expr, point: Point) -> float:
    value = Evaluation(point, 128)(formula)
    if not value.is_finite():
        value = Evaluation({}, 128)(specialise(formula, point))
    if not value.is_finite():
        raise ValueError("no value at this example")
    return float(decimal(value, 17))


def _truncation(setting: LinkSetting) -> Truncation:
    assert setting.variant.truncation is not None
    return setting.model.truncations[setting.variant.truncation]


def _vanishes(expression: Expr, locus: Locus) -> bool:
    return isinstance(decide(Equality(expression, sympy.S.Zero, locus)), Confirmation)


def _first_term(difference: Expr, small: tuple[Symbol, ...], order: int, locus: Locus) -> int | None:
    terms = taylor(difference, small, order)
    return next((degree for degree, term in enumerate(terms) if not _vanishes(term, locus)), None)
