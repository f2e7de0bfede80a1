"""Templates of pairs, by family. `Grower.fill` says what each argument's letter stands for.

A law holds wherever both sides are real. A trap looks like one, and mostly fails somewhere. Sides that are `APART` are
nowhere both real.
"""

from __future__ import annotations

from fractions import Fraction

from .growth import Grower
from .tree import (
    PI,
    Tree,
    acos,
    asin,
    atan,
    cases,
    ceil,
    cos,
    cosh,
    exp,
    floor,
    least,
    ln,
    log,
    most,
    plus,
    ratio,
    root,
    sin,
    sinh,
    tan,
    tanh,
    tree,
)


def _near(g: Grower, c: Tree) -> Tree:
    """A breakpoint a little above another."""
    gap = g.rng.choice([tree(1), c * Fraction(1, 10 ** g.rng.randint(1, 9))])
    g.at(c + gap, c + gap / 2)
    return c + gap


def _turning(g: Grower, c: Tree) -> Tree:
    """An angle that passes its first quarter turn near a breakpoint."""
    g.at(2 * c, 4 * c, 7 * c)
    return g.x / c


def _whole_at(g: Grower, k: Tree) -> Tree:
    """A whole number that only a search would try."""
    place = k.value * g.rng.choice([1, 7, 50, 1000]) + g.rng.randrange(2)
    g.spots += [("n", tree(place)), ("n", tree(place + 1))]
    return tree(place)


