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
from corrigenda.derive.calculus import substitute
from corrigenda.evidence import Proof, Witness
from corrigenda.expr.symbolic import differentiate
from corrigenda.judge.gate.statements import check_values
from corrigenda.judge.statements.ground import Ground, is_flat
from corrigenda.judge.statements.scene import (
    Outcome,
    Scene,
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

    `stated` is the same in the model's names. A counterexample is sought in `region`, by default the ground's.
    """

    words: str
    stated: Relational
    form: Callable[[bool], Relational]
    region: Region | None = None


def _decide(ground: Ground, claims: Sequence[_Claim], tests: Sequence[_Claim] = ()) -> Outcome:
    """All the claims at once. `tests`, if given, are tried for a counterexample in their place."""

    def counterexample(thorough: bool) -> Outcome | None:
        for claim in tests or claims:
            if found := refute(claim.form(True), claim.region or ground.region, ground.loose, thorough):
                ground.claim(claim.stated, claim.form(True)).check_witness(found.point or {})
                assert isinstance(found.evidence, Witness) and found.evidence.right is not None
                sides = f"{float(found.evidence.left):.9g} against {float(found.evidence.right):.9g}"
                text = f"The claim requires that {claim.words}. At {listed(found.point or {})}, it is {sides}."
                point = written({**ground.fixed, **(found.point or {})})
                return Outcome(replace(found.evidence, point=point, text=text))
        return None

    # For a long formula a thorough search costs less than a proof that fails.
    long = any(size(test.form(True)) > _LONG for test in tests)
    if found := counterexample(False) or (long and counterexample(True)):
        return found
    proofs = list(itertools.takewhile(bool, (_proof(ground, claim) for claim in claims)))
    if len(proofs) == len(claims):
        return everywhere([proof for proof in proofs if proof])
    if not long and (found := counterexample(True)):
        return found
    return undecided(f"could neither prove nor refute that {claims[len(proofs)].words}")


def _proof(ground: Ground, claim: _Claim) -> Outcome | None:
    forms = (claim.form(closed) for closed in ((False, True) if ground.scene.is_exact else (True,)))
    decision: Decision | None = next(filter(None, (prove(form, ground.hull) for form in forms)), None)
    if decision is None:
        return None
    ground.claim(claim.stated, claim.form(True)).check_proof(ground.region.where(decision.assuming))
    assert isinstance(decision.evidence, Proof)
    box = decision.evidence.box or {}
    ranges = ", ".join(f"{name} in [{low}, {high}]" for name, (low, high) in box.items())
    means = f"by ball arithmetic for {ranges}" if box else "from the domain and the hypotheses"
    text = f"Proved {means} that {claim.words}."
    assuming = (*ground.given, *decision.assuming)
    return Outcome(replace(decision.evidence, text=text), tuple(map(plain, assuming)))


def in_each_regime(judge: Callable[[Ground], Outcome]) -> Callable[[Scene], list[Outcome]]:
    """A judge of one regime as a judge of all that the statement's hypotheses leave possible."""

    def whole(scene: Scene) -> list[Outcome]:
        possible = (Ground(scene, r) for r in scene.regimes if scene.entry.phase in (None, *scene.solver(r).phases))
        grounds = [ground for ground in possible if some_point(ground.region) is not None]
        if not grounds:
            return [undecided("found no point that meets the hypotheses", void=True)]
        several = len(scene.regimes) > 1
        found = [gated(judge)(g).within(f"Regime {g.regime}") if several else gated(judge)(g) for g in grounds]
        return [everywhere(found)]

    return whole


def inequality(ground: Ground) -> Outcome:
    def links(closed: bool) -> list[tuple[Relational, Relational]]:
        return ground.scene.relations([ground.scene.entry.holds or ""], ground.scene.solver(ground.regime, closed))

    @functools.cache
    def form(index: int, closed: bool) -> Relational:
        return ground.put(links(closed)[index][1])

    stated = enumerate(relation for relation, _ in links(True))
    return _decide(ground, [_Claim(_typed(r), ground.scene.meant(r), functools.partial(form, k)) for k, r in stated])


def _typed(relation: Relational) -> str:
    def slope(node: sympy.Derivative) -> Expr:
        return sympy.Function("diff")(node.expr, *node.variables)

    left, right = (plain(side.replace(lambda n: isinstance(n, sympy.Derivative), slope)) for side in relation.args)
    return f"{left} {relation.rel_op.replace('==', '=')} {right}"


def concavity(ground: Ground) -> Outcome:
    """Concave means that each principal minor of the Hessian has the sign of (-1)^size, or is zero."""
    sign = -1 if ground.scene.entry.kind == "concave" else 1

    @functools.cache
    def slope(closed: bool, variable: Symbol) -> Expr:
        return differentiate(ground.subject(closed), variable)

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
    for chosen in _subsets(ground.variables):
        what = "the second derivative" if len(chosen) == 1 else "the determinant of the Hessian"
        side = "at least" if sign ** len(chosen) > 0 else "at most"
        words = f"{what} of {ground.name} in {', '.join(map(str, chosen))} is {side} 0"
        claims.append(_Claim(words, determinant(chosen, ground.slope), functools.partial(minor, chosen)))
    whole = [v.symbol for v in ground.region.variables if v.integer and v.symbol in ground.variables]
    outcome = _decide(ground, claims, [_second_difference(ground, x, sign) for x in whole])
    if outcome.holds and ground.roughness:
        return undecided(f"{ground.name} {ground.roughness}, which derivatives do not see")
    return outcome


def _subsets(variables: Sequence[Symbol]) -> Iterator[tuple[Symbol, ...]]:
    return (part for k in range(len(variables)) for part in itertools.combinations(variables, k + 1))


def _second_difference(ground: Ground, x: Symbol, sign: int) -> _Claim:
    """A whole number has no derivative to answer for, only its neighbours."""
    value, region = ground.subject(), ground.region
    neighbours = [region.without({x: x + step}) for step in (-1, 1)]
    mean = (substitute(value, {x: x - 1}) + substitute(value, {x: x + 1})) / 2
    side = "at least" if sign < 0 else "at most"
    mark, named = ">=" if sign < 0 else "<=", ground.scene.stated(ground.name)
    closed, beside = sympy.Rel(value, mean, mark, evaluate=False), [sympy.Subs(named, x, x + step) for step in (-1, 1)]
    stated_mean = sympy.Mul(sympy.S.Half, sympy.Add(*beside, evaluate=False), evaluate=False)
    words = f"{ground.name} at {x} is {side} the mean of its values at {x} - 1 and {x} + 1"
    inner = region.where(condition for other in neighbours for condition in (*other.conditions, *other.sensible))
    return _Claim(words, sympy.Rel(named, stated_mean, mark, evaluate=False), lambda _: closed, inner)


def stationary(ground: Ground) -> Outcome:
    (x,), count = ground.variables, ground.scene.entry.count
    sense = ground.scene.model.sense
    slope = differentiate(ground.subject(), x)

    def bend(closed: bool) -> Relational:
        second = differentiate(differentiate(ground.subject(closed), x), x)
        return sympy.Rel(second, 0, "<" if sense == "maximize" else ">", evaluate=False)

    stated = bend(True).func(ground.slope(x, x), 0, evaluate=False)
    side = "below" if sense == "maximize" else "above"
    claim = _Claim(f"the second derivative of {ground.name} in {x} is {side} 0", stated, bend)
    proof = None if ground.roughness or refute(bend(True), ground.region, ground.loose) else _proof(ground, claim)
    if proof and count == "at most one":
        text = f"{proof.text} So the slope vanishes at most once."
        return proof.saying(text)
    if proof and is_zero(differentiate(bend(True).lhs, x)):
        level = (sympy.Eq(third, 0, evaluate=False) for third in (ground.slope(x, x, x), sympy.S.Zero))
        ground.claim(*level).check_proof(ground.region)
        text = f"{proof.text} The slope is linear in {x}, so it vanishes at exactly one real value."
        return proof.saying(text)
    found = None if proof or count == "at least one" else crossings(slope, x, ground.region, ground.loose)
    if found is None:
        return undecided(f"found neither a proof nor a second zero of the slope of {ground.name} in {x}")
    for change in found.changes:
        for place, value in ((change.low, change.before), (change.high, change.after)):
            point = {**ground.fixed, **found.point, x: place}
            check_values(ground.solver, point, {ground.slope(x): value}, ground.hypotheses)
    parts = [
        f"from {figure(c.before)} to {figure(c.after)} between {x} = {written({x: c.low})[x.name]} and "
        f"{written({x: c.high})[x.name]} (a {'maximum' if c.before > 0 else 'minimum'})"
        for c in found.changes
    ]
    changes = ", and ".join(parts)
    text = f"At {listed(found.point)}, the slope of {ground.name} in {x} vanishes twice: it goes {changes}."
    last = found.changes[-1]
    zeros = [[written({x: end})[x.name] for end in (c.low, c.high)] for c in found.changes]
    point = {**ground.fixed, **found.point, x: last.low}
    return Outcome(replace(witness(point, last.before, last.after, text), zeros=zeros))


def hessian_test(ground: Ground) -> Outcome:
    """The textbook's second-order conditions, which need a smooth function and, for concavity, a convex domain."""
    names = ", ".join(map(str, ground.variables))
    local = ground.scene.entry.concludes != "concave"
    # A pole elsewhere does not harm a test at one point.
    if ground.roughness == "has corners" or (ground.roughness and not local):
        return undecided(f"{ground.name} {ground.roughness} in {names}, where the test does not apply")
    ground.check_subject()
    text = f"{ground.name} is twice continuously differentiable in {names}"
    if not local:
        ends = (end for v in ground.region.variables for end in (v.low, v.high))
        if not all(is_flat(part, ground.variables) for part in (*ends, *ground.region.conditions)):
            raise DerivationError(f"the domain is not cut by planes in {names}, so it may not be convex")
        return proved("Taylor's theorem", f"{text} on a convex domain, so the test holds.")
    return proved("Taylor's theorem", f"{text}, so the test shows a strict local optimum, though not a global one.")
