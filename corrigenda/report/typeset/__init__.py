"""A document that knows no format, and its rendering as LaTeX, HTML and plain text."""
