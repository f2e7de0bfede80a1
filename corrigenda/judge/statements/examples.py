"""Claims on one example: the roots of its polynomial, where its printed policy lies, and the shape of its optimum."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from flint import arb, ctx
from sympy import Rational, Symbol

from corrigenda._text import decimal
from corrigenda.derive import DerivationError, Evaluation, solver_for
from corrigenda.derive.region import slack
from corrigenda.evidence import Proof, Unbounded
from corrigenda.expr.arithmetic import to_ball
from corrigenda.judge.gate import statements as gate
from corrigenda.judge.gate.neighbours import check_stationary
from corrigenda.judge.gate.point_oracle import DIGITS
from corrigenda.judge.polynomials import setting
from corrigenda.judge.statements.regime import RegimeDomain
from corrigenda.judge.statements.statement import (
    Conclusion,
    Statement,
    everywhere,
    figure,
    plain,
    proved,
    undecided,
    witness,
)
from corrigenda.model.numerals import read_numeral
from corrigenda.model.statements import read_range
from corrigenda.notation import symbol
from corrigenda.solve.algebra.polynomial import Polynomial, eliminate
from corrigenda.solve.algebra.roots import Isolated, isolate
from corrigenda.solve.certify.cover import Box, cover, ranges
from corrigenda.solve.certify.polish import polish
from corrigenda.solve.inequalities import listed, written
from corrigenda.solve.numeric import Numeric
from corrigenda.solve.search.local import optima, sign_of
from corrigenda.solve.stationary import classify, curvature, values_of

_MOST_BOXES = 12_000


def count_roots(roots: Sequence[Isolated]) -> dict[str, int]:
    """The real, positive and negative roots, with multiplicity."""
    if any(root.value.contains(0) and not root.value.is_zero() for root in roots):
        raise DerivationError("a root lies too near zero to tell its sign")
    tests = {"real": lambda value: True, "positive": lambda value: value > 0, "negative": lambda value: value < 0}
    return {name: sum(root.multiplicity for root in roots if test(root.value)) for name, test in tests.items()}


def holds_as_printed(coefficients: Sequence[str], counts: Mapping[Any, int]) -> bool:
    """Whether the polynomial with the printed coefficients has the roots that are claimed."""
    numerals = [read_numeral(text) for text in coefficients]
    values = [Rational(numeral.value) for numeral in numerals if numeral is not None]
    return len(values) == len(numerals) and any(values) and counts.items() <= count_roots(isolate(values)).items()


def roots(statement: Statement) -> list[Conclusion]:
    entry = statement.entry
    polynomial = eliminate(statement.model, entry.polynomial or "", entry.regime)
    values = {**statement.values, **polynomial.request.fix}
    point, _ = setting(statement.model, polynomial, statement.example, values)
    coefficients = values_of(polynomial.coefficients, point)
    found = isolate(coefficients)
    counts, shown = count_roots(found), [figure(root.value) for root in found]
    gate.check_root_counts(coefficients, counts)
    _check_polynomial(statement, polynomial, point)
    text = f"The derived polynomial has {counts['real']} real root(s), {counts['positive']} positive and "
    text += f"{counts['negative']} negative{': ' if shown else ''}{', '.join(shown)}."
    for name, claimed in entry.counts.items():
        if counts[name] != claimed:
            if entry.coefficients and not holds_as_printed(entry.coefficients, entry.counts):
                text += " The polynomial as printed does not have the claimed roots either."
            return [Conclusion(replace(witness(values, arb(claimed), arb(counts[name]), text), roots=shown))]
    return [Conclusion(Proof(method="isolation of every root", roots=shown, text=text))]


def _check_polynomial(statement: Statement, polynomial: Polynomial, point: Mapping[Symbol, Any]) -> None:
    """The polynomial is the model's: the oracle finds the objective, and no slope, where a root gives a policy."""
    solver = solver_for(statement.model, polynomial.regime, polynomial.request.truncation)
    objective, free = symbol(statement.model.objective), polynomial.request.stationary
    policies = [root for root in classify(statement.model, polynomial, point) if root.objective is not None]
    for root in policies:
        with gate.oracle_at(solver, {**point, **{symbol(name): x for name, x in root.decisions.items()}}, DIGITS) as at:
            at.expect(objective, arb(root.objective))
            check_stationary(at, objective, free)
    if not policies:
        gate.check_derivation(solver.plain)


def policy(statement: Statement) -> list[Conclusion]:
    """Each printed decision may be off by a unit of its last digit."""
    whole = {v.symbol for v in statement.model.decisions if v.integer}
    printed = {s: value for s, value in statement.example.policy.items() if s not in statement.values}
    with ctx.workprec(128):
        blurred = {
            s: value if s in whole else to_ball(value) + _unit(value) * arb(0, 1) for s, value in printed.items()
        }
    at = Evaluation({**statement.values, **blurred})
    exactly = Evaluation({**statement.values, **printed})
    inside = [
        r.name for r in statement.model.regimes if all(at.holds(statement.solver(r.name).condition(c)) for c in r.when)
    ]
    solver = statement.solver(statement.entry.regime or (inside or statement.regimes)[0])
    claims = [(r, solver.condition(r)) for r in solver.regime.when if statement.entry.regime]
    claims += statement.relations(filter(None, [statement.entry.holds]), solver)
    found = []
    for stated, closed in claims:
        left, right = exactly(closed.lhs), exactly(closed.rhs)
        text = f"{plain(stated)} reads {figure(left)} {stated.rel_op.replace('==', '=')} {figure(right)}"
        holds = at.holds(closed)
        if holds is not None:
            with gate.oracle_at(solver, {**statement.values, **printed}) as second:
                for side, value in zip(statement.meant(stated).args, (left, right), strict=True):
                    second.expect(side, value)
                gate.check_truth(second, statement.meant(stated), holds)
        if holds is False:
            where = f" The policy lies in regime {inside[0]}." if inside and statement.entry.regime else ""
            text = f"At the printed policy, {text}, which is false.{where}"
            found.append(Conclusion(witness({**statement.values, **printed}, left, right, text)))
        elif holds:
            found.append(proved("enclosure at the printed policy", f"At the printed policy, {text}."))
        else:
            found.append(undecided(f"the printed digits do not settle it: {text}"))
    return [everywhere(found) if found else undecided("the regime has no conditions")]


