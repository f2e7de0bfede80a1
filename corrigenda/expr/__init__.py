"""One graph of operations, its derivatives, and the arithmetics in which it runs.

`lower` turns SymPy formulas into the `graph`, `slopes` differentiates it, and `program` compiles it. A program runs
in floats, long numbers or balls (`arithmetic`), in `ranges`, or in `taylor` series. All of them, and the kernels, read
the table of `functions`. `enclosures` has the rigorous quadrature and roots, and `symbolic` works on SymPy itself.
"""
