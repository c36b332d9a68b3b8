"""The resolvents that the prover leaves out must save work, and never hide a derivation."""

from unittest.mock import patch

import pytest
from helpers import PRELUDE

import symbis
from symbis.applied.decide.deepening import Deepening
from symbis.applied.language.reductions import ALL_REDUCTIONS, Reduction
from symbis.options import Options
from symbis.run.query import decide

SHORTCUTS = {Reduction.SETTING_ASIDE, Reduction.PHASE_SKIPPING}
DECLARATIONS = """free l [private]. const g. fun exp/2.
equation exp(exp(g,x),y) = exp(exp(g,y),x).
"""


def by_clauses(query, without=frozenset()):
    model = symbis.loads(f"{PRELUDE}{DECLARATIONS}query {query}.")
    with patch.object(Deepening, "search"):
        return decide(model, model.queries[0], Options(reductions=ALL_REDUCTIONS - without))


def secrecy(process, without=frozenset()):
    return by_clauses(f"attacker(s) in !({process})", without)


def guarded(*terms):
    return "".join([f"in(c,x{i}); if x{i} = {term} then " for i, term in enumerate(terms)])


@pytest.mark.parametrize("without", [set(), *[{one} for one in sorted(SHORTCUTS)], SHORTCUTS])
@pytest.mark.parametrize(
    ("process", "verdict"),
    [
        # The key comes of a clause that is larger, and so later, than the one that waits for it.
        (f"({guarded('h(k)')}out(c,s)) | ({guarded('h(h(h(h(a))))')}out(c,k))", "fails"),
        (f"({guarded('h(k)')}out(c,s)) | ({guarded('h(h(h(h(l))))')}out(c,k))", "holds"),
        (f"({guarded('h((k,a))')}out(c,s)) | out(c,senc(k,senc(a,a)))", "fails"),
        (f"({guarded('exp(exp(g,k),a)')}out(c,s)) | out(c,exp(g,k))", "fails"),
        (f"({guarded('exp(exp(g,a),k)')}out(c,s)) | out(c,exp(g,k))", "fails"),
        (f"({guarded('exp(exp(g,l),k)')}out(c,s)) | out(c,(exp(g,k),exp(g,l)))", "holds"),
        ("(in(l,x); out(c,s)) | (in(c,y); out(y,a)) | out(c,senc(l,h(h(h(a)))))", "fails"),
        (f"(phase 2; {guarded('h(senc(k,l))')}out(c,s)) | out(c,k) | phase 1; out(c,l)", "fails"),
        (f"(phase 1; {guarded('h(senc(k,l))')}out(c,s)) | out(c,k) | phase 2; out(c,l)", "holds"),
        # A service is no public function: it is gone in the next phase, but not what it gave.
        (f"(phase 1; {guarded('h(senc(a,k))')}out(c,s)) | in(c,y); out(c,senc(y,k))", "fails"),
        (
            f"(phase 1; out(c,l); {guarded('senc(l,k)')}out(c,s)) | in(c,y); out(c,senc(y,k))",
            "holds",
        ),
    ],
)
def test_the_verdict_is_that_of_plain_resolution(process, verdict, without):
    assert secrecy(process, without).verdict == verdict


def test_data_on_one_side_is_not_taken_for_hopeless():
    left, right = "in(c,x); if x = h((a,b)) then out(c,a)", "in(c,x); if x = h(k) then out(c,a)"
    assert by_clauses(f"trace_equiv(!({left}), !({right}))").verdict == "fails"


def test_a_clause_that_waits_for_a_secret_is_not_resolved():
    inputs = "".join([f"in(c,y{i}); let z{i} = sdec(y{i},h(h(l))) in " for i in range(3)])
    tokens = " | ".join([f"out(c,senc({name},h(h(l))))" for name in "abcd"])
    process = f"({guarded('h(k)')}{inputs}out(c,senc(s,(z0,z1,z2)))) | {tokens}"
    fast, slow = secrecy(process), secrecy(process, {Reduction.SETTING_ASIDE})
    assert (fast.verdict, slow.verdict) == ("holds", "holds")
    assert 3 * fast.stats.states < slow.stats.states


def test_a_term_is_not_built_once_in_each_phase():
    terms = [f"h(h(h(h(senc({name},k)))))" for name in "abc"]
    process = f"(phase 3; {guarded(*terms)}out(c,senc(s,l))) | in(c,y); out(c,senc(h(y),l))"
    off = {Reduction.SETTING_ASIDE}
    fast, slow = secrecy(process, off), secrecy(process, SHORTCUTS)
    assert (fast.verdict, slow.verdict) == ("holds", "holds")
    assert fast.stats.states < slow.stats.states


def test_an_attack_has_the_steps_of_a_hypothesis_that_was_dropped():
    service = "in(c,y); out(c,senc(y,k))"
    found = secrecy(f"({guarded('senc(a,k)', 'h(senc(b,k))')}out(c,s)) | {service}")
    assert (found.verdict, found.method, found.sessions) == ("fails", "horn", 2)
