"""Typed evidence, as programs and audit.json get it."""

import dataclasses
import json
import pickle

import pytest

from corrigenda.evidence import Enclosure, Proof, TruncationAtExample, Witness
from corrigenda.judge.findings import Finding


def public(grounds):
    return Finding("1", "equation", "1", 1, "x = x", grounds=grounds).evidence


def test_it_is_a_dict_of_plain_values_without_the_keys_that_do_not_apply():
    example = TruncationAtExample("1", (0.5,))
    evidence = public(Witness(point={}, left="1", right="2", balls=("[1]", "[2]"), example=example, zeros=[]))
    wanted = {"kind": "witness", "point": {}, "left": "1", "right": "2", "balls": ["[1]", "[2]"]}
    wanted["example"] = {"name": "1", "small": [0.5]}
    assert isinstance(evidence, dict) and evidence == wanted and json.dumps(evidence) == json.dumps(wanted)
    assert evidence.kind == pickle.loads(pickle.dumps(evidence)).kind == "witness" and evidence.get("under") is None


def test_zero_and_false_are_values():
    evidence = public(Witness(point={}, left="1", solved=(), order=0, overall=False))
    assert (evidence["solved"], evidence["order"], evidence["overall"]) == ([], 0, False)


def test_the_causes_of_a_wrong_number_follow_its_text():
    grounds = Enclosure(slip="sign", text="So.", standing="not reproducible", enclosure=["1", "2"])
    assert list(public(grounds)) == ["kind", "enclosure", "standing", "text", "slip"]


def test_a_kind_takes_only_its_own_keys():
    with pytest.raises(TypeError, match="points"):
        dataclasses.replace(Proof(method="definition"), points=3)
