"""Says how a text with guessed names was read, wherever a reader might have taken it another way."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from .brackets import partners
from .calls import FUNCTION_LIKE, after_exponent, after_suffixes, holds_one_name
from .errors import declare_function, declare_symbol, or_special
from .guess import declared_tail
from .latex import to_latex
from .lexicon import Lexicon, lexicon_of
from .numerals import SCALE_OR_EULER, may_group_thousands
from .plain import to_text
from .prepare import prepare
from .scan import THIN_SPACE, Lexeme, style_of
from .scripts import peek
from .special import LETTERS, WORDS
from .spellings import CONSTANTS, FORMS, FUNCTIONS, VISIBLE
from .tree import Node, Vocabulary
from .words import Part, joined, words_in

_ACRONYM = re.compile(r"[A-Z]+C|C[a-z]|E[OP]Q|LT|[a-z]{4,}")
# Capitals side by side are most often one name, but not in KD, DT or HQ.
_CAPITALS = re.compile(r"(?![A-Z]*[DKQ])[A-Z]+[A-SU-Z]")
_SPECIAL_FUNCTIONS = frozenset([*LETTERS, *WORDS, "erfi", "Ei", "sgn", "sign"])
_SETS_VARIABLE = re.compile(r"[_^]\s*\{(?:[^={}]|\{[^{}]*+\})*+=")
_NUMBERS_IN_LOG = re.compile(r"[Ll]og\}?\s*(?:\\left)?\([0-9]+,(?:[0-9]|\s[0-9]{3})")
_DIFFERENTIALS = re.compile(r"(?<![A-Za-z_{])d[A-Za-z]")
_BARE_MINUS = re.compile(r"[)\]]\^-(?![0-9.])")


def choices(text: str, tree: Node, known: Vocabulary, guessed: Vocabulary) -> list[str]:
    """A note on each doubtful reading in `tree`. `text` gave it with `guessed`, which the user's `known` is part of."""
    lexicon = lexicon_of(known)
    lexemes = prepare(text, lexicon)
    notes = [*_of_words(lexemes, lexicon, guessed), *_of_tree(tree, text, known)]
    if any(one.kind == "comma" and may_group_thousands(lexemes, index) for index, one in enumerate(lexemes)):
        notes.append("a comma between digits separates two arguments; write a thousands separator as {,}")
    if _BARE_MINUS.search(text):
        notes.append("'^-' starts an exponent, and is no negative part")
    if _NUMBERS_IN_LOG.search(text):
        notes.append("the number after the comma is the base of the logarithm")
    products = [node.children[:-1] for node in tree.nodes("product")]
    is_repeated_factor = sum(Node("name", "d") in factors for factors in products) > 1
    if is_repeated_factor and "d" not in known.symbols and _DIFFERENTIALS.search(text):
        notes.append("d is a factor, and no differential")
    return notes


def is_acronym(letters: str) -> bool:
    """Whether letters side by side are likely to be one name."""
    return bool(_ACRONYM.fullmatch(letters) or _CAPITALS.fullmatch(letters))


def _of_words(lexemes: Sequence[Lexeme], lexicon: Lexicon, guessed: Vocabulary) -> Iterator[str]:
    pairs = partners(lexemes)
    for parts, index in words_in(lexemes):
        word, cut = joined(parts), declared_tail(parts, lexicon)
        if word in FUNCTIONS or word in FORMS or {word, parts[-1].text} & WORDS.keys() & guessed.special.keys():
            continue
        is_one_name = word in guessed.symbols or word in CONSTANTS
        if not is_one_name:
            yield from _joined_letters(parts[:cut], lexicon)
        if cut is None:
            yield from _before_bracket(word if is_one_name else parts[-1].text, lexemes, pairs, index)


