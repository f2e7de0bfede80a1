"""Whether a relation holds on a whole region: a proof, a certified counterexample, or neither."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy
from flint import ctx
from sympy import Expr, Rational, Symbol
from sympy.core.relational import Relational

from corrigenda._text import decimal, short_text
from corrigenda.derive import Evaluation, Region, is_zero
from corrigenda.derive.region import bounds, slack
from corrigenda.evidence import Attempts, Proof, Witness, attempts
from corrigenda.expr.arithmetic import to_ball
from corrigenda.expr.symbolic import BY_ITERATION, substitute
from corrigenda.solve.algebra.forms import JUMPS, size
from corrigenda.solve.algebra.orthant import NEGATIVE, POSITIVE
from corrigenda.solve.algebra.signs import Prover
from corrigenda.solve.certify.cover import Box, cover, ranges
from corrigenda.solve.numeric import Numeric
from corrigenda.solve.search.landmarks import Landmarks
from corrigenda.solve.search.witness import NOISE, Chart, Gauge, Point, violations

ALLOWED = {">": {1}, ">=": {0, 1}, "<": {-1}, "<=": {-1, 0}, "==": {0}, "!=": {-1, 1}}
_FIRST_DRAWS, _FIRST_CLIMBS, _DRAWS, _CLIMBS = 320, 1, 2400, 5
_MOST_CHECKS = 60
_MOST_BOXES = 6000
_MOST_LANDMARKS = 600


@dataclass(frozen=True)
class Decision:
    """`holds` is None where neither was shown.

    A proof may rest on `assuming`: the region's `sensible` conditions, or staying off a closed bound at which a
    strict inequality becomes an equality. `point` is the counterexample.
    """

    holds: bool | None
    evidence: Proof | Witness | Attempts
    assuming: tuple[Relational, ...] = ()
    point: Point | None = None


def decide(relation: Relational, region: Region, loose: Collection[Symbol] = ()) -> Decision:
    """Decide a relation whose sides are closed formulas in the region's variables, wherever they are defined.

    A counterexample stays as near the region's typical point as it can, moving the `loose` variables first.
    """
    if (solved := _solved_equation(region)) is not None:
        return _on_slice(relation, region, loose, solved)
    if relation.rel_op == "==" and is_zero(relation.lhs - relation.rhs, region.sign):
        found: Decision | None = _proof("the difference cancels as a rational function")
    else:
        found = refute(relation, region, loose) or prove(relation, region) or refute(relation, region, loose, True)
    if found is not None and found.holds and some_point(region.where(found.assuming), relation.args) is None:
        return undecided("no point was found that meets the hypotheses and at which both sides are real")
    return found or undecided("no symbolic proof", "no proof by intervals", f"no counterexample in {_DRAWS} draws")


def _solved_equation(region: Region) -> tuple[Relational, Symbol, Expr] | None:
    """An equation among the conditions, a variable in which it is linear, and that variable's value."""
    for equation in (condition for condition in region.conditions if condition.rel_op == "=="):
        gap = equation.lhs - equation.rhs
        for variable in reversed(region.variables):
            x, weight = variable.symbol, gap.diff(variable.symbol)
            bounding = any(end.has(x) for other in region.variables for end in (other.low, other.high))
            usable = gap.is_rational_function() and not (variable.integer or bounding or weight.has(x))
            if usable and Prover(region).signs(weight) in (POSITIVE, NEGATIVE):
                return equation, x, -gap.xreplace({x: 0}) / weight
    return None


def _on_slice(
    relation: Relational, region: Region, loose: Collection[Symbol], solved: tuple[Relational, Symbol, Expr]
) -> Decision:
    equation, x, value = solved
    rest = replace(region, conditions=tuple(c for c in region.conditions if c != equation)).without({x: value})
    found = decide(
        relation.func(*(substitute(side, {x: value}) for side in relation.args), evaluate=False), rest, loose
    )
    if found.point is None:
        return found
    return _witness(relation, region, found.point | {x: value.xreplace(found.point)}) or undecided("no exact witness")


def undecided(*tried: str) -> Decision:
    return Decision(None, attempts(*tried))


def some_point(region: Region, formulas: Sequence[Expr] = ()) -> Point | None:
    """A point of the region at which some formulas have values. Without one, any proof would be empty."""
    chart = Chart(region)
    drawn = itertools.islice(violations(chart, sympy.Lt(1, 0, evaluate=False), _DRAWS, _CLIMBS), _MOST_CHECKS)
    for point in itertools.chain(drawn, (mark.point for mark in Landmarks(chart, formulas))):
        if region.contains(point) and all(Evaluation(point)(formula).is_finite() for formula in formulas):
            return point
    return None


def refute(
    relation: Relational, region: Region, loose: Collection[Symbol] = (), thorough: bool = False
) -> Decision | None:
    """A point of the region at which the relation fails, with its sides in disjoint balls; None if none is found."""
    if relation.rel_op == "!=":
        return None
    chart = Chart(region, loose)
    effort = (_DRAWS, _CLIMBS) if thorough else (_FIRST_DRAWS, _FIRST_CLIMBS)
    points = itertools.islice(violations(chart, relation, *effort), _MOST_CHECKS)
    doubtful = _doubtful(chart, relation) if thorough else ()
    return next(filter(None, (_witness(relation, region, p) for p in itertools.chain(points, doubtful))), None)


