"""Claims on a whole domain: inequalities, concavity, and the number of stationary points."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import sympy
from sympy import Expr, Symbol
from sympy.core.relational import Relational

from corrigenda.derive import DerivationError, Region, is_zero
from corrigenda.evidence import Proof, Witness
from corrigenda.expr.symbolic import differentiate, substitute
from corrigenda.judge.gate.statements import check_values
from corrigenda.judge.statements.regime import RegimeDomain, is_flat
from corrigenda.judge.statements.statement import (
    Conclusion,
    Statement,
    everywhere,
    figure,
    gated,
    plain,
    proved,
    undecided,
    witness,
)
from corrigenda.solve.algebra.forms import size
from corrigenda.solve.inequalities import Decision, listed, prove, refute, some_point, written
from corrigenda.solve.search.crossings import crossings

_LONG = 200


@dataclass(frozen=True)
class _Claim:
    """`form(closed)` is a relation, with its integrals done or left standing, which often shows a sign better.

    `stated` is the same in the model's names. A counterexample is sought in `region`, by default the domain's.
    """

    words: str
    stated: Relational
    form: Callable[[bool], Relational]
    region: Region | None = None


def _decide(domain: RegimeDomain, claims: Sequence[_Claim], tests: Sequence[_Claim] = ()) -> Conclusion:
    """All the claims at once. `tests`, if given, are tried for a counterexample in their place."""

    def counterexample(thorough: bool) -> Conclusion | None:
        for claim in tests or claims:
            if found := refute(claim.form(True), claim.region or domain.region, domain.loose, thorough):
                domain.claim(claim.stated, claim.form(True)).check_witness(found.point or {})
                assert isinstance(found.evidence, Witness) and found.evidence.right is not None
                sides = f"{float(found.evidence.left):.9g} against {float(found.evidence.right):.9g}"
                text = f"The claim requires that {claim.words}. At {listed(found.point or {})}, it is {sides}."
                point = written({**domain.fixed, **(found.point or {})})
                return Conclusion(replace(found.evidence, point=point, text=text))
        return None

    # For a long formula a thorough search costs less than a proof that fails.
    long = any(size(test.form(True)) > _LONG for test in tests)
    if found := counterexample(False) or (long and counterexample(True)):
        return found
    proofs = list(itertools.takewhile(bool, (_proof(domain, claim) for claim in claims)))
    if len(proofs) == len(claims):
        return everywhere([proof for proof in proofs if proof])
    if not long and (found := counterexample(True)):
        return found
    return undecided(f"could neither prove nor refute that {claims[len(proofs)].words}")


def _proof(domain: RegimeDomain, claim: _Claim) -> Conclusion | None:
    forms = (claim.form(closed) for closed in ((False, True) if domain.statement.is_exact else (True,)))
    decision: Decision | None = next(filter(None, (prove(form, domain.hull) for form in forms)), None)
    if decision is None:
        return None
    domain.claim(claim.stated, claim.form(True)).check_proof(domain.region.where(decision.assuming))
    assert isinstance(decision.evidence, Proof)
    box = decision.evidence.box or {}
    ranges = ", ".join(f"{name} in [{low}, {high}]" for name, (low, high) in box.items())
    means = f"by ball arithmetic for {ranges}" if box else "from the domain and the hypotheses"
    text = f"Proved {means} that {claim.words}."
    assuming = (*domain.given, *decision.assuming)
    return Conclusion(replace(decision.evidence, text=text), tuple(map(plain, assuming)))


def in_each_regime(judge: Callable[[RegimeDomain], Conclusion]) -> Callable[[Statement], list[Conclusion]]:
    """A judge of one regime as a judge of all that the statement's hypotheses leave possible."""

    def whole(statement: Statement) -> list[Conclusion]:
        possible = (
            RegimeDomain(statement, r)
            for r in statement.regimes
            if statement.entry.phase in (None, *statement.solver(r).phases)
        )
        domains = [domain for domain in possible if some_point(domain.region) is not None]
        if not domains:
            return [undecided("found no point that meets the hypotheses", void=True)]
        several = len(statement.regimes) > 1
        found = [gated(judge)(g).within(f"Regime {g.regime}") if several else gated(judge)(g) for g in domains]
        return [everywhere(found)]

    return whole


