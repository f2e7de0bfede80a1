"""Numeric kernels of a model: generated for NumPy and C from one lowered program, and checked against the oracle."""

from corrigenda.kernels.generation import Generated, generate

__all__ = ["Generated", "generate"]
