"""Page one: can this paper be trusted?"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from corrigenda._text import counted
from corrigenda.evidence import Approximation, Proof
from corrigenda.judge.findings import VERDICTS
from corrigenda.judge.numbers.results import ExampleResult, Impact
from corrigenda.report import words
from corrigenda.report.chapters.examples import optima_table, printed_is_best, results_table
from corrigenda.report.chapters.highlights import highlights
from corrigenda.report.register import Register, table_name
from corrigenda.report.typeset.document import Block, Heading, ItemList, Paragraph, Styled, Tally, Text, plain

_MOST_EXAMPLES = 8
_KINDS = {"equation": "Equations", "number": "Numbers", "statement": "Statements"}


def front_page(register: Register, impacts: Sequence[Impact]) -> list[Block]:
    """The verdict in a few sentences, the counts, the weightiest errors, the examples and what is right."""
    findings = register.judged.findings
    blocks: list[Block] = [Paragraph(headline(register, impacts), "lead")]
    if findings:
        blocks.append(tally_by_kind([(finding.kind, finding.verdict) for finding in findings]))
    if impacts:
        blocks += [Heading(2, "The errors that matter most"), ItemList(highlights(register, impacts), numbered=True)]
    if not any(example.earned or example.printed_objective for example in register.examples):
        blocks += [Heading(2, "The optimum"), optima_table(register.examples)] if register.examples else []
    else:
        blocks += [Heading(2, "The examples in the exact model"), results_table(register.examples[:_MOST_EXAMPLES])]
    if right := _what_is_right(register):
        blocks += [Heading(2, "What is right"), Paragraph(right)]
    if findings:
        blocks.append(Paragraph(caution(register), "note"))
    return blocks


def tally(verdicts: Mapping[str, Iterable[str]]) -> Tally:
    """A row of counts for each list of verdicts that is not empty."""
    counted = {label: Counter(found) for label, found in verdicts.items()}
    return Tally(VERDICTS, [(label, [counts[v] for v in VERDICTS]) for label, counts in counted.items() if counts])


def tally_by_kind(claims: Sequence[tuple[str, str]]) -> Tally:
    """The counts of some claims, each given by its kind and its verdict."""
    return tally({label: [verdict for own, verdict in claims if own == kind] for kind, label in _KINDS.items()})


def caution(register: Register) -> Text:
    """That the audit read a transcription, not the page."""
    mended = {(finding.line, finding.printed) for finding in register.judged.findings if finding.read_as}
    parts = [words.sentence(register.dossier.claims.made_by or "The audit read a transcription of the paper")]
    if mended:
        formulas = counted(len(mended), "formula")
        parts.append(f"Damage to the text was mended in {formulas}, and is not counted as error.")
    return words.sentences([*parts, "Check a finding against the published page before you rely on it."])


def headline(register: Register, impacts: Sequence[Impact]) -> Text:
    """How far the paper can be trusted, in a few sentences."""
    total, wrong = len(register.judged.findings), len(register.having("refuted"))
    if not total:
        return "No printed claim was supplied, so nothing is judged. The model is derived from its assumptions."
    holding = len(register.having("confirmed")) + len(register.having("approximation"))
    counts = [
        counted(holding, "holds", "hold"),
        counted(wrong, "is wrong", "are wrong") if wrong else "",
        f"{total - holding - wrong:,} could not be settled" if total > holding + wrong else "",
    ]
    gist = words.sentences([_overall(register, holding, wrong), _on_examples(register.examples)])
    parts: list[Text] = [
        Styled("strong", gist),
        (f"Of {counted(total, 'printed claim')}, ", words.listing(counts), "."),
    ]
    if wrong > len(impacts) > 0:
        parts.append(f"The wrong ones come down to {counted(len(impacts), 'root error')}.")
    return words.sentences(parts)


def _overall(register: Register, holding: int, wrong: int) -> str:
    """A large table of right numbers does not outweigh wrong equations, so both shares must be high for praise."""
    total = len(register.judged.findings)
    equations = [f.verdict in ("confirmed", "approximation") for f in register.judged.findings if f.kind == "equation"]
    share = min(holding / total, sum(equations) / len(equations) if equations else 1)
    if holding + wrong <= total / 2:
        return "Most of the paper could not be checked."
    if not wrong:
        return "No error was found in what could be checked." if holding < total else "No error was found."
    if share >= 0.9:
        return "Nearly all of the paper is right."
    kinds = Counter(finding.kind for finding in register.judged.findings)
    if failing := [f"{kind}s" for kind in kinds if len(register.having("refuted", kind)) > max(kinds[kind] / 2, 2)]:
        return f"Most of the paper's {plain(words.listing(failing))} do not follow from its model."
    return "Most of the paper is right, but it has errors." if share >= 0.7 else "The paper has many errors."


def _on_examples(examples: Sequence[ExampleResult]) -> Text:
    """Whether the printed policies are optimal, as far as that is known."""
    best = [example for example in examples if printed_is_best(example)]
    worse = [example.name for example in examples if printed_is_best(example) is False]
    if worse and len(worse) == len(examples):
        return "No example's policy is optimal." if worse[1:] else "Its example's policy is not optimal."
    if worse:
        plural = "policies of Examples {} are" if worse[1:] else "policy of Example {} is"
        return f"The {plural.format(plain(words.listing(worse)))} not optimal."
    if not best or len(best) < len(examples):
        return ""
    subject = "Its examples' policies are" if best[1:] else "Its example's policy is"
    inputs = ", for the inputs that were really used" if any(example.recovered for example in best) else ""
    return f"{subject} optimal{inputs}."


def _what_is_right(register: Register) -> Text:
    confirmed, approximate = (register.having(verdict, "equation") for verdict in ("confirmed", "approximation"))
    proved = sum(isinstance(finding.grounds, Proof) for finding in confirmed)
    parts: list[Text] = []
    if confirmed:
        how = "by proof" if proved == len(confirmed) else f"{proved} of them by proof"
        follow = counted(len(confirmed), "equation follows", "equations follow")
        parts.append(f"{follow} exactly from the assumptions, {how}.")
    if approximate:
        warned = sum(bool(f.grounds.warning) for f in approximate if isinstance(f.grounds, Approximation))
        where = f" in {warned} of them" if warned < len(approximate) else ""
        doubt = f", though{where} the quantity taken as small is not small" if warned else ""
        valid = counted(len(approximate), "equation is a valid approximation", "equations are valid approximations")
        parts.append(f"{valid}{doubt}.")
    if numbers := register.having("confirmed", "number"):
        assumed = sum(bool(finding.assuming) for finding in numbers)
        share = "all" if assumed == len(numbers) else f"{assumed:,}"
        rest = f", {share} of them under an approximation, a reading or a corrected input" if assumed else ""
        parts.append(f"{counted(len(numbers), 'number is', 'numbers are')} reproduced{rest}.")
    places = [(f"Example {e.name}", [cell for _, cell in e.numbers]) for e in register.examples]
    places += [(table_name(t), [cell for row in t.rows for cell in row.cells if cell]) for t in register.tables]
    if whole := [name for name, cells in places if cells and all(cell.verdict == "confirmed" for cell in cells)]:
        parts.append(("That includes every number of ", words.listing(whole, 6), "."))
    if statements := register.having("confirmed", "statement"):
        titled = (f.id for f in statements if register.name(f)[-1].isdigit() and register.name(f)[0].isupper())
        named = register.cite(titled, 4)
        among = (", among them ", named) if named else ""
        parts.append((f"Of the statements, {counted(len(statements), 'holds', 'hold')}", among, "."))
    return words.sentences(parts)
