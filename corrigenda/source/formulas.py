"""Cuts displays into single formulas, free of labels, prose and ranges of validity."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from corrigenda.notation.special import WORDS
from corrigenda.notation.spellings import FUNCTIONS
from corrigenda.source.displays import TAG, Label, MathSpan
from corrigenda.source.text import GROUP, SourceText, blank_out, split_outside

EQUALS = r"(?<![<>!])=|≈|\\(?:approx|simeq|cong|equiv)\b"
RELATION = rf"{EQUALS}|[<>≤≥≠]|\\(?:leq?|geq?|leqslant|geqslant|neq?|in)\b"
_OPERATOR = r"[-+−*/]|\\(?:times|cdot|pm)\b"
_SPACE = (
    r"[\s&~]|\\[,;:! ]|\{\}|\\(?:q?quad|hfill|displaystyle)\b|\\hspace\*?\{[^{}]*\}|\{\\rm(?:\s|\\[,;: ]|\{ \})*+\}"
)
_FURNITURE = re.compile(
    rf"\\(?:label|vspace\*?)\s*{GROUP}|\\(?:nonumber|notag|IEEEnonumber|qedhere)\b|(?<=\\\\)\*?\[-?[\d.]+\s*[a-z]{{2}}\]"
    rf"|\\(?:ref)?stepcounter{GROUP}|\\addtocounter{GROUP}{GROUP}"
)
_WRAPPER = re.compile(
    r"\s*(?P<brace>\\left\s*\\\{\s*)?\\begin\{(?P<env>aligned|alignedat|split|gathered|array|d?cases|multlined"
    rf"|(?:align|gather|equation|eqnarray|multline)\*?)\}}(?:\[[tbc]\])?(?:(?:(?<=array\}})|(?<=edat\}})){GROUP})?"
    r"(?P<body>.*)\\end\{(?P=env)\}(?(brace)\s*\\right\s*\.)(?:[\s.,;]|\\q?quad)*+",
    re.DOTALL,
)
_PART = re.compile(
    rf"(?P<words>\\(?:text|mbox|textrm|textit|textnormal|(?:short)?intertext)\s*{GROUP}|(?=\{{\\rm\b){GROUP})"
    r"|(?P<row>\\\\)|(?P<gap>\\q?quad\b|\\hspace\*?\{[^{}]*\}|(?:(?:\\[,;: ]|~)\s*){3,}+|&&|(?<=\S) {3,}(?=\S)|\t)"
    r"|(?P<stop>\\(?:Rightarrow|Longrightarrow|implies|therefore|Leftrightarrow|Longleftrightarrow|iff|forall)\b|[⇒∴⇔]"
    rf"|\\(?:max|min)(?:\\limits)?(?:_(?:{GROUP}|\w))?(?=\s*(?:&|\\q?quad|\\[,; ]|~|[A-Z]|\\Pi|\\math))"
    r"|(?<=\s)(?:for|where|with|and|when)(?=\s))"
    r"|(?P<comma>(?<!\{)[,;](?![0-9]{3}\b))|(?P<open>\\begin\b|\{)|(?P<close>\\end\b|\})"
    r"|(?P<left>[(\[]|\\\{)|(?P<right>[)\]]|\\\})|\\."
)
_CONNECTIVE = re.compile(
    r"(?i)\W*(and|or|if|for|where|when|with|subject|such|now|let|gives?|so|then|thus|hence|therefore|since|using"
    r"|by|from|at|as|that|which|is|i\.e|s\.t|per|otherwise|max\w*mi[sz]e|min\w*mi[sz]e)\b"
)
_LEADING = re.compile(rf"(?:{_SPACE}|[,;:]|\\\\)++")
_TRAILING = re.compile(rf"(?:{_SPACE}|(?<!\\right)(?<!\\)[.,;]|\\\\|\\[lc]?dots)+\Z")
_STARTS_OPEN = re.compile(rf"(?:{_SPACE}|\\left\s*\.)*+(?:(?P<relation>{RELATION})|{_OPERATOR})")
_ENDS_OPEN = re.compile(rf"(?:{EQUALS}|(?<!\^){_OPERATOR})(?:{_SPACE}|\\right\s*\.)*\Z")


@dataclass(frozen=True)
class PrintedFormula:
    """`source.text[start:end]`. `follows` is the formula whose chain it continues with a leading `=`."""

    start: int
    end: int
    text: str
    labels: tuple[str, ...] = ()
    inline: bool = False
    lead_in: str = ""
    validity: tuple[str, ...] = ()
    follows: PrintedFormula | None = None


@dataclass(frozen=True)
class _Piece:
    start: int
    end: int
    joint: str  # what parts it from the piece before: row, gap, comma, stop, or display
    display: MathSpan


def sides(text: str) -> list[str]:
    """The text between the equals signs that stand outside all braces and environments."""
    return [text[start:end].strip(" \t\n&:") for start, end in split_outside(EQUALS, text, 0, len(text))]


def find_formulas(source: SourceText, displays: Sequence[MathSpan]) -> list[PrintedFormula]:
    """The formulas of the displays, in order. One that runs over several rows or displays is joined."""
    text = source.text
    groups: list[list[_Piece]] = []
    for display in displays:
        for piece in _pieces(text, display):
            if groups and _continues(text, groups[-1], piece):
                groups[-1].append(piece)
            else:
                groups.append([piece])
    formulas: list[PrintedFormula] = []
    for index, group in enumerate(groups):
        first, last = group[0], group[-1]
        start, end = _extent(text, first, last)
        shares_display = bool(formulas) and index > 0 and groups[index - 1][-1].display is first.display
        labels = tuple(dict.fromkeys(label.text for piece in group for label in _labels_of(piece)))
        body = text[start:end]
        if shares_display and set(labels) <= set(formulas[-1].labels) and _is_aside(body, first.joint, formulas[-1]):
            formulas[-1] = replace(formulas[-1], validity=(*formulas[-1].validity, body))
            continue
        equals = re.match(rf"(?:{EQUALS})(?:{_SPACE})*", body)
        start += equals.end() if equals else 0
        follows = formulas[-1] if equals and formulas and not formulas[-1].inline else None
        lead_in = text[max(groups[index - 1][-1].end if shares_display else 0, start - 200) : start]
        formulas.append(PrintedFormula(start, end, text[start:end], labels, first.display.inline, lead_in, (), follows))
    return [formula for formula in formulas if formula.text]


def _extent(text: str, first: _Piece, last: _Piece) -> tuple[int, int]:
    """A formula that runs over several displays takes in the environments that it starts and ends in."""
    if first.display is last.display:
        return first.start, last.end
    opening = re.fullmatch(r"\s*(\\begin\{\w+\}[\s&]*)", text[first.display.start : first.start])
    closing = re.compile(r"[\s.,]*\\end\{\w+\}").match(text, last.end, last.display.end)
    return first.start - len(opening[1] if opening else ""), closing.end() if closing else last.end


def _is_aside(body: str, joint: str, formula: PrintedFormula) -> bool:
    """Whether `body` only qualifies the formula before it, as a range of validity does."""
    if len(sides(body)) > 1:
        return False
    if not re.search(RELATION, body):
        return bool(re.search(RELATION, formula.text))
    return joint != "row" and (len(sides(formula.text)) > 1 or not re.search(RELATION, formula.text))


def _labels_of(piece: _Piece) -> list[Label]:
    return [label for label in piece.display.labels if label.start < piece.end and piece.start < label.end]


def _pieces(text: str, display: MathSpan) -> list[_Piece]:
    body = blank_out(_FURNITURE, text[display.start : display.end])
    body = blank_out(TAG, body) if display.labels else body
    low, high = _trimmed(body, 0, len(body))
    for _ in range(3):
        wrapper = _WRAPPER.fullmatch(body, low, high)
        if wrapper and rf"\end{{{wrapper['env']}}}" not in wrapper["body"].partition(rf"\begin{{{wrapper['env']}}}")[0]:
            low, high = wrapper.span("body")
    spans = [(*_trimmed(body, start, end), joint) for start, end, joint in _cuts(body, low, high)]
    pieces: list[_Piece] = []
    joints: list[str] = []
    for start, end, joint in spans:
        joints.append(joint)
        if start < end:
            strongest = next(kind for kind in ("display", "stop", "comma", "row", "gap") if kind in joints)
            pieces.append(_Piece(display.start + start, display.start + end, strongest, display))
            joints = []
    return pieces


def _trimmed(body: str, start: int, end: int) -> tuple[int, int]:
    if leading := _LEADING.match(body, start, end):
        start = leading.end()
    while start < end and (trailing := _TRAILING.search(body, max(start, end - 40), end)):
        end = trailing.start()
    return start, end


def _cuts(body: str, low: int, high: int) -> Iterator[tuple[int, int, str]]:
    start, joint, braces, brackets = low, "display", 0, 0
    for part in _PART.finditer(body, low, high):
        kind = part.lastgroup
        braces = max(0, braces + (kind == "open") - (kind == "close"))
        brackets = max(0, brackets + (kind == "left") - (kind == "right"))
        if kind == "words" and _is_prose(body, part):
            kind = "stop"
        elif part[0].startswith((r"\max", r"\min")) and body[start : part.start()].strip(" \n&"):
            continue
        if braces == 0 and (kind in ("row", "stop") or (kind in ("gap", "comma") and brackets == 0)):
            yield start, part.start(), joint
            start, joint = part.end(), kind
    yield start, high, joint


def _is_prose(body: str, part: re.Match[str]) -> bool:
    """Words are a name, as in `\\text{total cost} = ...`, where an operator or a script binds them."""
    words = re.sub(r"^\{\\rm\s*|^\\\w+\s*|[{}]|\\[,;: ]", "", part[0])
    before, after = body[max(0, part.start() - 30) : part.start()], body[part.end() : part.end() + 30]
    if before.endswith(("_", "^")) or words.strip() in (*FUNCTIONS, *WORDS):
        return False
    if _CONNECTIVE.match(words) or "intertext" in part[0]:
        return True
    return not (re.fullmatch(r"[A-Z]\w*|\w|\s*", words) or _ENDS_OPEN.search(before) or _STARTS_OPEN.match(after))


def _continues(text: str, group: Sequence[_Piece], piece: _Piece) -> bool:
    last = group[-1]
    if piece.joint in ("stop", "comma"):
        return False
    if piece.joint == "display":
        between = text[last.display.after : piece.display.before]
        if last.display.labels or last.display.inline or piece.display.inline or between.strip():
            return False
    own, ending = text[piece.start : piece.end], text[max(last.start, last.end - 60) : last.end]
    opening = _STARTS_OPEN.match(own)
    if _ENDS_OPEN.search(ending):
        return True
    if re.search(r"=[\s&]*0$", ending):
        return False
    if opening and opening["relation"]:
        # A step of a chain that has its own number is a claim of its own.
        earlier = next((labels for one in reversed(group[-50:]) if (labels := _labels_of(one))), None)
        return not (earlier and re.match(EQUALS, own) and _labels_of(piece) != earlier)
    if piece.joint == "gap":
        is_unfinished = not re.search(RELATION, text[group[0].start : last.end][:20_000])
        return bool(opening or is_unfinished) and not re.search(RELATION, own)
    if len(sides(own)) == 1 and not re.search(RELATION, own):
        return True
    is_indented = "&" in text[last.end : piece.start]
    return bool(opening) and (is_indented or not re.search(RELATION, text[group[0].start : last.end][:20_000]))
