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
from corrigenda.judge.findings import Evidence
from corrigenda.judge.statements.scene import Outcome, Scene, everywhere, figure, plain, proved, undecided, witnessed
from corrigenda.model import Variable
from corrigenda.model.statements import read_range
from corrigenda.notation import symbol
from corrigenda.solve.crossings import crossings
from corrigenda.solve.inequalities import Decision, listed, prove, refute, some_point, written
from corrigenda.solve.signs import size
from corrigenda.solve.slopes import slope_of
from corrigenda.solve.stationary import with_values

_LONG = 200


@dataclass(frozen=True, eq=False)
class Ground:
    """One regime of a scene, with the statement's values put in and its hypotheses added."""

    scene: Scene
    regime: str

    @functools.cached_property
    def variables(self) -> list[Symbol]:
        return [symbol(name) for name in self.scene.entry.variables]

    @functools.cached_property
    def fixed(self) -> dict[Symbol, Expr]:
        entry = self.scene.entry
        moving = {*entry.variables, *entry.free, *entry.box}
        return {name: value for name, value in self.scene.values.items() if name.name not in moving}

    @functools.cached_property
    def loose(self) -> list[Symbol]:
        return [*self.variables, *(decision.symbol for decision in self.scene.model.decisions)]

    @functools.cached_property
    def region(self) -> Region:
        entry, solver = self.scene.entry, self.scene.solver(self.regime)
        region = solver.region.where(closed for _, closed in self.scene.relations(entry.where, solver))
        if entry.phase is not None:
            phase = solver.phases[entry.phase]
            time = Variable(self.scene.model.time.name, solver.resolve(phase.start), solver.resolve(phase.end))
            region = region.where((), [time])
        if entry.example:
            region = replace(region, typical=({**self.scene.example.policy, **self.scene.values},))
        boxed = [
            Variable(v.name, *read_range(entry.box[v.name]), False, False, v.integer)
            for v in region.variables
            if v.name in entry.box
        ]
        former = region.without({v.symbol: v.symbol for v in boxed})
        sliced = former.where((), boxed)
        conditions, sensible = (tuple(map(self.put, part)) for part in (sliced.conditions, sliced.sensible))
        return replace(sliced, conditions=conditions, sensible=sensible).without(self.fixed)

    @functools.cached_property
    def hull(self) -> Region:
        """The region cut only by planes in the variables. It is convex in them, as a proof from curvature needs."""
        conditions, sensible = (
            tuple(condition for condition in part if _is_flat(condition, self.variables))
            for part in (self.region.conditions, self.region.sensible)
        )
        return replace(self.region, conditions=conditions, sensible=sensible)

    def put(self, formula: Expr) -> Expr:
        if isinstance(formula, Relational):
            return formula.func(*map(self.put, formula.args), evaluate=False)
        return with_values(formula, self.fixed)

    def subject(self, closed: bool = True) -> Expr:
        """What the claim is about, by default the objective."""
        text = self.scene.entry.of or self.scene.model.objective
        return self.put(self.scene.formula(text, self.scene.solver(self.regime, closed)))

    @property
    def name(self) -> str:
        return self.scene.entry.of or self.scene.model.objective


def _is_flat(node: sympy.Basic, variables: Sequence[Symbol]) -> bool:
    """Whether a formula or a relation is, as it stands, of at most the first degree in some variables."""
    moving = [part for part in node.args if part.has(*variables)] if variables else []
    linear = node.is_Add or isinstance(node, Relational) or (node.is_Mul and len(moving) == 1)
    return not moving or (linear and all(_is_flat(part, variables) for part in moving))


@dataclass(frozen=True)
class _Claim:
    """`form(closed)` is a relation, with its integrals done or left standing, which often shows a sign better."""

    words: str
    form: Callable[[bool], Relational]


