"""Searches in floats: fast, and without proof."""