LAWS = {
    "signs": [
        lambda u: (u, u),
        lambda g: (formula := g.signed(3), formula),
        lambda u, v: ((u + v) ** 2, u**2 + 2 * u * v + v**2),
        lambda u, v: ((u - v) ** 3, -((v - u) ** 3)),
        lambda u, p: ((u**2 - p**2) / (u - p), u + p),
        lambda u, p: ((u**3 + p**3) / (u + p), u**2 - u * p + p**2),
        lambda u, v, p: (p / u - 1 / v, (p * v - u) / (u * v)),
        lambda u, p, q: (p / (q + 1 / u), p * u / (q * u + 1)),
    ],
    "roots": [
        lambda u: (root(u**2), abs(u)),
        lambda u: (root(u) ** 2, abs(u)),
        lambda u, v: (root(u) * root(v), root(u * v)),
        lambda u, v: (root(u / v), root(abs(u)) / root(abs(v))),
        lambda u, p: (root(p**2 * u), p * root(u)),
        lambda u: (root(u**3), u * root(u)),
        lambda u: (root(u**3, 3), u),
        lambda u: (root(-u, 5), -root(u, 5)),
        lambda u, v: (root(u, 3) * root(v, 3), root(u * v, 3)),
        lambda u: (u ** ratio(2, 3), root(u**2, 3)),
        lambda u: (u ** ratio(-5, 3), 1 / (u * root(u, 3) ** 2)),
        lambda u: (root(u**4, 4), root(u**2)),
        lambda u: (root(u**2, 6), abs(root(u, 3))),
        lambda p, q: (1 / (root(p + q) + root(p)), (root(p + q) - root(p)) / q),
        lambda p, q: (root(p + q + 2 * root(p * q)), root(p) + root(q)),
        lambda p, q: (root(p + root(p**2 + q**3), 3) * root(p - root(p**2 + q**3), 3), -q),
        lambda u, a, b: (u**a * u**b, u ** (a + b)),
    ],
    "logarithms": [
        lambda u, v: (ln(u * v), ln(u) + ln(v)),
        lambda u, v: (ln(u / v), ln(abs(u)) - ln(abs(v))),
        lambda u: (ln(u**2), 2 * ln(abs(u))),
        lambda u, k: (ln(u**k), k * ln(u)),
        lambda u: (exp(ln(u)), abs(u)),
        lambda u, p: (ln(p * exp(u)), u + ln(p)),
        lambda u, v: (exp(u + v), exp(u) * exp(v)),
        lambda u, p: (p**u, exp(u * ln(p))),
        lambda u, k: (log(u, k), ln(u) / ln(k)),
        lambda x, a, b: (ln(exp(a * x) - exp(-b * x)), ln(exp((a + b) * x) - 1) - b * x),
        lambda u: (1 / (1 + exp(-u)), (1 + tanh(u / 2)) / 2),
        lambda u: (ln(root(u**2 + 1) + u), -ln(root(u**2 + 1) - u)),
    ],
    "trigonometry": [
        lambda u, p: (p * sin(u) ** 2, p - p * cos(u) ** 2),
        lambda u, v: (sin(u + v), sin(u) * cos(v) + cos(u) * sin(v)),
        lambda u: (cos(2 * u), 1 - 2 * sin(u) ** 2),
        lambda u: (tan(u), sin(2 * u) / (1 + cos(2 * u))),
        lambda u: (cos(u + PI / 2), sin(-u)),
        lambda u: (root(1 - cos(u) ** 2), abs(sin(u))),
        lambda p: (atan(p) + atan(1 / p), PI / 2),
        lambda u: (asin(u), PI / 2 - acos(u)),
        lambda u: (cos(asin(u)), root(1 - u**2)),
        lambda u: (sin(atan(u)), u / root(1 + u**2)),
        lambda u: (cosh(u) ** 2, 1 + sinh(u) ** 2),
    ],
    "corners": [
        lambda u, v: (most(u, v) + least(u, v), u + v),
        lambda u, v: (most(u, v), (u + v + abs(u - v)) / 2),
        lambda u: (plus(u) - plus(-u), u),
        lambda u, v: (abs(u * v), abs(u) * abs(v)),
        lambda u, p: (p * plus(u), most(p * u, 0)),
        lambda p, q: (least(p, q), p - plus(p - q)),
        lambda u, v, p: (least(u, v, p), least(least(p, u), v)),
        lambda p, q: (1 / most(p, q), least(1 / p, 1 / q)),
        lambda p, q: (most(p + q, q), abs(-p - q)),
        lambda x, c, a: (plus(plus(x - c) - a), plus(x - c - a)),
    ],
    "cases": [
        lambda x, c, p, q: (cases(p, x < c, q), cases(q, x >= c, p)),
        lambda x, c, p, q: (cases(p, x <= c, q), cases(p, x**2 <= c**2, q)),
        lambda x, c, p, q: (cases(p, x < c, q), q + cases(p - q, c / x > 1, 0)),
        lambda x, c, a, b: (cases(a * x, x < c, a * c + b * (x - c)), cases(a * x, x <= c, a * c + b * (x - c))),
        lambda x, c, a, b: (cases(a * x, x < c, a * c + b * (x - c)), a * least(x, c) + b * plus(x - c)),
        lambda x, c: (cases(root(c - x), x < c, root(x - c)), root(abs(x - c))),
        lambda u: (cases(u, u > 0, -u), abs(u)),
        lambda x, c, p, q, a: (cases(p, x < c + a, q, x < c, a), cases(p, x < c + a, a)),
        lambda g, x, c, p, q, a: (cases(p, x < c, q, x < (d := _near(g, c)), a), cases(a, x >= d, q, x >= c, p)),
    ],
    "whole": [
        lambda u, n: (u ** (2 * n), (-u) ** (2 * n)),
        lambda u, i: ((-u) ** i, (-1) ** i * u**i),
        lambda u, n: (u ** (2 * n + 1), u * abs(u) ** (2 * n)),
        lambda u, n, m: ((u**n) ** m, u ** (n * m)),
        lambda i: (cos(PI * i), (-1) ** i),
        lambda i, u: (sin(u + 2 * PI * i), sin(u)),
        lambda i, p: (p * (-1) ** (i * (i + 1)), p),
        lambda i: (floor(i / 2) + ceil(i / 2), i),
        lambda n: (most(n, 1), n),
        lambda i, k: (ceil(i / k), floor((i + k - 1) / k)),
        lambda g, n, k, p, q: (cases(p, n < (d := _whole_at(g, k)) + 1, q), cases(p, n <= d, q)),
    ],
    "floors": [
        lambda u: (ceil(u), -floor(-u)),
        lambda u, k: (floor(u + k), floor(u) + k),
        lambda u, i: (ceil(u + i), ceil(u) + i),
        lambda u: (floor(2 * u), floor(u) + floor(u + ratio(1, 2))),
        lambda u, k: (floor(floor(u) / k), floor(u / k)),
        lambda u: (ceil(floor(u)), floor(u)),
        lambda p, q: (q * ceil(p / (1 + p)), q),
    ],
}

