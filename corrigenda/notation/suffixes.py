r"""Tells the superscripts that are no exponents: stars, primes, and the sign of `(x)^+` or of `0^-` under a limit."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from .errors import Refusal
from .scan import Lexeme
from .scripts import braced, group_end, peek

_STARS = {"*": "*", "**": "**", r"\star": "*", "⋆": "*", "★": "*"}
_PRIMES = {"'": "'", "′": "'", "’": "'", r"\prime": "'", "″": "''"}
_MARKS = _STARS | _PRIMES
_OPERAND_STARTS = frozenset(["letter", "greek", "digit", "point", "open", "frac", "function", "infinity"])


def fold_suffixes(lexemes: Sequence[Lexeme]) -> list[Lexeme]:
    r"""One `suffix` lexeme for each run of stars or primes, however it is typed, and a `side` for `^+` and `^-`.

    `T^{*2}_1` becomes `T_1`, the suffix `^*`, and `^{2}`, so that an alias of `T_1^*` finds it.
    """
    result: list[Lexeme] = []
    index = 0
    while index < len(lexemes):
        lexeme = lexemes[index]
        new, end = _stars(lexemes, index) or _side(lexemes, index) or ([lexeme], index + 1)
        if new[0].kind == "suffix" and peek(lexemes, end).kind == "under":
            subscript_end = group_end(lexemes, end + 1)
            new, end = [*lexemes[end:subscript_end], *new], subscript_end
        result += new
        index = end
    if any(lexeme[:2] == ("side", "^+") for lexeme in result):
        _check_no_negative_part(result)
    return result


def _stars(lexemes: Sequence[Lexeme], index: int) -> tuple[list[Lexeme], int] | None:
    """The suffixes at `index` with any exponent that shares their braces, and the index after them."""
    first = lexemes[index]
    if first.text in _PRIMES:
        end = index
        while peek(lexemes, end).text in _PRIMES:
            end += 1
        return _suffixes(lexemes[index:end], first), end
    if first.kind != "caret":
        return None
    end = group_end(lexemes, index + 1)
    content = list(lexemes[index + 1 : end])
    while len(content) > 2 and content[0].text == "{" and group_end(content, 0) == len(content):
        content = content[1:-1]
    count = next((place for place, one in enumerate(content) if one.text not in _MARKS), len(content))
    if not count:
        return None
    if lexemes[index + 1].text == "**" and peek(lexemes, end).kind in _OPERAND_STARTS | {"times"}:
        raise Refusal(first.position, "ambiguous stars: write ^{*} or ^{**}")
    rest = content[count:]
    if rest and rest[0].kind != "caret":
        rest = [first, *braced(rest, first.position)]
    return [*_suffixes(content[:count], first), *rest], end


def _suffixes(marks: Sequence[Lexeme], first: Lexeme) -> list[Lexeme]:
    runs = ("".join(run) for _, run in groupby("".join(_MARKS[mark.text] for mark in marks)))
    return [Lexeme("suffix", "^" + run if "*" in run else run, first.position) for run in runs]


def _side(lexemes: Sequence[Lexeme], index: int) -> tuple[list[Lexeme], int] | None:
    script, base = lexemes[index], peek(lexemes, index - 1)
    is_bracket = base.kind == "close" and base.text != "}"
    if script.kind != "caret" and not (script.kind == "under" and is_bracket):
        return None
    end = group_end(lexemes, index + 1)
    content = [lexeme.text for lexeme in lexemes[index + 1 : end] if lexeme.text not in ("{", "}")]
    if content not in (["+"], ["-"]):
        return None
    after = peek(lexemes, end)
    if end == index + 2 and after.kind in _OPERAND_STARTS:
        is_digit = after.kind in ("digit", "point") and not after.space
        if is_digit and is_bracket and content == ["+"]:
            raise Refusal(script.position, "ambiguous '+': write ^{+} for the positive part, or leave it out")
        if (
            is_digit
            or _ends_number(lexemes, index - 1)
            or (content == ["-"] and (not after.space or after.kind == "digit"))
        ):
            return None
    return [Lexeme("side", "^" + content[0], script.position)], end


def _ends_number(lexemes: Sequence[Lexeme], index: int) -> bool:
    """Whether a number or `e` ends at `index`, which no one takes the positive part of."""
    if peek(lexemes, index).text == "e":
        return peek(lexemes, index - 1).kind != "under"
    start = index
    while peek(lexemes, start).kind in ("digit", "point"):
        start -= 1
    return start < index and peek(lexemes, start).kind != "under"


def _check_no_negative_part(lexemes: Sequence[Lexeme]) -> None:
    """Beside a positive part, `(x)^-b` is likelier a negative part than a power."""
    for index, lexeme in enumerate(lexemes):
        is_bare_minus = lexeme.kind == "caret" and peek(lexemes, index + 1).text == "-"
        if is_bare_minus and peek(lexemes, index + 2).kind != "digit" and not _ends_number(lexemes, index - 1):
            raise negative_part(lexeme.position)


def negative_part(position: int) -> Refusal:
    """Authors differ on the sign of `x^-`."""
    reason = "ambiguous '^-': a negative part may be max(-x, 0) or min(x, 0), so write that, or the exponent in braces"
    return Refusal(position, reason)
