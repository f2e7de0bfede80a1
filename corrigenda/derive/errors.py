"""The error of `expr`, under its former name."""

from corrigenda.expr.errors import DerivationError

__all__ = ["DerivationError"]
