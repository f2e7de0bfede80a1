"""Kernel generation in the form that a worker runs, and under whose package its result is cached."""

from __future__ import annotations

from corrigenda.kernels.generation import Generated, generate
from corrigenda.model.claims import Dossier


def generate_model(dossier: Dossier, name: str) -> Generated:
    return generate(dossier.paper, dossier.paper.models[name])
