"""The integral of one term t^n e^exponent * others in closed form, with no regard to its convergence.

What an antiderivative holds of a power or an exponential is dropped at infinity, and at the zero of the power's base.
That is Hadamard's finite part. It is linear, and equals the integral wherever that converges.
"""

from __future__ import annotations

import sympy
from sympy import Expr, S, Symbol

from corrigenda.derive.rational import factor
from corrigenda.derive.terms import polynomial_terms, slope_of
from corrigenda.derive.tidy import tidy
from corrigenda.derive.zero import Sign


def finite_part(
    power: int, exponent: Expr, others: Expr, variable: Symbol, low: Expr, high: Expr, sign: Sign
) -> Expr | None:
    """None if the term has no closed form here."""
    rate = slope_of(exponent, variable)
    if rate is None:
        return _gaussian(power, exponent, variable, low, high) if others == 1 else None
    if (primitive := exponential_primitive(power, exponent, rate, others, variable)) is not None:
        ends = [(side, end) for side, end in ((1, high), (-1, low)) if not end.is_infinite]
        if rate == 0 and len(ends) < 2:
            return None
        return sympy.Add(*(side * primitive.xreplace({variable: end}) for side, end in ends))
    return _power(power, others, variable, low, high) if rate == 0 else None


def exponential_primitive(power: int, exponent: Expr, rate: Expr, others: Expr, variable: Symbol) -> Expr | None:
    """An antiderivative of t^n e^(k t), alone or times a sine or cosine of a linear function."""
    if others == 1 and rate == 0:
        return variable ** (power + 1) / (power + 1)
    if others == 1:
        return sympy.exp(exponent) * _beside_exponential(variable, power, rate)
    frequency = slope_of(others.args[0], variable) if isinstance(others, sympy.sin | sympy.cos) else None
    if frequency is None:
        return None
    wave, total = others, S.Zero
    for k in range(power + 1):
        wave = (rate * wave - wave.diff(variable)) / (rate**2 + frequency**2)
        total += (-1) ** k * sympy.ff(power, k) * variable ** (power - k) * wave
    return sympy.exp(exponent) * total


def _beside_exponential(x: Expr, power: int, rate: Expr) -> Expr:
    """An antiderivative of x^n e^(k x), over e^(k x). With x = log L it is that of L^(k - 1) log(L)^n, over L^k."""
    return sympy.Add(*((-1) ** k * sympy.ff(power, k) * x ** (power - k) / rate ** (k + 1) for k in range(power + 1)))


def _gaussian(power: int, exponent: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr | None:
    """The integral of t^n e^(b t - a t^2) between infinity and the peak, or over the whole line."""
    terms = polynomial_terms(exponent, variable) if low.is_infinite or high.is_infinite else None
    if not terms or max(terms) != 2:
        return None
    width, peak = factor(-terms[2]), factor(-terms.get(1, S.Zero) / terms[2] / 2)
    if not all(end.is_infinite or tidy(end - peak) == 0 for end in (low, high)):
        return None
    total = S.Zero
    for k in range(power + 1):
        halves = sum(side * sympy.sign(end) ** (k + 1) for side, end in ((1, high), (-1, low)) if end.is_infinite)
        moment = sympy.gamma(S(k + 1) / 2) / (2 * width ** (S(k + 1) / 2))
        total += sympy.binomial(power, k) * peak ** (power - k) * halves * moment
    return sympy.exp(factor(exponent.xreplace({variable: peak}))) * total


def _power(power: int, others: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr | None:
    """The integral of t^n L^s log(c L)^m, where L or 1/L is linear in t."""
    found = _power_and_logarithm(others, variable)
    if found is None:
        return None
    base, exponent, logarithm, logs = found
    slope, offset = factor(base.diff(variable)), tidy(base.xreplace({variable: S.Zero}))
    start, end = (at if at.is_infinite else tidy(base.xreplace({variable: at})) for at in (low, high))
    is_unbounded = bool(low.is_infinite or high.is_infinite)
    ends = [(side, x) for side, x in ((1, end), (-1, start)) if x != 0 and not x.is_infinite]
    total = S.Zero
    for k in range(power + 1) if offset != 0 else [power]:
        raised = sympy.expand(exponent + k + 1)
        # A whole power of L holds a constant at infinity, which its finite part would lose.
        if (is_unbounded and raised.is_Integer and raised > 0) or (raised == 0 and logs and len(ends) < 2):
            return None
        if raised != 0:
            part = sum(way * x**raised * _beside_exponential(sympy.log(logarithm * x), logs, raised) for way, x in ends)
        elif logs:
            part = sum(side * sympy.log(logarithm * x) ** (logs + 1) / (logs + 1) for side, x in ends)
        elif 0 in (start, end):
            part = S.Zero
        else:
            first, last = (slope * sympy.sign(x) if x.is_infinite else x for x in (start, end))
            part = sympy.log(factor(last / first))
        total += sympy.binomial(power, k) * (-offset) ** (power - k) * part
    bases = (part.as_base_exp()[0] for part in sympy.Mul.make_args(others))
    turned = any(isinstance(node, sympy.log) and slope_of(node.args[0], variable) is None for node in bases)
    return (-1 if turned and logs % 2 else 1) * total / slope ** (power + 1)


def _power_and_logarithm(others: Expr, variable: Symbol) -> tuple[Expr, Expr, Expr, int] | None:
    """(L, s, c, m) for L^s log(c L)^m, or for L^s log(1/(c L))^m."""
    powers: list[tuple[Expr, Expr]] = []
    logarithms: list[tuple[Expr, Expr]] = []
    for part in sympy.Mul.make_args(others):
        base, exponent = part.as_base_exp()
        is_log = isinstance(base, sympy.log) and exponent.is_Integer and exponent > 0
        line = base.args[0] if is_log else base
        if slope_of(line, variable) is None:
            line, exponent = 1 / line, exponent if is_log else -exponent
        if not slope_of(line, variable) or exponent.has(variable):
            return None
        (logarithms if is_log else powers).append((line, exponent))
    if len(powers) > 1 or len(logarithms) > 1:
        return None
    base, exponent = powers[0] if powers else (logarithms[0][0], S.Zero)
    argument, logs = logarithms[0] if logarithms else (base, 0)
    ratio = factor(argument / base)
    return None if ratio.has(variable) else (base, exponent, ratio, int(logs))
