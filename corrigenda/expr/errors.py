"""The one way in which a derivation gives up."""


class DerivationError(Exception):
    """A step that the engine cannot carry out. It says nothing about whether the paper is right."""
