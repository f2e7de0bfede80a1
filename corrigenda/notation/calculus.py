"""Finds the `d` of a derivative, so that any other `d` can be a name."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .brackets import outermost, partners
from .errors import Refusal
from .lexicon import Lexicon
from .limits import MAX_ORDER
from .scan import Lexeme
from .scripts import braced, peek
from .words import spelling

# Patterns over one character a lexeme, as `_outline` writes them.
_CODES = {"letter": "a", "greek": "g", "alias": "g", "function": "f", "digit": "0", "partial": "p"}
_NAME = r"(?:g|[ad][a0]{0,32})(?:_(?:\{[adfg0,_]++\}|[adg0]))?"
_ORDER = r"(?:\^(?:\{(0)\}|(0)))?"
_NUMERATOR = re.compile(rf"[dp]{_ORDER}(?![_^0])")
_DIFFERENTIAL = re.compile(rf"[dp](?P<name>{_NAME}){_ORDER}")
_SLASHED = re.compile(
    rf"(?<![adg0_^/])([dp]){_ORDER}(?:{_NAME})?(?:\([^()]*+\))?(?P<slash>/)(?:\1{_NAME}{_ORDER}){{1,{MAX_ORDER}}}"
)


def _outline(lexemes: Sequence[Lexeme]) -> str:
    codes = [_CODES.get(one.kind) or (one.text if len(one.text) == 1 else "?") for one in lexemes]
    return "".join(
        "d" if one[:2] == ("letter", "d") and not one.glued else code for one, code in zip(lexemes, codes, strict=True)
    )


def name_of(lexemes: Sequence[Lexeme], lexicon: Lexicon) -> str | None:
    """The declared name that `lexemes` spell, if any."""
    if len(lexemes) == 1 and lexemes[0].kind == "alias":
        return lexemes[0].text
    return lexicon.words.get(spelling(lexemes) or "")


def mark_derivatives(lexemes: Sequence[Lexeme], lexicon: Lexicon) -> list[Lexeme]:
    r"""Rewrites `\frac{d^2 f}{dx dy}` as `derivative {f}`, and `\frac{d}{dx}` as `operator`.

    The text of either lists the mark, `d` or `\partial`, and then the variables, one a line.
    """
    result = _slashes_as_fractions(lexemes, lexicon)
    pairs = partners(result)
    # From the right, and padded to the same length, so that `pairs` stays true of all that is still to do.
    for index in reversed([index for index, lexeme in enumerate(result) if lexeme.kind == "frac"]):
        middle = pairs[index + 1]
        end = pairs[middle + 1]
        if result[index + 2].text not in ("d", r"\partial") or result[middle + 2].text != result[index + 2].text:
            continue
        if found := _derivative(result[index + 2 : middle], result[middle + 2 : end], lexicon):
            variables, operand = found
            text = "\n".join([result[index + 2].text, *variables])
            head = result[index]._replace(kind="derivative" if operand else "operator", text=text)
            new = [head, *(braced(operand, head.position) if operand else [])]
            result[index : end + 1] = new + [Lexeme("padding", "", head.position)] * (end + 1 - index - len(new))
    return [lexeme for lexeme in result if lexeme.kind != "padding"]


def _slashes_as_fractions(lexemes: Sequence[Lexeme], lexicon: Lexicon) -> list[Lexeme]:
    result = list(lexemes)
    for match in reversed(list(_SLASHED.finditer(_outline(lexemes)))):
        start, slash, end = match.start(), match.start("slash"), match.end()
        top, bottom = lexemes[start:slash], lexemes[slash + 1 : end]
        if match.group(1) == "p" or not ((len(top) > 1 and name_of(top, lexicon)) or name_of(bottom, lexicon)):
            place = lexemes[start].position
            if peek(lexemes, start - 1).kind != "frac" and _derivative(top, bottom, lexicon):
                result[start:end] = [Lexeme("frac", r"\frac", place), *braced(top, place), *braced(bottom, place)]
    return result


def _order(match: re.Match[str], lexemes: Sequence[Lexeme]) -> int:
    digit = max(match.start(match.re.groups), match.start(match.re.groups - 1))
    return int(lexemes[digit].text) if digit >= 0 else 1


def _derivative(
    top: Sequence[Lexeme], bottom: Sequence[Lexeme], lexicon: Lexicon
) -> tuple[list[str], list[Lexeme]] | None:
    """The variables and the operand, or None if this is a fraction of names that start with d."""
    certain = top[0].kind == "partial" or not lexicon.is_name("d")
    head = _NUMERATOR.match(_outline(top[:6]))
    if head is None or name_of(bottom, lexicon):
        return None
    outline, variables, start = _outline(bottom), [], 0
    while start < len(bottom):
        match = _DIFFERENTIAL.match(outline, start)
        if match is None or outline[start] != outline[0]:
            return None
        written = bottom[match.start("name") : match.end("name")]
        name = name_of(written, lexicon)
        if name is None and top[0].kind == "partial":
            raise Refusal(written[0].position, lexicon.undeclared(spelling(written) or written[0].text))
        if name is None:
            return None
        variables += [name] * _order(match, bottom)
        start = match.end()
    operand = list(top[head.end() :])
    if not 0 < len(variables) == _order(head, top):
        problem = "the orders above and below the bar of this derivative differ"
    elif any(lexeme.kind == "sign" for _, lexeme in outermost(operand)):
        problem = "ambiguous derivative: put brackets around what is differentiated"
    else:
        return variables, operand
    if certain:
        raise Refusal(top[0].position, problem)
    return None
