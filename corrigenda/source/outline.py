"""Guesses what a paper's formulas are about: what each left side refers to, and which role each name has."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from corrigenda.model.build import unnumbered
from corrigenda.notation import BUILTINS, Node, to_text
from corrigenda.source.displays import find_displays
from corrigenda.source.formulas import RELATION, PrintedFormula, find_formulas, sides
from corrigenda.source.grids import Grid, find_grids
from corrigenda.source.names import SPELLING, GuessedNames, ascii_name, guess_names, is_one_name, is_words, meaning
from corrigenda.source.text import SourceText
from corrigenda.source.values import Value, find_values

MAX_FORMULAS = 5_000
TIME = "t"
INEQUALITIES = {"<", "<=", ">", ">="}
_PRIMED = re.compile(
    rf"(?P<name>{SPELLING})(?P<primes>'{{1,2}}|\^\{{?\\prime\}}?)\((?P<variable>\\?[A-Za-z]+(?:_\w)?)\)"
)
_NAMED_IN_WORDS = re.compile(r"(?:\(|by |\s)\$?([A-Z][A-Za-z_0-9]{0,5})\$?\)?[\s$]*(?:=|is:?)[\s$]*$")
_DESCRIBED = re.compile(r"(?i)\b(?:(?!the |a |\w*mi[sz])([a-z]+) )?(cost|revenue|profit|sales|interest [a-z]+)\b")
_INTRODUCES = re.compile(r"(?i)\b(where|let|with|put|define|setting)\b[\s$}:]*(\\\[|\\begin\{\w+\*?\})?\s*$")
_ONLY_JOINS = re.compile(r"(?:[\s$,&{}]|\\\\|\\text|\\q?quad|and)*")


@dataclass(frozen=True)
class ParsedFormula:
    """A formula as the reader takes it. `mend` rewrites primes; `tree` is None if it does not parse."""

    formula: PrintedFormula
    tree: Node | None
    subject: str | None
    mend: tuple[tuple[str, str], ...] = ()
    conditions: tuple[Node, ...] = ()

    @property
    def sides(self) -> tuple[Node, ...]:
        return self.tree.sides if self.tree else ()

    @property
    def head(self) -> Node | None:
        """The name, perhaps with a list of symbols, that the formula gives a value."""
        if self.subject is not None:
            return Node("name", self.subject) if re.fullmatch(r"\w+", self.subject) else None
        if self.tree is None:
            found = meaning(sides(self.formula.text)[0])
            return Node("name", found.name) if found and is_one_name(found.name) else None
        if self.tree.kind != "chain" or self.tree.marks[0] not in ("=", "~"):
            return None
        first = self.tree.children[0]
        is_call = first.kind == "call" and first.text not in BUILTINS
        return first if first.kind == "name" or (is_call and all(c.kind == "name" for c in first.children)) else None

    @property
    def value(self) -> Node | None:
        """The first thing that the head is said to equal."""
        return next(iter(self.sides[self.subject is None :]), None)

    @property
    def is_starred(self) -> bool:
        return bool(re.search(r"\^\s*\{?\s*(\*|\\ast|\\star)|\w\*\s*=", self.formula.text))


@dataclass
class Outline:
    """`lines` are worth a claim; `asides` are the other inline equations, such as boundary conditions."""

    source: SourceText
    names: GuessedNames
    lines: list[ParsedFormula]
    asides: list[ParsedFormula]
    grids: list[Grid]
    values: list[Value]
    stocks: list[str] = field(default_factory=list)
    decisions: list[str] = field(default_factory=list)
    objective: str | None = None
    heads: dict[str, ParsedFormula] = field(default_factory=dict)  # the first formula for each derived name
    abbreviations: dict[str, ParsedFormula] = field(default_factory=dict)


def derivatives(tree: Node | None) -> Iterator[tuple[str, list[str]]]:
    """The name that is differentiated, and the variables, for each derivative in a tree."""
    for node in tree.nodes("derivative") if tree else ():
        operand = node.children[0].children[0] if node.children[0].kind == "group" else node.children[0]
        if operand.kind in ("name", "call"):
            yield operand.text, [variable.text for variable in node.children[1:]]


def free_names(tree: Node | None) -> list[str]:
    """The names in a tree, in reading order, without built-in functions and variables of integration."""
    nodes = tree.nodes() if tree else []
    bound = {node.children[1].text for node in nodes if node.kind == "integral"}
    bound -= {name for node in nodes if node.kind == "integral" for end in node.children[2:] for name in end.names()}
    used = (node.text for node in nodes if node.kind in ("name", "call"))
    return [name for name in dict.fromkeys(used) if name not in BUILTINS and name not in bound]


def read_outline(source: SourceText) -> Outline:
    grids = find_grids(source)
    values = find_values(source, grids)
    formulas = [_without_words(one) for one in find_formulas(source, find_displays(source)) if _has_content(one)]
    if len(formulas) > MAX_FORMULAS:
        raise source.error(formulas[MAX_FORMULAS].start, f"more than {MAX_FORMULAS:,} equations; is this one paper?")
    texts = [_PRIMED.sub(_leibniz, text) for formula in formulas for text in (formula.text, *formula.validity)]
    names = guess_names(texts, source.text, grids, [value.spelling for value in values])
    lines: dict[int, ParsedFormula] = {}
    for formula in formulas:
        lines[formula.end] = _line(formula, names, lines.get(formula.follows.end) if formula.follows else None)
    claimed = [line for line in lines.values() if _is_claim(line)]
    outline = Outline(source, names, claimed, [line for line in lines.values() if not _is_claim(line)], grids, values)
    _assign_roles(outline)
    return outline


def _has_content(formula: PrintedFormula) -> bool:
    if formula.labels:
        return True
    if formula.inline or re.search(RELATION, formula.text):
        return len(sides(formula.text)) > 1
    return len(re.sub(r"\\[A-Za-z]+|_\{?\w+\}?|\W", "", formula.text)) > 2


def _without_words(formula: PrintedFormula) -> PrintedFormula:
    first, *others = sides(formula.text)
    if not others or not is_words(first):
        return formula
    cut = formula.text.index(others[0], len(first))
    return replace(formula, start=formula.start + cut, text=formula.text[cut:], lead_in=f"{first} =")


def _leibniz(primed: re.Match[str]) -> str:
    order, variable = "^2" * (primed["primes"] == "''"), primed["variable"]
    return rf"\frac{{d{order} {primed['name']}({variable})}}{{d {variable}{order}}}"


def _line(formula: PrintedFormula, names: GuessedNames, continued: ParsedFormula | None) -> ParsedFormula:
    mend = tuple(dict.fromkeys((primed[0], _leibniz(primed)) for primed in _PRIMED.finditer(formula.text)))
    tree = names.read(_PRIMED.sub(_leibniz, formula.text))
    subject = None
    if continued:
        subject = continued.subject or " ".join(_PRIMED.sub(_leibniz, sides(continued.formula.text)[0]).split())
        tree_before = names.read(subject)
        subject = to_text(tree_before) if tree_before else None
    elif not formula.inline and (not re.search(RELATION, formula.text) or re.search(r"=[\s$]*$", formula.lead_in)):
        subject = _subject_in_words(formula.lead_in, names)
    conditions = (names.read(_as_inequality(text)) for text in formula.validity)
    return ParsedFormula(formula, tree, subject, mend, tuple(one for one in conditions if one and one.kind == "chain"))


def _as_inequality(text: str) -> str:
    """A range of validity without its brackets, and with `t \\in [a, b]` written as a chain."""
    text = re.sub(r"^(?:\\left)?\((.*?)(?:\\right)?\)$", r"\1", text) if text[0] in "(\\" else text
    return re.sub(r"^(.{1,20}?)(?:\\in|∈)\s*(?:\\left)?[\[(](.*),(.*?)(?:\\right)?[\])]$", r"\2 <= \1 <= \3", text)


def _subject_in_words(lead_in: str, names: GuessedNames) -> str | None:
    """The name for what the last sentence before a formula speaks of. It is declared if it is new."""
    sentence = re.split(r"(?<=[a-z]{2})\.\s|\n\s*\n(?=\s*[^\s$\\])", lead_in)[-1]
    if named := _NAMED_IN_WORDS.search(sentence):
        name = ascii_name(named[1])
        if name in names.symbols or name.isupper():
            names.symbols.add(name)
            return name
    if not (described := _DESCRIBED.search(sentence)):
        return None
    words = described[0].lower().split()
    initials = "".join(word[0] for word in words).upper()
    name = initials if len(initials) > 1 and initials in names.symbols else "_".join(words)
    names.symbols.add(name)
    names.about.setdefault(name, " ".join(words))
    return name


def _is_claim(line: ParsedFormula) -> bool:
    """An inline equation is a claim only if it gives a name a real formula; `t = T` or `h = 2` is none."""
    formula = line.formula
    if formula.labels:
        return True
    if re.fullmatch(rf"{SPELLING}[\s&]*(=|≈|\\approx)[\s&\\$]*[-0-9.,{{}}/]*[1-9][-0-9.,{{}}/\\% ]*", formula.text):
        return False
    if not formula.inline:
        return True
    if any(variables == [TIME] for _, variables in derivatives(line.tree)):
        return True
    if line.head is None or line.head.text == TIME:
        return False
    # `I(T) = \\mu Q` is a boundary condition, while `D(p) = a - bp` is a definition.
    return len(free_names(line.value)) > (1 if line.head.kind == "name" else 2)


def _assign_roles(outline: Outline) -> None:
    slopes = [slope for line in (*outline.lines, *outline.asides) for slope in derivatives(line.tree)]
    outline.stocks = list(dict.fromkeys(name for name, variables in slopes if variables == [TIME]))
    outline.stocks += sorted({unnumbered(name) for name in outline.stocks} - {*outline.stocks})
    slopes = [slope for slope in slopes if TIME not in slope[1]]
    heads = [(line.head, line) for line in outline.lines if line.head and line.head.text not in (*outline.stocks, TIME)]
    plain = [(head, line) for head, line in heads if not line.is_starred]
    used = {name for head, line in plain for name in free_names(line.value) if name != head.text}
    calls = [head for head, _ in plain if head.children and TIME not in head.names() and head.text not in used]
    last = [head.text for head, line in plain if head.text not in used and line.formula.labels][-1:]
    outline.objective = next(iter([*(name for name, _ in slopes), *(head.text for head in calls[::-1]), *last]), None)
    if (family := re.sub(r"_\d$", "", outline.objective or "")) in {head.text for head, _ in plain}:
        outline.objective = family
    decisions = [variable for _, variables in slopes for variable in variables]
    decisions += [c.text for head, _ in plain if head.text == outline.objective for c in head.children]
    if not decisions:
        defined = {head.text for head, _ in plain}
        starred = [name for spelling, name in outline.names.aliases.items() if re.search(r"\*|\\ast|\\star", spelling)]
        decisions = [name for name in starred if name not in defined and name in used]
    outline.decisions = list(dict.fromkeys(decisions))
    previous = None
    for head, line in sorted(heads, key=lambda entry: entry[1].is_starred):
        if head.text in (*outline.decisions, *outline.heads, *outline.abbreviations):
            continue
        between = outline.source.text[previous.formula.end : line.formula.start] if previous else "."
        introduced = _INTRODUCES.search(line.formula.lead_in) or _ONLY_JOINS.fullmatch(between[:99])
        is_plain = not {TIME, *outline.stocks} & {*line.tree.names()} if line.tree else False
        has_meaning = head.text in (*outline.names.about, outline.objective)
        if introduced and is_plain and len(line.sides) == 2 and not has_meaning:
            outline.abbreviations[head.text] = previous = line
        else:
            outline.heads[head.text] = line
