"""Polynomials, their roots, and symbolic proofs of sign."""
