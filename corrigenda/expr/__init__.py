"""One graph of operations, its derivatives, and the arithmetics in which it runs."""
