"""Prints a tree as LaTeX or as plain text, in habits chosen at random among those of docs/notation.md."""

from __future__ import annotations

import random
from decimal import Context, Decimal
from fractions import Fraction

from .tree import Tree, walk

SUM, PRODUCT, POWER, ATOM = range(4)
Printed = tuple[str, int]
"""A text, and how tightly it binds."""

_LATEX_RELATIONS = {"<": "<", "<=": r"\le", ">": ">", ">=": r"\ge", "=": "="}
_LATEX_ONLY = ("bar", "limit", "limit+", "limit-")


def show(node: Tree, rng: random.Random) -> str:
    if rng.random() < 0.35 and not any(part.op in _LATEX_ONLY for part in walk(node)):
        return _plain(node)[0]
    return _Latex(rng).text(node)


def _decimal(number: Fraction) -> Decimal:
    exact = Context(prec=200)
    return exact.divide(number.numerator, number.denominator).normalize(exact)


def _plain(node: Tree) -> Printed:
    def part(index: int, level: int = SUM) -> str:
        text, binds = _plain(node.args[index])
        return text if binds >= level else f"({text})"

    op = node.op
    if op == "number":
        number = _decimal(node.value)
        if abs(number.adjusted()) > 4:
            return f"{number:e}".replace("+", ""), SUM if number < 0 else POWER
        return f"{number:f}", SUM if number < 0 else ATOM
    if op == "ratio":
        return str(node.value), SUM
    if op in ("name", "pi", "infinity"):
        return {"name": node.value, "pi": "pi", "infinity": "oo"}[op], ATOM
    if op in ("add", "sub"):
        return f"{part(0)} {'+' if op == 'add' else '-'} {part(1, PRODUCT)}", SUM
    if op == "neg":
        return f"-{part(0, PRODUCT)}", SUM
    if op == "mul":
        return f"{part(0, POWER if node.args[0].op == 'div' else PRODUCT)}*{part(1, POWER)}", PRODUCT
    if op == "div":
        return f"{part(0, POWER if node.args[0].op == 'div' else PRODUCT)}/{part(1, POWER)}", PRODUCT
    if op == "pow":
        return f"{part(0, ATOM)}^{part(1, ATOM)}", POWER
    if op == "root":
        return (f"sqrt({part(0)})", ATOM) if node.value == 2 else (f"{part(0, ATOM)}^(1/{node.value})", POWER)
    if op in _LATEX_RELATIONS:
        return f"{part(0)} {op} {part(1)}", SUM
    if op == "plus":
        return f"max({part(0)}, 0)", ATOM
    call = "piecewise" if op == "cases" else op
    return f"{call}({', '.join(map(part, range(len(node.args))))})", ATOM


