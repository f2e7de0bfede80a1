"""A paper's printed formulas in the form that a `Solver` takes in place of derived ones."""

from __future__ import annotations

from collections.abc import Iterable

from corrigenda.derive.solver import Printed
from corrigenda.judge.equations.links import language
from corrigenda.judge.equations.steps import as_printed, steps_of
from corrigenda.model.claims import Dossier
from corrigenda.notation import ReadError


def printed_formulas(dossier: Dossier, ids: Iterable[str], regime: str | None = None) -> Printed:
    """What some equations of one model give in a regime, by default the first. The id of a link stands for its entry.

    An equation that is unreadable, belongs to another regime or gives no quantity adds nothing.
    """
    wanted = {name.partition("/")[0] for name in ids}
    entries = [entry for entry in dossier.claims.equations if entry.id in wanted]
    if not entries:
        return {}
    words = language(dossier, entries[0].model)
    links = []
    for entry in entries:
        try:
            links += words.links(entry)
        except ReadError:
            continue
    chosen = words.model.regime(regime)
    return as_printed(chosen, steps_of(words, links, chosen))