def _decide(ground: Ground, claims: Sequence[_Claim], tests: Sequence[tuple[str, Relational, Region]] = ()) -> Outcome:
    """All the claims at once. `tests`, if given, are tried for a counterexample in their place."""

    def counterexample(thorough: bool) -> Outcome | None:
        for words, relation, region in tests or ((c.words, c.form(True), ground.region) for c in claims):
            if found := refute(relation, region, ground.loose, thorough):
                sides = " against ".join(f"{float(found.evidence[side]):.9g}" for side in ("left", "right"))
                text = f"The claim requires that {words}. At {listed(found.point or {})}, it is {sides}."
                point = written({**ground.fixed, **(found.point or {})})
                return Outcome(False, Evidence(found.evidence, point=point, text=text))
        return None

    # For a long formula a thorough search costs less than a proof that fails.
    long = any(size(relation) > _LONG for _, relation, _ in tests)
    if found := counterexample(False) or (long and counterexample(True)):
        return found
    proofs = list(itertools.takewhile(bool, (_proof(ground, claim) for claim in claims)))
    if len(proofs) == len(claims):
        return everywhere([proof for proof in proofs if proof])
    return (not long and counterexample(True)) or undecided(
        f"could neither prove nor refute that {claims[len(proofs)].words}"
    )


def _proof(ground: Ground, claim: _Claim) -> Outcome | None:
    forms = (claim.form(closed) for closed in ((False, True) if ground.scene.is_exact else (True,)))
    decision: Decision | None = next(filter(None, (prove(form, ground.hull) for form in forms)), None)
    if decision is None:
        return None
    box = decision.evidence.get("box", {})
    ranges = ", ".join(f"{name} in [{low}, {high}]" for name, (low, high) in box.items())
    means = f"by ball arithmetic for {ranges}" if box else "from the domain and the hypotheses"
    text = f"Proved {means} that {claim.words}."
    return Outcome(True, Evidence(decision.evidence, text=text), tuple(map(plain, decision.assuming)))


def in_each_regime(judge: Callable[[Ground], Outcome]) -> Callable[[Scene], list[Outcome]]:
    """A judge of one regime as a judge of all that the statement's hypotheses leave possible."""

    def whole(scene: Scene) -> list[Outcome]:
        possible = (Ground(scene, r) for r in scene.regimes if scene.entry.phase in (None, *scene.solver(r).phases))
        grounds = [ground for ground in possible if some_point(ground.region) is not None]
        if not grounds:
            return [undecided("found no point that meets the hypotheses", void=True)]
        several = len(scene.regimes) > 1
        found = [judge(g).within(f"Regime {g.regime}") if several else judge(g) for g in grounds]
        return [everywhere(found)]

    return whole


def inequality(ground: Ground) -> Outcome:
    def links(closed: bool) -> list[tuple[Relational, Relational]]:
        return ground.scene.relations([ground.scene.entry.holds or ""], ground.scene.solver(ground.regime, closed))

    def form(index: int, closed: bool) -> Relational:
        return ground.put(links(closed)[index][1])

    return _decide(ground, [_Claim(_typed(r), functools.partial(form, k)) for k, (r, _) in enumerate(links(True))])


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
        return slope_of(ground.subject(closed), variable)

    @functools.cache
    def entry(closed: bool, first: Symbol, second: Symbol) -> Expr:
        return slope_of(slope(closed, first), second)

    @functools.cache
    def minor(chosen: tuple[Symbol, ...], closed: bool) -> Relational:
        terms = (
            sympy.LeviCivita(*order)
            * sympy.prod(entry(closed, *sorted((x, chosen[k]), key=str)) for x, k in zip(chosen, order, strict=True))
            for order in itertools.permutations(range(len(chosen)))
        )
        return sympy.Rel(sympy.Add(*terms), 0, ">=" if sign ** len(chosen) > 0 else "<=", evaluate=False)

    claims = []
    for chosen in _subsets(ground.variables):
        what = "the second derivative" if len(chosen) == 1 else "the determinant of the Hessian"
        side = "at least" if sign ** len(chosen) > 0 else "at most"
        words = f"{what} of {ground.name} in {', '.join(map(str, chosen))} is {side} 0"
        claims.append(_Claim(words, functools.partial(minor, chosen)))
    whole = [v.symbol for v in ground.region.variables if v.integer and v.symbol in ground.variables]
    outcome = _decide(ground, claims, [_second_difference(ground, x, sign) for x in whole])
    return _if_smooth(ground, outcome) if outcome.holds else outcome


