"""A vocabulary for formulas that come with none."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from .brackets import outermost
from .errors import ReadError, Refusal
from .layout import flatten
from .lexicon import Lexicon, lexicon_of
from .scan import Lexeme, Style, scan, style_of
from .scripts import brace_arguments, order_scripts, peek
from .spellings import CONSTANTS, FORMS, FUNCTIONS, GREEK
from .tree import Vocabulary
from .words import SPELLED_GREEK, Part, read_word

_EXPONENT_OF_NUMBER = re.compile(r"(?<![A-Za-z_0-9.])[0-9.]++([eE])[-+]?[0-9]")
_LOOKS_LIKE_FUNCTION = re.compile("|".join(sorted(name for name in FUNCTIONS if len(name) > 2 and name != "abs")))


def guess_vocabulary(*texts: str, known: Vocabulary | None = None) -> Vocabulary:
    """Each Latin or Greek letter of `texts`, with its subscript, as a symbol; `e` and `pi` stay constants.

    Raises `ReadError` at what looks like a call of an unknown function, since reading it as a product may be wrong.
    The names and aliases of `known` are kept.
    """
    known = known or Vocabulary()
    symbols: set[str] = set()
    for text in texts:
        try:
            symbols.update(_names(text, lexicon_of(known)))
        except Refusal as refusal:
            raise ReadError(text, refusal.position, refusal.reason) from None
    return Vocabulary(known.symbols | (symbols - set(CONSTANTS)), known.functions, known.aliases)


def _names(text: str, lexicon: Lexicon) -> Iterator[str]:
    style = style_of(text)
    scales = {match.start(1) for match in _EXPONENT_OF_NUMBER.finditer(text)}
    lexemes = order_scripts(flatten(lexicon.replace_phrases(scan(text))), style, lambda word: False)
    lexemes = [lexeme for lexeme in brace_arguments(lexemes, style) if lexeme.position not in scales]
    index = 0
    while index < len(lexemes):
        if lexemes[index].kind not in ("letter", "greek"):
            index += 1
            continue
        parts, index = read_word(lexemes, index)
        tails = ("".join(part.text for part in parts[start:]) for start in range(min(len(parts), 64)))
        cut = next((start for start, tail in enumerate(tails) if lexicon.is_name(tail)), None)
        yield from _split(parts, lexemes, index, style) if cut is None else (part.text for part in parts[:cut])


def _split(parts: list[Part], lexemes: Sequence[Lexeme], end: int, style: Style) -> Iterator[str]:
    word = "".join(part.text for part in parts)
    base, _, subscript = word.partition("_")
    if word in FUNCTIONS or word in FORMS or word in CONSTANTS:
        return
    latin = not any(part.greek for part in parts)
    spelled = latin and base.rstrip("0123456789") in GREEK and style != "latex"
    is_one_name = len(parts) == 1 or (
        (spelled or (latin and len(base) == 1))
        and "_" not in subscript
        and (base == word or (style != "latex" and (style == "plain" or len(subscript) > 2 or spelled)))
    )
    if peek(lexemes, end).kind == "open":
        _check_not_call(parts, lexemes, end, is_one_name)
    if is_one_name:
        if not subscript and len(word) > 1 and lexemes[end - 1].font.startswith((r"\text", r"\mbox", r"\operator")):
            raise Refusal(parts[0].position, f"undeclared name '{word[:64]}': words are not guessed at")
        yield word
        return
    letters = "".join("." if part.greek or len(part.text) > 1 else part.text for part in parts)
    is_word = style == "plain" and re.search("[a-z]{4}", letters)
    if is_word or SPELLED_GREEK.search(letters) or _LOOKS_LIKE_FUNCTION.search(letters):
        raise Refusal(parts[0].position, f"undeclared name '{word[:64]}': declare it, or put * between its factors")
    yield from (part.text for part in parts)


def _check_not_call(parts: list[Part], lexemes: Sequence[Lexeme], opening: int, is_one_name: bool) -> None:
    """`a(b + c)`, `nh(T - t)` and `h(Q/2)` are products. `f(x)`, `foo(x + 1)` and `TC(Q/2)` are not guessed at."""
    word = "".join(part.text for part in parts)
    is_long = len(parts[0].text.partition("_")[0]) > 1 and parts[0].text[1].isalpha() and not parts[0].greek
    is_long |= not is_one_name and len(parts) > 2 and all(len(part.text) == 1 for part in parts[-3:])
    kinds = {
        lexeme.kind for index, lexeme in outermost(lexemes, opening + 1) if index > opening + 1 or lexeme.kind != "sign"
    }
    is_factor = "sign" in kinds or (is_one_name and bool(kinds & {"slash", "frac"}))
    is_call = lexemes[opening].text == "(" and not lexemes[opening].space and not is_factor
    if is_long or is_call or word == "Gamma":
        reason = f"'{word[:64]}' is not a known function: declare it, or write * before the bracket for a product"
        raise Refusal(parts[0].position, reason)
