"""The second route: formulas and a model's own statements, evaluated numerically and with none of the algebra."""

from corrigenda.oracle.errors import NoValue, OracleError
from corrigenda.oracle.walker import Oracle

__all__ = ["NoValue", "Oracle", "OracleError"]
