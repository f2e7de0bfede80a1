"""Numbers and counts as they are written in findings, reports and messages, and text that is safe in a terminal."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flint import arb


def rounded(value: float, digits: int = 7) -> float:
    """To significant digits that lie well above the noise of any maths library."""
    return float(f"{value:.{digits}g}")


def to_digits(value: float, digits: int = 6) -> str:
    """A float to significant digits. Whole digits are kept up to a billion."""
    text = f"{value + 0.0:.{digits}g}"
    if "e" in text and 1e-5 <= abs(value) < 1e9:
        return f"{value:.0f}" if abs(value) > 1 else f"{Decimal(text):f}"
    return text


def to_place(value: float, place: int) -> str:
    """A float rounded at the digit 10^place; with an exponent if floats do not reach that digit."""
    if abs(value) >= 10.0 ** (place + 11):
        return f"{value:.6e}"
    return f"{Decimal(round(rounded(value, 12) / 10.0**place)).scaleb(place):f}"


def is_whole(span: tuple[float, float]) -> bool:
    """Whether an interval is one whole number, of a size that floats hold with digits to spare."""
    return span[0] == span[1] and float(span[0]).is_integer() and abs(span[0]) < 1e11


def outward(span: tuple[float, float], digits: int = 10) -> list[str]:
    """Short decimals that enclose an interval, and do not depend on its last bits."""
    if is_whole(span):
        return [str(int(span[0]))] * 2
    middle, radius = (span[0] + span[1]) / 2, (span[1] - span[0]) / 2
    if middle == 0 or radius >= abs(middle):
        bound = f"1e{max(-9, math.ceil(math.log10(abs(middle) + radius or 1e-9)))}"
        return [f"-{bound}", bound]
    place = math.floor(math.log10(abs(middle)) + 1e-9) + 1 - digits
    while radius > 0.4 * 10.0**place:
        place += 1
    centre = round(rounded(middle, 13) / 10.0**place)
    style = "f" if -20 < place <= 0 else "e"
    return [format(Decimal(centre + step).scaleb(place), style) for step in (-1, 1)]


def decimal(value: arb, digits: int = 12) -> str:
    """A ball's midpoint as decimal text, to no more digits than the ball determines."""
    if value.contains(0):
        return "0"
    text = value.mid().str(max(1, min(digits, int(value.rel_accuracy_bits() * 0.30103))), radius=False)
    mantissa, separator, exponent = text.partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + separator + exponent


def shown(value: arb) -> float:
    """A ball as a float of ten digits."""
    return float(decimal(value, 10))


def short_text(value: Fraction) -> str:
    """A rational, SymPy's too, as a float prints it if that is exact, as in 1e-06, and otherwise as a fraction."""
    short = f"{value.numerator / value.denominator:.15g}"
    return short if Fraction(short) == Fraction(value.numerator, value.denominator) else str(value)


def exact_text(value: Fraction, most_places: int = 59) -> str:
    """A rational, SymPy's too, as a decimal if it has one of so many places, and otherwise as a fraction."""
    places = next((k for k in range(most_places + 1) if 10**k % value.denominator == 0), None)
    if not places:
        return str(value)
    digits = str(abs(value.numerator) * 10**places // value.denominator).rjust(places + 1, "0")
    return f"{'-' if value < 0 else ''}{digits[:-places]}.{digits[-places:]}"


def counted(amount: int, noun: str, plural: str = "") -> str:
    """As in "1 cell" and "1,200 cells"."""
    return f"{amount:,} {noun if amount == 1 else plural or noun + 's'}"


def inert(text: str) -> str:
    """Text from a user's file, without the control characters that a terminal would obey. Its lines stay."""
    return "".join(one if one.isprintable() or one == "\n" else " " if one.isspace() else "?" for one in text)
