"""Grows random formulas, and edits them: rewrites keep the meaning, and mutations are meant to change it."""

from __future__ import annotations

import inspect
import random
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from . import tree as t
from .tree import Tree, name, ratio, tree

_MUTATED_OPS = {
    "add": "sub", "sub": "add", "mul": "div", "div": "mul", "min": "max", "max": "min", "sin": "cos", "cos": "sin",
    "floor": "ceil", "ceil": "floor", "abs": "plus", "plus": "abs", "sinh": "cosh", "tanh": "atan", "exp": "cosh",
}  # fmt: skip
_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}


class Grower:
    """Draws the parts of one pair. `spots` gathers (name, formula): where a part changes sign or form."""

    def __init__(self, rng: random.Random, scaled: bool) -> None:
        self.rng = rng
        self.scaled = scaled
        self.x, *self.others = map(name, rng.sample(t.POSITIVE, rng.choice([2, 3, 3, 4])))
        self.spots: list[tuple[str, Tree]] = []

    def fill(self, template: Callable[..., Any]) -> Any:
        """Calls a template with a part for each argument, whose name says of which kind."""
        kinds = {
            "uvw": self.signed,  # a formula of either sign, perhaps not real everywhere
            "pq": self.positive,  # a formula that is positive everywhere
            "ab": self.coefficient,  # positive and short, without x
            "x": lambda: self.x,
            "c": self.breakpoint,  # a value of x, near or far
            "r": self.number,
            "n": lambda: name("n"),  # whole and positive
            "m": lambda: name("m"),
            "i": self.whole,  # a whole formula, of either sign
            "k": lambda: tree(self.rng.randint(2, 5)),
            "g": lambda: self,
        }
        draws = {letter: draw for letters, draw in kinds.items() for letter in letters}
        return template(*(draws[letter]() for letter in inspect.signature(template).parameters))

    def one_of(self, *templates: Callable[..., Any]) -> Any:
        return self.fill(self.rng.choice(templates))

    def at(self, *places: t.Operand) -> None:
        self.spots += [(self.x.value, tree(place)) for place in places]

    def number(self) -> Tree:
        size = Fraction(self.rng.choice(["1", "2", "2", "3", "4", "5", "7", "12", "0.5", "0.25", "1.5", "0.3", "2.4"]))
        return tree(size * Fraction(10) ** self.rng.randint(-9, 8) if self.scaled and self.rng.random() < 0.6 else size)

    def symbol(self) -> Tree:
        return self.rng.choice([self.x, *self.others])

    def coefficient(self) -> Tree:
        one, other = self.rng.choice(self.others), self.rng.choice(self.others)
        number = self.number()
        return self.rng.choice([one, one, one, number, number, number * one, one + number, one / (other + 1)])

    def breakpoint(self) -> Tree:
        far = tree(self.rng.choice([3, 5, 8, 25]) * Fraction(10) ** self.rng.randint(-7, 7))
        place = self.rng.choice([far, far, self.number(), self.coefficient()])
        self.at(place)
        return place

    def whole(self) -> Tree:
        n, m, j = map(name, (*t.WHOLE, t.WHOLE_OF_ANY_SIGN))
        k = self.rng.randint(1, 9)
        return self.rng.choice([n, n, j, n + k, n - k, n - m, 2 * n + 1, n * m, j + k])

    def positive(self, depth: int | None = None) -> Tree:
        depth = self.rng.choice([0, 1, 1, 2]) if depth is None else depth
        if depth == 0:
            return self.symbol() if self.rng.random() < 0.75 else self.number()
        p, q = self.positive(depth - 1), self.positive(self.rng.randrange(depth))
        if self.rng.random() < 0.7:
            return self.rng.choice([p + q, p * q, p / q, self.number() * p])
        power = self.rng.choice([tree(2), tree(3), tree(-1), ratio(3, 2), tree(Fraction("0.37")), self.symbol()])
        growth = self.rng.choice([q, -q])
        return self.rng.choice([p**power, t.root(p), t.exp(growth), t.ln(1 + p), t.least(p, q), t.atan(p)])

    def signed(self, depth: int | None = None) -> Tree:
        rng = self.rng
        depth = rng.choice([0, 0, 0, 1, 1, 2]) if depth is None else depth
        if depth == 0:
            if rng.random() < 0.06:
                return name(t.REAL)
            if rng.random() < 0.5:
                return self.one_of(lambda x, c: x - c, lambda x, c: c - x, lambda x, c: 1 - x / c)
            one, other = rng.sample([self.x, *self.others], 2)
            self.spots.append((one.value, other))
            return rng.choice([one - other, one - other, one - other * self.positive(0), -self.positive(1)])
        u = self.signed(depth - 1)
        if rng.random() < 0.65:
            other = self.signed(0) if rng.random() < 0.4 else self.positive(1)
            return rng.choice([u + other, u - other, u * other, other * u, u / other, other / u])
        if rng.random() < 0.2:
            return self.one_of(lambda x, c, p: t.cases(u, x < c, p), lambda p: t.most(u, -p), lambda p: t.least(u, p))
        return rng.choice([u**2, u**3, t.root(u), t.root(u, 3), t.ln(u), abs(u), t.plus(u), t.sin(u), t.tanh(u), -u])

    def surround(self) -> Callable[[Tree], Tree]:
        """A formula with a hole, to be put around both sides of a pair."""
        return self.one_of(
            lambda p: lambda hole: p * hole,
            lambda p: lambda hole: hole / p,
            lambda p: lambda hole: p - hole,
            lambda u: lambda hole: hole + u,
            lambda u: lambda hole: u * hole,
            lambda p, q: lambda hole: (hole + p) / q,
            lambda p: lambda hole: p / (1 + hole**2),
        )

    def rewrite(self, formula: Tree) -> Tree:
        """The same value, and real at the same points."""
        exponents = [(*path, 1) for path, node in t.places(formula) if node.op == "pow"]
        # A rewritten exponent might cease to be a literal fraction.
        free = [(at, node) for at, node in t.places(formula) if not any(at[: len(e)] == e for e in exponents)]
        path, node = self.rng.choice([place for place in free if place[1].args] or free)
        return t.put(formula, path, self.rng.choice(self._same(node)))

    def _same(self, node: Tree) -> list[Tree]:
        p = self.positive(0) + self.number()
        match node.op, node.args:
            case "add", (u, v):
                return [v + u, u - (-v), p * (u / p + v / p)]
            case "sub", (u, v):
                return [-(v - u), -v + u, (u + p) - (v + p)]
            case "mul", (u, Tree("add" | "sub" as op, (v, w))):
                return [t.make(op, u * v, u * w)]
            case "mul", (u, v):
                return [v * u, (-u) * (-v), u * (v + p) - u * p]
            case "div", (Tree("add" | "sub" as op, (u, v)), w):
                return [t.make(op, u / w, v / w)]
            case "div", (u, v):
                return [u * v**-1, (-u) / (-v), (u * p) / (v * p), (u + v) / v - 1]
            case "pow", (u, Tree("number", _, 2)):
                return [u * u, (-u) ** 2, (u + 1) * (u - 1) + 1]
            case "root", (u,):
                return [u ** ratio(1, node.value), t.root(2**node.value * u, node.value) / 2]
            case "exp", (u,):
                return [1 / t.exp(-u), t.exp(u / 2) ** 2, t.cosh(u) + t.sinh(u)]
            case "ln", (u,):
                return [-t.ln(1 / u), t.ln(p * u) - t.ln(p)]
            case "abs", (u,):
                return [abs(-u), t.most(u, -u), t.root(u**2)]
            case "plus", (u,):
                return [t.most(0, u), (u + abs(u)) / 2]
            case "min", (u, v):
                return [-t.most(-u, -v), u - t.plus(u - v)]
            case "max", (u, v):
                return [t.most(v, u), t.cases(u, u > v, v)]
            case "cases", (u, test, v):
                return [t.cases(v, replace(test, op=_OPPOSITE[test.op]), u)]
        return [(node + p) - p, (2 * node) / 2]

    def mutate(self, formula: Tree) -> Tree:
        path, node = self.rng.choice(list(t.places(formula)))
        if node.op == "number":
            slips = [tree(node.value + 1), tree(node.value * 10), tree(node.value * Fraction("1.000001")), -node]
        elif node.op == "name":
            slips = [self.symbol(), node**2, 2 * node, -node]
        elif node.op in _MUTATED_OPS:
            slips = [replace(node, op=_MUTATED_OPS[node.op]), replace(node, args=node.args[::-1]), node.args[0]]
        else:
            slips = [-node, abs(node), node + self.number(), node * self.symbol()]
        return t.put(formula, path, self.rng.choice(slips))

    def blemish(self) -> Tree:
        """A term that is zero, or all but zero, except on a narrow stretch, at one point or far out."""
        x, c = self.x, self.breakpoint()
        width = c * Fraction(1, 10 ** self.rng.randint(1, 7))
        self.at(c + width / 2, 2 * c, c / 2)
        return self.rng.choice(
            [
                t.cases(0, x < c, 1, x < c + width, 0),
                t.cases(0, x < c, 1, x <= c, 0),
                t.plus(width - abs(x - c)),
                t.most(0, 1 - ((x - c) / width) ** 2),
                t.plus(x - c),
                t.least(x - c, 0),
                abs(x - c) - (c - x),
                t.root((x - c) ** 2) - (x - c),
                t.floor(x / c),
                t.exp(-x / c),
                t.exp(-c / x),
                t.exp(-(((x - c) / width) ** 2)),
            ]
        )