class _Latex:
    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self.brackets = rng.choice([("(", ")"), (r"\left(", r"\right)")])
        self.fraction = rng.choice([r"\frac{%s}{%s}"] * 4 + [r"\dfrac{%s}{%s}", r"{%s \over %s}"])
        self.times = rng.choice([" ", " ", r" \cdot ", r" \times "])

    def text(self, node: Tree, level: int = SUM) -> str:
        text, binds = self._printed(node)
        return text if binds >= level else self._bracketed(text)

    def _bracketed(self, text: str) -> str:
        return self.brackets[0] + text + self.brackets[1]

    def _printed(self, node: Tree) -> Printed:
        op, args, text = node.op, node.args, self.text
        if op == "number":
            return self._number(_decimal(node.value))
        if op == "ratio":
            size = self.fraction % (abs(node.value.numerator), node.value.denominator)
            return ("-" + size, SUM) if node.value < 0 else (size, PRODUCT)
        if op == "name":
            return ("\\" if node.value in ("theta", "lambda") else "") + node.value, ATOM
        if op in ("pi", "infinity"):
            return r"\pi" if op == "pi" else r"\infty", ATOM
        if op in ("add", "sub"):
            return f"{text(args[0])} {'+' if op == 'add' else '-'} {text(args[1], PRODUCT)}", SUM
        if op == "neg":
            return "-" + text(args[0], PRODUCT), SUM
        if op == "mul":
            return self._product(*args), PRODUCT
        if op == "div":
            return self.fraction % (text(args[0]), text(args[1])), PRODUCT
        if op == "pow":
            return f"{text(args[0], ATOM)}^{{{text(args[1])}}}", POWER
        if op in _LATEX_RELATIONS:
            return f"{text(args[0])} {_LATEX_RELATIONS[op]} {text(args[1])}", SUM
        if op == "cases":
            rows = [f"{text(row)} & {text(test)}" for row, test in zip(args[::2], args[1::2], strict=False)]
            rows.append(text(args[-1]) + r" & \text{otherwise}")
            return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}", SUM
        if op in ("integral", "diff", *_LATEX_ONLY):
            return self._calculus(node), SUM
        return self._call(node), POWER

    def _number(self, number: Decimal) -> Printed:
        power = number.adjusted()
        if abs(power) > 3 and self.rng.random() < 0.6:
            return rf"{number.scaleb(-power):f} \times 10^{{{power}}}", SUM if number < 0 else PRODUCT
        return f"{number:f}", SUM if number < 0 else ATOM

    def _product(self, left: Tree, right: Tree) -> str:
        first, second = self.text(left, PRODUCT), self.text(right, PRODUCT)
        # Side by side, these would be a lost operator, a mixed number, or a call.
        doubtful = second[0].isdigit() or (first[-1].isdigit() and second.startswith((r"\frac", r"\dfrac", "{")))
        call = second.startswith(self.brackets[0]) and right.op not in ("add", "sub")
        return first + (r" \cdot " if self.times == " " and (doubtful or call) else self.times) + second

    def _call(self, node: Tree) -> str:
        op, inside = node.op, self.text(node.args[0])
        if op == "root":
            return rf"\sqrt{{{inside}}}" if node.value == 2 else rf"\sqrt[{node.value}]{{{inside}}}"
        if op == "exp" and self.rng.random() < 0.8:
            return f"e^{{{inside}}}"
        if op == "abs":
            return rf"\left|{inside}\right|"
        if op in ("floor", "ceil"):
            return rf"\l{op} {inside} \r{op}"
        if op == "plus":
            return self._bracketed(inside) + self.rng.choice(["^+", "^{+}"])
        if op == "log":
            return rf"\log_{{{self.text(node.args[1])}}}" + self._bracketed(inside)
        if op in ("erf", "erfc"):
            return self.rng.choice([r"\operatorname{%s}", r"\mathrm{%s}", "\\%s"]) % op + self._bracketed(inside)
        if op == "W":
            return op + self._bracketed(inside)
        command = "arc" + op[1:] if op in ("asin", "acos", "atan") else op
        return "\\" + command + self._bracketed(", ".join(map(self.text, node.args)))

    def _calculus(self, node: Tree) -> str:
        body, variable, *rest = map(self.text, node.args)
        if node.op == "integral":
            return rf"\int_{{{rest[0]}}}^{{{rest[1]}}} {self.text(node.args[0], PRODUCT)} \, d{variable}"
        if node.op == "bar":
            ends = f"_{{{variable} = {rest[0]}}}" + "".join(f"^{{{variable} = {end}}}" for end in rest[1:])
            return rf"\left. {body} \right|{ends}"
        body = self._bracketed(body)
        if node.op == "diff":
            if not rest:
                return rf"\frac{{d}}{{d{variable}}}{body}"
            below = f"{variable}^2" if rest == [variable] else rf"{variable} \partial {rest[0]}"
            return rf"\frac{{\partial^2}}{{\partial {below}}}{body}"
        side = node.op.removeprefix("limit")
        return rf"\lim_{{{variable} \to {rest[0]}{'^' + side if side else ''}}} {body}"
