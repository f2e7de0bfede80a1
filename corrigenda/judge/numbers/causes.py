"""Where a refuted number comes from: a wrong formula, input or other number, or else a slip of its own."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from corrigenda.judge.numbers.accounts import Account
from corrigenda.judge.numbers.misses import Misses, Source
from corrigenda.judge.numbers.problems import Entry
from corrigenda.judge.numbers.rounding import shows, written
from corrigenda.judge.numbers.ruling import PLACES, Ruling, mended
from corrigenda.judge.numbers.slips import find_slip
from corrigenda.model.numerals import read_numeral

_FACTS = {"earned": "At the printed policy it is {}.", "breaks": "The printed number also breaks the bound {}."}


def traced(ruling: Ruling, misses: Misses, refuted: Collection[Entry]) -> Ruling:
    """A refuted number with its cause. `refuted` are all those of its problem."""
    entry, account = ruling.entry, misses.account
    if not account.route.valid and entry in account.matched:
        source: Source | None = Source(account.route.wrong, account.route.about, by_formula=True)
    else:
        source = misses.source(entry, refuted)
    ruling = _inherited(ruling, source) if source else _own(ruling, account)
    if not account.matched:
        for key, fact in misses.at_printed_policy(entry).items():
            ruling = ruling.adding(_FACTS[key].format(fact), **{key: fact})
    return ruling.adding("", supplied=account.route.hypothesis) if account.route.hypothesis else ruling


def _inherited(ruling: Ruling, source: Source) -> Ruling:
    """A supplied formula that edits no refuted equation leaves nothing to inherit from."""
    standing: Any = "wrong formula" if source.by_formula else ruling.cell.standing
    ruling = ruling.adding(f"It follows from {source.about}.", follows_from=source.about, standing=standing)
    finding = replace(ruling.finding, origin="inherited" if source.claims else "own", inherited_from=source.claims)
    return replace(ruling, finding=finding, cell=replace(ruling.cell, standing=standing))


def _own(ruling: Ruling, account: Account) -> Ruling:
    entry, allowance = ruling.entry, account.allowances[ruling.entry]
    if entry.numeral is None or not math.isfinite(allowance.value):
        return ruling
    plain = account.route.valid and account.place == "optimum"
    if not plain:
        way = PLACES[account.place] if account.route.valid else account.route.about
        value = written(allowance.value, entry.numeral.place)
        ruling = ruling.adding(f"The numbers beside it come from {way}, which gives {value} here.")
        ruling = replace(ruling, finding=replace(ruling.finding, also_uses=account.route.wrong))
    truncating = any(e.numeral and own.match(e.numeral) == "truncated" for e, own in account.allowances.items())
    slip = find_slip(entry, allowance, truncating) if account.matched else None
    if slip is None:
        return ruling
    ruling = ruling.with_slip(slip.kind, slip.about)
    right = read_numeral(slip.right)
    if plain and right and shows(right, allowance.span):
        finding = replace(ruling.finding, **mended(entry, slip.right, slip.kind))
        return replace(ruling, finding=finding, cell=replace(ruling.cell, right=slip.right))
    return ruling
