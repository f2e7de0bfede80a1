"""Takes a formula off the page: environments, line breaks, alignment and punctuation become one line."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, groupby

from .brackets import ends_operand, orient_bars, outermost, partners
from .errors import Refusal
from .scan import SPACE, Lexeme
from .spellings import CASE_ENVIRONMENTS, CONDITION_WORDS, DEFAULT_WORDS, LINE_ENVIRONMENTS, MATRIX_BRACKETS

_BLANKS = frozenset(["break", "amp", "gap", "newline"])
_FILLER = _BLANKS | {"comma", "point", "column"}
_OPERATORS = frozenset(["sign", "times", "slash", "relation"])
_CONTINUATIONS = frozenset(
    ["relation", "times", "slash", "close", "comma", "point", "keyword", "caret", "row", "column", "implies"]
    + ["over", "at"]
)
_GRIDS = frozenset(["array", "matrix", *MATRIX_BRACKETS])
_REAL_MATRIX = "a matrix cannot be read; only one column that serves as a tall bracket can"


def flatten(lexemes: Sequence[Lexeme]) -> list[Lexeme]:
    """The same formula on one line, with balanced brackets. Equations on separate rows are joined by commas."""
    line = orient_bars(_open_environments(_arrays_as_cases(lexemes)))
    partners(line)
    line = _trim(_tidy_cases(line))
    if line and line[0].kind == "implies":
        line = _trim(line[1:])
    return _join_lines(line)


def _arrays_as_cases(lexemes: Sequence[Lexeme]) -> list[Lexeme]:
    r"""Rewrites `\left\{ \begin{array} .. & .. \end{array} \right.`, the older way to set cases."""
    result: list[Lexeme] = []
    begins: list[int] = []
    for index, lexeme in enumerate(lexemes):
        if lexeme.kind == "begin":
            begins.append(len(result))
        elif lexeme.kind == "end" and begins:
            begin = begins.pop()
            if (
                lexeme.text == result[begin].text in ("array", "matrix", "aligned", "gathered")
                and [before.text for before in result[begin - 1 : begin]] == [r"\{"]
                and [after.kind for after in lexemes[index + 1 : index + 2]] == ["nothing"]
                and _holds_cases(result[begin:], lexemes[index:])
            ):
                result[begin - 1 : begin + 1] = [result[begin]._replace(text="cases")]
                lexeme = lexeme._replace(text="cases")
        if lexeme.kind != "nothing":
            result.append(lexeme)
    return result


def _holds_cases(body: Sequence[Lexeme], rest: Sequence[Lexeme]) -> bool:
    """Tells cases from the first lines of a tall brace that closes later."""
    if body[0].text in ("array", "matrix") and any(inner.kind == "amp" for inner in body):
        return True
    depths = accumulate((lexeme.text == r"\{") - (lexeme.text == r"\}") for lexeme in rest)
    return all(depth >= 0 for depth in depths)


def _open_environments(lexemes: Sequence[Lexeme]) -> list[Lexeme]:
    """Replaces each environment by its brackets, and marks `&` and line breaks with what they mean inside it."""
    result: list[Lexeme] = []
    stack: list[Lexeme] = []
    for lexeme in lexemes:
        inside = stack[-1].text if stack else ""
        if lexeme.kind == "begin":
            stack.append(lexeme)
            result += _bracket_of(lexeme)
        elif lexeme.kind == "end":
            if inside != lexeme.text:
                raise Refusal(lexeme.position, rf"\end{{{lexeme.text}}} has no \begin{{{lexeme.text}}}")
            stack.pop()
            result += _bracket_of(lexeme)
        elif lexeme.text not in ("&", "\\\\"):
            result.append(lexeme)
        elif inside in CASE_ENVIRONMENTS:
            result.append(lexeme._replace(kind="column" if lexeme.kind == "amp" else "row"))
        else:
            result.append(lexeme._replace(font=inside if inside in _GRIDS else ""))
    if stack:
        raise Refusal(stack[-1].position, rf"\begin{{{stack[-1].text}}} is never ended")
    return result


def _bracket_of(edge: Lexeme) -> list[Lexeme]:
    kind = "open" if edge.kind == "begin" else "close"
    if edge.text in CASE_ENVIRONMENTS:
        return [edge._replace(kind=kind, text="cases")]
    if edge.text in MATRIX_BRACKETS:
        return [edge._replace(kind=kind, text=MATRIX_BRACKETS[edge.text][kind == "close"])]
    if edge.text in LINE_ENVIRONMENTS or edge.text in _GRIDS:
        return []
    raise Refusal(edge.position, _REAL_MATRIX if "matrix" in edge.text else f"unknown environment '{edge.text}'")


def _trim(lexemes: Sequence[Lexeme]) -> list[Lexeme]:
    """Without blanks and punctuation at either end."""
    start, end = 0, len(lexemes)
    while end and lexemes[end - 1].kind in _FILLER:
        end -= 1
    while start < end and lexemes[start].kind in _FILLER - {"point"}:
        start += 1
    return list(lexemes[start:end])


def _tidy_cases(lexemes: Sequence[Lexeme]) -> list[Lexeme]:
    """Leaves `value column condition`, row by row, inside each pair of `cases` brackets.

    The `row` and `column` lexemes that it makes have no text, which tells them from those still to be tidied.
    """
    result: list[Lexeme] = []
    starts: list[int] = []
    for lexeme in lexemes:
        if (lexeme.kind, lexeme.text) == ("close", "cases"):
            start = starts.pop()
            body = _breaks_inside_brackets(result[start:])
            del result[start:]
            edges = [-1, *(index for index, inner in outermost(body) if inner.kind == "row"), len(body)]
            for before, after in zip(edges, edges[1:], strict=False):
                if row := _trim(body[before + 1 : after]):
                    result += [*_case_row(row), Lexeme("row", "", row[-1].position)]
        result.append(lexeme)
        if (lexeme.kind, lexeme.text) == ("open", "cases"):
            starts.append(len(result))
    return result


def _breaks_inside_brackets(body: list[Lexeme]) -> list[Lexeme]:
    """A line that ends inside a bracket does not end a row."""
    outer = {index for index, _ in outermost(body)}
    kinds = {"row": "break", "column": "amp"}
    for index, lexeme in enumerate(body):
        if lexeme.kind in kinds and lexeme.text and index not in outer:
            body[index] = lexeme._replace(kind=kinds[lexeme.kind])
    return body


def _case_row(row: list[Lexeme]) -> list[Lexeme]:
    splits = (
        index for kind in ("column", "keyword", "comma", "gap") for index, one in outermost(row) if one.kind == kind
    )
    split = next(splits, None)
    if split is None:
        raise Refusal(row[0].position, "this row of the cases has no condition")
    value, condition = _trim(row[:split]), _trim(row[split:])
    if value and value[-1].text in CONDITION_WORDS:
        value = _trim(value[:-1])
    if condition and condition[0].text in CONDITION_WORDS:
        condition = _trim(condition[1:])
    if len(condition) == 1 and condition[0].text in DEFAULT_WORDS:
        condition = [condition[0]._replace(kind="otherwise")]
    return [*value, Lexeme("column", "", row[split].position), *condition]


def _join_lines(lexemes: Sequence[Lexeme]) -> list[Lexeme]:
    runs = [list(run) for _, run in groupby(lexemes, key=lambda lexeme: lexeme.kind in _BLANKS)]
    result: list[Lexeme] = []
    end = 0
    has_relation = False
    for run in runs:
        end += len(run)
        if run[0].kind not in _BLANKS:
            has_relation = has_relation or any(lexeme.kind == "relation" for lexeme in run)
            result += run if not result else [run[0]._replace(space=SPACE), *run[1:]]
            continue
        before, after = result[-1], lexemes[end]
        _check_not_matrix(before, run, after)
        broken = any(blank.kind == "break" for blank in run)
        if before.kind == "point":
            result[-1] = before._replace(kind="comma")
        elif before.kind in _OPERATORS and before.kind == after.kind:
            if broken and before.text == after.text:
                result.pop()
            elif before.text == "-" and (broken or run[0].kind == "newline"):
                raise Refusal(after.position, "ambiguous signs at the end of one line and the start of the next")
        elif ends_operand(before) and _starts_statement(lexemes, end, run, has_relation):
            result.append(Lexeme("comma", ",", run[0].position))
    return [
        lexeme
        for lexeme, following in zip(result, [*result[1:], None], strict=False)
        if not (lexeme.kind == "comma" and following and following.text == "and")
    ]


def _check_not_matrix(before: Lexeme, blanks: list[Lexeme], after: Lexeme) -> None:
    kinds = {before.kind, after.kind}
    at_edge = before.kind == "open" or after.kind == "close"
    starts_row = at_edge or any(blank.kind == "break" for blank in blanks)
    for blank in blanks:
        if blank.font not in _GRIDS or blank.kind == "gap":
            continue
        if blank.kind == "amp" and (blank.font != "array" or not (starts_row or kinds & {"relation", "comma"})):
            raise Refusal(blank.position, _REAL_MATRIX)
        if blank.kind == "break" and blank.font != "array" and not (at_edge or kinds & _OPERATORS):
            raise Refusal(blank.position, _REAL_MATRIX)


def _starts_statement(lexemes: Sequence[Lexeme], start: int, blanks: list[Lexeme], has_relation: bool) -> bool:
    """Whether what follows a blank after an operand is a new equation or condition, not more of the same one."""
    first = lexemes[start]
    broken = any(blank.kind == "break" for blank in blanks)
    if first.kind in _CONTINUATIONS or (first.kind == "sign" and not (has_relation and (broken or first.text == "-"))):
        return False
    end = next((index for index in range(start, len(lexemes)) if lexemes[index].kind == "break"), len(lexemes))
    row = lexemes[start:end]
    relation = next((index for index, lexeme in outermost(row) if lexeme.kind == "relation"), None)
    if not broken:
        if first.kind == "sign" and (relation is None or blanks[0].kind == "amp"):
            return False
        if first.font.startswith(r"\text"):
            raise Refusal(first.position, "words are not part of a formula")
        if first.kind != "sign" and has_relation and any(lexeme.kind == "relation" for lexeme in row):
            return True
        raise Refusal(first.position, "ambiguous wide space: put an operator or a comma here")
    if relation is None or not has_relation:
        return False
    if any(lexeme.kind == "amp" for lexeme in row[relation - 1 : relation + 2]):
        return True
    if first.kind == "open":
        raise Refusal(first.position, "ambiguous line: put an operator or a comma at the end of the line before")
    return first.kind != "sign"
