"""The audit of printed equations."""
