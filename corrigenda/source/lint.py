"""`corrigenda lint`: everything that is wrong or left to do in a paper's folder."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from corrigenda.derive import DerivationError
from corrigenda.judge.numbers.headers import fits_headers, header_fault
from corrigenda.model.claims import ClaimsFile, Dossier, dossier_of, vocabularies
from corrigenda.model.equations import as_printed
from corrigenda.model.files import InputError, TomlFile
from corrigenda.model.paper import Paper, find_folder, paper_of
from corrigenda.notation import ReadError, parse
from corrigenda.source.fidelity import SourceIndex
from corrigenda.source.reading import read_source
from corrigenda.source.validation import FaultFinder


@dataclass
class Review:
    """Each fault and warning names its file and place. `dossier` is what was left once the faults were set aside."""

    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    dossier: Dossier | None = None


def lint_paper(paper: str, source: Path | None = None) -> Review:
    """Validate a folder, and hold it against the paper's text if that is given."""
    folder, review = find_folder(paper), Review()
    comparison = None if source is None else SourceIndex(read_source(source))
    model = _examine(folder / "model.toml", review, is_model=True)
    read = model.run(paper_of) if model else None
    review.faults += _in_order(model.faults if model else [])
    path = folder / "claims.toml"
    if not path.exists() and not path.is_symlink():
        review.dossier = Dossier(read, ClaimsFile(), None) if read else None
        review.faults += comparison.faults(TomlFile(path, "", {}), ClaimsFile(), {}) if comparison else []
    elif claims := _examine(path, review, is_model=False):
        claims.lost |= model.lost if model else set()
        _lint_claims(claims, read, comparison, review)
    return review


def _examine(path: Path, review: Review, is_model: bool) -> FaultFinder | None:
    try:
        return FaultFinder(TomlFile.read(path), is_model)
    except InputError as error:
        review.faults.append(str(error))
        return None


def _lint_claims(examination: FaultFinder, paper: Paper | None, comparison: SourceIndex | None, review: Review) -> None:
    document = examination.document
    claims = examination.run(lambda document: document.validate(ClaimsFile))
    # Later readers take further entries out; this copy keeps the places of those in `claims`.
    as_read = replace(document, dropped={key: [*gone] for key, gone in document.dropped.items()})
    if claims and paper:
        review.dossier = examination.run(lambda document: dossier_of(paper, document))
    elif claims:
        review.warnings.append(f"{document.path}: its names and tables are checked once model.toml can be read")
    faults = [*examination.faults, *(_unreadable(document, review.dossier) if review.dossier else ())]
    faults += _contradicted(review.dossier) if review.dossier else ()
    if claims and comparison:
        sheets = review.dossier.sheets if review.dossier else {}
        faults += comparison.faults(as_read, claims, sheets)
        review.warnings += comparison.warnings(as_read, claims, sheets)
    review.faults += _in_order(faults)


def _unreadable(document: TomlFile, dossier: Dossier) -> Iterator[str]:
    """Formulas that do not parse or say nothing, unless `damage` records that the text is beyond repair."""
    known = vocabularies(dossier.paper, dossier.claims)
    for index, entry in enumerate(dossier.claims.equations):
        words = known[dossier.paper.model(entry.model).name]
        try:
            parse(entry.text, as_printed(words, entry))
        except ReadError as error:
            if entry.mend or not entry.damage:
                yield str(document.error(("equations", index, "printed"), str(error)))


def _contradicted(dossier: Dossier) -> Iterator[str]:
    """The tables whose `columns` both their headers and their numbers contradict."""
    for sheet in dossier.sheets.values():
        try:
            if fits_headers(dossier, sheet):
                yield str(header_fault(dossier, sheet))
        except DerivationError:
            continue


def _in_order(faults: list[str]) -> list[str]:
    def place(fault: str) -> tuple[bool, str, int]:
        match = re.match(r"(.*?)(?::([0-9]+))?: ", fault)
        file, line = match.groups("0") if match else ("", "0")
        return not file.endswith(".toml"), file, int(line)

    return sorted(dict.fromkeys(faults), key=place)