def inequality(domain: RegimeDomain) -> Conclusion:
    def links(closed: bool) -> list[tuple[Relational, Relational]]:
        return domain.statement.relations(
            [domain.statement.entry.holds or ""], domain.statement.solver(domain.regime, closed)
        )

    @functools.cache
    def form(index: int, closed: bool) -> Relational:
        return domain.put(links(closed)[index][1])

    stated = enumerate(relation for relation, _ in links(True))
    return _decide(
        domain, [_Claim(_typed(r), domain.statement.meant(r), functools.partial(form, k)) for k, r in stated]
    )


def _typed(relation: Relational) -> str:
    def slope(node: sympy.Derivative) -> Expr:
        return sympy.Function("diff")(node.expr, *node.variables)

    left, right = (plain(side.replace(lambda n: isinstance(n, sympy.Derivative), slope)) for side in relation.args)
    return f"{left} {relation.rel_op.replace('==', '=')} {right}"


def concavity(domain: RegimeDomain) -> Conclusion:
    """Concave means that each principal minor of the Hessian has the sign of (-1)^size, or is zero."""
    sign = -1 if domain.statement.entry.kind == "concave" else 1

    @functools.cache
    def slope(closed: bool, variable: Symbol) -> Expr:
        return differentiate(domain.subject(closed), variable)

    @functools.cache
    def entry(closed: bool, first: Symbol, second: Symbol) -> Expr:
        return differentiate(slope(closed, first), second)

    @functools.cache
    def minor(chosen: tuple[Symbol, ...], closed: bool) -> Relational:
        return determinant(chosen, functools.partial(entry, closed))

    def determinant(chosen: tuple[Symbol, ...], second: Callable[..., Expr]) -> Relational:
        terms = (
            sympy.LeviCivita(*order)
            * sympy.prod(second(*sorted((x, chosen[k]), key=str)) for x, k in zip(chosen, order, strict=True))
            for order in itertools.permutations(range(len(chosen)))
        )
        return sympy.Rel(sympy.Add(*terms), 0, ">=" if sign ** len(chosen) > 0 else "<=", evaluate=False)

    claims = []
    for chosen in _subsets(domain.variables):
        what = "the second derivative" if len(chosen) == 1 else "the determinant of the Hessian"
        side = "at least" if sign ** len(chosen) > 0 else "at most"
        words = f"{what} of {domain.name} in {', '.join(map(str, chosen))} is {side} 0"
        claims.append(_Claim(words, determinant(chosen, domain.slope), functools.partial(minor, chosen)))
    whole = [v.symbol for v in domain.region.variables if v.integer and v.symbol in domain.variables]
    outcome = _decide(domain, claims, [_second_difference(domain, x, sign) for x in whole])
    if outcome.holds and domain.roughness:
        return undecided(f"{domain.name} {domain.roughness}, which derivatives do not see")
    return outcome


def _subsets(variables: Sequence[Symbol]) -> Iterator[tuple[Symbol, ...]]:
    return (part for k in range(len(variables)) for part in itertools.combinations(variables, k + 1))


def _second_difference(domain: RegimeDomain, x: Symbol, sign: int) -> _Claim:
    """A whole number has no derivative to answer for, only its neighbours."""
    value, region = domain.subject(), domain.region
    neighbours = [region.without({x: x + step}) for step in (-1, 1)]
    mean = (substitute(value, {x: x - 1}) + substitute(value, {x: x + 1})) / 2
    side = "at least" if sign < 0 else "at most"
    mark, named = ">=" if sign < 0 else "<=", domain.statement.stated(domain.name)
    closed, beside = sympy.Rel(value, mean, mark, evaluate=False), [sympy.Subs(named, x, x + step) for step in (-1, 1)]
    stated_mean = sympy.Mul(sympy.S.Half, sympy.Add(*beside, evaluate=False), evaluate=False)
    words = f"{domain.name} at {x} is {side} the mean of its values at {x} - 1 and {x} + 1"
    inner = region.where(condition for other in neighbours for condition in (*other.conditions, *other.sensible))
    return _Claim(words, sympy.Rel(named, stated_mean, mark, evaluate=False), lambda _: closed, inner)


