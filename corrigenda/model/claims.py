"""`claims.toml`: what a paper prints, and where. docs/claims-format.md explains each key."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from pydantic import Field

from corrigenda.model.build import NAME
from corrigenda.model.equations import EquationEntry, NotationEntry, alias_targets, check_equations, vocabulary
from corrigenda.model.files import Keys, TomlFile, suggest
from corrigenda.model.numbers import Checker, HypothesisEntry, NumbersEntry, check_hypotheses, check_numbers
from corrigenda.model.paper import Paper, read_paper
from corrigenda.model.procedures import ProcedureEntry, check_procedures
from corrigenda.model.schema import TomlTable
from corrigenda.model.statements import StatementEntry, check_statements
from corrigenda.model.tables import Sheet, TableEntry, read_sheets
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
    notations: dict[Keys, NotationEntry] = {(): claims}
    for name, notation in claims.models.items():
        if name not in paper.models:
            raise document.error(("models", name), f"no such model; {suggest(name, paper.models)}")
        notations["models", name] = notation
    for place, notation in notations.items():
        _check_notation(document, notation, place)
    _check_ids(document, claims)
    words = vocabularies(paper, claims)
    targets = sorted({name for known in words.values() for name in alias_targets(known)})
    for place, notation in notations.items():
        for spelling, name in notation.aliases.items():
            document.known(name, targets, (*place, "aliases", spelling))
    check_equations(document, paper, claims.equations, words)
    checker = Checker(document, paper)
    check_numbers(checker, claims.numbers)
    check_hypotheses(checker, claims.hypotheses, claims.equations)
    check_procedures(checker, claims.procedures)
    check_statements(checker, claims.statements, claims.equations, words)
    return Dossier(paper, claims, document, read_sheets(checker, claims.tables))


def vocabularies(paper: Paper, claims: ClaimsFile) -> dict[str, Vocabulary]:
    """The names that the printed formulas of each model may use."""
    models = paper.models.items()
    return {name: vocabulary(model, claims.equations, claims, claims.models.get(name)) for name, model in models}


def _check_notation(document: TomlFile, notation: NotationEntry, place: Keys) -> None:
    with document.at((*place, "functions")):
        plain, special = split_declarations(notation.functions)
    for key, names in (("symbols", notation.symbols), ("functions", [*plain, *special])):
        for name in names:
            if not NAME.fullmatch(name):
                raise document.error((*place, key), f"{name!r} cannot be a name; use ASCII, as in `theta` or `t_d`")


def _check_ids(document: TomlFile, claims: ClaimsFile) -> None:
    seen: set[str] = set()
    for section, entries in claims:
        listed: Iterable[object] = entries if isinstance(entries, list) else ()
        for index, entry in enumerate(listed):
            if (name := getattr(entry, "id", None)) is not None:
                if name in seen:
                    raise document.error((section, index, "id"), f"another claim is already called {name!r}")
                seen.add(name)
