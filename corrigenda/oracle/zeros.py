"""Where a function of one variable vanishes, by sampling: its changes of sign, and the dips between samples."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from flint import arb, ctx, fmpq, fmpq_mat, fmpq_poly

from corrigenda.oracle.arithmetic import Number, blurred, middle, radius, sign
from corrigenda.oracle.errors import OracleError

Function = Callable[[Number], Number]
_Sample = tuple[Number, Number]
_HIGHEST_DEGREE = 12
_NEXT_TO = fmpq(1, 2**70)


def rational(value: Number) -> fmpq:
    """The middle of a number, exactly."""
    if isinstance(value, fmpq):
        return value
    if not is_moderate(value):
        raise OracleError("a value is too large or too small to write out")
    return value.mid().fmpq()


def is_moderate(value: Number) -> bool:
    return isinstance(value, fmpq) or value.mid() == 0 or bool(1e-300 < abs(value.mid()) < 1e300)


def grid(low: fmpq | None, high: fmpq | None, even: int = 16, reach: int = 15) -> list[fmpq]:
    """Samples between two ends, where None is infinite: `even` steps, or the decades as far as 10^reach."""
    if low is not None and high is not None:
        near = [_NEXT_TO, fmpq(1, 2**30)]
        shares = [*near, *(fmpq(k, even) for k in range(1, even)), *(1 - share for share in reversed(near))]
        return [low + (high - low) * share for share in shares]
    steps = [fmpq(10) ** k * step for k in range(-reach, reach + 1) for step in ((1, 3) if abs(k) < 4 else (1,))]
    if low is not None:
        return [low + step for step in steps]
    return sorted([high - step for step in steps] if high is not None else [*steps, *(-step for step in steps)])


def beside(places: Iterable[Number]) -> list[fmpq]:
    """A sample just before and just after each place."""
    centres = [rational(place) for place in places]
    return [centre + side * _NEXT_TO * (abs(centre) or 1) for centre in centres for side in (-1, 1)]


def polynomial_zeros(function: Function, degree: int) -> list[Number] | None:
    """All real zeros of a polynomial of a low degree, from its values. None unless it is linear or they are exact."""
    if degree > _HIGHEST_DEGREE:
        return None
    values = [function(fmpq(k)) for k in range(degree + 1)]
    if degree == 1:
        return list(filter(is_moderate, [values[0] / (values[0] - values[1])])) if sign(values[0] - values[1]) else []
    if not all(isinstance(value, fmpq) for value in values):
        return None
    powers = fmpq_mat([[k**power for power in range(degree + 1)] for k in range(degree + 1)])
    polynomial = fmpq_poly(powers.solve(fmpq_mat([[value] for value in values])).entries())
    found = []
    for factor, _ in polynomial.factor()[1]:
        if factor.degree() == 1:
            found.append(-factor[0] / factor[1])
        else:
            found += [root.real for root, _ in factor.complex_roots() if root.imag.is_zero()]
    return sorted(filter(is_moderate, found), key=rational)


def zeros(function: Function, samples: Sequence[fmpq], most: int = 64) -> list[Number]:
    """The places between the first and the last sample at which a function vanishes, or jumps across zero."""
    known = [(place, _tried(function, place)) for place in samples]
    known = _with_dips(function, known, most)
    found: list[Number] = []
    for index, (place, value) in enumerate(known):
        following = known[index + 1][1] if index + 1 < len(known) else None
        if value is None or len(found) == most:
            continue
        if following is not None and sign(value) * sign(following) < 0:
            found.append(crossing(function, (place, value), known[index + 1]))
        elif not sign(value) and any(
            near is not None and sign(near) for _, near in known[max(index - 1, 0) : index + 2]
        ):
            found.append(place)
    return found


def _with_dips(function: Function, known: list[_Sample], most: int) -> list[_Sample]:
    """The samples, and more beside each change of sign, where a dip would not show, and at the bottom of each dip."""
    pairs = ((a, b) for a, b in itertools.pairwise(known) if a[1] is not None and b[1] is not None)
    changes = [(a, b) for (a, before), (b, after) in pairs if sign(before) != sign(after)]
    closer = [between(*half) for a, b in changes[:most] for half in ((a, (a + b) / 2), ((a + b) / 2, b))]
    known = sorted([*known, *((place, _tried(function, place)) for place in closer)], key=lambda sample: sample[0])
    triples = zip(known, known[1:], known[2:], strict=False)
    dips = (three for three in triples if all(value is not None for _, value in three) and _is_dip(*three))
    bottoms = [lowest for three in itertools.islice(dips, most // 2) if (lowest := _bottom(function, *three))]
    return sorted([*known, *bottoms], key=lambda sample: rational(sample[0]))


def _tried(function: Function, place: Number) -> Number | None:
    try:
        return function(place)
    except OracleError:
        return None


def _is_dip(left: _Sample, lowest: _Sample, right: _Sample) -> bool:
    """Whether the middle of three values of one sign is the nearest to zero, and may hide a zero."""
    if abs(sign(left[1]) + sign(lowest[1]) + sign(right[1])) < 3:
        return False
    before, here, after = abs(middle(left[1])), abs(middle(lowest[1])), abs(middle(right[1]))
    if before < here or after < here or not max(before, after) > here + radius(lowest[1]) * 8:
        return False
    # Three level values show a flat bottom only if they are well spread.
    is_spread = 20 * min(lowest[0] - left[0], right[0] - lowest[0]) > right[0] - left[0]
    return not is_spread or max(before, after) > here * fmpq(1001, 1000)


def _bottom(function: Function, left: _Sample, lowest: _Sample, right: _Sample) -> _Sample | None:
    """A sample in a dip at which the sign is no longer the same, or a ball in which it may touch zero."""
    for _ in range(90):
        on_right = right[0] - lowest[0] > lowest[0] - left[0]
        place = between(lowest[0], right[0]) if on_right else between(left[0], lowest[0])
        if (value := _tried(function, place)) is None:
            return None
        if sign(value) != sign(lowest[1]):
            return place, value
        if abs(middle(value)) < abs(middle(lowest[1])):
            left, lowest, right = (lowest, (place, value), right) if on_right else (left, (place, value), lowest)
        else:
            left, right = (left, (place, value)) if on_right else ((place, value), right)
        if not _is_dip(left, lowest, right):
            return None
    return blurred(lowest[0], right[0] - left[0]), fmpq(0)


def between(low: fmpq, high: fmpq) -> fmpq:
    """A short decimal in the middle half between two numbers."""
    width = (high - low) / 2
    unit = fmpq(10) ** math.floor(math.log10(int(width.p)) - math.log10(int(width.q)))
    return ((low + high) / 2 / unit + fmpq(1, 2)).floor() * unit


def crossing(function: Function, first: _Sample, second: _Sample, bits: int | None = None) -> Number:
    """Where the sign changes between two samples, by the Illinois method. It is exact if it is a short fraction."""
    bits = bits or ctx.prec - 8
    (low, before), (high, after) = ((arb(place).mid(), arb(value).mid()) for place, value in (first, second))
    error, slope = abs(high - low), abs((after - before) / (high - low))
    for step in range(2 * bits):
        place = (low + high) / 2 if step % 4 == 3 and step > 8 else high - after * (high - low) / (after - before)
        place = place.mid()
        if (value := _tried(function, place)) is None:
            break
        if not sign(value):
            high, error = place, (16 * radius(value) / slope).min(error)
            break
        value = arb(value).mid()
        slope = abs((value - after) / (place - high)) if place != high else slope
        low, before = (high, after) if sign(value) != sign(after) else (low, before / 2)
        high, after, error = place, value, abs(place - low).min(16 * abs(value) / slope)
        if error <= abs(high) * arb(2) ** -bits:
            break
    return _recognised(function, blurred(high, error + abs(high) * arb(2) ** -bits))


def _recognised(function: Function, zero: arb) -> Number:
    if zero.contains(0):
        short = fmpq(0)
    else:
        exact = rational(zero)
        scale = Fraction(10) ** math.floor(float(abs(zero).log()) / math.log(10))
        near = (Fraction(int(exact.p), int(exact.q)) / scale).limit_denominator(10**12) * scale
        short = fmpq(near.numerator, near.denominator)
    if not zero.overlaps(arb(short)):
        return zero
    value = _tried(function, short)
    return short if value is None or value == 0 or (radius(zero) < abs(zero) * 1e-32 and not sign(value)) else zero
