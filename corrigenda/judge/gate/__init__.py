"""The gate through which every verdict leaves: what the algebra concludes, the oracle must find too."""

from __future__ import annotations

from corrigenda.judge.findings import Evidence


def attempts(*tried: str) -> Evidence:
    """The evidence of an undecided claim."""
    return Evidence(kind="attempts", tried=list(tried))


def internal_fault(disagreement: str) -> Evidence:
    """The evidence of an undecided claim on which the algebra and the oracle disagree. The audit warns of each."""
    tried = [f"internal fault: the algebra and the oracle disagree: {disagreement}"]
    return Evidence(kind="attempts", tried=tried, fault=disagreement)
