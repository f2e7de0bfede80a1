"""Optima, roots, equilibria and inequalities of a derived model.

`search` finds candidates in floats, `certify` proves them with enclosures, and `algebra` proves by exact arithmetic.
All evaluate formulas through `numeric`. The entry points are:

- `optimum.optimise`: cut each regime into smooth `pieces`, climb each (`search.local`), enclose the best point
  (`certify.polish`), and bound the rest (`certify.certificate`) or find a way to infinity (`certify.rays`);
- `inequalities.decide`: a counterexample (`search.witness`), or a proof of sign (`algebra.signs`);
- `stationary.classify`: what each root of a polynomial (`algebra.polynomial`) is to the model;
- `equilibrium`, for two sellers; `procedure` and `trials`, for a paper's algorithm; `items`, for a spreadsheet.
"""
