"""The passes that every reading of a text starts with, in their order."""

from __future__ import annotations

from .bars import bracket_bars, overs_as_fractions, pair_bars
from .decorations import accents_as_suffixes, subscripts_first
from .layout import flatten
from .lexicon import Lexicon
from .scan import Lexeme, scan, style_of
from .scripts import brace_arguments, order_scripts
from .suffixes import fold_suffixes
from .unsupported import check_supported


def prepare(text: str, lexicon: Lexicon, strict: bool = True) -> list[Lexeme]:
    """The lexemes of `text` on one line, with aliases replaced, brackets balanced and arguments in braces.

    Unless `strict`, an operator that the notation lacks is left in place.
    """
    style = style_of(text)
    lexemes = lexicon.replace_phrases(fold_suffixes(scan(text)))
    if strict:
        check_supported(lexemes)
    lexemes = bracket_bars(overs_as_fractions(flatten(pair_bars(lexemes))))
    lexemes = order_scripts(accents_as_suffixes(lexemes), style, lexicon.is_name)
    return subscripts_first(brace_arguments(lexemes, style))
