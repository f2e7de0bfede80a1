"""Decides whether two formulas are equal on a locus, by the algebra and by the oracle, and only if they agree.

A witness is a point at which Arb separates the derived sides, and the oracle finds the same two values for the printed
ones. A confirmation is a proof, or 50 digits at many points; either way the oracle must find the printed sides real and
equal in every stretch that the survey reaches.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import sympy
from flint import arb
from sympy.core.function import AppliedUndef

from corrigenda._text import decimal
from corrigenda.derive.region import slack
from corrigenda.evidence import Attempts, Examined, Proof, Sampled, Witness, attempts, internal_fault
from corrigenda.judge.gate.gaps import is_dear
from corrigenda.judge.gate.printed import DIGITS, AsPrinted, Branch, SideValues, widened
from corrigenda.judge.gate.reality import never_met
from corrigenda.judge.gate.survey import Sample, Survey
from corrigenda.judge.identity import AGREEING_DIGITS, Equality, Locus, Point, Separation, witness_evidence
from corrigenda.notation import sympy_latex
from corrigenda.oracle import NoValue, OracleError
from corrigenda.oracle.terms import Term, from_sympy

_FIRST_LOOK = 2
_GENERIC = 3
_FEWEST_POINTS, _POINTS = 20, 24
_SPREADS = (0.35, 1.0, 2.5)
_MOST_OBJECTIONS = 4
_MOST_FOLLOWED = 4


def decide(equality: Equality, printed: AsPrinted | None = None) -> Examined:
    return EqualityCheck(equality, printed or AsPrinted.of(equality)).evidence


@dataclass(frozen=True)
class Visit:
    """What the oracle found at one sample."""

    sample: Sample
    reading: SideValues


class _Settled(Exception):
    """Ends an examination early."""

    def __init__(self, evidence: Examined) -> None:
        self.evidence = evidence


class EqualityCheck:
    """One equality, as the algebra has worked it out and as it was printed.

    Without `attest` the oracle is not asked about a witness, which may then serve only to withhold a confirmation.
    """

    def __init__(self, equality: Equality, printed: AsPrinted, attest: bool = True) -> None:
        self.equality, self.printed, self.locus, self.attest = equality, printed, equality.locus, attest
        self.visits: list[Visit] = []
        self._doubts: list[str] = []
        self._failures = 0

    @functools.cached_property
    def evidence(self) -> Examined:
        try:
            return self._examine()
        except _Settled as settled:
            return settled.evidence

    def reached(self) -> set[Branch]:
        """The printed branches that were taken at a point where both sides are real."""
        oracles = [visit.reading.oracle for visit in self.visits if visit.reading.is_real]
        return {branch for oracle in oracles for side in (0, 1) for branch in self.printed.taken(oracle, side)}

    def _examine(self) -> Examined:
        equality, has_values = self.equality, not self.equality.residual.has(AppliedUndef)
        for point in self.locus.points(_FIRST_LOOK if has_values and equality.residual != 0 else 0):
            # Arb is slow to give up on an integral that diverges.
            if not (equality.has_integrals and self.printed.evaluate(self.locus, point).lacks_value):
                self._try_witness(point, equality.separation(point, 96))
        is_proved = equality.is_proved()
        if not is_proved and not has_values:
            return attempts("no symbolic proof", "an undefined function has no value")
        survey = Survey(self.locus, self._terms(), thorough=not is_proved or self._is_cheap())
        for sample in survey.samples(_FIRST_LOOK if is_proved and self.printed.model else _GENERIC):
            self._visit(sample, is_proved)
            if self.visits and self.visits[-1].sample is sample and self.visits[-1].reading.lacks_value:
                survey.discount(sample)
        if self.locus.solved and not any(visit.reading.is_real for visit in self.visits):
            for point in self.locus.points(_POINTS // 2, 1.0):
                self._visit(Sample(point, "generic"), is_proved)
        if not is_proved:
            self._follow_unreal_stretches(survey)
            self._follow_blind_stretches(survey)
        self._refute_if_real_nowhere()
        agreeing = 0 if is_proved else self._agreeing_points(survey)
        if doubts := [*self._doubts, *self._untested()]:
            return attempts(*list(dict.fromkeys(doubts))[:2])
        if is_proved:
            return Proof(method="the difference cancels as a rational function", given=self._given())
        if agreeing >= _FEWEST_POINTS and survey.complete:
            return Sampled(points=agreeing, digits=AGREEING_DIGITS, given=self._given())
        last = f"{AGREEING_DIGITS} digits agree at only {agreeing} points" if survey.complete else "too many cases"
        return attempts("no witness found", "no symbolic proof", last)

    def _stretches_without(self, is_good: Callable[[Visit], bool]) -> list[Sample]:
        """A sample of each stretch in which no visit is good."""
        inside = [visit for visit in self.visits if visit.sample.kind in ("generic", "stretch", "far")]
        good = {visit.sample.branches for visit in inside if is_good(visit)}
        samples = {visit.sample.branches: visit.sample for visit in inside if visit.sample.kind != "far"}
        return [sample for branches, sample in samples.items() if branches not in good and None not in branches]

    def _follow_unreal_stretches(self, survey: Survey) -> None:
        """A narrow stretch may have been entered only where a side has no value."""
        for start in self._stretches_without(lambda visit: not visit.reading.lacks_value)[:_MOST_FOLLOWED]:
            for sample in survey.along(start.point) if start.branches else ():
                self._visit(sample, is_proved=False)

    def _follow_blind_stretches(self, survey: Survey) -> None:
        """A stretch may have been entered only where some terms are so large that they hide another."""

        def is_clear(visit: Visit) -> bool:
            return visit.reading.is_real and self.equality.shows_all(visit.sample.point)

        def blind() -> list[Sample]:
            real = {visit.sample.branches for visit in self.visits if visit.reading.is_real}
            return [start for start in self._stretches_without(is_clear) if start.branches in real]

        if self.equality.has_integrals:
            return
        for start in blind():
            for sample in survey.far_samples(start.point):
                self._visit(sample, is_proved=False)
        for start in blind():
            self._doubts.append(f"a term is too small to show in the stretch around {place(self.locus, start.point)}")

    def _terms(self) -> list[Term]:
        derived = (self.equality.left, self.equality.right, *(self.equality.other or ()), *self.equality.kinks())
        if any(_holds(side, "integral") for side in self.printed.sides):
            limits = (need.relation.lhs for side in self.printed.needs() for need in side if need.converges)
            derived += tuple(sympy.Abs(limit, evaluate=False) for limit in limits)
        return [*self.printed.sides, *(self.printed.other or ()), *map(from_sympy, derived)]

    def _is_cheap(self) -> bool:
        return self.printed.model is None and not self.locus.solved and not any(map(is_dear, self.printed.sides))

    def _visit(self, sample: Sample, is_proved: bool) -> None:
        point, is_exact = sample.point, sample.kind != "irrational"
        if is_exact and not is_proved and not self.equality.has_integrals:
            self._try_witness(point, self.equality.sharp_separation(point), self._may_be_unclear(sample))
            if sample.kind == "far" and self.printed.model is not None:
                return
        reading = self.printed.evaluate(self.locus, point)
        is_unclear = reading.is_real and not (reading.agrees or reading.differs)
        is_coarse = is_unclear and sample.kind not in ("breakpoint", "far")
        if reading.differs and is_exact and not is_proved and self.equality.has_integrals:
            self._try_witness(point, self.equality.sharp_separation(point))
        # The algebra has had its say, so a difference may come from a feature too faint for so few digits.
        if is_coarse or reading.differs:
            reading = self.printed.evaluate(self.locus, point, 3 * DIGITS)
        self.visits.append(Visit(sample, reading))
        if not reading.differs or (is_proved and reading.oracle.tied):
            return
        found = f"the oracle finds {_values(reading)} at {place(self.locus, point)}"
        # A case that the proof has settled by a sign may still differ at the very breakpoint.
        if is_exact and (sample.kind == "breakpoint" or not is_proved):
            self._try_witness(point, self.equality.sharp_separation(point))
        if is_exact and (is_proved or self._is_contradicted(reading, point)):
            raise _Settled(internal_fault(f"the algebra finds the sides equal, but {found}"))
        self._doubts.append(f"{found}, where the algebra cannot confirm it")

    def _is_contradicted(self, reading: SideValues, point: Point) -> bool:
        pairs = zip((reading.left, reading.right), self.equality.balls(point), strict=True)
        return not reading.oracle.tied and not all(widened(own, reading.oracle).overlaps(ball) for own, ball in pairs)

    def _may_be_unclear(self, sample: Sample) -> bool:
        """At a corner a derivative has no value."""
        return sample.kind == "breakpoint" and any(_holds(side, "derivative") for side in self.printed.sides)

    def _try_witness(self, point: Point, apart: Separation | None, may_be_unclear: bool = False) -> None:
        """Ends the examination if the algebra's separation stands, or is contradicted."""
        if apart is None or self._failures >= _MOST_OBJECTIONS:
            return
        if not self.attest and not may_be_unclear:
            raise _Settled(witness_evidence({}, apart.left, apart.right))
        try:
            evidence = attested(self.printed, self.locus, point, apart)
        except NoValue:
            return
        except OracleError as error:
            if not may_be_unclear:
                self._failures += 1
                self._doubts.append(f"the sides seem to differ, but {error}")
            return
        uses_point = sympy.Tuple(self.equality.left, self.equality.right, *self.locus.conditions).free_symbols
        names = frozenset[str]().union(*(side.names for side in self.printed.sides))
        if isinstance(evidence, Witness) and not uses_point and not names:
            evidence = replace(evidence, point={})
        raise _Settled(evidence)

    def _agreeing_points(self, survey: Survey) -> int:
        """At how many generic points the algebra's sides agree. Those at which they differ are tried as witnesses."""
        real = [v.sample.point for v in self.visits if v.reading.is_real and v.sample.kind in ("generic", "stretch")]
        if not real or self._doubts:
            return 0
        self._try_witness(real[0], self.equality.sharpest_separation(real[0]))
        if (agreeing := self.equality.agreeing_whatever_the_integrals(self._draws())) >= _FEWEST_POINTS:
            return agreeing
        agreeing, is_enclosed = 0, not self.equality.has_endless_integrals and self.equality.is_enclosed(real[0])
        for point in itertools.chain(self._draws(), *(survey.near(base, _POINTS) for base in real[:3])):
            if self.equality.has_integrals and self.printed.evaluate(self.locus, point).lacks_value:
                continue
            if is_enclosed:
                self._try_witness(point, self.equality.sharp_separation(point))
                agreeing += self.equality.agrees(point)
            else:
                agreeing += self._oracle_agrees(point)
            if agreeing == _POINTS or self._doubts:
                break
        return agreeing

    def _oracle_agrees(self, point: Point) -> bool:
        """To all the digits. This stands in where Arb cannot enclose an integral or a limit, or only slowly."""
        reading = self.printed.evaluate(self.locus, point, AGREEING_DIGITS + 2)
        if reading.differs:
            self._try_witness(point, self.equality.sharp_separation(point))
            self._doubts.append(f"the oracle finds a difference at {place(self.locus, point)} that Arb cannot enclose")
        return reading.agrees_to(AGREEING_DIGITS)

    def _draws(self) -> Iterator[Point]:
        """Points on several scales. On a solved locus far draws are dear, and more ordinary ones must do."""
        for spread in _SPREADS[: 2 if self.locus.solved else None]:
            yield from self.locus.points(_POINTS // len(_SPREADS), spread)
        if self.locus.solved:
            yield from itertools.islice(self.locus.points(_POINTS), _POINTS // len(_SPREADS), None)

    def _refute_if_real_nowhere(self) -> None:
        for visit, side in self._one_sided():
            needs, point = self.printed.needs(), visit.sample.point
            if (need := never_met(needs[side], needs[1 - side], self.locus, point)) is None:
                continue
            value = (visit.reading.right, visit.reading.left)[side]
            try:
                if self.printed.outside(visit.reading.oracle) or self.printed.objection(self.locus, point):
                    continue
            except OracleError:
                continue
            missing, name = "diverges" if need.converges else "not real", ("left", "right")[side]
            reason = f"the {name} side {'converges' if need.converges else 'is real'} nowhere"
            reason += " in one of its cases" if need.guards else " that the other has a value"
            left, right = (missing, decimal(value)) if side == 0 else (decimal(value), missing)
            raise _Settled(Witness(point=self.locus.describe(point), left=left, right=right, reason=reason))

    def _one_sided(self) -> Iterator[tuple[Visit, int]]:
        """Points at which just one side has no value, in branches where it has had none, and which side that is."""
        inside = [visit for visit in self.visits if visit.sample.kind in ("generic", "stretch", "far")]
        tested = any(visit.reading.is_real for visit in inside)
        reached, tried = self.reached(), set()
        for visit, side in itertools.product(inside, (0, 1)):
            values = (visit.reading.left, visit.reading.right)
            if isinstance(values[side], NoValue) and isinstance(values[1 - side], arb):
                rows = frozenset(row for row in self.printed.taken(visit.reading.oracle, side) if row[0].op == "cases")
                if (not tested or not rows <= reached) and (key := (side, rows, str(values[side]))) not in tried:
                    tried.add(key)
                    yield visit, side

    def _untested(self) -> Iterator[str]:
        """Why the oracle's visits are too few for a confirmation."""
        inside = [visit for visit in self.visits if visit.sample.kind in ("generic", "stretch")]
        if not any(visit.reading.agrees for visit in inside):
            yield _why_untested([visit.reading for visit in inside])
            return
        if any(True for _ in self._one_sided()):
            yield "a row of its cases has no value wherever it was tried"
        known = {v.sample.branches for v in self.visits if v.reading.agrees or v.reading.lacks_value}
        for visit in inside:
            if visit.sample.branches not in known:
                yield f"the oracle cannot test the stretch around {place(self.locus, visit.sample.point)}"
                return

    def _given(self) -> tuple[str, ...]:
        """The side conditions, if a point was met that breaks one."""
        lacking = [v.sample.point for v in self.visits if v.reading.lacks_value and v.sample.kind != "irrational"]
        needs = [need.relation for side in self.printed.needs() for need in side if not need.guards] if lacking else []
        broken = (r for r in needs if any(self.locus.at(point, 96).holds(r) is False for point in lacking))
        given = [sympy_latex(r) for r in broken if slack(r).free_symbols and self.locus.sign(slack(r)) != 1]
        return tuple(dict.fromkeys(given))


def attested(printed: AsPrinted, locus: Locus, point: Point, apart: Separation) -> Witness | Attempts:
    """A witness whose values the oracle finds too, or an internal fault.

    Raises NoValue if a printed side has no value at the point, and OracleError if the point cannot serve.
    """
    needed = max(DIGITS, apart.digits + 6)
    for digits in (needed, 3 * needed):
        reading = printed.evaluate(locus, point, digits)
        for value in sorted((reading.left, reading.right), key=lambda value: not isinstance(value, NoValue)):
            if isinstance(value, OracleError):
                raise value if isinstance(value, NoValue) else OracleError(f"the oracle cannot tell: {value}")
        pairs = ((reading.left, apart.left), (reading.right, apart.right))
        is_same = all(widened(own, reading.oracle).overlaps(derived) for own, derived in pairs)
        if not is_same and reading.oracle.tied:
            raise OracleError("the oracle cannot tell which case applies")
        if not is_same:
            derived = f"{decimal(apart.left)} and {decimal(apart.right)}"
            where = place(locus, point)
            return internal_fault(f"at {where} the algebra finds {derived}, and the oracle {_values(reading)}")
        if reading.differs:
            if outside := printed.outside(reading.oracle):
                return internal_fault(f"{outside}, at {place(locus, point)}")
            if objection := printed.objection(locus, point):
                raise OracleError(objection)
            return witness_evidence(locus.describe(point), apart.left, apart.right)
    raise OracleError("the oracle cannot tell the values apart")


def _holds(formula: Term, operation: str) -> bool:
    return formula.op == operation or any(_holds(part, operation) for part in formula.args)


def _why_untested(readings: Sequence[SideValues]) -> str:
    values = (value for reading in readings for value in (reading.left, reading.right))
    if (error := next((value for value in values if isinstance(value, OracleError)), None)) is None:
        return "the oracle's values are too coarse to compare" if readings else "found no point at which to test it"
    return f"it was tested nowhere, since {error}"


def _values(reading: SideValues) -> str:
    sides = (reading.left, reading.right)
    return " and ".join(decimal(value) if isinstance(value, arb) else "no value" for value in sides)


def place(locus: Locus, point: Point) -> str:
    return ", ".join(f"{name} = {value[:24]}" for name, value in locus.describe(point).items()) or "every point"
