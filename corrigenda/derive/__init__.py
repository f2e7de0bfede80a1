"""From a model's assumptions to its formulas, with the tools that check them: proofs, balls and the oracle."""

from corrigenda.derive.balls import Evaluation, evaluate
from corrigenda.derive.derivation import Case, Derivation, derive, quantity_names, solve_case
from corrigenda.derive.region import Region
from corrigenda.derive.solver import Solver, solver_for
from corrigenda.derive.verify import Verification, verify
from corrigenda.derive.zero import is_zero
from corrigenda.expr.errors import DerivationError
from corrigenda.expr.symbolic import Root

__all__ = [
    "Case",
    "Derivation",
    "DerivationError",
    "Evaluation",
    "Region",
    "Root",
    "Solver",
    "Verification",
    "derive",
    "evaluate",
    "is_zero",
    "quantity_names",
    "solve_case",
    "solver_for",
    "verify",
]
