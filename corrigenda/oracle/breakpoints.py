"""The parts of a formula at whose zeros it may jump, bend, blow up or stop being real."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

from corrigenda.oracle.terms import MINUS_ONE, ONE, Term, number, term


def switches(part: Term) -> Iterator[Term]:
    """What changes sign where this one operation takes another branch."""
    if part.op == "compare":
        yield part.args[0] - part.args[1]
    elif part.op == "odd root" or (part.op == "function" and part.data in ("abs", "sign")):
        yield part.args[0]
    elif part.op == "function" and part.data in ("min", "max"):
        yield from (first - second for first, second in itertools.combinations(part.args, 2))


def edges(part: Term) -> Iterator[Term]:
    """What vanishes where this one operation has a pole, or stops being real."""
    if part.op == "power":
        exponent = part.args[1]
        if not (exponent.op == "number" and exponent.data.denominator == 1 and exponent.data >= 0):
            yield part.args[0]
    elif part.op == "function" and part.data == "log":
        yield part.args[0]
    elif part.op == "function" and part.data == "tan":
        yield term("function", "cos", part.args[0])
    elif part.op == "function" and part.data in ("asin", "acos"):
        yield from (part.args[0] - end for end in (ONE, MINUS_ONE))
    elif part.op == "function" and part.data in ("gamma", "polygamma"):
        yield term("function", "rgamma", part.args[-1])
    elif part.op == "function" and part.data == "lambertw":
        yield term("add", None, part.args[0], term("function", "exp", MINUS_ONE))


def layers(part: Term, size: int) -> Iterator[Term]:
    """What vanishes where the argument of an exponential has a size, beyond which samples would not notice it."""
    if part.op == "function" and part.data in ("exp", "tanh", "sinh", "cosh"):
        yield from (part.args[0] - number(side * size) for side in (1, -1))
    elif part.op == "function" and part.data in ("erf", "erfc"):
        yield from (part.args[0] - number(side * math.isqrt(size)) for side in (1, -1))


def is_rounding(part: Term) -> bool:
    return part.op == "function" and part.data in ("floor", "ceil")


def factors(gap: Term) -> Iterator[Term]:
    """Simpler terms with the same zeros and poles. A square, for one, does not change sign where it vanishes."""
    if gap.op == "multiply" or (gap.op == "add" and len(gap.args) == 1):
        for part in gap.args:
            yield from factors(part)
    elif gap.op in ("power", "odd root") or (gap.op == "function" and gap.data == "abs"):
        yield from factors(gap.args[0])
    elif gap.names and not (gap.op == "function" and gap.data == "exp"):
        yield gap


def quarter_turns(part: Term) -> Iterator[Term]:
    """What vanishes as the argument of a periodic function passes each quarter of its first turns."""
    if part.op == "function" and part.data in ("sin", "cos", "tan"):
        for quarter in range(-2, 6):
            yield part.args[0] - term("multiply", None, number(Fraction(quarter, 2)), term("constant", "pi"))
