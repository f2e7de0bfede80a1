"""Reports: the findings of an audit as LaTeX, HTML, a corrigendum and a script that rechecks the witnesses."""

from corrigenda.report.cards import describe, explain
from corrigenda.report.overview import overview_files
from corrigenda.report.paper import paper_files
from corrigenda.report.pdf import Compiled, compile_pdf
from corrigenda.report.results import summary

__all__ = ["Compiled", "compile_pdf", "describe", "explain", "overview_files", "paper_files", "summary"]
