"""Generated models with every feature: the reductions against each other, and the definition."""

import ast
from collections import Counter

import pytest
from applied.comparison import compare, compare_orders, compare_rich, compare_unbounded
from applied.definition.runs import Runs
from generator import QUESTIONS, as_pv, as_sbs, draw, draw_rich, text
from generator.syntax import NIL, Formula, Model, Node, parallel
from generator.theories import BASE, BOXES, DECRYPTIONS, DESTRUCTOR
from helpers import ROOT

import symbis

BATCH = 100
SEEDS = range(3 * BATCH, 8 * BATCH)  # few, but with every feature among them


@pytest.mark.parametrize("first", SEEDS[::BATCH])
def test_all_ways_to_answer_a_query_agree(first):
    counts = sum(map(compare, range(first, first + BATCH)), Counter())
    assert counts["answers"] > 10 * counts["unknown"]
    assert min(counts["by definition: holds"], counts["by definition: fails"]) > BATCH / 4


@pytest.mark.parametrize("first", [0, BATCH])
def test_one_order_of_the_inputs_agrees_with_all_of_them(first):
    counts = sum(map(compare_orders, range(first, first + BATCH)), Counter())
    assert min(counts["holds"], counts["fails"]) > 10
    assert counts["proofs with fewer states"]


def test_those_models_have_every_feature():
    models = [draw(seed) for seed in SEEDS]
    nodes = [node for model in models for node in model.process.nodes()]
    formulas = [f for model in models for query in model.queries for f in query.formulas()]
    steps = "nil par choice repl new in out if let event insert get phase"
    claims = "event inj-event table attacker = <> && || ==> false secret weaksecret noninterf"
    assert {node.kind for node in nodes} == set(steps.split())
    assert {formula.kind for formula in formulas} == set(claims.split())
    assert any(n.kind == "repl" and "repl" in [i.kind for i in n.nodes()[1:]] for n in nodes)
    assert any(node.kind == "get" and node.parts[1] is not NIL for node in nodes)
    assert any(node.kind == "out" and node.terms[1] == "p" for node in nodes)
    assert any(model.passive for model in models)
    for piece in (*BOXES, *DECRYPTIONS):
        rules = {*piece.destructors, *piece.equations, *piece.swaps}
        theories = [model.theory for model in models]
        assert any(rules <= {*t.destructors, *t.equations, *t.swaps} for t in theories)


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_model_means_the_same_in_both_languages(question):
    for seed in range(10):
        model = draw(seed, question, passive=False)
        texts = {"m.sbs": as_sbs(model), "m.pv": as_pv(model)}
        ours, theirs = [
            [r.verdict for r in symbis.verify(symbis.loads(t, file=f), semantics=model.semantics)]
            for f, t in texts.items()
        ]
        assert ours == theirs


def test_a_replicated_model_has_no_bound():
    assert all("(!(" in text(seed, replicated=True).replace("!0", "!(") for seed in range(50))


@pytest.mark.parametrize(("ordered", "broken"), [(True, False), (False, True)])
def test_the_definition_tries_every_order(ordered, broken):
    end = Node("event", (("end", "a"),), (NIL,))
    begin = Node("event", (("begin", "a"),), (end if ordered else NIL,))
    premise, conclusion = [Formula("event", ((name, "x"),)) for name in ("end", "begin")]
    claim = Formula("==>", (), (Formula("&&", (), (premise,)), conclusion))
    model = Model(BASE + DESTRUCTOR, begin if ordered else parallel([begin, end]))
    assert Runs(model, claim).find_attack(100) is broken


def test_the_definition_and_the_generator_import_nothing_of_symbis():
    folders = ("tests/applied/definition", "benchmarks/generator")
    trees = [ast.parse(file.read_text()) for f in folders for file in (ROOT / f).glob("*.py")]
    imports = [n for t in trees for n in ast.walk(t) if isinstance(n, (ast.Import, ast.ImportFrom))]
    assert imports
    assert not [node for node in imports if "symbis" in ast.unparse(node)]


@pytest.mark.parametrize("first", range(0, 200, 100))
def test_a_verdict_for_any_number_of_sessions_stands_at_each_bound(first):
    counts = sum(map(compare_unbounded, range(first, first + 100)), Counter())
    assert counts["proofs that a search confirms at 3"] > 10
    assert counts["fails"] > 20


@pytest.mark.parametrize("first", [0, 30])
def test_claims_on_time_and_under_restrictions_mean_what_they_say(first):
    counts = sum(map(compare_rich, range(first, first + 30)), Counter())
    assert min(counts["by definition: holds"], counts["by definition: fails"]) > 15
    assert counts["holds by clauses"] > 3 * counts["unknown by clauses"]


def test_those_claims_have_every_feature():
    models = [draw_rich(seed) for seed in range(60)]
    conclusions = [q.parts[1] for model in models for q in model.queries if q.kind == "==>"]
    kinds = {formula.kind for conclusion in conclusions for formula in conclusion.formulas()}
    assert kinds >= {"@<", "@<=", "@=", "@<>", "attacker", "mess"}
    assert any(model.restrictions for model in models)
    assert any(model.lemmas for model in models)
