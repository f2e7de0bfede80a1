"""Formulas: LaTeX and plain text into a tree that keeps what was printed, and the tree into SymPy, LaTeX and text."""

from .convert import symbol, to_sympy
from .errors import ReadError
from .from_sympy import sympy_latex
from .guess import guess_vocabulary
from .latex import name_latex, to_latex
from .plain import to_text
from .reading import parse, read_latex
from .special import SPECIAL
from .spellings import BUILTINS
from .tree import Node, Path, Vocabulary

__all__ = [
    "BUILTINS",
    "SPECIAL",
    "Node",
    "Path",
    "ReadError",
    "Vocabulary",
    "guess_vocabulary",
    "name_latex",
    "parse",
    "read_latex",
    "symbol",
    "sympy_latex",
    "to_latex",
    "to_sympy",
    "to_text",
]
