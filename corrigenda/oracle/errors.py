"""The ways in which the oracle gives no number."""


class OracleError(Exception):
    """The oracle cannot tell the value. This says nothing about whether there is one."""


class NoValue(OracleError):
    """A part of the formula is not real or not finite at this point, or an integral in it diverges."""
