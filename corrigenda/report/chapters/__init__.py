"""The chapters of a paper's report. Each is a function from the register of findings to blocks."""
