"""A vocabulary for formulas that come with none."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from .brackets import outermost, partners
from .calculus import mark_derivatives
from .calls import after_exponent, after_suffixes, check_not_applied, check_not_call, check_not_difference
from .decorations import join_decorations
from .errors import ReadError, Refusal, declare_symbol
from .lexicon import Lexicon, lexicon_of
from .prepare import prepare
from .scan import Lexeme, Style, style_of
from .scripts import peek
from .special import SPECIAL, WORDS
from .spellings import CONSTANTS, FORMS, FUNCTIONS, GREEK, VISIBLE
from .tree import Vocabulary
from .words import SPELLED_GREEK, Part, joined, words_in

_EXPONENT_OF_NUMBER = re.compile(r"(?<![A-Za-z_0-9.])[0-9.]++([eE])[-+]?[0-9]")
_LOOKS_LIKE_FUNCTION = re.compile("|".join(sorted(name for name in FUNCTIONS if len(name) > 2 and name != "abs")))


def guess_vocabulary(*texts: str, known: Vocabulary | None = None) -> Vocabulary:
    """Each Latin or Greek letter of `texts`, with its subscript, as a symbol; `e` and `pi` stay constants.

    Raises `ReadError` at what looks like a call of an unknown function, since reading it as a product may be wrong.
    The names and aliases of `known` are kept.
    """
    known = known or Vocabulary()
    symbols: set[str] = set()
    special = dict(known.special)
    for text in texts:
        try:
            names = set(_names(text, lexicon_of(known))) - set(CONSTANTS)
            special = {text[1:]: text for text in names & SPECIAL.keys()} | special
            names -= SPECIAL.keys()
            if known.decorated_apart and (marks := {"d", "delta"} & (names - known.symbols)):
                _check_no_lost_derivative(text, lexicon_of(replace(known, symbols=known.symbols | names)), marks)
            symbols |= names
        except Refusal as refusal:
            raise ReadError(text, refusal.position, refusal.reason) from None
    return replace(known, symbols=known.symbols | (symbols - special.keys()), special=special)


def _check_no_lost_derivative(text: str, lexicon: Lexicon, marks: set[str]) -> None:
    r"""Refuses `\frac{d \ln Q}{d \ln p}`, from which a guessed symbol d would cancel."""
    lexemes = mark_derivatives(join_decorations(prepare(text, lexicon), lexicon), lexicon)
    pairs = partners(lexemes)

    def is_differential(start: int, *following: str) -> bool:
        has_sign = any(lexeme.kind == "sign" for _, lexeme in outermost(lexemes, start))
        return lexemes[start].text in marks and lexemes[start + 1].kind in following and not has_sign

    operands = ("letter", "greek", "alias", "function", "open")
    for index, lexeme in enumerate(lexemes):
        if lexeme.kind != "frac" or not is_differential(pairs[index + 1] + 2, *operands):
            continue
        mark = lexemes[pairs[index + 1] + 2].text
        if lexemes[index + 2].text == mark and is_differential(index + 2, *operands, "caret", "close"):
            reason = "this may be a derivative, which needs d, plain variables and the same order above and below"
            raise Refusal(lexeme.position, f"{reason}; if {mark} is a factor, {declare_symbol(mark)}")


def _names(text: str, lexicon: Lexicon) -> Iterator[str]:
    """The undeclared names of a text. A special function comes as the tree spells it."""
    style = style_of(text)
    scales = {match.start(1) for match in _EXPONENT_OF_NUMBER.finditer(text)}
    prepared = prepare(text, lexicon, strict=lexicon.decorated_apart)
    lexemes = [lexeme for lexeme in prepared if lexeme.position not in scales]
    pairs = partners(lexemes)
    for parts, index in words_in(lexemes):
        cut = declared_tail(parts, lexicon)
        if cut is None and (start := _special_tail(parts, lexemes, pairs, index)) is not None:
            yield from (part.text for part in parts[:start])
            yield "\\" + joined(parts[start:])
            continue
        if lexicon.decorated_apart:
            check_not_difference(parts, peek(lexemes, index), lexicon)
        if cut is not None:
            yield from (part.text for part in parts[:cut])
            continue
        names = list(_split(parts, lexemes, index, style))
        if lexicon.decorated_apart and (names or joined(parts) == "pi"):
            check_not_applied(names[-1] if names else "pi", parts, lexemes, pairs, index, style)
        yield from names


def declared_tail(parts: Sequence[Part], lexicon: Lexicon) -> int | None:
    """Where the longest declared name that ends a word starts. A declared `a` does not end `theta`."""
    word = joined(parts)
    is_whole = word.partition("_")[0] in GREEK or word in FUNCTIONS or word in FORMS
    tails = (joined(parts[start:]) for start in range(1 if is_whole else min(len(parts), 64)))
    return next((start for start, tail in enumerate(tails) if lexicon.is_name(tail)), None)


def _special_tail(parts: Sequence[Part], lexemes: Sequence[Lexeme], pairs: dict[int, int], end: int) -> int | None:
    r"""Where `erf` or its like starts, if a word before a bracket is that, or ends in it as `a\mathrm{erf}` does."""
    opening, _ = after_exponent(lexemes, pairs, after_suffixes(lexemes, end))
    if peek(lexemes, opening).text not in VISIBLE:
        return None
    return next((k for k in (0, len(parts) - 1) if joined(parts[k:]) in WORDS), None)


def _split(parts: list[Part], lexemes: Sequence[Lexeme], end: int, style: Style) -> Iterator[str]:
    word = joined(parts)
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
    check_not_call(parts, lexemes, end, is_one_name)
    if is_one_name:
        if not subscript and len(word) > 1 and lexemes[end - 1].font.startswith((r"\text", r"\mbox", r"\operator")):
            raise Refusal(
                parts[0].position, f"undeclared name '{word[:64]}': {declare_symbol(word)}, as words are not guessed at"
            )
        yield word
        return
    letters = "".join("." if part.greek or len(part.text) > 1 else part.text for part in parts)
    is_word = style == "plain" and re.search("[a-z]{4}", letters)
    if is_word or SPELLED_GREEK.search(letters) or _LOOKS_LIKE_FUNCTION.search(letters):
        raise Refusal(
            parts[0].position, f"undeclared name '{word[:64]}': {declare_symbol(word)}, or put * between its factors"
        )
    yield from (part.text for part in parts)