def _unit(value: Rational) -> arb:
    return arb(10) ** -next((places for places in range(30) if 10**places % value.q == 0), 30)


def attained(statement: Statement) -> list[Conclusion]:
    statement.check(statement.values)
    found = statement.optimum(statement.values, certify=False)
    if found.ray is None or not found.ray.proved:
        found = statement.optimum(statement.values)
    if found.status == "optimal":
        box = {name: [f"{end:.8g}" for end in ends] for name, ends in found.box.items()}
        text = f"The optimum is {found.objective:.8g}, for {_sides(box)}."
        return [Conclusion(Proof(method="branch and bound", box=box, text=text))]
    if found.status == "unbounded" and found.ray is not None and found.ray.proved:
        samples = ", ".join(f"{value} at {found.ray.variable} = {place}" for place, value in found.ray.samples[:4])
        text = f"{statement.model.objective} improves without limit along {found.ray}: it is {samples}."
        return [
            Conclusion(
                Unbounded(point=written(statement.values), ray=str(found.ray), samples=found.ray.samples, text=text)
            )
        ]
    void = found.status in ("unbounded", "infeasible")
    return [undecided(f"the optimum is not certified: {found.status}", void)]


def _sides(box: Mapping[str, Sequence[str]]) -> str:
    return ", ".join(f"{name} in [{low}, {high}]" for name, (low, high) in box.items())


def unimodal(domain: RegimeDomain) -> Conclusion:
    """One strict local optimum inside the box, and no other."""
    statement, x = domain.statement, domain.variables
    if others := [v.name for v in domain.region.variables if v.symbol not in x]:
        raise DerivationError(f"{others[0]} is neither given nor among the variables")
    ends = [read_range(statement.entry.box[s.name]) for s in x]
    found = optima(statement.solver(domain.regime), domain.fixed, [statement.example.policy], search=3)
    peaks = {
        tuple(f"{local.decisions[s]:.5g}" for s in x): polished
        for local in found
        if local.converged and not local.active and (polished := polish(local)).enclosed
        if all(low < local.decisions[s] < high for s, (low, high) in zip(x, ends, strict=True))
    }
    sign = sign_of(statement.model)
    gain = Numeric([sign * domain.subject()], x, {})
    with ctx.workprec(96):
        tops = [[p.decisions[s] for s in x] for p in peaks.values()]
        tops = [top for top in tops if curvature(gain.balls(top, 2)[1 + len(x) :]) == "maximum"]
        places = [listed({s: Rational(decimal(value, 6)) for s, value in zip(x, top, strict=True)}) for top in tops]
        for top in tops[:2]:
            point = domain.fixed | dict(zip(x, top, strict=True))
            gate.check_policy(domain.solver, point, sign * gain.balls(top)[0], x)
        if len(tops) > 1:
            text = f"{domain.name} has a strict local optimum at {places[0]}, and another at {places[1]}."
            apart = max(zip(*tops[:2], strict=True), key=lambda pair: not pair[0].overlaps(pair[1]))
            return Conclusion(witness(domain.fixed, apart[0], apart[1], text))
        # A peak at a corner is no stationary point, and the proof would not see it.
        smooth = domain.roughness != "has corners"
        parts = _no_other_peak(domain, gain, tops[0], ends) if tops and smooth else None
    if parts is None:
        return undecided("found no second peak, and no proof that there is exactly one")
    domain.check_subject()
    box = {name: list(pair) for name, pair in statement.entry.box.items()}
    text = f"For {_sides(box)}, the only local optimum is at {places[0]}."
    return Conclusion(Proof(method="ball arithmetic over a box", box=box, parts=parts, text=text), (_sides(box),))


def _no_other_peak(
    domain: RegimeDomain, gain: Numeric, top: Sequence[arb], ends: Sequence[tuple[Rational, Rational]]
) -> int | None:
    """Each part of the box is infeasible, has no stationary point, bends the wrong way, or adjoins the known peak."""
    x: Sequence[Symbol] = domain.variables
    slopes = Numeric([gain.formulas[0].diff(s) for s in x], x, {})
    slacks = Numeric([slack(c) for c in domain.region.conditions if c.free_symbols], x, {})
    caps = ([value * arb(1, 2.0**-k) for value in top] for k in range(2, 30))
    cap = next((box for box in caps if curvature(gain.balls(box, 2)[1 + len(x) :]) == "maximum"), None)

    def settled(box: Box) -> bool:
        if any(value < 0 for value in slacks.balls(box)) or any(s > 0 or s < 0 for s in ranges(slopes, box)):
            return True
        if cap is not None and all(outer.contains(inner) for outer, inner in zip(cap, box, strict=True)):
            return True
        return curvature(gain.balls(box, 2)[1 + len(x) :]) in ("minimum", "saddle")

    return cover([(to_ball(low), to_ball(high)) for low, high in ends], settled, _MOST_BOXES)
