"""What one integral without corners needs in order to converge: at its poles, at its ends and at infinity."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field

import sympy
from sympy import Expr, S, Symbol

from corrigenda.derive.asymptotics import SMALL, Asymptotics, Scale, Unknown
from corrigenda.derive.crossings import at_end
from corrigenda.derive.rational import factor, factor_list
from corrigenda.derive.terms import exponential_pair, polynomial_terms, power_pair, slope_of
from corrigenda.derive.zero import Sign, is_zero
from corrigenda.expr.symbolic import substitute


@dataclass(frozen=True)
class Requirement:
    """That one of the `slacks` is positive; or, if the need is not `strict`, at least zero. Without any it fails."""

    slacks: tuple[Expr, ...] = ()
    strict: bool = True

    def settled(self, sign: Sign) -> bool | None:
        """Whether the domain meets this need, ties aside, or never does; None if that depends."""
        if any(sign(slack) == 1 and (slack != 0 or not self.strict) for slack in self.slacks):
            return True
        return None if self.possible(sign).slacks else False

    def possible(self, sign: Sign) -> Requirement:
        """This need without the ways that never meet it."""
        kept = (s for s in self.slacks if not (s.is_negative or (self.strict and (s == 0 or sign(s) == -1))))
        return Requirement(tuple(kept), self.strict)

    def follows(self, other: Requirement, sign: Sign) -> bool:
        """Whether this need is met wherever the other is, ties aside."""
        return all(any(sign(sympy.expand(mine - theirs)) == 1 for mine in self.slacks) for theirs in other.slacks)


@dataclass
class Analysis:
    """Each need is necessary. If the analysis is `complete`, they suffice at infinity, at both ends, and at the zeros
    of linear functions; a term with a pole of any other kind has no closed form.
    """

    needs: list[Requirement] = field(default_factory=list)
    complete: bool = True

    def diverges(self, sign: Sign) -> bool:
        return any(need.settled(sign) is False for need in self.needs)


def analyse(integrand: Expr, variable: Symbol, low: Expr, high: Expr, sign: Sign) -> Analysis:
    """The needs of an integral, whichever limit is the lower."""
    if sympy.Tuple(integrand, low, high).has(SMALL):
        # Inside a limit, that is held fixed while an end is approached.
        held = sympy.Dummy(positive=True)
        integrand, low, high = (part.xreplace({SMALL: held}) for part in (integrand, low, high))
        found = analyse(integrand, variable, low, high, lambda value: sign(value.xreplace({held: SMALL})))
        needs = [
            Requirement(tuple(s.xreplace({held: SMALL}) for s in need.slacks), need.strict) for need in found.needs
        ]
        return Analysis(needs, found.complete)
    found, asymptotics = Analysis(), Asymptotics(sign)

    def require(*places: Expr, stretch: Expr = S.One, unless: tuple[Expr, ...] = ()) -> None:
        """That the integrand is integrable as `SMALL` vanishes, at the first place where it is understood."""
        for place in places:
            with contextlib.suppress(Unknown, ZeroDivisionError):
                for scale, value in asymptotics.lead(substitute(integrand, {variable: place}) * stretch).items():
                    need = _integrable(scale, value, asymptotics)
                    found.needs.append(Requirement((*unless, *need.slacks), need.strict or bool(unless)))
                return
        found.complete = False

    found.complete = not _has_moving_gamma(integrand, variable)
    singular = [end.is_infinite is True for end in (low, high)]
    for base in _bases(integrand, variable, sign):
        values = [towards(base, variable, end, sign) for end in (low, high)]
        zero = [value == 0 or is_zero(value, sign) for value in values]
        unbounded = [value.has(S.NaN, S.ComplexInfinity) for value in values]
        singular = [any(flags) for flags in zip(singular, zero, unbounded, strict=True)]
        if any(zero) or any(unbounded) or (near := _near_zero(base, variable, sign)) is None:
            continue
        clear = _one_signed(base, variable, (low, high), (values[0], values[1]), sign)
        if sign(clear) != 1:
            require(near, near.xreplace({SMALL: -SMALL}), unless=(clear,))
        elif _is_pole(integrand, base, variable):
            # The domain may still let an end touch the pole.
            found.needs.append(Requirement((clear,)))
    for end, other, is_singular in zip((low, high), (high, low), singular, strict=True):
        if end.is_infinite:
            require(sympy.sign(end) / SMALL, stretch=SMALL**-2)
        elif is_singular:
            require(end + (sympy.sign(other) if other.is_infinite else other - end) * SMALL)
    return found


def is_proper(integrand: Expr, variable: Symbol, low: Expr, high: Expr, sign: Sign) -> bool:
    """Whether an integral is shown to converge throughout the domain."""
    if integrand.has(sympy.Integral):
        return False
    bases = _bases(integrand, variable, sign)
    found = analyse(integrand, variable, low, high, sign)
    located = all(slope_of(base, variable) or exponential_pair(base, variable) or base.is_nonzero for base in bases)
    return located and found.complete and all(need.settled(sign) for need in found.needs)


def _has_moving_gamma(integrand: Expr, variable: Symbol) -> bool:
    """Whether the poles of a gamma function, which `_bases` does not list, may lie on the way."""
    return any(call.has(variable) for call in integrand.atoms(sympy.gamma, sympy.polygamma))


def _is_pole(integrand: Expr, base: Expr, variable: Symbol) -> bool:
    below = (part.base for part in sympy.Mul.make_args(integrand) if part.is_Pow and (part.exp + 1).is_nonpositive)
    return any(part.has(variable) and not factor(part / base).has(variable) for part in below)


def _bases(integrand: Expr, variable: Symbol, sign: Sign) -> list[Expr]:
    """The irreducible factors at whose zeros the integrand may grow faster than a logarithm."""
    free = integrand.free_symbols

    def varies(part: Expr) -> bool:
        return variable in part.free_symbols and part.free_symbols <= free

    def factors(part: Expr) -> Iterator[Expr]:
        for base, _ in factor_list(part)[1]:
            if base.is_Pow and varies(base.base):
                yield from factors(base.base)
            elif varies(base) and not isinstance(base, sympy.exp):
                yield base

    powers = [node.base for node in integrand.atoms(sympy.Pow) if varies(node.base) and sign(node.exp) != 1]
    hidden = [log.args[0] for node in integrand.atoms(sympy.exp) for log in node.atoms(sympy.log) if varies(log)]
    cosines = [sympy.cos(node.args[0]) for node in integrand.atoms(sympy.tan) if varies(node)]
    return sorted({base for part in powers + hidden + cosines for base in factors(part)}, key=sympy.default_sort_key)


def towards(formula: Expr, variable: Symbol, end: Expr, sign: Sign) -> Expr:
    """The value at an end, or NaN. At infinity, a line gives a value of the right sign."""
    if variable not in formula.free_symbols:
        return formula
    if end.is_infinite and (slope := slope_of(formula, variable)):
        return slope * sympy.sign(end)
    value = at_end(formula, variable, end, sign)
    return S.NaN if value is None else value


def _near_zero(base: Expr, variable: Symbol, sign: Sign) -> Expr | None:
    """A place that tends to a zero of the function as `SMALL` vanishes; None if no zero is known."""
    if slope := slope_of(base, variable):
        return (SMALL - base.xreplace({variable: S.Zero})) / slope
    if isinstance(base, sympy.log):
        return _near_zero(base.args[0] - 1, variable, sign)
    if pair := exponential_pair(base, variable):
        level = factor(-pair[1] / pair[0])
        return None if sign(level) == -1 else sympy.log(level) / pair[2] + SMALL
    if powers := power_pair(base, variable):
        level = factor(-powers[1] / powers[0])
        return None if sign(level) == -1 else _near_zero(powers[2] - level ** (1 / powers[3]), variable, sign)
    if (terms := polynomial_terms(base, variable)) and max(terms) == 2:
        a, b, c = (terms.get(power, S.Zero) for power in (2, 1, 0))
        discriminant = factor(b**2 - 4 * a * c)
        return None if sign(discriminant) == -1 else (sympy.sqrt(discriminant) - b) / (2 * a) + SMALL
    return None


def _one_signed(base: Expr, variable: Symbol, ends: tuple[Expr, Expr], values: tuple[Expr, Expr], sign: Sign) -> Expr:
    """A formula that is positive just where a function has one sign at both ends."""
    finite = not (ends[0].is_infinite or ends[1].is_infinite)
    for known, other in (values, values[::-1]):
        if side := sign(known):
            # The function moves away from zero, so the nearer end alone can tie.
            away = finite and sign(factor(other - known)) == side
            return side * (known if away else other)
    return values[0] * values[1]


def _integrable(scale: Scale, value: Expr, asymptotics: Asymptotics) -> Requirement:
    """What makes one term integrable at zero."""
    sign = asymptotics.sign
    by_logs = Requirement((-scale.logs - 1,))
    by_power = by_logs if scale.power == -1 else Requirement((scale.power + 1,), not by_logs.settled(sign))
    if scale.growth == 0:
        # A wave may converge without doing so absolutely.
        if value.has(SMALL) and not by_power.settled(sign):
            raise Unknown
        return by_power
    rates = list(asymptotics.lead(scale.growth).values())
    if len(rates) != 1:
        raise Unknown
    return Requirement((-rates[0],), scale.growth.is_Add or not by_power.settled(sign))
