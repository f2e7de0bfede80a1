"""Proofs about optima, by enclosures."""
