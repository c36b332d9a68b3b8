import pytest
from helpers import PRELUDE, ROOT, problem_of, result

import symbis
from symbis import Comparison, Site
from symbis.applied.checker.replay import replay
from symbis.applied.decide import equivalence
from symbis.applied.language.problem import Action, Literal, Move, Side, TraceAttack
from symbis.applied.search.traces import attacks
from symbis.evidence.rejection import Rejected
from symbis.support.budget import Budget
from symbis.terms.expression import Application, axiom_symbol

LEAK = "out(c,senc({},k)); in(c,x); if x = a then out(c,k)"
PROBLEM = problem_of(f"{PRELUDE}query trace_equiv({LEAK.format('a')}, {LEAK.format('b')}).")
SYMBOLS = {symbol.name: symbol for symbol in PROBLEM.signature.symbols}
A, B, C, K = [Application(SYMBOLS[name]) for name in "abck"]
AX1, AX2, AX3 = [Application(axiom_symbol(i)) for i in (1, 2, 3)]
OUT = Move(Action.OUT, C)


def opens(key, to, holds=True):
    return (Literal(Application(SYMBOLS["sdec"], (AX1, key)), to, holds),)


ATTACK = TraceAttack(Side.LEFT, (OUT, Move(Action.IN, C, A), OUT), opens(AX2, A))


def test_the_checker_confirms_a_true_attack():
    assert len(replay(PROBLEM, ATTACK, Budget()).evidence.steps) == 3


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"side": Side.RIGHT}, "cannot pass"),
        ({"tests": ()}, "passes the attack too"),
        ({"tests": opens(AX2, B)}, "cannot pass"),
        ({"tests": opens(AX3, A)}, "cannot pass"),
        ({"tests": opens(AX2, C, holds=False)}, "passes the attack too"),
        ({"moves": (OUT,), "tests": opens(K, A)}, "does not have"),
        ({"moves": (OUT, Move(Action.IN, C, B), OUT)}, "cannot pass"),
        ({"moves": (OUT, Move(Action.IN, C, AX2), OUT)}, "cannot pass"),
    ],
)
def test_the_checker_rejects_an_altered_attack(change, reason):
    with pytest.raises(Rejected, match=reason):
        replay(PROBLEM, ATTACK._replace(**change), Budget())


def test_the_checker_forbids_unseen_communication_on_a_deducible_channel():
    process = "new n; out(c,senc(n,{})); (out(n,a) | in(n,x); out(c,x))"
    attack = TraceAttack(Side.LEFT, (OUT, OUT), ())
    text = f"{PRELUDE}query trace_equiv({process}, new n; out(c,senc(n,{{}})))."
    assert (
        replay(problem_of(text.format("k", "k")), attack, Budget()).evidence.steps[1].action
        == "internal"
    )
    with pytest.raises(Rejected, match="cannot pass"):
        replay(problem_of(text.format("b", "b")), attack, Budget())


def test_an_attack_that_the_checker_rejects_is_never_shown(monkeypatch):
    find = equivalence.short_attack
    monkeypatch.setattr(equivalence, "short_attack", lambda *args: find(*args)._replace(tests=()))
    monkeypatch.setattr(attacks, "short_attack", equivalence.short_attack)
    found = result("out(c,a)", "out(c,b)")
    assert (found.verdict, found.evidence) == ("unknown", None)


def test_the_attack_on_private_authentication():
    [found] = symbis.verify(symbis.load(ROOT / "examples/private-authentication.dps"), query=2)
    assert [step.action for step in found.evidence.steps] == ["out", "out", "in", "out"]
    assert found.evidence.steps[-1].sites == (Site(30, 5, "SilentResponder"),)
    assert found.evidence.tests == ()


def test_an_attack_leaves_out_what_it_does_not_need():
    noise = " | ".join(f"out((c,{x}),{x}); in((c,{x}),y); out((c,{x}),h(y))" for x in "abcd")
    process = noise + " | in(d,x); if x = h(a) then out(d,{})"
    attack = result(process.format("a"), process.format("b")).evidence
    assert [(step.action, step.recipe) for step in attack.steps] == [
        ("in", "h(a)"),
        ("out", "ax_1"),
    ]
    assert attack.tests == (Comparison("ax_1", "a" if attack.side == "left" else "b", True),)


def test_a_shorter_attack_elsewhere_is_preferred():
    process = "(out(c,a); out(c,a); out(c,a); out(c,{0})) | in(d,x); out(d,{0})"
    assert len(result(process.format("a"), process.format("b")).evidence.steps) == 2


def test_a_non_deterministic_attack_may_need_a_disequality_and_several_tests():
    either = "out(c,a) + out(c,b)"
    attack = result(f"{either} + out(c,k)", either).evidence
    assert set(attack.tests) == {Comparison("ax_1", "a", False), Comparison("ax_1", "b", False)}


def test_names_with_one_spelling_are_numbered():
    attack = result("!^2 new n; out(c,n)", "new n; !^2 out(c,n)", "trace_incl").evidence
    assert [step.message for step in attack.steps] == ["n~1", "n~2"]
