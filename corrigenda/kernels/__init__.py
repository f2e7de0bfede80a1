"""Numeric kernels of a model: generated for NumPy and C from one lowered program, and checked against the oracle."""

from corrigenda.kernels.generation import Generated, generate
from corrigenda.kernels.runtime import Kernel, Solution, kernel

__all__ = ["Generated", "Kernel", "Solution", "generate", "kernel"]
