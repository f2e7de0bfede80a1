"""The audit of theorems and prose claims. docs/statements.md explains each kind."""
