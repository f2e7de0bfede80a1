"""Whether two equations have the same solutions, wherever both are real.

They do if they differ by a factor that is never zero. Otherwise each factor of each is solved numerically, along many
lines, and the other equation is tried at every solution.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy
from flint import arb, ctx, fmpq
from sympy import Expr, Rational, S, Symbol
from sympy.core.function import AppliedUndef

from corrigenda.derive import Evaluation
from corrigenda.derive.rational import factor, factor_list
from corrigenda.derive.zero import Generators
from corrigenda.evidence import Confirmation, Examined, Proof, Sampled, Witness, attempts, fault_in, internal_fault
from corrigenda.judge.gate.formulas import decide
from corrigenda.judge.gate.gaps import SCALES
from corrigenda.judge.gate.printed import AsPrinted, SideValues, value_of, widened
from corrigenda.judge.gate.survey import Survey
from corrigenda.judge.identity import AGREEING_DIGITS, Equality, Locus, Point, witness_evidence
from corrigenda.judge.shape import is_longer
from corrigenda.notation import sympy_latex
from corrigenda.oracle import NoValue, OracleError
from corrigenda.oracle.arithmetic import blurred
from corrigenda.oracle.terms import ZERO, Term, from_sympy, term
from corrigenda.oracle.zeros import crossing, rational
from corrigenda.solve.inequalities import prove

_BITS = 512
_MOST_SOLUTIONS = 40
_MOST_BASES = 40
_LONGEST_PROVED = 150
_NO_SOLUTION = "neither equation was found to have a solution where the symbols are positive"


@dataclass(frozen=True)
class _Equation:
    """One side less the other: as the algebra has it, and as printed."""

    letter: str
    residual: Expr
    printed: Term


def same_solutions(first: Expr, second: Expr, locus: Locus, printed: AsPrinted) -> Examined:
    """`first` and `second` vanish where each equation holds, and so do the sides of `printed`."""
    a, b = _Equation("a", first, printed.sides[0]), _Equation("b", second, printed.sides[1])
    identities = [decide(Equality(one.residual, S.Zero, locus), _alone(printed, one)) for one in (a, b)]
    if all(isinstance(evidence, Confirmation) for evidence in identities):
        both = decide(Equality(first, second, locus), printed)
        return replace(both, method="both equations are identities") if both.kind == "proof" else both
    if fault := next(filter(fault_in, identities), None):
        return fault
    search = _Search(locus, printed, a, b)
    ratio = _ratio(first, second, locus)
    if (witness := search.witness()) is not None:
        is_contradicted = ratio is not None and witness.kind == "witness"
        return internal_fault("they differ by a factor, yet a point solves only one") if is_contradicted else witness
    if ratio is not None and (search.agreeing or _is_plain(ratio, first, second, locus)):
        return _proportional(a, b, ratio, locus, printed)
    if not search.agreeing:
        nowhere = decide(Equality(first, second, locus), printed) if search.unreal else attempts()
        if isinstance(nowhere, Witness) and nowhere.reason:
            return nowhere
        return attempts(*search.doubts or [_NO_SOLUTION])
    if search.doubts:
        return attempts("their ratio may vanish", *search.doubts)
    return Sampled(points=search.agreeing, digits=AGREEING_DIGITS)


def _alone(printed: AsPrinted, equation: _Equation) -> AsPrinted:
    return AsPrinted((equation.printed, ZERO), functions=printed.functions)


def _ratio(first: Expr, second: Expr, locus: Locus) -> Expr | None:
    """The factor between two residuals, if it is never zero."""
    with contextlib.suppress(ZeroDivisionError):
        if first != 0 and second != 0:
            generators = Generators(locus.sign, locus.region.whole)
            ratio = generators.restore(factor(generators.rewrite(first / second)))
            return ratio if _is_never_zero(ratio, locus) else None
    return None


def _is_never_zero(formula: Expr, locus: Locus) -> bool:
    strict = {v.symbol: Symbol(v.name, positive=True) for v in locus.region.variables if v.low == 0 and v.low_open}
    parts = sympy.Mul.make_args(formula)
    if formula.has(AppliedUndef):
        return False
    return all(isinstance(part, sympy.exp) or part.xreplace(strict).is_nonzero for part in parts)


def _is_plain(ratio: Expr, first: Expr, second: Expr, locus: Locus) -> bool:
    """Whether two equations are multiples of each other for negative symbols too, or have a factor that can vanish."""
    sums = [{part for part in _factors(residual, locus) if part.is_Add} for residual in (first, second)]
    return sums[0] == sums[1] or any(not _is_never_zero(part, locus) for part in _factors(first, locus))


def _proportional(a: _Equation, b: _Equation, ratio: Expr, locus: Locus, printed: AsPrinted) -> Examined:
    scaled = replace(printed, sides=(a.printed, term("multiply", None, from_sympy(ratio), b.printed)))
    found = decide(Equality(a.residual, ratio * b.residual, locus), scaled)
    if found.kind == "witness" and not found.reason:
        return internal_fault(f"the equations do not differ by the factor {ratio}")
    if not isinstance(found, Confirmation):
        return found
    method = "they differ by a factor that is never zero"
    if _is_never_zero(a.residual, locus):
        method += " (and neither has a solution where the symbols are positive)"
    return Proof(method=method, factor=sympy_latex(ratio), given=found.given)


def _factors(residual: Expr, locus: Locus) -> list[Expr]:
    """Formulas of which one vanishes wherever a residual does."""
    if (simpler := _inside(residual)) is not None:
        return _factors(simpler, locus)
    try:
        generators = Generators(locus.sign, locus.region.whole)
        constant, found = factor_list(generators.rewrite(residual))
    except ZeroDivisionError:
        return [residual]
    if not constant:
        return [S.Zero]
    parts = [generators.restore(base) for base, power in found if power > 0]
    return [one for part in parts for one in ([part] if _inside(part) is None else _factors(part, locus))]


def _inside(part: Expr) -> Expr | None:
    """u - v for f(u) - f(v) with a one-to-one f, so that a solution which only touches zero shows as a square."""
    terms = [term.as_coeff_Mul() for term in sympy.Add.make_args(part)]
    if all(isinstance(rest, sympy.log) and scale.is_Integer and abs(scale) < 9 for scale, rest in terms):
        product = sympy.Mul(*(rest.args[0] ** scale for scale, rest in terms))
        return None if product.has(sympy.Abs) else product - 1
    if len(terms) != 2 or terms[0][0] != -terms[1][0]:
        return None
    growths = sympy.Mul.make_args(terms[0][1] / terms[1][1])
    if all(isinstance(growth, sympy.exp) for growth in growths):
        return sympy.Add(*(growth.args[0] for growth in growths))
    if terms[0][1].func == terms[1][1].func:
        first, second = terms[0][1], terms[1][1]
        if isinstance(first, sympy.atan | sympy.sinh | sympy.tanh):
            return first.args[0] - second.args[0]
        if first.is_Pow and first.exp == second.exp and first.exp.is_Rational and first.exp > 0:
            is_even = first.exp.p % 2 == 0
            return (first.base - second.base) * (first.base + second.base if is_even else 1)
    return None


class _Search:
    """Solves each equation and tries the other. `doubts` says what would keep agreement from settling the matter."""

    def __init__(self, locus: Locus, printed: AsPrinted, a: _Equation, b: _Equation) -> None:
        self.locus, self.printed, self.pairs = locus, printed, ((b, a), (a, b))
        self.agreeing, self.unreal = 0, 0
        self.doubts: list[str] = []
        self.survey = Survey(locus, [*printed.sides, from_sympy(a.residual), from_sympy(b.residual)], thorough=True)

    def witness(self) -> Examined | None:
        if self.printed.functions:
            self.doubts.append("an undefined function has no value")
            return None
        samples = [sample for sample in self.survey.samples(6) if sample.kind != "irrational"]
        bases = [sample.point for sample in samples if sample.kind != "breakpoint"]
        bases = bases[: _MOST_BASES - 8] + bases[max(_MOST_BASES, len(bases)) - 8 :]
        for own, other in self.pairs:
            # An equation with cases may hold on a whole stretch.
            for sample in samples:
                if (found := self._tried(own, other, own.residual, sample.point)) is not None:
                    return found
            shared = _factors(other.residual, self.locus)
            for part in _factors(own.residual, self.locus):
                before = self.agreeing
                if part.free_symbols and not _is_never_zero(part, self.locus):
                    for point in itertools.islice(self._solutions(part, bases), _MOST_SOLUTIONS):
                        if (found := self._tried(own, other, part, point)) is not None:
                            return found
                    if self.agreeing == before and part not in shared and not self._keeps_its_sign(part):
                        self.doubts.append(f"found no solution of {sympy.sstr(part)[:60]} = 0 at which both are real")
        return None

    def _keeps_its_sign(self, part: Expr) -> bool:
        relations = () if is_longer(part, _LONGEST_PROVED) else (sympy.Gt, sympy.Lt)
        return any(prove(relation(part, 0, evaluate=False), self.locus.region) for relation in relations)

    def _solutions(self, part: Expr, bases: list[Point]) -> Iterator[Point]:
        """Points at which a factor vanishes. One variable of each may be a narrow ball."""
        formula, lines = from_sympy(part), set()
        for base, variable in itertools.product(bases, self.survey.variables):
            line = (variable.symbol, *(value for name, value in base.items() if name != variable.symbol))
            if variable.symbol in part.free_symbols and line not in lines:
                lines.add(line)
                gaps = (gap for gap in self.survey.gaps if gap.kind not in SCALES)
                edges = (gap.term for gap in gaps if variable.name in gap.term.names)
                known = [zero for gap in edges for zero in self.survey.zeros(gap, variable, base)]
                for zero in self.survey.zeros(formula, variable, base, known):
                    if isinstance(zero, fmpq) or not variable.integer:
                        point = self.survey.moved(base, variable, self._sharpened(formula, variable.name, base, zero))
                        if point:
                            yield point

    def _sharpened(self, formula: Term, variable: str, base: Point, zero: arb | fmpq) -> arb | fmpq:
        if isinstance(zero, fmpq):
            return zero
        oracle = self.survey.oracle(base, 64)
        with ctx.workprec(oracle.bits), contextlib.suppress(OracleError):
            function = oracle.along(formula, variable)
            ends = [(x, function(x)) for x in (zero.mid() - 8 * zero.rad(), zero.mid() + 8 * zero.rad())]
            if ends[0][1] * ends[1][1] < 0:
                sharp = crossing(function, ends[0], ends[1])
                return sharp if isinstance(sharp, fmpq) else blurred(sharp, abs(sharp) * arb(2) ** -300)
        return zero

    def _tried(self, own: _Equation, other: _Equation, part: Expr, point: Point) -> Examined | None:
        """A witness or a fault, if a point solves one equation and not the other."""
        is_exact = all(isinstance(value, Rational) for value in point.values())
        oracle = self.printed.oracle(self.locus, point, 15 if is_exact else 64)
        solved_here = SideValues(oracle, value_of(oracle, own.printed), arb(0))
        if not solved_here.is_real or solved_here.differs:
            return None
        reading = SideValues(oracle, value_of(oracle, other.printed), arb(0))
        if not solved_here.agrees or not _is_solution(part, point):
            if reading.differs and _may_touch_zero(part, point):
                self.doubts.append(f"{own.letter.upper()} may touch zero at a point that does not solve the other")
            return None
        self.unreal += isinstance(reading.left, NoValue)
        if not isinstance(reading.left, arb):
            return None
        derived = Evaluation(point, _BITS)(other.residual)
        if not derived.is_finite() or (reading.differs and oracle.tied):
            if reading.differs:
                self.doubts.append("the algebra cannot enclose one at a solution of the other")
            return None
        if not widened(reading.left, oracle).overlaps(derived):
            return internal_fault(f"at a solution of {own.letter.upper()} they find different values for the other")
        if derived.contains(0):
            self.agreeing += reading.agrees
            return None
        if not reading.differs:
            oracle = self.printed.oracle(self.locus, point, 120)
            if not SideValues(oracle, value_of(oracle, other.printed), arb(0)).differs:
                self.doubts.append("the oracle cannot tell whether a solution of one solves the other")
                return None
        solved = [name.name for name, value in point.items() if isinstance(value, arb)]
        witness = witness_evidence(self.locus.describe(point), derived, arb(0))
        return replace(witness, holds=own.letter, solved=None if is_exact else solved)


def _may_touch_zero(formula: Expr, point: Point) -> bool:
    whole = Evaluation(point, _BITS)(formula)
    return bool(whole.is_finite() and whole.contains(0))


def _is_solution(formula: Expr, point: Point) -> bool:
    """Whether a formula is exactly zero at a point, or is proved to cross zero within its one ball."""
    whole = Evaluation(point, _BITS)(formula)
    if not whole.is_finite() or not whole.contains(0):
        return False
    name = next((name for name, value in point.items() if isinstance(value, arb)), None)
    if name is None:
        return bool(whole.is_zero() or Evaluation(point).exactly(formula) == 0)
    with ctx.workprec(_BITS):
        ends = [rational(point[name].mid() + side * point[name].rad() / 2) for side in (-1, 1)]
    values = [Evaluation(point | {name: Rational(int(end.p), int(end.q))}, _BITS)(formula) for end in ends]
    return bool(values[0] * values[1] < 0 and whole.rad() < abs(values[0] - values[1]) * 2**80)
