"""Numbers, with their thousands separators, and the commas and exponents that could be taken two ways."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .brackets import outermost
from .errors import Refusal
from .scan import THIN_SPACE, TIGHT, Lexeme
from .scripts import peek

NUMBER = re.compile(r"(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?P<scale>[eE][-+]?[0-9]+)?")
# No one writes 1e, 2.5e or e-05 with Euler's number, but 2e-1 may be either.
SCALE_OR_EULER = re.compile(r"(?!1e)[0-9]+e[-+][1-9][0-9]*")
_LEADING_GROUP = re.compile(r"[1-9][0-9]{0,2}")


def join_thousands(lexemes: Sequence[Lexeme]) -> list[Lexeme]:
    r"""Drops the separators of `12{,}500`, `11,\! 111` and `12\,500`, which cannot be anything else."""
    result: list[Lexeme] = []
    joined = False  # the digits at the end of `result` follow a separator
    for index, lexeme in enumerate(lexemes):
        is_spaced = lexeme.kind == "digit" and lexeme.space == THIN_SPACE
        if lexeme.kind == "separator" or is_spaced:
            group = _digits(lexemes, index + (not is_spaced))
            if len(group) == 3 and (joined or _ends_leading_group(result)):
                joined = True
                result += [lexeme._replace(space=TIGHT)] * is_spaced
                continue
            if lexeme.text == "{,}":
                raise Refusal(lexeme.position, "this comma separates no thousands; write decimals with a point")
            lexeme = lexeme if is_spaced else lexeme._replace(kind="comma")
        elif joined and lexemes[index - 1].kind == "separator":
            lexeme = lexeme._replace(space=TIGHT)
        joined = joined and lexeme.kind == "digit" and not lexeme.space
        result.append(lexeme)
    return result


def _digits(lexemes: Sequence[Lexeme], start: int) -> str:
    end = start
    while peek(lexemes, end).kind == "digit" and (end == start or not lexemes[end].space):
        end += 1
    return "".join(lexeme.text for lexeme in lexemes[start:end])


def _ends_leading_group(lexemes: Sequence[Lexeme]) -> bool:
    start = len(lexemes)
    while peek(lexemes, start - 1).kind == "digit" and not (start < len(lexemes) and lexemes[start].space):
        start -= 1
    before = peek(lexemes, start - 1).kind
    is_in_name = before in ("letter", "greek") and not peek(lexemes, start).space
    is_own = before not in ("point", "under", "caret", "power") and not is_in_name
    return is_own and bool(_LEADING_GROUP.fullmatch(_digits(lexemes, start)))


def check_comma(lexemes: Sequence[Lexeme], comma: int, function: str, opening: int) -> None:
    """Refuses the comma of `1,200` where the number 1200 would make sense as well.

    `function` is the one whose bracket, at `opening`, holds the comma, or else empty.
    """
    first = peek(lexemes, comma + 1)
    if peek(lexemes, comma).text != "," or lexemes[comma].space or first.space:
        return
    group = _digits(lexemes, comma + 1)
    if len(group) != 3 or not _ends_leading_group(lexemes[max(0, comma - 5) : comma]):
        return
    if function and group[0] != "0":
        commas = [index for index, lexeme in outermost(lexemes, opening + 1) if lexeme.kind == "comma"]
        if function in ("min", "max"):
            if len(commas) == 1:
                return
        elif not any(peek(lexemes, index + 1).space for index in commas):
            return
    reason = "ambiguous comma: write a thousands separator as {,} or leave it out, and put a space after any other"
    raise Refusal(lexemes[comma].position, reason)
