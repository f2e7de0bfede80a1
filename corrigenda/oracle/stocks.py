"""The stocks of one regime at one point: each phase's numeric curve, and the times that phases are solved for."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from flint import arb, fmpq

from corrigenda.model import Phase
from corrigenda.oracle.arithmetic import Number, middle, sign
from corrigenda.oracle.calculus import first_zero, zero_near
from corrigenda.oracle.closures import closure
from corrigenda.oracle.columns import Column
from corrigenda.oracle.curves import Curve, EmptyingCurve, Rate
from corrigenda.oracle.errors import OracleError
from corrigenda.oracle.scope import Scope
from corrigenda.oracle.terms import Term, from_sympy, name, term
from corrigenda.oracle.zeros import Function

if TYPE_CHECKING:
    from corrigenda.oracle.walker import Oracle

_ROUGH_DIGITS = 6


@dataclass(frozen=True)
class Course:
    """The curve `through` a phase, the one that leads `away` from it, and the times at which its rate switches."""

    through: Curve
    away: Curve
    corners: list[Number] = field(default_factory=list)


def _hashable(value: Number) -> object:
    """A fraction is slow to hash, and a ball has no hash."""
    return str(value) if isinstance(value, fmpq) else value.mid().man_exp()


class Stocks:
    def __init__(self, oracle: Oracle) -> None:
        self.oracle, self.time, self._pieces = oracle, oracle.names.time, oracle.names.pieces
        self._anchors = oracle.names.anchors
        self._courses: dict[str, tuple[Number, Course]] = {}
        self._ends: dict[str, int] = {}
        self._knots: dict[tuple[str, int], Number] = {}

    def level(self, stock: str, when: Term, scope: Scope) -> Number:
        """A stock, or one phase of it, at a time. The first and the last phase reach beyond the cycle."""
        pieces = self._pieces[stock]
        for piece in pieces:
            # A stated level needs no curve, so a rate may use that of its own phase.
            for knot, stated in ((piece.start, piece.starts_at), (piece.end, piece.ends_at)):
                if stated is not None and when is from_sympy(knot) and scope.is_free_of(when.names):
                    return self.oracle.stated(stated)
        time = self.oracle.value(when, scope)
        if (running := scope.level_of(stock, time)) is not None:
            return running
        return self.at(stock, time)

    def at(self, stock: str, time: Number) -> Number:
        """The level at a time, or the levels at a column of them."""
        if type(time) is not Column:
            return self._on_curve(self._phase_at(stock, time), time)
        # Most columns lie in one phase, and on one side of its anchor.
        ends = min(time, key=middle), max(time, key=middle)
        phase = self._phase_at(stock, ends[0])
        if phase is self._phase_at(stock, ends[1]):
            curve = self._curve_to(phase, ends[0])
            if curve is self._curve_to(phase, ends[1]):
                return curve(time + -self._courses[phase.stock][0])
        return Column(self.at(stock, one) for one in time)

    def _phase_at(self, stock: str, time: Number) -> Phase:
        pieces = self._pieces[stock]
        return next((p for p in pieces[:-1] if middle(time) <= middle(self._knot(p, 1))), pieces[-1])

    def corners(self, stock: str, low: Number, high: Number) -> list[Number]:
        """The times at which a stock may not be smooth, for the phases that reach into a range."""
        found = []
        for phase in self._pieces[stock]:
            knots = [self._knot(phase, end) for end in (0, 1)]
            if not (knots[1] <= low or knots[0] >= high):
                self._curve_to(phase, knots[1 - self._anchor(phase)])
                found += self._courses[phase.stock][1].corners
            found += knots
        return found

    def solved_time(self, phase: Phase) -> Number:
        """The first time at which a phase meets its second level."""
        oracle, unknown = self.oracle, str(phase.solve_for)

        def miss(time: Number, digits: int | None = None) -> Number:
            stocks = oracle.with_time(unknown, time, digits).stocks
            stocks._ends = self._ends
            far = 1 - stocks._anchor(phase)
            return stocks._on_curve(phase, stocks._knot(phase, far)) - stocks._level(phase, far)

        def first(digits: int) -> Number:
            time_after = self._time_after(phase)
            return time_after(first_zero(lambda duration: miss(time_after(duration), digits), digits + 3))

        if (guess := oracle.guesses.get(unknown)) is not None:
            with contextlib.suppress(OracleError):
                # The secant method takes its steps from the size of the guess.
                return guess if guess == 0 == miss(guess) else zero_near(miss, guess, oracle.inner_digits)
        with contextlib.suppress(OracleError):
            return zero_near(miss, first(_ROUGH_DIGITS), oracle.inner_digits)
        return first(oracle.digits)

    def _time_after(self, phase: Phase) -> Function:
        """The unknown time as a function of the phase's duration, if that is linear in it."""
        span = from_sympy(phase.end) - from_sympy(phase.start)
        if self.oracle.names.degree(span, str(phase.solve_for)) != 1:
            return lambda duration: duration
        at_zero, at_one = (self.oracle.with_time(str(phase.solve_for), fmpq(k)).number(span) for k in (0, 1))
        return lambda duration: (duration - at_zero) / (at_one - at_zero)

    def _knot(self, phase: Phase, end: int) -> Number:
        if (phase.stock, end) not in self._knots:
            self._knots[phase.stock, end] = self.oracle.stated(phase.end if end else phase.start)
        return self._knots[phase.stock, end]

    def _neighbour(self, phase: Phase, end: int) -> Phase:
        pieces = self._pieces[phase.of]
        return pieces[pieces.index(phase) + (1 if end else -1)]

    def _stated_level(self, phase: Phase, end: int) -> object:
        if (own := phase.ends_at if end else phase.starts_at) is not None:
            return own
        neighbour = self._neighbour(phase, end)
        return neighbour.starts_at if end else neighbour.ends_at

    def _level(self, phase: Phase, end: int) -> Number:
        """The level that a phase is given at its start (0) or end (1), outright or by its neighbour."""
        if (stated := self._stated_level(phase, end)) is not None:
            return self.oracle.stated(stated)
        return self._on_curve(self._neighbour(phase, end), self._knot(phase, end))

    def _anchor(self, phase: Phase) -> int:
        """The end from which a phase's equation is followed."""
        ends = self._anchors[phase.stock]
        if len(ends) == 1:
            return ends[0]
        if phase.stock not in self._ends:
            stated = (end for end in ends if self._stated_level(phase, end) is not None)
            known = int(str(phase.solve_for) not in from_sympy(phase.end).names)
            self._ends[phase.stock] = next((end for end in stated if self._empties(phase, end)), known)
        return self._ends[phase.stock]

    def _empties(self, phase: Phase, end: int) -> bool:
        """Whether the stock is zero at one end, and its rate vanishes there, but more slowly than the level."""
        if not self._feeds_back(phase) or self._level(phase, end) != 0:
            return False
        rate, tiny = self._rate(phase), arb(2) ** -(10**6)
        time = (self._knot(phase, 0) + self._knot(phase, 1)) / 2
        try:
            return rate(time, fmpq(0)) == 0 and abs(rate(time, tiny)) > tiny * 2**200
        except OracleError:
            return True

    def _feeds_back(self, phase: Phase) -> bool:
        return not self.oracle.names.uses(from_sympy(phase.rate)).isdisjoint((phase.stock, phase.of))

    def _rate(self, phase: Phase) -> Rate:
        time, root = name(self.time), self.oracle.root
        slots = ((time, 0), *((term("call", stock, time), 1) for stock in (phase.stock, phase.of)))

        def scope_at(moment: Number, level: Number) -> Scope:
            return root.binding(self.time, moment).running(phase, moment, level)

        return closure(self.oracle, from_sympy(phase.rate), slots, root, scope_at)

    def _on_curve(self, phase: Phase, time: Number) -> Number:
        curve = self._curve_to(phase, time)
        return curve(Column([time - self._courses[phase.stock][0]]))[0]

    def _curve_to(self, phase: Phase, time: Number) -> Curve:
        """The curve of a phase that passes a time, followed that far."""
        if phase.stock not in self._courses:
            self._courses[phase.stock] = self._course(phase, self._anchor(phase))
        origin, course = self._courses[phase.stock]
        time, curve = time - origin, course.through
        if sign(time - curve.start) == -curve.way:
            curve = course.away
        if sign(time - curve.reached) == curve.way:
            self._follow(phase, curve, time)
        return curve

    def _course(self, phase: Phase, end: int) -> tuple[Number, Course]:
        """The time from which a phase's curves count, and the curves.

        Nearby points often have the same ones, above all if the rate does not depend on the time.
        """
        oracle, start, level = self.oracle, self._knot(phase, end), self._level(phase, end)
        inputs = oracle.names.rate_inputs(phase)
        origin = start if inputs is not None and self.time not in inputs else fmpq(0)
        start = fmpq(0) if origin is start else start
        key: tuple[object, ...] | None = None
        if inputs is not None:
            values = (start, level, *(oracle.value(name(one), oracle.root) for one in inputs if one != self.time))
            key = (phase, end, oracle.digits, *map(_hashable, values))
        if (course := oracle.courses.get(key)) is None:
            rate, way, digits = self._rate(phase), -1 if end else 1, oracle.inner_digits
            through, away = (Curve(rate, start, level, side, digits, self._feeds_back(phase)) for side in (way, -way))
            course = Course(EmptyingCurve(rate, start, way, digits) if self._empties(phase, end) else through, away)
            oracle.courses.update({key: course} if key else {})
        return origin, course

    def _follow(self, phase: Phase, curve: Curve, time: Number) -> None:
        """As far as the far end of the phase if it can be, since more levels will be asked for."""
        origin, course = self._courses[phase.stock]
        beyond = [knot for end in (0, 1) if sign((knot := self._knot(phase, end) - origin) - time) == curve.way]
        travelled = curve.reached - curve.start
        if abs(time - curve.reached) < abs(travelled) / 1000:
            # A search for a time, or a derivative, creeps on by tiny steps. One panel serves them all.
            beyond = [middle(curve.reached + travelled / 1000)]
        for goal in (*beyond[:1], time):
            stops = self.oracle.stops(from_sympy(phase.rate), self.time, curve.reached, goal, self.oracle.root, phase)
            try:
                curve.follow(stops)
            except OracleError:
                if goal is time:
                    raise
                continue
            course.corners.extend(stops[1:-1])
            return
