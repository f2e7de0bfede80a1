"""Derivatives, limits, first roots and stationary points, from values alone."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from flint import arb, arb_mat, fmpq

from corrigenda.oracle.arithmetic import Number, blurred, middle, radius, sign
from corrigenda.oracle.errors import NoValue, OracleError
from corrigenda.oracle.zeros import Function, crossing, rational

Stencil = Callable[[Mapping[str, int]], Number]
"""The value at a point that lies so many steps away in each variable."""
_OFFSETS = range(-2, 3)


def step_at(place: Number, digits: int) -> fmpq:
    """The step at which differences give so many digits of a derivative, if values have half as many again."""
    size = abs(arb(middle(place))) if sign(place) else arb(1)
    return fmpq(2) ** (int(float(size.log()) * 1.4427) - int(1.67 * digits) - 2)


def derivative(function: Stencil, variables: Sequence[str], steps: Mapping[str, fmpq]) -> arb:
    """A derivative in each of some variables, from the values up to two steps away."""
    if len(variables) == 2:
        return _second_derivative(function, *variables) / (steps[variables[0]] * steps[variables[1]])

    def differenced(depth: int, offsets: Counter[str]) -> tuple[arb, arb]:
        """The error of the stencil is kept apart: it is smooth, so the next difference does not magnify it."""
        if depth == len(variables):
            return arb(function(offsets)), arb(0)
        variable, step = variables[depth], steps[variables[depth]]
        found = [differenced(depth + 1, Counter({**offsets, variable: offsets[variable] + k})) for k in _OFFSETS]
        far_back, back, _, ahead, far_ahead = values = [value for value, _ in found]
        near, far = (ahead - back) / (2 * step), (far_ahead - far_back) / (4 * step)
        corner = _corner(values, is_refused=depth == len(variables) - 1) / step
        errors = [error for _, error in found]
        uneven = (max(errors) - min(errors)) / step
        return near + (near - far) / 3, (abs(near - far) + abs(corner) + uneven).abs_upper()

    return blurred(*differenced(0, Counter()))


def _second_derivative(function: Stencil, first: str, second: str) -> arb:
    """In units of the steps. A mixed one comes from the two diagonals, which takes 9 values and not 25."""
    lines = [({first: 1}, fmpq(1))]
    if first != second:
        lines = [({first: 1, second: side}, fmpq(side, 4)) for side in (1, -1)]
    near, far, jumps = arb(0), arb(0), arb(0)
    for direction, weight in lines:
        values = [arb(function({name: k * way for name, way in direction.items()})) for k in _OFFSETS]
        far_back, back, here, ahead, far_ahead = values
        _corner(values, is_refused=True)
        bend = ahead - 2 * here + back
        near, far = near + weight * bend, far + weight * (far_ahead - 2 * here + far_back) / 4
        # Where the second derivative jumps, the third difference is as large as the second.
        twist = abs(far_ahead - 2 * ahead + 2 * back - far_back)
        jumps += twist if twist > abs(bend) / 10**5 else 0
    return blurred(near + (near - far) / 3, abs(near - far) + jumps)


def _corner(values: Sequence[arb], is_refused: bool) -> arb:
    """How far the slope jumps at the middle of five values, in units of the step."""
    far_back, back, here, ahead, far_ahead = values
    corner = 2 * (ahead - 2 * here + back) - (far_ahead - 2 * here + far_back) / 2
    if is_refused and corner.abs_lower() > max((value - here).abs_upper() for value in values) * 1e-8:
        raise OracleError("a formula has a corner here, or turns too fast for its derivative to be found")
    return corner


def limit(function: Function, target: Number, side: int, digits: int) -> arb:
    """What a function tends to, from above (1), from below (-1) or from each side on which it is real (0)."""
    if isinstance(target, arb) and not target.is_finite():
        return _settled([function(sign(target) * fmpq(10) ** (k * digits)) for k in (1, 2, 4)])
    found, refusal = [], NoValue("a limit does not exist")
    for way in [side] if side else [1, -1]:
        try:
            values = [function(target + way * fmpq(10) ** (-k * digits)) for k in (1, 2, 4)]
        except NoValue as error:
            refusal = error
            continue
        found.append(_settled(values))
    if not found or not found[0].overlaps(found[-1]):
        raise refusal
    return found[0].union(found[-1])


def _settled(values: Sequence[Number]) -> arb:
    early, late = abs(arb(values[1] - values[0])), abs(arb(values[2] - values[1]))
    if late > early * 1.9 and abs(arb(values[2])) > abs(arb(values[1])).max(arb(50)):
        raise NoValue("a limit is infinite")
    if late > early / 1000:
        raise OracleError("a limit does not settle")
    return blurred(values[2], late)


def first_zero(function: Function, digits: int) -> Number:
    """The least positive place at which a function changes sign, as far as growing steps can tell."""
    last = (fmpq(1, 2**60), function(fmpq(1, 2**60)))
    place = fmpq(1, 2**10)
    for _ in range(150):
        try:
            value = function(place)
        except OracleError:
            place = (last[0] + place) / 2
            continue
        if not sign(last[1]):
            last = (place, value)
        elif not sign(value):
            place *= fmpq(17, 16)
            continue
        elif sign(value) != sign(last[1]):
            return crossing(function, last, (place, value), int(3.33 * digits))
        # Just past where the secant meets zero, so that a near pair of zeros is not stepped over.
        rise = arb(middle(value)) - middle(last[1])
        ahead = -middle(value) * (place - last[0]) / rise if sign(rise) else arb(0)
        step = rational(ahead * 1.25 + place / 64) if 0 < ahead < 3 * place else 3 * place
        last, place = (place, value), fmpq(*float(place + step).as_integer_ratio())
    raise OracleError("found no time at which a level is reached")


def zero_near(function: Function, guess: Number, digits: int) -> arb:
    """A zero by the secant method from a good guess."""
    place = arb(guess).mid()
    before = (place * (1 + arb(10) ** -(digits // 2))).mid()
    missed = arb(function(before))
    for _ in range(12):
        now = arb(function(place))
        rise = ((now - missed) / (place - before)).mid()
        step = (now.mid() / rise).mid()
        if not abs(step) < abs(place) / 2:
            break
        # The secant method's next error is about the product of its last two.
        error = abs(step) * 1000 * (abs(place - before) / abs(place)).max(now.rad() / abs(now - missed))
        before, missed, place = place, now, (place - step).mid()
        if error <= abs(place) * arb(10) ** -digits or not sign(now):
            return blurred(place, error + 2 * now.rad() / abs(rise))
    raise OracleError("the search for a time does not converge")


def stationary_point(
    gradient: Callable[[Sequence[Number]], list[arb]], hessian: arb_mat, start: Sequence[Number], digits: int
) -> list[arb]:
    """Where a gradient vanishes, by Newton's method with one Hessian, from a start that is very near."""
    point = [arb(value).mid() for value in start]
    for _ in range(10):
        try:
            steps = hessian.solve(arb_mat([[part] for part in gradient(point)])).entries()
        except ZeroDivisionError:
            break
        point = [(value - step).mid() for value, step in zip(point, steps, strict=True)]
        pairs = list(zip(point, steps, strict=True))
        if all(abs(step.mid()) <= abs(value) * arb(10) ** -digits + radius(step) for value, step in pairs):
            return [blurred(value, step) for value, step in pairs]
    raise OracleError("the search for the optimum does not converge")
