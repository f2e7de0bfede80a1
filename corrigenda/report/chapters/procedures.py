"""The paper's own solution procedures, run and compared with the true optimum."""

from __future__ import annotations

from corrigenda.report import words
from corrigenda.report.register import Register
from corrigenda.report.typeset.document import Badge, Block, Heading, ItemList, Paragraph, Table, Text
from corrigenda.solve.trials import Trial

_TRUNCATED = " It is judged in the truncated model that it solves; the table uses the exact one."
_OUTCOMES = {
    "optimal": "finds the optimum",
    "misses": "misses the optimum",
    "no answer": "gives no answer",
    "no optimum": "meets a problem without an optimum",
    "excluded": "is outside the paper's assumptions",
}


def procedures(register: Register) -> list[Block]:
    """Each procedure's steps, what it gives at the examples, and a run in which it misses."""
    blocks: list[Block] = []
    for result in register.judged.details.procedures:
        finding = register.findings[result.finding]
        trials = list(result.examples)
        if result.witness and result.witness not in trials:
            trials.append(result.witness)
        head = ["Stated inputs", "It ends at", "That gives", "True optimum", "Loss"]
        others = words.listing(f"{_OUTCOMES.get(key, key)} at {amount}" for key, amount in result.outcomes.items())
        verdict = (
            ("That it finds the optimum: ", register.link(finding, Badge(finding.verdict)), ". "),
            (f"Of {sum(result.outcomes.values())} other inputs near the examples, it ", others, ".") if others else "",
            (" At worst it loses ", words.percent(result.worst_loss), ".") if "misses" in result.outcomes else "",
            _TRUNCATED if result.under else "",
        )
        steps = ItemList([register.prose(step) for step in result.steps if step], numbered=True)
        blocks += [Heading(2, result.name), steps, Table("pprrr", head, list(map(_row, trials))), Paragraph(verdict)]
        if result.witness and result.witness.trace:
            trace = words.sentences([words.sentence(line) for line in result.witness.trace])
            blocks.append(Paragraph(("The run that misses: ", register.prose(trace)), "note"))
    return blocks


def _row(trial: Trial) -> list[Text]:
    changed = (" with ", words.values({name: float(value) for name, value in trial.changed.items()}))
    best = trial.optimum
    loss = words.percent(trial.loss) if trial.loss and trial.loss > 1e-9 else "none"
    return [
        (f"Example {trial.example}", changed if trial.changed else ""),
        words.values(trial.policy) or f"it {_OUTCOMES[trial.outcome]}",
        words.number(trial.earns, 7),
        best.status if best and best.objective is None else words.number(best.objective if best else None, 7),
        "–" if trial.loss is None else loss,
    ]
