"""Optima, roots, equilibria and inequalities of a derived model."""