def _joined_letters(parts: Sequence[Part], lexicon: Lexicon) -> Iterator[str]:
    """`TC` in `hTC`: a run of letters, with the subscript of its last, that the field uses as one name."""
    initials = "".join("." if part.greek or part.text[1:2].isalpha() else part.text[0] for part in parts)
    if re.fullmatch(r"[A-Za-z]_[a-z]{2}", word := joined(parts)) and len(parts) == 2:
        yield f"{word} is the product {parts[0].text}*{parts[1].text}; for one name, put the subscript in braces"
    for run in re.finditer(r"[A-Z]{2,}|^C[a-z]$|^[a-z]{4,}$", initials):
        names = [part.text for part in parts[run.start() : run.end()]]
        word = "".join(names)
        if any("_" in name for name in names[:-1]) or all(map(lexicon.is_name, names)):
            continue
        is_known = any(len(name) > 1 and name in word for name in lexicon.declared)
        if not is_known and is_acronym(run[0]):
            yield f"{word} is the product {'*'.join(names)}; for one name, {declare_symbol(word)}"


def _before_bracket(name: str, lexemes: Sequence[Lexeme], pairs: dict[int, int], end: int) -> Iterator[str]:
    suffixes = after_suffixes(lexemes, end)
    opening, exponent = after_exponent(lexemes, pairs, suffixes)
    bracket = peek(lexemes, opening)
    if bracket.text not in VISIBLE or bracket.space == THIN_SPACE or name == "e":
        return
    is_primed = any("'" in one.text for one in lexemes[end:suffixes])
    is_needless = holds_one_name(lexemes, opening) and peek(lexemes, pairs[opening] + 1).kind not in ("caret", "under")
    if exponent == "-1":
        yield f"{name}^{{-1}}(...) is the bracket divided by {name}, and no inverse function"
    elif FUNCTION_LIKE.fullmatch(name) or name == "Delta" or is_primed or is_needless:
        advice = f"for a function, {declare_function(name)} and use round brackets{or_special(name)}"
        yield f"{name}(...) is a product; {advice}"
    elif name in LETTERS:
        yield f"{name}(...) is a product{or_special(name)}"


def _of_tree(tree: Node, text: str, known: Vocabulary) -> Iterator[str]:
    has_names = bool(tree.nodes("name"))
    for path, node in tree.walk():
        if node.kind == "power" and node.children[0].kind != "group" and _is_label(*node.children):
            yield f"{to_latex(node)} is a power; for a label, write a subscript"
        elif node.kind == "name" and "'" in node.text:
            yield f"{to_latex(node)} is a name of its own, and no derivative"
        elif node.kind == "bar" and len(node.children) == 4 and not _SETS_VARIABLE.search(text):
            yield f"the limits of the evaluation bar are values of {to_text(node.children[1])}"
        elif node.kind == "call" and node.marks == ("+",) and node.children[0].kind == "name":
            yield f"{to_latex(node)} is {to_text(node)}, and no name of its own"
        elif node.kind == "call" and node.text in _SPECIAL_FUNCTIONS & known.functions:
            yield f"{node.text} stands for any function, and not for the special function of that name"
        elif node.kind == "number" and SCALE_OR_EULER.fullmatch(node.text) and style_of(text) != "plain":
            yield f"{node.text} is the number {to_latex(node)}, and holds no Euler's number"
        elif node == Node("constant", "e") and path and tree.at(path[:-1]).kind in ("product", "sum") and has_names:
            yield f"e is Euler's number; for a symbol, {declare_symbol('e')}"


def _is_label(base: Node, exponent: Node) -> bool:
    r"""`w^{N}`, `p^{SC}`, `Q^{(1)}` and `\pi^{r}`, as against `x^n` and `e^{T}`."""
    if base.kind != "name" and base != Node("constant", "pi"):
        return False
    if exponent.kind == "group":
        return exponent.children[0].kind in ("number", "name")
    letters = exponent.children if exponent.kind == "product" else (exponent,)
    if not all(one.kind == "name" for one in letters):
        return False
    word = "".join(one.text for one in letters)
    is_initial = word in ("c", "d", "m", "r", "s") and base.text not in ("a", "b", "t", "x", "y", "z")
    is_word = word.isupper() or (len(letters) == len(word) > 2)
    return base.kind == "constant" or is_initial or (word.isalpha() and is_word)
