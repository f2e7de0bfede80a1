"""Joins a name with its accent, primes and stars into one `alias` lexeme."""

from __future__ import annotations

from collections.abc import Sequence

from .errors import NEEDS_ALIAS, Refusal
from .lexicon import Lexicon
from .scan import SPACE, Lexeme
from .scripts import group_end, peek
from .spellings import ACCENTS, CONSTANTS, GREEK
from .words import joined, read_word


def accents_as_suffixes(lexemes: Sequence[Lexeme]) -> list[Lexeme]:
    r"""Rewrites `\widehat{TP}` as the one word `TP` and the suffix `hat`."""
    result: list[Lexeme] = []
    index = 0
    while index < len(lexemes):
        lexeme = lexemes[index]
        index += 1
        if lexeme.kind != "other" or lexeme.text not in ACCENTS:
            result.append(lexeme)
            continue
        end = group_end(lexemes, index)
        content = list(lexemes[index:end])
        while content and content[0].text == "{" and group_end(content, 0) == len(content):
            content = content[1:-1]
        result += [*_one_word(content, lexeme), Lexeme("suffix", ACCENTS[lexeme.text], lexeme.position)]
        index = end
    return result


def _one_word(content: list[Lexeme], accent: Lexeme) -> list[Lexeme]:
    length = next((index for index, one in enumerate(content) if one.kind != "letter"), len(content))
    word = [one._replace(glued=True, space=0) if 0 < index < length else one for index, one in enumerate(content)]
    if word and word[0].kind in ("letter", "greek", "alias"):
        parts, end = ([word[0]], 1) if word[0].kind == "alias" else read_word(word, 0)
        if len(parts) == 1 and all(one.kind == "suffix" for one in word[end:]):
            return [word[0]._replace(space=SPACE, glued=False), *word[1:]]
    raise Refusal(accent.position, f"'{accent.text}' is read only over one name{NEEDS_ALIAS}")


def subscripts_first(lexemes: Sequence[Lexeme]) -> list[Lexeme]:
    r"""Moves the subscript of `\hat{Q}_1` or `x^+_1` before the suffix."""
    result = list(lexemes)
    for index in reversed(range(len(result))):
        if result[index].kind in ("suffix", "side") and peek(result, index + 1).kind == "under":
            end = group_end(result, index + 2)
            result[index:end] = [*result[index + 1 : end], result[index]]
    return result


def join_decorations(lexemes: Sequence[Lexeme], lexicon: Lexicon) -> list[Lexeme]:
    """Puts an `alias` lexeme for each name with suffixes. Of `hQ^*`, the star belongs to the last name alone."""
    if not any(lexeme.kind == "suffix" for lexeme in lexemes):
        return list(lexemes)
    result: list[Lexeme] = []
    index = 0
    while index < len(lexemes):
        start, end, name = _last_name(lexemes, index, lexicon)
        stop = end
        while name and peek(lexemes, stop).kind == "suffix":
            stop += 1
        if stop == end:
            result += lexemes[index:end]
        else:
            is_called = name in lexicon.functions and peek(lexemes, stop).text in ("(", "^")
            result += [*lexemes[index:start], _joined(lexemes[start], name, lexemes[end:stop], is_called, lexicon)]
        index = stop
    _check_one_optimum(result)
    return result


def _last_name(lexemes: Sequence[Lexeme], index: int, lexicon: Lexicon) -> tuple[int, int, str]:
    """The start, the end and the meaning of the last name of the word at `index`, if that word has a suffix."""
    first = lexemes[index]
    if first.kind not in ("letter", "greek"):
        return index, index + 1, first.text if first.kind == "alias" else ""
    try:
        parts, end = read_word(lexemes, index)
    except Refusal:
        # The lexer gives the first fault in reading order.
        return index, index + 1, ""
    if peek(lexemes, end).kind != "suffix":
        return index, end, ""
    for cut, part in enumerate(parts):
        tail = joined(parts[cut:])
        is_joined = cut == len(parts) - 1 or not any(one.greek for one in parts[cut:])
        if is_joined and (lexicon.is_name(tail) or (lexicon.decorated_apart and tail in CONSTANTS)):
            start = next(place for place in range(index, end) if lexemes[place].position == part.position)
            return start, end, lexicon.words.get(tail, tail)
    raise Refusal(first.position, lexicon.undeclared(joined(parts)))


def _joined(first: Lexeme, name: str, suffixes: Sequence[Lexeme], is_called: bool, lexicon: Lexicon) -> Lexeme:
    marks = first.suffix + "".join(one.text.lstrip("^") for one in suffixes if not one.text.isalpha())
    stars, primes = "*" * marks.count("*"), "'" * marks.count("'")
    accents = [one for one in suffixes if one.text.isalpha()]
    position = min(one.position for one in (first, *suffixes))
    if primes and name in lexicon.functions and not is_called:
        raise Refusal(position, f"a primed function is a derivative and needs its argument, as in {name}'(t)")
    derivative = primes if is_called else ""
    if not lexicon.decorated_apart:
        if accents or primes != derivative:
            what = "an accent" if accents else "a prime"
            raise Refusal(position, f"'{name}' with {what} is a name of its own{NEEDS_ALIAS}")
        if name not in lexicon.declared:
            raise Refusal(position, lexicon.undeclared(name))
        return Lexeme("alias", name, position, first.space, suffix=stars + derivative)
    if len(accents) > 1:
        raise Refusal(position, f"a name takes one accent{NEEDS_ALIAS}")
    if accents:
        letters, under, subscript = name.partition("_")
        letters = "\\" + letters if letters in GREEK else letters
        name = f"\\{accents[0].text}{{{letters}}}{under}{subscript}"
    name += ("" if derivative else primes) + (f"^{stars}" if stars else "")
    return Lexeme("alias", name, position, first.space, suffix=derivative)


def _check_one_optimum(lexemes: Sequence[Lexeme]) -> None:
    """`Q^*` and `Q^{**}` in one formula are two optima, and would both be read as Q."""
    counts: dict[str, int] = {}
    for lexeme in lexemes:
        stars = lexeme.suffix.count("*")
        if stars and counts.setdefault(lexeme.text, stars) != stars:
            raise Refusal(lexeme.position, f"'{lexeme.text}' stands here with two different stars{NEEDS_ALIAS}")
