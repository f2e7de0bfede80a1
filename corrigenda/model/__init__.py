"""A paper's folder as typed objects: its models, which state assumptions, and its claims, which state print."""

from corrigenda.model.assumptions import (
    Definition,
    Example,
    Model,
    Phase,
    PolynomialRequest,
    Reading,
    Regime,
    Truncation,
    Variable,
)
from corrigenda.model.files import InputError
from corrigenda.model.paper import Paper, bundled_papers, open_model, read_number, read_paper

__all__ = [
    "Definition",
    "Example",
    "InputError",
    "Model",
    "Paper",
    "Phase",
    "PolynomialRequest",
    "Reading",
    "Regime",
    "Truncation",
    "Variable",
    "bundled_papers",
    "open_model",
    "read_number",
    "read_paper",
]
