"""Pairs of equations, each grown from its solution for x by steps that can be undone."""

from __future__ import annotations

from .growth import Grower
from .tree import PI, Tree, atan, exp, ln, make, plus, root, sin


def _disguised(g: Grower, left: Tree, right: Tree, positive: bool) -> Tree:
    """An equation with the solutions of `left = right`. `positive` says that both sides always are."""
    for _ in range(g.rng.choice([0, 1, 1, 2, 2, 3])):
        p, a = g.positive(g.rng.randrange(2)), g.coefficient()
        # Each step, and whether its sides are positive.
        steps = [
            (p * left, p * right, positive),
            (left / p, right / p, positive),
            (left + p, right + p, positive),
            (a - left, a - right, False),
            (right, left, positive),
            (left**3, right**3, positive),
            (exp(left), exp(right), True),
            (atan(left), atan(right), positive),
            (left - right + a, a, False),
        ]
        if positive:
            steps += [
                (left**2, right**2, True),
                (root(left), root(right), True),
                (a / left, a / right, True),
                (ln(left), ln(right), False),
                (left**a, right**a, True),
            ]
        left, right, positive = g.rng.choice(steps)
    return make("=", left - right, 0) if g.rng.random() < 0.2 else make("=", left, right)


def equations(g: Grower, same: bool) -> tuple[Tree, Tree]:
    """Leaves in `g.spots` only points that solve one of the two, since rounding cannot show that an equation holds."""
    x, a, b, c = g.x, g.coefficient(), g.coefficient(), g.coefficient()
    s = g.rng.choice([a, a * b, a / b, a + b, root(2 * a * b / c), ln(1 + a * b) / b])
    other = g.rng.choice([s + c, 2 * s, s * (1 + g.number() / 10**6), s / (1 + c), c])
    # The sides of the first and of the second equation, whether all are positive, and the solutions.
    if same:
        first, second, positive, solutions = g.rng.choice(
            [((x, s), (x, s), True, [s])] * 5
            + [
                ((x, s), (x**2 + c * x, s * x + c * s), True, [s]),
                ((x, s), (x / s + s / x, x / x + 1), True, [s]),
                ((abs(x - s), c), ((x - s) ** 2, c**2), False, [s + c, s - c]),
                ((x * (s + c - x), s * c), (x + s * c / x, s + c), False, [s, c]),
            ]
        )
    else:
        first, second, positive, solutions = g.rng.choice(
            [((x, s), (x, other), True, [s, other])] * 4
            + [
                ((x, s), (x**2 + s * other, (s + other) * x), True, [s, other]),
                ((x - s, c), ((x - s) ** 2, c**2), False, [s + c, s - c]),
                ((x - s, c), (abs(x - s), c), False, [s + c, s - c]),
                ((x, s), (sin(x), sin(s)), False, [s, s + 2 * PI]),
                ((x, s), (plus(x - s) + c, c), True, [s, s / 2]),
                ((x, s), (x * (x - other) ** 2, s * (x - other) ** 2), False, [s, other]),
            ]
        )
    pair = _disguised(g, *first, positive), _disguised(g, *second, positive)
    g.spots.clear()
    g.at(*solutions)
    return pair
