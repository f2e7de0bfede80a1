"""Numbers, with their thousands separators, and the commas and exponents that could be taken two ways."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .brackets import outermost
from .errors import Refusal
from .scan import THIN_SPACE, TIGHT, Lexeme
from .scripts import peek
from .words import spelling

NUMBER = re.compile(r"(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?P<scale>[eE][-+]?[0-9]+)?")
# No one writes 1e, 2.5e or e-05 with Euler's number, but 2e-1 may be either.
SCALE_OR_EULER = re.compile(r"(?!1e)[0-9]+e[-+][1-9][0-9]*")
_AFTER_FACTOR = frozenset(["sign", "letter", "greek", "alias", "frac", "function", "integral", "open"])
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


def may_group_thousands(lexemes: Sequence[Lexeme], comma: int) -> bool:
    """Whether the lexeme at `comma` looks like the comma of `1,200`."""
    if peek(lexemes, comma).text != "," or lexemes[comma].space or peek(lexemes, comma + 1).space:
        return False
    return len(_digits(lexemes, comma + 1)) == 3 and _ends_leading_group(lexemes[max(0, comma - 5) : comma])


def is_doubtful_comma(lexemes: Sequence[Lexeme], function: str, opening: int, typed: bool) -> bool:
    """Whether the bracket of `function`, at `opening` in LaTeX, makes as much sense with `1,200` as one number."""
    commas = [index for index, lexeme in outermost(lexemes, opening + 1) if lexeme.kind == "comma"]
    if function == "log" or any(peek(lexemes, index + 1).space for index in commas):
        return True
    grouping = [index for index in commas if may_group_thousands(lexemes, index)]
    # If all its commas grouped thousands, max would be left with one argument. And 100,200 is two round numbers.
    is_list = grouping == commas or all(len(_digits(lexemes, index - 3)) == 3 for index in grouping)
    return function in ("min", "max") and not typed and not is_list


def is_surely_scale(lexemes: Sequence[Lexeme], start: int, end: int) -> bool:
    r"""Whether what stands around `5e-3` shows it to be one number: `5e-3 \cdot Q`, `K + 5e-3`, `\theta = 5e-3`."""
    before, after = peek(lexemes, start - 1), peek(lexemes, end)
    # An author who spaces the operation beside it would have spaced a difference.
    if after.kind == "times" or (after.space and after.kind in _AFTER_FACTOR):
        return True
    if before.kind in ("sign", "times") and lexemes[start].space:
        return True
    if _is_rate_over_names(lexemes, start, end):
        return True
    if before.kind != "relation" or after.kind not in ("stop", "relation", "comma", "keyword", "row", "close"):
        return False
    # A sum of money or a rate has a name; 2e - 1 comes out of an integral or an exponential.
    return before.text != "=" or spelling(lexemes[: start - 1]) is not None


def _is_rate_over_names(lexemes: Sequence[Lexeme], start: int, end: int) -> bool:
    r"""`\frac{5e-3}{Q}`: a whole numerator of thousandths or less, over a name. 2e - 1 stands over a number."""
    is_numerator = peek(lexemes, start - 2).kind == "frac" and peek(lexemes, end).text == "}"
    is_small = lexemes[end - 2].text == "-" and int(lexemes[end - 1].text) >= 3
    return is_numerator and is_small and peek(lexemes, end + 2).kind in ("letter", "greek", "alias")
