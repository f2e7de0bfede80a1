"""Where an undeclared letter may be a function or an operator, so that reading it as a factor may be wrong."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .brackets import outermost, stretch_end
from .errors import Refusal, declare_function, declare_symbol, or_special
from .lexicon import Lexicon
from .scan import THIN_SPACE, Lexeme, Style
from .scripts import peek
from .spellings import FENCES, GREEK, VISIBLE
from .unsupported import EXPECTATION
from .words import Part, joined, spelling

# The letters that the literature gives to distributions, densities, stocks and profits.
FUNCTION_LIKE = re.compile(r"([FGfg]|Phi|phi|varphi|Psi|psi|Pi|pi)(_.*)?|I(_[1-9])?")


def after_suffixes(lexemes: Sequence[Lexeme], index: int) -> int:
    """The first index from `index` on that holds no star, prime, accent or plus."""
    while peek(lexemes, index).kind in ("suffix", "side"):
        index += 1
    return index


def after_exponent(lexemes: Sequence[Lexeme], pairs: dict[int, int], index: int) -> tuple[int, str]:
    """The index after the exponent at `index`, and its text without brackets."""
    if peek(lexemes, index).kind not in ("caret", "power"):
        return index, ""
    end = pairs.get(index + 1, index + 1) + 1
    return end, "".join(one.text for one in lexemes[index + 1 : end] if one.kind not in ("open", "close"))


def check_not_call(parts: Sequence[Part], lexemes: Sequence[Lexeme], end: int, is_one_name: bool) -> None:
    """`a(b + c)`, `nh(T - t)` and `h(Q/2)` are products. `f(x)`, `foo(x + 1)` and `TC(Q/2)` are not guessed at."""
    opening = after_suffixes(lexemes, end)
    bracket = peek(lexemes, opening)
    if bracket.kind != "open" or bracket.text in FENCES:
        return
    word = joined(parts)
    is_long = len(parts[0].text.partition("_")[0]) > 1 and parts[0].text[1].isalpha() and not parts[0].greek
    is_long |= not is_one_name and len(parts) > 2 and all(len(part.text) == 1 for part in parts[-3:])
    is_call = bracket.text == "(" and not bracket.space and not _is_factor(lexemes, opening, is_one_name)
    if parts[0].text == "d" and _is_below_d(lexemes, parts[0], end):
        return
    if is_call and holds_one_name(lexemes, opening) and _is_raised_star(lexemes, opening):
        is_call = bool(FUNCTION_LIKE.fullmatch(parts[-1].text))
    if parts[-1].text.partition("_")[0] == "E" and not is_long and bracket.text in VISIBLE:
        reason = f"'{parts[-1].text}' before a bracket may be {EXPECTATION}"
        raise Refusal(parts[-1].position, f"{reason}; for a factor, {declare_symbol(parts[-1].text)}")
    if is_long or is_call or word == "Gamma":
        raise _unknown_function(parts)


def check_not_applied(
    name: str, parts: Sequence[Part], lexemes: Sequence[Lexeme], pairs: dict[int, int], end: int, style: Style
) -> None:
    r"""Refuses `F^{-1}(x)`, and `F[x]`, `F^2(x)` and `F \left( x \right)` for a letter that is often a function."""
    opening, exponent = after_exponent(lexemes, pairs, after_suffixes(lexemes, end))
    bracket = peek(lexemes, opening)
    if bracket.text not in VISIBLE or name == "e" or peek(lexemes, pairs[opening] + 1).kind in ("under", "side"):
        return
    if peek(lexemes, end - len(parts) - 1).kind in ("caret", "power"):
        return
    if exponent == "-1" and (FUNCTION_LIKE.fullmatch(name) or not _is_factor(lexemes, opening, True)):
        reason = f"'{name}^{{-1}}' before a bracket may be an inverse function, which is not supported"
        raise Refusal(parts[-1].position, f"{reason}; for a reciprocal, write * before the bracket")
    # TeX prints no typed space, so only in plain text does it set a factor apart.
    is_apart = bracket.space == THIN_SPACE or (bracket.space and style != "latex")
    if FUNCTION_LIKE.fullmatch(name) and holds_one_name(lexemes, opening) and not is_apart:
        raise _unknown_function(parts)


def holds_one_name(lexemes: Sequence[Lexeme], opening: int) -> bool:
    """Whether a bracket holds nothing but a name, which a factor has no need to."""
    content = [one for one in lexemes[opening + 1 : stretch_end(lexemes, opening + 1)] if one.kind != "suffix"]
    letters = (spelling(content) or "").partition("_")[0]
    return len(letters) == 1 or letters in GREEK


def _is_raised_star(lexemes: Sequence[Lexeme], opening: int) -> bool:
    """Whether the bracket at `opening` is that of `(Q^*)^2`."""
    close = stretch_end(lexemes, opening + 1)
    return lexemes[close - 1].kind == "suffix" and peek(lexemes, close + 1).kind in ("caret", "power")


def _is_below_d(lexemes: Sequence[Lexeme], first: Part, end: int) -> bool:
    """Whether the word that ends at `end` is the `dt` of `d/dt`."""
    start = next(index for index in reversed(range(end)) if lexemes[index].position == first.position)
    return [lexeme.text for lexeme in lexemes[max(0, start - 2) : start]] == ["d", "/"]


def check_not_difference(parts: Sequence[Part], after: Lexeme, lexicon: Lexicon) -> None:
    r"""Refuses `\Delta Q`, which is one quantity far more often than a product."""
    for part in parts if after.kind in ("letter", "greek", "alias") else parts[:-1]:
        if part.text == "Delta" and not lexicon.is_name("Delta"):
            reason = r"'Delta' before a name may be a change in it: write \Delta_Q for one name"
            raise Refusal(part.position, f"{reason}; for a factor, {declare_symbol('Delta')}")


def _is_factor(lexemes: Sequence[Lexeme], opening: int, is_one_name: bool) -> bool:
    """Whether a product would need the bracket at `opening`."""
    kinds = {
        lexeme.kind for index, lexeme in outermost(lexemes, opening + 1) if index > opening + 1 or lexeme.kind != "sign"
    }
    return "sign" in kinds or (is_one_name and bool(kinds & {"slash", "frac"}))


def _unknown_function(parts: Sequence[Part]) -> Refusal:
    """Names the likely function: all of `TC(Q)` and `erf(x)`, but the last letter of `hI(t)`."""
    word = joined(parts)
    is_whole = not any(part.greek or "_" in part.text for part in parts[:-1]) and not parts[-1].greek
    if not is_whole or (word[0].islower() and parts[-1].text[0].isupper()):
        parts = parts[-1:] if parts[-1].greek or len(parts) == 1 or _ends_alone(parts) else parts
    name = joined(parts)
    reason = f"'{name[:64]}' is not a known function: {declare_function(name)}"
    return Refusal(parts[0].position, f"{reason}, or write * before the bracket for a product{or_special(name)}")


def _ends_alone(parts: Sequence[Part]) -> bool:
    """False where the last letter goes on a plain subscript, as in `I_max`."""
    return parts[-1].text[0].isupper() or not any("_" in part.text for part in parts[:-1])