def stationary(domain: RegimeDomain) -> Conclusion:
    (x,), count = domain.variables, domain.statement.entry.count
    sense = domain.statement.model.sense
    slope = differentiate(domain.subject(), x)

    def bend(closed: bool) -> Relational:
        second = differentiate(differentiate(domain.subject(closed), x), x)
        return sympy.Rel(second, 0, "<" if sense == "maximize" else ">", evaluate=False)

    stated = bend(True).func(domain.slope(x, x), 0, evaluate=False)
    side = "below" if sense == "maximize" else "above"
    claim = _Claim(f"the second derivative of {domain.name} in {x} is {side} 0", stated, bend)
    proof = None if domain.roughness or refute(bend(True), domain.region, domain.loose) else _proof(domain, claim)
    if proof and count == "at most one":
        text = f"{proof.text} So the slope vanishes at most once."
        return proof.saying(text)
    if proof and is_zero(differentiate(bend(True).lhs, x)):
        level = (sympy.Eq(third, 0, evaluate=False) for third in (domain.slope(x, x, x), sympy.S.Zero))
        domain.claim(*level).check_proof(domain.region)
        text = f"{proof.text} The slope is linear in {x}, so it vanishes at exactly one real value."
        return proof.saying(text)
    found = None if proof or count == "at least one" else crossings(slope, x, domain.region, domain.loose)
    if found is None:
        return undecided(f"found neither a proof nor a second zero of the slope of {domain.name} in {x}")
    for change in found.changes:
        for place, value in ((change.low, change.before), (change.high, change.after)):
            point = {**domain.fixed, **found.point, x: place}
            check_values(domain.solver, point, {domain.slope(x): value}, domain.hypotheses)
    parts = [
        f"from {figure(c.before)} to {figure(c.after)} between {x} = {written({x: c.low})[x.name]} and "
        f"{written({x: c.high})[x.name]} (a {'maximum' if c.before > 0 else 'minimum'})"
        for c in found.changes
    ]
    changes = ", and ".join(parts)
    text = f"At {listed(found.point)}, the slope of {domain.name} in {x} vanishes twice: it goes {changes}."
    last = found.changes[-1]
    zeros = [[written({x: end})[x.name] for end in (c.low, c.high)] for c in found.changes]
    point = {**domain.fixed, **found.point, x: last.low}
    return Conclusion(replace(witness(point, last.before, last.after, text), zeros=zeros))


def hessian_test(domain: RegimeDomain) -> Conclusion:
    """The textbook's second-order conditions, which need a smooth function and, for concavity, a convex domain."""
    names = ", ".join(map(str, domain.variables))
    local = domain.statement.entry.concludes != "concave"
    # A pole elsewhere does not harm a test at one point.
    if domain.roughness == "has corners" or (domain.roughness and not local):
        return undecided(f"{domain.name} {domain.roughness} in {names}, where the test does not apply")
    domain.check_subject()
    text = f"{domain.name} is twice continuously differentiable in {names}"
    if not local:
        ends = (end for v in domain.region.variables for end in (v.low, v.high))
        if not all(is_flat(part, domain.variables) for part in (*ends, *domain.region.conditions)):
            raise DerivationError(f"the domain is not cut by planes in {names}, so it may not be convex")
        return proved("Taylor's theorem", f"{text} on a convex domain, so the test holds.")
    return proved("Taylor's theorem", f"{text}, so the test shows a strict local optimum, though not a global one.")
