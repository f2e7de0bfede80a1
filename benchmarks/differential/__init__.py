"""Differential testing: random inputs that come from no paper, settled by code that shares nothing with the engine."""