def _subsets(variables: Sequence[Symbol]) -> Iterator[tuple[Symbol, ...]]:
    return (part for k in range(len(variables)) for part in itertools.combinations(variables, k + 1))


def _second_difference(ground: Ground, x: Symbol, sign: int) -> tuple[str, Relational, Region]:
    """A whole number has no derivative to answer for, only its neighbours."""
    value, region = ground.subject(), ground.region
    neighbours = [region.without({x: x + step}) for step in (-1, 1)]
    mean = (substitute(value, {x: x - 1}) + substitute(value, {x: x + 1})) / 2
    side = "at least" if sign < 0 else "at most"
    return (
        f"{ground.name} at {x} is {side} the mean of its values at {x} - 1 and {x} + 1",
        sympy.Rel(value, mean, ">=" if sign < 0 else "<=", evaluate=False),
        region.where(condition for other in neighbours for condition in (*other.conditions, *other.sensible)),
    )


def _is_smooth(ground: Ground) -> bool:
    corners = ground.subject().atoms(sympy.Piecewise, sympy.Min, sympy.Max, sympy.Abs)
    return not any(corner.has(*ground.variables) for corner in corners)


def _if_smooth(ground: Ground, outcome: Outcome) -> Outcome:
    """Signs of derivatives say nothing about a corner."""
    return outcome if _is_smooth(ground) else undecided(f"{ground.name} has corners, which derivatives do not see")


def stationary(ground: Ground) -> Outcome:
    (x,), count = ground.variables, ground.scene.entry.count
    sense = ground.scene.model.sense
    slope = slope_of(ground.subject(), x)

    def bend(closed: bool) -> Relational:
        second = slope_of(slope_of(ground.subject(closed), x), x)
        return sympy.Rel(second, 0, "<" if sense == "maximize" else ">", evaluate=False)

    side = "below" if sense == "maximize" else "above"
    claim = _Claim(f"the second derivative of {ground.name} in {x} is {side} 0", bend)
    proof = None if refute(bend(True), ground.region, ground.loose) else _proof(ground, claim)
    if proof and count == "at most one":
        text = f"{proof.evidence['text']} So the slope vanishes at most once."
        return _if_smooth(ground, replace(proof, evidence=Evidence(proof.evidence, text=text)))
    if proof and is_zero(slope_of(bend(True).lhs, x)):
        text = f"{proof.evidence['text']} The slope is linear in {x}, so it vanishes at exactly one real value."
        return _if_smooth(ground, replace(proof, evidence=Evidence(proof.evidence, text=text)))
    found = None if proof or count == "at least one" else crossings(slope, x, ground.region, ground.loose)
    if found is None:
        return undecided(f"found neither a proof nor a second zero of the slope of {ground.name} in {x}")
    parts = [
        f"from {figure(c.before)} to {figure(c.after)} between {x} = {written({x: c.low})[x.name]} and "
        f"{written({x: c.high})[x.name]} (a {'maximum' if c.before > 0 else 'minimum'})"
        for c in found.changes
    ]
    text = (
        f"At {listed(found.point)}, the slope of {ground.name} in {x} vanishes twice: it goes {', and '.join(parts)}."
    )
    last = found.changes[-1]
    zeros = [[written({x: end})[x.name] for end in (c.low, c.high)] for c in found.changes]
    return witnessed({**ground.fixed, **found.point, x: last.low}, last.before, last.after, text, zeros=zeros)


def hessian_test(ground: Ground) -> Outcome:
    """The textbook's second-order conditions, which need a smooth function and, for concavity, a convex domain."""
    names = ", ".join(map(str, ground.variables))
    if not _is_smooth(ground):
        return undecided(f"{ground.name} has corners in {names}, where the test does not apply")
    text = f"{ground.name} is twice continuously differentiable in {names}"
    if ground.scene.entry.concludes == "concave":
        ends = (end for v in ground.region.variables for end in (v.low, v.high))
        if not all(_is_flat(part, ground.variables) for part in (*ends, *ground.region.conditions)):
            raise DerivationError(f"the domain is not cut by planes in {names}, so it may not be convex")
        return proved("Taylor's theorem", f"{text} on a convex domain, so the test holds.")
    return proved("Taylor's theorem", f"{text}, so the test shows a strict local optimum, though not a global one.")
