"""Numbers and counts as they are written in findings, reports and messages, and text that is safe in a terminal."""

from __future__ import annotations

from fractions import Fraction


def rounded(value: float, digits: int = 7) -> float:
    """To significant digits that lie well above the noise of any maths library."""
    return float(f"{value:.{digits}g}")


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
