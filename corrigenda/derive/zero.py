"""Proof that an expression is zero: name each exponential, logarithm and power, and cancel a rational function.

Every rewriting is an identity wherever the expression is real, so a zero is a proof; but it may be real nowhere, which
the gate finds out. A result that is not zero refutes nothing. Cases, minima and maxima are proved branch by branch.
"""

from __future__ import annotations

from collections.abc import Callable, Collection

import sympy
from sympy import Dummy, Expr, S, Symbol

from corrigenda.derive.corners import branches
from corrigenda.derive.rational import Fraction, Ring, factor_list
from corrigenda.derive.special import has_identities
from corrigenda.expr.symbolic import is_odd_root

Sign = Callable[[Expr], int | None]
"""Gives 1 for an expression known never to be negative, -1 for one never positive, and otherwise None."""

_MOST_BRANCHES = 64
_LONGEST_SHIFT = 64
_HIGHEST_POWER, _HIGHEST_ROOT = 64, 1000
"""Beyond these an exponential is a generator of its own, since the polynomials would have huge degrees."""


class Generators:
    """Rewrites expressions as rational functions of symbols and generators, and knows what each stands for.

    The base of a power is taken as positive, unless the exponent is an odd root or is made of `whole` symbols.
    """

    def __init__(self, sign: Sign | None = None, whole: Collection[Symbol] = ()) -> None:
        self._sign, self._whole = sign, frozenset(whole)
        self._signs: dict[Expr, int | None] = {}
        self._named: dict[tuple[str, Expr], Dummy] = {}
        self._keys: dict[Dummy, tuple[str, Expr]] = {}
        self._done: dict[Expr, Expr] = {}
        # The special functions that have a generator: the call, its rewritten argument, and that generator.
        self._calls: list[tuple[Expr, Expr, Dummy]] = []

    def rewrite(self, node: Expr) -> Expr:
        if node not in self._done:
            self._done[node] = self._rewrite(node)
        return self._done[node]

    def restore(self, node: Expr) -> Expr:
        """The expression with each generator replaced by what it stands for."""
        functions = {"exp": sympy.exp, "log": lambda x: sympy.log(self._size(x)), "abs": self._size, "": lambda x: x}
        present = {dummy: self._keys[dummy] for dummy in node.atoms(Dummy) if dummy in self._keys}
        return node.xreplace({dummy: functions[kind](self.restore(x)) for dummy, (kind, x) in present.items()})

    def is_zero(self, expression: Expr) -> bool:
        top, bottom = self._reduced(self.rewrite(expression))
        return top.is_zero() and not bottom.is_zero()

    def _reduced(self, rewritten: Expr) -> Fraction:
        """Numerator and denominator, each modulo what is known of the generators."""
        defining = [dummy * self._exp(dummy) - argument for dummy, argument in self._lamberts().items()]
        # Later generators lead the order, so that each relation R^k = f reduces the power of its own R.
        sizes = [(dummy, base) for dummy, (kind, base) in reversed(self._keys.items()) if kind == "abs"]
        ring = Ring([rewritten, *(base for _, base in sizes), *defining], first=[dummy for dummy, _ in sizes])
        top, bottom = ring.fraction(rewritten)
        for dummy, base in sizes:
            size, value, sign = ring.fraction(dummy)[0], ring.fraction(base)[0], self._sign_of(base)
            relation = size - sign * value if sign else size**2 - value**2
            top, bottom = top % relation, bottom % relation
        for relation, _ in map(ring.fraction, reversed(defining)):
            top, bottom = top % relation, bottom % relation
        return top, bottom

    def _number(self, rewritten: Expr) -> sympy.Rational | None:
        """The value, if it is shown to be one rational number everywhere."""
        top, bottom = self._reduced(rewritten)
        if bottom.is_zero():
            return None
        ratio = top.leading_coefficient() / bottom.leading_coefficient()
        return sympy.Rational(int(ratio.p), int(ratio.q)) if top == ratio * bottom else None

    def _rewrite(self, node: Expr) -> Expr:
        if node.is_Rational or node.is_Symbol:
            return node
        if node.is_Add or node.is_Mul:
            return node.func(*map(self.rewrite, node.args))
        if node.is_Pow and node.exp.is_Integer:
            return self.rewrite(node.base) ** node.exp
        if node.is_Pow and (power := self._power(node)) is not None:
            return power
        if isinstance(node, sympy.exp) or node is S.Exp1:
            return self._exp(self.rewrite(node.as_base_exp()[1]))
        if isinstance(node, sympy.log):
            return self._log(self.rewrite(node.args[0]))
        if isinstance(node, sympy.Abs):
            return self._exp(self._log(self.rewrite(node.args[0]), positive=False))
        if node.has(S.NaN, S.ComplexInfinity) or node.is_infinite:
            raise ZeroDivisionError(str(node))
        return self._special(node) if has_identities(node) else self._generator("", node)

    def _special(self, call: Expr) -> Expr:
        """A special function in terms of an earlier one if an identity ties them, and else a new generator."""
        argument = self.rewrite(call.args[-1])
        value = self._number(argument)
        if value is not None and value != call.args[-1] and abs(value) <= _LONGEST_SHIFT:
            return self.rewrite(call.func(*call.args[:-1], value))
        if isinstance(call, sympy.LambertW) and (inverse := self._inverse(call, argument)) is not None:
            return inverse
        for earlier, other, dummy in list(self._calls):
            if (tied := self._tied(call, argument, earlier, other, dummy)) is not None:
                return tied
        self._calls.append((call, argument, self._generator("", call)))
        return self._calls[-1][2]

    def _tied(self, call: Expr, argument: Expr, earlier: Expr, other: Expr, dummy: Dummy) -> Expr | None:
        """`call` in terms of `dummy`, which stands for the `earlier` call with the `other` argument."""
        if {call.func, earlier.func} <= {sympy.erf, sympy.erfc}:
            side = next((side for side in (1, -1) if self._number(argument - side * other) == 0), None)
            if side is None:
                return None
            erf = side * (dummy if earlier.func is sympy.erf else 1 - dummy)
            return erf if call.func is sympy.erf else 1 - erf
        if call.func is not earlier.func or call.args[:-1] != earlier.args[:-1]:
            return None
        shift = self._number(argument - other)
        if shift == 0:
            return dummy
        if call.func is sympy.LambertW or shift is None or not shift.is_Integer or abs(shift) > _LONGEST_SHIFT:
            return None
        way, steps = sympy.sign(shift), [other + k for k in range(min(shift, 0), max(shift, 0))]
        if call.func is sympy.gamma:
            return dummy * sympy.Mul(*steps) ** way
        order = call.args[0]
        return dummy + way * (-1) ** order * sympy.factorial(order) * sympy.Add(*(x ** (-order - 1) for x in steps))

    def _inverse(self, call: Expr, argument: Expr) -> Expr | None:
        """W(y e^y) is y, as long as y is not below -1."""
        inside = call.args[0]
        candidates = {*(node.exp for node in inside.atoms(sympy.exp)), *inside.atoms(sympy.log)}
        for y in sorted(candidates, key=sympy.default_sort_key):
            is_principal = (y + 1).is_nonnegative or (self._sign is not None and 1 in map(self._sign, (y, y + 1)))
            if is_principal and self._number(argument - self.rewrite(y * sympy.exp(y))) == 0:
                return self.rewrite(y)
        return None

    def _lamberts(self) -> dict[Dummy, Expr]:
        """The argument x of each generator that is a W(x), for which W e^W = x."""
        return {dummy: argument for call, argument, dummy in self._calls if call.func is sympy.LambertW}

    def _power(self, node: sympy.Pow) -> Expr | None:
        base, exponent = self.rewrite(node.base), node.exp
        if base == 0:
            return None
        if is_odd_root(exponent):
            size = self._log(base, positive=False)
            return base * self._exp((exponent - 1) * size) if exponent.p % 2 else self._exp(exponent * size)
        if not self._may_be_whole(exponent) or self._is_positive(base):
            return None if node.base.is_negative else self._exp(self.rewrite(exponent) * self._log(base))
        # Only whole steps of the exponent can be split off, since the sign of the power is not known.
        steps, rest = sympy.expand(exponent).as_coeff_Add()
        steps, rest = (steps, rest) if steps.is_Integer else (S.Zero, steps + rest)
        return base**steps * self._generator("", sympy.Pow(node.base, rest, evaluate=False))

    def _may_be_whole(self, exponent: Expr) -> bool:
        if exponent.is_integer or exponent.has(sympy.floor, sympy.ceiling, sympy.Piecewise, sympy.Min, sympy.Max):
            return True
        return bool(exponent.free_symbols) and exponent.free_symbols <= self._whole

    def _is_positive(self, base: Expr) -> bool:
        constant, factors = factor_list(base)
        signs = [self._sign_of(part) or 0 for part, power in factors if power % 2]
        return bool(sympy.prod([constant, *signs]) > 0)

    def _generator(self, kind: str, argument: Expr) -> Dummy:
        if (kind, argument) not in self._named:
            # A fixed index keeps the order of terms, and so the output, the same in every run.
            index = len(self._named)
            dummy = Dummy(f"g{index:04}", dummy_index=1000 + index, positive=True if kind in ("exp", "abs") else None)
            self._named[kind, argument], self._keys[dummy] = dummy, (kind, argument)
        return self._named[kind, argument]

    def _sign_of(self, base: Expr) -> int | None:
        if base not in self._signs:
            known = 1 if base.is_nonnegative else -1 if base.is_nonpositive else None
            self._signs[base] = known or (self._sign(self.restore(base)) if self._sign else None)
        return self._signs[base]

    def _size(self, value: Expr) -> Expr:
        sign = self._sign_of(self.rewrite(value))
        return sign * value if sign else sympy.Abs(value)

    def _log(self, argument: Expr, positive: bool = True) -> Expr:
        """log|argument| as a sum over its irreducible factors."""
        constant, factors = factor_list(argument)
        if constant == 0:
            raise ZeroDivisionError("log(0)")
        odd = [base for base, power in factors if power % 2]
        unknown = [base for base in odd if self._sign_of(base) is None]
        if positive and len(unknown) == 1:
            self._signs[unknown[0]] = int(sympy.prod([sympy.sign(constant), *(self._signs[b] or 1 for b in odd)]))
        primes = sympy.factorrat(abs(constant), limit=10_000)
        total = S.Zero
        for base, power in [*factors, *((sympy.Integer(prime), k) for prime, k in primes.items())]:
            root, degree = base.as_base_exp() if base.is_Pow else (base, 1)
            total += power * degree * self._log_of_factor(root)
        return total

    def _log_of_factor(self, root: Expr) -> Expr:
        kind, inner = self._keys.get(root, ("", root))
        if kind == "exp":
            return inner
        if isinstance(inner, sympy.LambertW) and root in self._lamberts():
            return self._log(self._lamberts()[root], positive=False) - root
        return self._generator("log", inner if kind == "abs" else root)

    def _exp(self, argument: Expr) -> Expr:
        """exp(argument) as a product over the terms of the argument."""
        ring = Ring([argument])
        top, bottom = ring.fraction(argument)
        top, bottom = top / bottom.leading_coefficient(), bottom / bottom.leading_coefficient()
        # Cancelling first, and dividing with remainder, gives b/(1 - b) and 1/(1 - b) - 1 the same terms.
        whole, rest = divmod(top, bottom)
        denominator = sympy.Add(*ring.terms(bottom))
        product = S.One
        for term in ring.terms(whole) + [term / denominator for term in ring.terms(rest)]:
            power, monomial = term.as_coeff_Mul()
            kind, base = self._keys.get(monomial, ("", monomial))
            if power.q > _HIGHEST_ROOT or (kind != "log" and abs(power) > _HIGHEST_POWER):
                product *= self._generator("exp", abs(power) * monomial) ** sympy.sign(power)
            elif kind != "log":
                product *= self._generator("exp", monomial) ** power
            elif sign := self._sign_of(base):
                product *= (sign * base) ** (power // 1) * self._generator("abs", base) ** (power % 1)
            else:
                product *= self._generator("abs", base) ** power
        return product


def is_zero(expression: Expr, sign: Sign | None = None, whole: Collection[Symbol] = ()) -> bool:
    """True only if the expression is proved to vanish wherever it is real.

    `sign` tells what the domain implies, and `whole` which symbols are whole numbers.
    """
    pending = [expression]
    for _ in range(_MOST_BRANCHES):
        branch = pending.pop()
        if not _cancels(branch, sign, whole):
            sides = branches(branch, sign)
            if not sides:
                return False
            pending += sides
        if not pending:
            return True
    return False


def _cancels(expression: Expr, sign: Sign | None, whole: Collection[Symbol]) -> bool:
    try:
        return expression == 0 or Generators(sign, whole).is_zero(expression)
    except ZeroDivisionError:
        return False
