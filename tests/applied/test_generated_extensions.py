"""Proofs of generated models with numbers, predicates and barriers, against their instances."""

from collections import Counter

import pytest
from generator.extensions import THEORIES, extended

import symbis

SEEDS = range(40)


def result(text):
    return symbis.verify(symbis.loads(text, file="m.pv"), timeout=25)[0]


@pytest.mark.usefixtures("counted_time")
@pytest.mark.parametrize("compares", [False, True])
def test_no_instance_of_a_proved_model_has_an_attack(compares):
    counts = Counter()
    for seed in SEEDS:
        model = extended(seed, compares)
        found, instance = result(model.text), result(model.grounded)
        is_proved = found.verdict == "holds" and found.sessions is None
        assert not (is_proved and instance.verdict == "fails"), model
        counts["proved"] += is_proved
        counts["attacked"] += instance.verdict == "fails"
    assert min(counts.values()) >= len(SEEDS) / 10


def test_those_models_have_every_feature():
    text = "".join(extended(seed, compares).text for seed in SEEDS for compares in (False, True))
    words = (" < ", " <= ", " > ", " >= ", "is_nat", "if mem", "suchthat", "sync", "let choice")
    assert [word for word in (*words, *THEORIES) if word not in text] == []
