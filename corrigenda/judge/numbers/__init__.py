"""The audit of printed numbers: examples and tables. `stage.py` is the map."""
