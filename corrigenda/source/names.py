"""Guesses the names of a paper that declares none: its symbols, functions, other spellings and their meanings."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from corrigenda.model.build import NAME
from corrigenda.notation import Node, ReadError, Vocabulary, guess_vocabulary, parse
from corrigenda.notation.idle import without_idle_braces
from corrigenda.notation.special import WORDS
from corrigenda.notation.spellings import CONSTANTS, FORMS, FUNCTIONS, GREEK, KEYWORDS, MARKS, WORD_COMMANDS
from corrigenda.source.formulas import sides
from corrigenda.source.grids import Grid, is_number
from corrigenda.source.text import GROUP

_GREEK = "|".join(sorted(GREEK, key=lambda name: (-len(name), name)))
_LETTER = rf"\\(?:{_GREEK})(?![A-Za-z])|[Ͱ-Ͽµℓ]"
_SUBSCRIPT = rf"_(?:{GROUP}|\\[A-Za-z]+(?:{GROUP})?|[0-9]+|[A-Za-z](?:[a-z0-9]+(?=\s*[=:(]))?)|[₀-₉]+"
_STAR = r"\^\s*(?:\*|\\ast|\\star|\{\s*(?:\*|\\ast|\\star)\s*\})"
_ACCENTS = "widehat|hat|overline|bar|widetilde|tilde"
_DRESSED = (
    rf"\\(?P<dress>{_ACCENTS}|mathcal|mathscr|mathbf|mathsf|boldsymbol|bm|text|textrm|textit|mbox|mathrm|mathit"
    rf"|operatorname|rm|it)\s*(?P<inner>{GROUP}|(?<=\s)[A-Za-z]|{_LETTER})"
)
# A name as it is spelled. A run of letters is taken whole; whether it is one name is decided later.
SPELLING = (
    rf"(?:{_DRESSED}|(?P<base>{_LETTER}|(?<![A-Za-z\\])[A-Za-z]{{1,12}}[0-9]?))"
    rf"(?P<sub>{_SUBSCRIPT})?(?P<star>{_STAR}|\*(?=[\s$]*(?:[=≈,)]|$)))?(?P<late>{_SUBSCRIPT})?"
)
_SPELLING = re.compile(SPELLING)
_ARGUMENTS = re.compile(r"(?:\s*\\(?:left|[bB]ig)l?)?\s{0,3}\((?P<arguments>[^()]{1,60}?)(?:\\right|\\[bB]igr?)?\)")
_OPERAND = re.compile(r"(?:\\partial|\\[dt]?frac\s*\{\s*(?:d|\\mathrm\{d\})|^d)(?:\^\{?\d\}?)?\s*(?:\\,\s*)?\(?")
_ENTRY = re.compile(
    r"^[ \t]*+(?:[-*•]|\\item\s*\[?|\(?(?:[ivx]+|\d+)[.)])?[ \t]*+"
    r"(?:\$(?P<math>[^$=]{1,40})\$|(?P<plain>[^\s$=]{1,12}))"
    r"(?:\][ \t]*:?|[ \t]*(?::|[–—]|--+| - ))[ \t]*(?P<about>[^\n]{3,200})",
    re.MULTILINE,
)
_IN_SENTENCE = re.compile(
    r"\$(?P<math>[^$=\s]{1,30})\$ (?:is|denotes|be) the (?P<about>[a-z][a-z\s-]{2,80}?)(?:[,.;(]| and \$)"
)
_RESERVED = {*FUNCTIONS, *WORDS, *FORMS, *KEYWORDS, "oo", "inf"}


def ascii_name(spelling: str) -> str:
    """`t_d` for `t_{d}`, `theta` for `θ`, `total_cost` for `\\text{total cost}`."""
    text = re.sub(r"[₀-₉]+", lambda digits: "_" + "".join(str(ord(c) - ord("₀")) for c in digits[0]), spelling)
    text = re.sub(r"[^\x00-\x7f]", lambda letter: MARKS.get(letter[0], ("", ""))[1], text)
    text = re.sub(rf"\\(?:text\w*|math\w+|rm|it|mbox|operatorname|{_ACCENTS})\b|[\\{{}},]", "", text)
    return "_".join(re.findall("[A-Za-z0-9]+", text))


def prose(text: str, length: int = 100) -> str:
    """A short description without its markup."""
    text = re.sub(r"[,;]?\s*\(?\$[^$]*(?:[<>=]|\\[lg]e)[^$]*\$\)?", "", text)
    text = re.sub(r"\\(?:text\w*|emph|item)\b|\\\\|[$*{}\\]", "", text)
    return " ".join(re.split(r"(?<=[a-z)])\.\s", text)[0].split()).strip(" ,.;:")[:length]


@dataclass
class GuessedNames:
    symbols: set[str] = field(default_factory=set)
    functions: set[str] = field(default_factory=set)
    aliases: dict[str, str] = field(default_factory=dict)
    about: dict[str, str] = field(default_factory=dict)

    @property
    def vocabulary(self) -> Vocabulary:
        return Vocabulary(frozenset(self.symbols - self.functions), frozenset(self.functions), dict(self.aliases))

    def read(self, text: str) -> Node | None:
        try:
            return parse(text, self.vocabulary)
        except ReadError:
            return None


class Meaning(NamedTuple):
    name: str
    starred: bool


def meaning(spelling: str) -> Meaning | None:
    """The name that a spelling such as `$T^*$` or `TC(T)` stands for, and whether it has the star of an optimum."""
    spelling = without_idle_braces(spelling[:200].strip().removeprefix(r"\(").removesuffix(r"\)")).strip("$ ")
    match = _SPELLING.match(spelling)
    if not match or not (match.end() == len(spelling) or _ARGUMENTS.fullmatch(spelling, match.end())):
        return None
    name = _name(match)
    return Meaning(name, bool(match["star"])) if NAME.fullmatch(name) and name not in _RESERVED else None


def _name(match: re.Match[str]) -> str:
    base = ascii_name(match["base"] or match["inner"])
    accent = re.sub("wide", "", match["dress"]) if _is_letter(base) and match["dress"] in _ACCENTS.split("|") else ""
    parts = (base.lower() if "_" in base else base, ascii_name(match["sub"] or match["late"] or ""), accent)
    return "_".join(filter(None, parts)).replace("_overline", "_bar")


def is_words(side: str) -> bool:
    """Whether a left side is prose that a conversion set as mathematics, as in `Total cost = ...`."""
    return bool(re.fullmatch(r"[A-Za-z ]*[a-z]{3}[A-Za-z ]*", side)) and side not in GREEK


def guess_names(formulas: Sequence[str], text: str, grids: Sequence[Grid], valued: Iterable[str]) -> GuessedNames:
    """The names in the formulas. Left sides, the list of notation and the example values show which are long."""
    names, formulas = GuessedNames(), [without_idle_braces(formula) for formula in formulas]
    glossary = [*_glossary(text, grids)]
    heads = [parts[0] for formula in formulas if len(parts := sides(formula)) > 1]
    operands = [
        match[0]
        for formula in formulas
        for mark in _OPERAND.finditer(formula)
        if (match := _SPELLING.match(formula[mark.end() : mark.end() + 80]))
    ]
    for spelling in (*heads, *operands, *valued, *(spelling for spelling, _ in glossary)):
        if (found := meaning(spelling)) and is_one_name(found.name):
            names.symbols.add(found.name)
    for spelling, about in glossary:
        if (found := meaning(spelling)) and found.name in names.symbols:
            names.about.setdefault(found.name, about)
    names.symbols |= _acronyms(formulas, names.symbols)
    calls: Counter[str] = Counter()
    for formula in formulas:
        calls.update(_add_spellings(names, formula))
    for spelling in (*heads, *(spelling for spelling, _ in glossary)):
        if (found := meaning(spelling)) and (call := _ARGUMENTS.search(spelling)) and _is_call(call):
            names.functions.add(found.name)
    # One `\\beta(x)` among many a `\\beta(1 - x)` does not make beta a function.
    names.functions -= {name for name in names.functions if 4 * calls[f"{name}()"] < calls[name] and _is_letter(name)}
    for formula in formulas:
        _add_letters(names, formula)
    return names


def is_one_name(name: str) -> bool:
    """`TC`, `Ch` and `theta` may be one name; `hQ`, `dI` and `Step` are not."""
    return bool(re.fullmatch(rf"(?:[A-Za-z]|{_GREEK}|[A-Z]{{2,5}}[a-z]?|[A-Z][a-z])[0-9]?", name.partition("_")[0]))


def _is_letter(name: str) -> bool:
    return len(name) == 1 or name in GREEK


def _is_call(call: re.Match[str]) -> bool:
    return all(
        _SPELLING.fullmatch(argument.strip()) or argument.strip() == "0" for argument in call["arguments"].split(",")
    )


def _acronyms(formulas: Sequence[str], known: set[str]) -> set[str]:
    """Capitals that are added or subtracted as one term, as in `SR - HC`, and hold a letter that is nowhere else."""
    text = " ; ".join(formulas)
    terms = set(re.findall(r"[-+]\s*([A-Z]{2,4})(?=\s*[-+;)}]|$)|[=({]\s*([A-Z]{2,4})\s*[-+]", text))
    runs = {run for pair in terms for run in pair if run}
    rest = re.sub(
        r"\\[A-Za-z]+|[A-Z]{2,4}", lambda word: "" if word[0] in runs | known or word[0][0] == "\\" else word[0], text
    )
    letters = {*re.findall("[A-Z](?!_)", rest), *known}
    return {run for run in runs if not set(run) <= letters}


def _glossary(text: str, grids: Sequence[Grid]) -> Iterator[tuple[str, str]]:
    for grid in grids:
        for row in grid.rows if all(sum(map(is_number, row)) < 2 for row in grid.rows) else ():
            cells = [cell for cell in row if cell and not is_number(cell)]
            pairs = list(itertools.pairwise(cells))
            for cell, about in pairs + [pair[::-1] for pair in pairs]:
                if len(cell) < 40 and re.search("[a-z]{3}", prose(about)) and about[0] not in "$\\":
                    yield cell, prose(about)
    for entry in _ENTRY.finditer(text):
        yield entry["math"] or entry["plain"], re.sub("^[Tt]he ", "", prose(entry["about"]))
    for entry in _IN_SENTENCE.finditer(text):
        yield entry["math"], prose(entry["about"])


def _add_spellings(names: GuessedNames, formula: str) -> Iterator[str]:
    """Declare what the reader takes only if it is declared or has an alias. Yields each use, as `f` or `f()`."""
    if "*" in formula and "\\" not in formula and "^*" not in formula:
        words = re.findall(r"(?<![\w.])(?!d[A-Z]|dt\b)[A-Za-z]\w*", formula, re.ASCII)
        names.symbols |= {word for word in words if NAME.fullmatch(word)} - _RESERVED - {*CONSTANTS}
    for match in _SPELLING.finditer(formula):
        name, spelling, letters = _name(match), match[0], match["base"] or ""
        if letters.isascii() and letters.isalpha() and letters not in GREEK and name not in _RESERVED:
            # Of `hDT^*` the star and any brackets belong to the last name alone.
            cut = next((cut for cut in range(len(letters)) if name[cut:] in names.symbols), len(letters) - 1)
            name, spelling = name[cut:], spelling[cut:]
        if not NAME.fullmatch(name) or name in _RESERVED:
            continue
        if match["dress"] and (name in ("d", "e") or re.search(r"[+=]|\s-|-\s", match["inner"])):
            continue
        is_word = f"\\{match['dress']}" in WORD_COMMANDS and ascii_name(spelling) == name and " " not in spelling
        if match["star"] or (match["dress"] and not is_word):
            names.aliases[spelling] = name
        if match["star"] or match["dress"]:
            names.symbols.add(name)
        call = _ARGUMENTS.match(formula, match.end())
        yield f"{name}()" if call and _is_call(call) else name
        if call and _is_call(call) and ("," in call["arguments"] or call["arguments"].strip() == "t"):
            names.functions.add(name)


def _add_letters(names: GuessedNames, formula: str) -> None:
    """Declare each remaining letter. Where the reader will not guess, as at `h(Q)`, take a product."""
    for _ in range(20):
        try:
            names.symbols |= {
                name for name in guess_vocabulary(formula, known=names.vocabulary).symbols if NAME.fullmatch(name)
            }
            return
        except ReadError as error:
            word = re.match(r"(?:undeclared name )?'(\w+)'", error.reason)
            last = word and re.search(rf"(?:{_GREEK}|[A-Za-z])(?:_[A-Za-z0-9]+)?$", word[1])
            if not last or last[0] in names.symbols and "undeclared" in error.reason:
                break
            names.symbols.add(last[0])
    # A damaged formula still shows its letters.
    letters = re.sub(
        rf"\\(?:begin|end|label|tag|text)\s*{GROUP}|\\(?!(?:{_GREEK})\b)(?!(?:{_GREEK})_)[A-Za-z]+", " ", formula
    )
    known = {name.partition("_")[0] for name in names.symbols}
    for match in _SPELLING.finditer(letters):
        if (name := _name(match)).partition("_")[0] in GREEK - known and NAME.fullmatch(name):
            names.symbols.add(name)
