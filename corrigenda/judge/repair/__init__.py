"""The smallest edit of a printed formula that makes it true: screened in floating point, then verified."""

from corrigenda.judge.repair.mend import Mended, repairs_by_round, smallest_repair
from corrigenda.judge.repair.problem import RepairProblem
from corrigenda.judge.repair.terms import differing_terms

__all__ = ["Mended", "RepairProblem", "differing_terms", "repairs_by_round", "smallest_repair"]
