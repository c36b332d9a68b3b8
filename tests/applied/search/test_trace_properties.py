"""Every `fails` is confirmed by replay, so these properties guard `holds`."""

from random import Random

import pytest
from applied.brute_force import BruteForce
from generator import Generator, Model, Shape, as_sbs, model, reshuffled
from helpers import SEEDS, problem_of
from hypothesis import given, settings
from hypothesis import strategies as st

import symbis
from symbis.applied.language.reductions import ALL_REDUCTIONS, Reduction
from symbis.options import Options
from symbis.run.query import decide

SMALL = Shape(threads=2, length=4, inputs=3)
BY_THREAD = [
    Reduction.COMPRESSION,
    Reduction.IDLE_BLOCKS,
    Reduction.BLOCK_ORDER,
    Reduction.INDEPENDENCE,
]
# These are tested on the general search, which a stronger proof would often spare.
GENERAL = [Reduction.RENAMING, Reduction.SHARED_STATES, Reduction.FUSION]


def verdict(text, reductions=ALL_REDUCTIONS):
    loaded = symbis.loads(text)
    result = decide(loaded, loaded.queries[0], Options(reductions=reductions))
    assert result.verdict != "unknown", result.reason
    return result.verdict


@settings(max_examples=settings.default.max_examples // 2)
@given(SEEDS)
def test_holds_only_where_brute_force_finds_no_attack(seed):
    text = model(seed, Shape(threads=2, length=3, inputs=1, small_terms=True))
    assert verdict(text) == "fails" or not BruteForce(problem_of(text)).finds_trace_attack()


def test_the_oracle_finds_an_attack_that_needs_a_recipe():
    text = (
        "free c, d, a, b. free k [private]. fun senc/2. fun h/1. reduc sdec(senc(x,y),y) -> x."
        "query trace_equiv(out(c,senc(k,a)); in(c,x); if x = h(k) then out(c,a),"
        "                  out(c,senc(k,a)); in(c,x))."
    )
    assert BruteForce(problem_of(text)).finds_trace_attack()


@given(SEEDS, st.sampled_from(["private", "classic", "eavesdrop"]))
def test_a_process_is_equivalent_to_its_reshuffling(seed, semantics):
    generator = Generator(Random(seed), SMALL)
    process = generator.process()
    other = reshuffled(generator, process)
    text = as_sbs(Model(generator.theory, process, other=other, semantics=semantics))
    assert (
        verdict(text, ALL_REDUCTIONS - {Reduction.SHARED_STATES, Reduction.STRONGER_PROOFS})
        == "holds"
    )


@pytest.mark.parametrize("reduction", [*BY_THREAD, *GENERAL, Reduction.STRONGER_PROOFS])
@given(seed=SEEDS)
def test_a_reduction_changes_no_verdict(reduction, seed):
    text = model(
        seed, Shape(length=3, inputs=3, determinate=True) if reduction in BY_THREAD else SMALL
    )
    # These have their own tests, and would leave the others no work.
    base = ALL_REDUCTIONS - {Reduction.HORN_CLAUSES, Reduction.ONE_ORDER, Reduction.IMITATION}
    base -= {Reduction.STRONGER_PROOFS} if reduction in GENERAL else set()
    assert verdict(text, base) == verdict(text, base - {reduction})


@given(SEEDS, st.booleans())
def test_equivalence_is_inclusion_both_ways(seed, determinate):
    text = model(seed, Shape(threads=2, inputs=3, determinate=determinate))
    ways = [text.replace("trace_equiv(P,Q)", f"trace_incl({pair})") for pair in ("P,Q", "Q,P")]
    assert (verdict(text) == "holds") == all(verdict(way) == "holds" for way in ways)