TRAPS = {
    "signs": [
        lambda u, v: ((u - v) ** 3, (v - u) ** 3),
        lambda u, p: (p / (u + p), p / u + 1),
        lambda u, p: (p - (u - p), -u),
        lambda p, r: (p * (1 + r / 10**12), p),
    ],
    "roots": [
        lambda u: (root(u**2), u),
        lambda u, p: (root(u**2 * p), u * root(p)),
        lambda u: (root(u**3, 3), abs(u)),
        lambda u: (root(-u, 3), root(u, 3)),
        lambda u: ((u**2) ** ratio(3, 2), u**3),
        lambda u: (root(u**2, 6), root(u, 3)),
        lambda u, v: (root(u / v), root(u * v) / v),
        lambda u, a: ((u**2) ** a * u, abs(u) ** (2 * a + 1)),
        lambda p, q: (root(p + q - 2 * root(p * q)), root(p) - root(q)),
    ],
    "logarithms": [
        lambda p, q: (ln(p + q), ln(p) + ln(q)),
        lambda u: (exp(ln(u**2) / 2), u),
        lambda p: (root(ln(p) ** 2), ln(p)),
        lambda x, c: (ln(1 + exp(x / c)), x / c),
        lambda x, c: ((1 - exp(-x / c)) / x, 1 / x),
        lambda x, c: (exp(x / c), 1 + x / c + (x / c) ** 2 / 2),
        lambda x, c: (tanh(x / c), tree(1)),
    ],
    "trigonometry": [
        lambda g, c: (atan(tan(angle := _turning(g, c))), angle),
        lambda g, c: (asin(sin(angle := _turning(g, c))), angle),
        lambda g, c: (acos(cos(angle := _turning(g, c))), angle),
        lambda g, c: (root(1 - sin(angle := _turning(g, c)) ** 2), cos(angle)),
        lambda u: (atan(u) + atan(1 / u), PI / 2),
        lambda g, c, a: (atan(angle := _turning(g, c)) + atan(a), atan((angle + a) / (1 - angle * a))),
        lambda u: (root(cosh(u) ** 2 - 1), sinh(u)),
    ],
    "corners": [
        lambda u, v: (abs(u + v), abs(u) + abs(v)),
        lambda u, v: (plus(u * v), plus(u) * plus(v)),
        lambda u, p, q: (u * most(p, q), most(u * p, u * q)),
        lambda x, c: (least(x, c), x),
        lambda g, x, c: (abs((x - c) * (x - (d := _near(g, c)))), (x - c) * (x - d)),
        lambda g, x, c: (most(x, c), most(x, _near(g, c))),
    ],
    "cases": [
        lambda x, c, p, q: (cases(p, x < c, q), cases(p, x <= c, q)),
        lambda x, c, p, q: (cases(p, x > c, q), cases(q, x < c, p)),
        lambda x, c, p, q: (cases(p, x**2 < c**2, q), cases(p, x <= c, q)),
        lambda g, x, c, p, q: (cases(p, x < c, q), cases(p, x < _near(g, c), q)),
        lambda g, x, c, p, q: (cases(p, x < c, q, x < _near(g, c), p), p),
        lambda g, x, c, p, q, a: (cases(p, x < c, q, x < (d := _near(g, c)), a), cases(q, x < d, p, x < c, a)),
        lambda u, p, q: (cases(p, 1 / u < 1, q), cases(p, u > 1, q)),
    ],
    "whole": [
        lambda u, i: (u**i, (-u) ** i),
        lambda u, n: (root(u ** (2 * n)), u**n),
        lambda n, m, p: (p * (-1) ** (n * m), p * (-1) ** (n + m + 1)),
        lambda i, p: (p * cos(PI * i / 2) ** 2, p * cos(PI * i / 2)),
        lambda i, k: (k * floor(i / k), i),
        lambda n, p: (p * most(n, 2), p * n),
        lambda g, n, k, p, q: (cases(p, n < (d := _whole_at(g, k)), q), cases(p, n <= d, q)),
        lambda g, n, k: (least(n, _whole_at(g, k)), n),
    ],
    "floors": [
        lambda x, c: (ceil(x / c), floor(x / c) + 1),
        lambda u: (floor(-u), -floor(u)),
        lambda u, v: (floor(u + v), floor(u) + floor(v)),
        lambda u: (floor(abs(u)), abs(floor(u))),
        lambda x, c: (ceil(x / c), tree(1)),
        lambda g, x, c: (floor(x / c), floor(x / _near(g, c))),
    ],
}

APART = {
    "roots": [
        lambda p: (root(-p), root(p)),
        lambda p, q: (root(-p / q, 4), root(p, 4) / root(q, 4)),
        lambda u: (1 / root(u), 1 / root(-u)),
        lambda u, p: (root(u) * root(-u - p), root(abs(u * (u + p)))),
        lambda p: (root(-p) ** 2, -p),
    ],
    "logarithms": [
        lambda u: (ln(u), ln(-u)),
        lambda p, q: (ln(-p) - ln(-q), ln(p / q)),
        lambda p: (exp(ln(-p)), -p),
    ],
    "trigonometry": [lambda p: (sin(asin(1 + p)), 1 + p)],
}
