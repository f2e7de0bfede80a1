"""Reports: the findings of an audit as LaTeX, HTML, a corrigendum and a script that rechecks the witnesses."""

from corrigenda.report.cards import describe, explain
from corrigenda.report.overview import overview_files
from corrigenda.report.paper import paper_files
from corrigenda.report.pdf import Compiled, compile_pdf
from corrigenda.report.results import audit_json

__all__ = ["Compiled", "audit_json", "compile_pdf", "describe", "explain", "overview_files", "paper_files"]
