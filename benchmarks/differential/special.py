"""Templates with erf, Phi, phi, Gamma and Lambert's W. They are drawn only for `--family special`."""

from __future__ import annotations

from .tree import INFINITY, NOTHING, PI, Operand, Tree, cases, diff, exp, integral, limit, ln, make, name, root, tree

t = name("t")
Sides = tuple[Tree, Tree]


def erf(x: Operand) -> Tree:
    return make("erf", x)


def erfc(x: Operand) -> Tree:
    return make("erfc", x)


def cdf(x: Operand) -> Tree:
    return make("Phi", x)


def pdf(x: Operand) -> Tree:
    return make("phi", x)


def gamma(x: Operand) -> Tree:
    return make("Gamma", x)


def lambert(x: Operand) -> Tree:
    return make("W", x)


def _area(body: Tree, low: Operand, high: Operand, worked: Tree) -> Sides:
    return integral(body, t, low, high, worked), worked


def _loss(z: Tree) -> Tree:
    return pdf(z) - z * cdf(-z)


LAWS = {
    "special": [
        lambda u: (erf(-u), -erf(u)),
        lambda u: (erfc(u), 1 - erf(u)),
        lambda u: (cdf(u) + cdf(-u), tree(1)),
        lambda u: (cdf(u), (1 + erf(u / root(2))) / 2),
        lambda u: (pdf(u), exp(-(u**2) / 2) / root(2 * PI)),
        lambda u: (abs(erf(u)), erf(abs(u))),
        lambda u: (gamma(u + 1), u * gamma(u)),
        lambda p: (gamma(p + 2) / gamma(p), p * (p + 1)),
        lambda n: (gamma(n + 2), (n + 1) * n * gamma(n)),
        lambda x: (gamma(x) * gamma(x + tree(1) / 2), 2 ** (1 - 2 * x) * root(PI) * gamma(2 * x)),
        lambda u: (lambert(u) * exp(lambert(u)), u),
        lambda p: (ln(lambert(p)) + lambert(p), ln(p)),
        lambda p: (lambert(p * exp(p)), p),
        lambda x, a, c: (diff(cdf((x - c) / a), x), pdf((x - c) / a) / a),
        lambda x, a: (diff(_loss(a * x), x), -(a * cdf(-(a * x)))),
        lambda x, a: (diff(lambert(a * x), x), a / (a * x + exp(lambert(a * x)))),
        lambda x: (diff(gamma(x + 1), x), gamma(x) + x * diff(gamma(x), x)),
        lambda x, a: _area(exp(-(a * t**2)), 0, x, root(PI / a) * erf(root(a) * x) / 2),
        lambda x, a, b: _area(pdf((t - b) / a), -INFINITY, x, a * cdf((x - b) / a)),
        lambda x, a, b: _area((t - x) * pdf((t - b) / a) / a, x, INFINITY, a * _loss((x - b) / a)),
        lambda x: _area(cdf(t), -INFINITY, x, x * cdf(x) + pdf(x)),
        lambda x, a: _area(erfc(a * t), 0, x, x * erfc(a * x) + (1 - exp(-((a * x) ** 2))) / (a * root(PI))),
        lambda x, a: _area(t ** (x - 1) * exp(-(a * t)), 0, INFINITY, gamma(x) / a**x),
        lambda x, k: _area(exp(-((t / x) ** k)), 0, INFINITY, x * gamma(1 + 1 / k)),
        lambda x, c: (
            _area(t ** (x - c - 1) * exp(-t), 0, INFINITY, cases(gamma(x - c), x > c, NOTHING))[0],
            gamma(x - c),
        ),
        lambda x: (limit(erf(x * t) / t, t, 0, "", 2 * x / root(PI)), 2 * x / root(PI)),
        lambda x: (limit(lambert(x * t) / t, t, 0, "", x), x),
    ]
}
TRAPS = {
    "special": [
        lambda u: (erfc(-u), -erfc(u)),
        lambda u: (cdf(u), (1 + erf(u)) / 2),
        lambda u: (root(erf(u) ** 2), erf(u)),
        lambda u: (abs(gamma(u)), gamma(u)),
        lambda p: (gamma(p + 1), (p + 1) * gamma(p)),
        lambda u: (lambert(u * exp(u)), u),
        lambda u: (abs(lambert(u)), lambert(u)),
        lambda p: (erf(p + 7), tree(1)),
        lambda x, c: (cdf(x - c) ** 2, cdf(x - c)),
        lambda x, a, b: (_area(pdf((t - b) / a), -INFINITY, x, a * cdf((x - b) / a))[0], cdf((x - b) / a)),
    ]
}
APART = {"special": [lambda p: (lambert(-1 - p) * exp(lambert(-1 - p)), -1 - p)]}
