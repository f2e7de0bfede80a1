"""`claims.toml`: what a paper prints, and where. docs/claims-format.md explains each key."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from pydantic import Field

from corrigenda.model.build import check_name
from corrigenda.model.checker import Checker
from corrigenda.model.equations import EquationEntry, NotationEntry, alias_targets, check_equation, vocabulary
from corrigenda.model.files import TomlFile, suggest
from corrigenda.model.numbers import HypothesisEntry, NumbersEntry, check_hypothesis, check_numbers
from corrigenda.model.paper import Paper, read_paper
from corrigenda.model.procedures import ProcedureEntry, check_procedure
from corrigenda.model.schema import TomlTable
from corrigenda.model.statements import StatementEntry, check_statement
from corrigenda.model.tables import Sheet, SheetReader, TableEntry
from corrigenda.notation import Vocabulary
from corrigenda.notation.special import split_declarations


class ClaimsFile(NotationEntry, TomlTable):
    format: int = 1
    """The version of this format."""
    made_by: str = ""
    """A sentence on who or what made the transcription, which the report repeats."""
    models: dict[str, NotationEntry] = {}
    """Names and spellings for one model only, by its name."""
    equations: list[EquationEntry] = Field(default_factory=list)
    """The printed formulas."""
    numbers: list[NumbersEntry] = Field(default_factory=list)
    """The printed numbers of the examples."""
    tables: list[TableEntry] = Field(default_factory=list)
    """The printed tables."""
    hypotheses: list[HypothesisEntry] = Field(default_factory=list)
    """Guesses at what the authors ran, which are tested where the search finds nothing."""
    statements: list[StatementEntry] = Field(default_factory=list)
    """Theorems and remarks."""
    procedures: list[ProcedureEntry] = Field(default_factory=list)
    """The paper's own methods of solution."""


@dataclass(frozen=True, eq=False)
class Dossier:
    """A paper's whole folder, validated. `document` is None if the paper has no claims."""

    paper: Paper
    claims: ClaimsFile
    document: TomlFile | None
    sheets: Mapping[str, Sheet] = field(default_factory=dict)


def read_dossier(paper: Paper | str) -> Dossier:
    """Read and validate a paper's models and claims. A printed formula that does not parse is no error here."""
    paper = paper if isinstance(paper, Paper) else read_paper(paper)
    path = paper.folder / "claims.toml"
    if not path.exists() and not path.is_symlink():
        return Dossier(paper, ClaimsFile(), None)
    return dossier_of(paper, TomlFile.read(path))


def dossier_of(paper: Paper, document: TomlFile) -> Dossier:
    """The paper with the claims of a parsed `claims.toml`."""
    claims = document.validate(ClaimsFile)
    check = Checker(document, paper)
    notations: list[tuple[Checker, NotationEntry]] = [(check, claims)]
    for name, notation in claims.models.items():
        if name not in paper.models:
            raise document.error(("models", name), f"no such model; {suggest(name, paper.models)}")
        notations.append((check.inside("models", name), notation))
    for at, notation in notations:
        _check_notation(at, notation)
    _check_ids(document, claims)
    words = vocabularies(paper, claims)
    targets = sorted({name for known in words.values() for name in alias_targets(known)})
    for at, notation in notations:
        for spelling, name in notation.aliases.items():
            at.inside("aliases").known(spelling, name, targets)
    for at, equation in check.each("equations", claims.equations):
        check_equation(at, equation, claims.equations, words)
    for at, numbers in check.each("numbers", claims.numbers):
        check_numbers(at, numbers)
    for at, hypothesis in check.each("hypotheses", claims.hypotheses):
        check_hypothesis(at, hypothesis, claims.equations)
    for at, procedure in check.each("procedures", claims.procedures):
        check_procedure(at, procedure)
    for at, statement in check.each("statements", claims.statements):
        check_statement(at, statement, claims.equations, words)
    sheets = {table.id: SheetReader(at, table).sheet() for at, table in check.each("tables", claims.tables)}
    return Dossier(paper, claims, document, sheets)


def vocabularies(paper: Paper, claims: ClaimsFile) -> dict[str, Vocabulary]:
    """The names that the printed formulas of each model may use."""
    models = paper.models.items()
    return {name: vocabulary(model, claims.equations, claims, claims.models.get(name)) for name, model in models}


def _check_notation(check: Checker, notation: NotationEntry) -> None:
    with check.document.at((*check.place, "functions")):
        plain, special = split_declarations(notation.functions)
    check.read("symbols", notation.symbols, check_name)
    check.read("functions", [*plain, *special], check_name)


def _check_ids(document: TomlFile, claims: ClaimsFile) -> None:
    seen: set[str] = set()
    for section, entries in claims:
        listed: Iterable[object] = entries if isinstance(entries, list) else ()
        for index, entry in enumerate(listed):
            if (name := getattr(entry, "id", None)) is not None:
                if name in seen:
                    raise document.error((section, index, "id"), f"another claim is already called {name!r}")
                seen.add(name)
