"""The audit of printed numbers: examples and tables."""