def _doubtful(chart: Chart, relation: Relational) -> Iterator[Point]:
    """The landmarks at which floats do not show the relation to hold. Beside a breakpoint they show nothing."""
    gap = relation.lhs - relation.rhs if relation.rel_op == "==" else slack(relation)
    gauge, marks = Gauge([gap], chart.symbols), Landmarks(chart, [gap])
    shares = ((mark.point, (gauge(mark.place) or [0.0])[0]) for mark in marks)
    unsure = (point for point, share in shares if share < NOISE or marks.breaks or relation.rel_op == "==")
    yield from itertools.islice(unsure, _MOST_LANDMARKS // (40 if gap.has(*BY_ITERATION) else 1 + size(gap) // 200))


def _witness(relation: Relational, region: Region, point: Point) -> Decision | None:
    for bits in (96,) if relation.has(*BY_ITERATION) else (128, 1024):
        at = Evaluation(point, bits)
        left, right = at(relation.lhs), at(relation.rhs)
        if left < right or left > right:
            if at.holds(relation) is not False or not region.contains(point):
                return None
            text = f"At {listed(point)}, the left side is {decimal(left, 8)} and the right {decimal(right, 8)}."
            digits = next((d for d in range(12, 300) if decimal(left, d) != decimal(right, d)), 12)
            balls = [
                side.str(digits + 8) if not side.is_exact() else decimal(side, digits + 8) for side in (left, right)
            ]
            evidence = Witness(
                point=written(point), left=decimal(left, digits), right=decimal(right, digits), balls=balls, text=text
            )
            return Decision(False, evidence, point=point)
    return None


def prove(relation: Relational, region: Region) -> Decision | None:
    """A symbolic proof, or one by intervals if each variable of the relation lies between two numbers."""
    gap = relation.lhs - relation.rhs

    def follows(extra: Iterable[Relational]) -> bool:
        # A long transcendental condition seldom helps and is slow to use, so it is left out at first.
        every = [condition for condition in (*region.conditions, *extra) if condition.free_symbols]
        simple = [condition for condition in every if not condition.has(sympy.exp, sympy.log, sympy.Integral)]
        provers = (Prover(replace(region, conditions=c)) for c in dict.fromkeys((tuple(simple), tuple(every))))
        # No sign at all is left to a formula that is real nowhere.
        return any(set() < prover.signs(gap) <= ALLOWED[relation.rel_op] for prover in provers)

    edges = [
        sympy.Rel(*bound.args, bound.rel_op[0], evaluate=False)
        for variable in region.variables
        for bound in bounds(variable)
        if bound.rel_op in ("<=", ">=") and relation.rel_op in ("<", ">") and not variable.integer
        if gap.has(variable.symbol)
    ]
    sensible = [condition for condition in region.sensible if condition.free_symbols]
    if not follows([*sensible, *edges]):
        return _by_intervals(relation, region)
    if sensible and not refute(relation, replace(region, sensible=())) and follows(edges):
        sensible = []
    if edges and follows(sensible):
        edges = []
    for edge in list(edges) if len(edges) > 1 else ():
        fewer = [other for other in edges if other != edge]
        edges = fewer if follows([*sensible, *fewer]) else edges
    if edges and some_point(region.where(edges)) is None:
        # The hypotheses leave nothing but the bound that the proof stays off.
        return None
    return replace(_proof("the sign follows from the domain and the hypotheses"), assuming=(*sensible, *edges))


def written(point: Mapping[Symbol, Rational]) -> dict[str, str]:
    """Each value as exact text, by name: a decimal where there is one, and otherwise a fraction."""
    return {symbol.name: short_text(point[symbol]) for symbol in sorted(point, key=str)}


def listed(point: Mapping[Symbol, Rational]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in written(point).items()) or "the given values"


def _proof(method: str) -> Decision:
    return Decision(True, Proof(method=method))


def _by_intervals(relation: Relational, region: Region) -> Decision | None:
    variables = [variable for variable in region.variables if relation.has(variable.symbol)]
    ends = [(variable.low, variable.high) for variable in variables]
    if relation.rel_op in ("==", "!=") or not all(end.is_Rational for pair in ends for end in pair):
        return None
    symbols = [variable.symbol for variable in variables]
    usable = [c for c in region.conditions if c.free_symbols and c.free_symbols <= set(symbols)]
    usable = [condition for condition in usable if condition.rel_op not in ("==", "!=")]
    formulas = Numeric([slack(relation), *map(slack, usable)], symbols, {})
    # Slopes do not bound a formula across a jump.
    jumps = any(formula.has(*JUMPS) for formula in formulas.formulas)

    def settled(box: Box) -> bool:
        gap, *slacks = formulas.balls(box) if jumps else ranges(formulas, box)
        return gap > 0 or (gap >= 0 and relation.rel_op in ("<=", ">=")) or any(value < 0 for value in slacks)

    with ctx.workprec(96):
        budget = _MOST_BOXES // (20 if relation.has(*BY_ITERATION) else 1)
        parts = cover([(to_ball(low), to_ball(high)) for low, high in ends], settled, budget)
    box = {v.name: [written({v.symbol: end})[v.name] for end in (v.low, v.high)] for v in variables}
    return None if parts is None else Decision(True, Proof(method="ball arithmetic over a box", box=box, parts=parts))
