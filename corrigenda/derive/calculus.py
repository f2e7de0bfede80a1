"""`expr.symbolic`, under its former name."""

from corrigenda.expr.symbolic import Root, differentiate, peel, substitute

__all__ = ["Root", "differentiate", "peel", "substitute"]
