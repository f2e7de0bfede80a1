"""Verdicts on printed equations, numbers and statements, with their evidence, origin and repair."""
