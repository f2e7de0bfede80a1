"""A paper's own text: drafting a folder from it, and holding a folder against it.

Reading: `text`, `macros` -> `displays`, `numbering` -> `formulas`; `grids`; `values`.
Drafting: `names` -> `outline`, `phases` -> `draft_model`, `draft_claims`, `draft_tables` -> `folder`.
Checking: `validation`, `fidelity` -> `lint`.
"""
