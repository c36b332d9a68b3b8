"""Certificates of bisimulations up to the laws, context and transitivity."""

import json
import random
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest
from psi import asking
from psi.agents import text
from psi.search.test_psi_up_to import AGENTS, NEAR_LAWS, Replicated
from replay.saving import replayed
from replay.test_bisimulation_certificates import certified, is_rejected, never_lose, outcome

import symbis
from symbis.psi import decide as psi
from symbis.psi.language.alpha import numbered
from symbis.psi.language.process import Case, Input, Output, Parallel, Replication, Tau
from symbis.psi.search import contexts, structure
from symbis.psi.search.transitions import State
from symbis.run.recheck import recheck
from symbis.support.budget import Budget
from symbis.symbolic import checker

# Saved with version 1. Add to it, but never write it anew.
FIXTURE = Path(__file__).parent / "up_to1"
SAVED = json.loads((FIXTURE / "results.json").read_text())["results"]
LAWS = (FIXTURE / "laws.sbs").read_text()
ACTIONS = (None, "tau", "in", "out", "entails")
MOVES = [["hole"], ["link"], *[[side, action] for side in (0, 1) for action in ACTIONS]]


@pytest.mark.parametrize("saved", SAVED, ids=lambda saved: saved["query"])
def test_the_fixture_is_confirmed_without_a_search(saved, monkeypatch):
    monkeypatch.setattr(checker, "Entry", None)
    assert saved["certificate"]["type"] == "psi-bisimulation-up-to"
    assert replayed(symbis.load(FIXTURE / saved["file"]), saved).finding == "confirmed"


@pytest.mark.parametrize(
    ("query", "old", "new"),
    [
        (1, "!!out(b, b)", "!out(b, a)"),
        (2, "(out(x, b) | Server)", "(out(b, b) | Server)"),
        (3, "out(x, b) | Forking", "out(x, a) | Forking"),
        (4, "weak_bisim", "strong_bisim"),
    ],
)
def test_it_is_rejected_for_a_model_on_which_the_property_fails(query, old, new):
    [result] = symbis.verify(symbis.loads(LAWS), query=query, certify=True)
    other = symbis.loads(LAWS.replace(old, new))
    [attack] = symbis.verify(other, query=query)
    assert attack.verdict == "fails"
    assert recheck(other, replace(result, kind=attack.kind), Budget(20)).finding == "rejected"


@pytest.mark.usefixtures("counted_time")
@pytest.mark.parametrize("instance", ["pi", "fusions", "tuples"])
def test_each_proof_is_certified_and_each_false_one_is_rejected(instance, monkeypatch):
    monkeypatch.setattr(psi, "SPAWNING", (psi.SPAWNING[1]._replace(width=2, steps=600),))
    monkeypatch.setattr(psi, "UP_TO_STEPS", 600)
    counts = Counter()
    for seed in range(16):
        generator = Replicated(instance, seed)
        left, right = map(text, generator.pair(1))
        kind, flag = ["strong", "weak"][seed % 2], ["", "[late]", "[distinct]"][seed % 3]
        model = asking.model(instance, f"query {kind}_bisim({left}, {right}) {flag}.")
        [result] = certified(model)
        assert bool(result.certificate) == (result.verdict == "holds"), seed
        counts[result.verdict] += 1
        with pytest.MonkeyPatch.context() as broken:
            never_lose(broken)
            assert result.verdict != "fails" or is_rejected(certified(model)[0]), seed
    assert min(counts["holds"], counts["fails"]) >= 2


@pytest.mark.parametrize(("left", "right", "flags", "strongly", "weakly"), NEAR_LAWS)
def test_a_law_is_certified_and_a_near_law_is_not(
    left, right, flags, strongly, weakly, monkeypatch
):
    if weakly == "fails":
        never_lose(monkeypatch)
        monkeypatch.setattr(psi, "SPAWNING", psi.SPAWNING[:1])
    kind = "weak_bisim" if strongly != weakly else "strong_bisim"
    found = asking.result("pi", left, right, kind, flags, AGENTS, certify=True)
    assert found.certificate if weakly == "holds" else is_rejected(found)


@pytest.mark.parametrize(("left", "right", "flags"), [r[:3] for r in NEAR_LAWS if r[3] == "fails"])
def test_the_laws_make_no_different_agents_equal(left, right, flags):
    same, other = [
        asking.model("pi", f"{AGENTS} query strong_bisim({left}, {p}) {flags and f'[{flags}]'}.")
        for p in (left, right)
    ]
    assert recheck(other, certified(same)[0], Budget(20)).finding == "rejected"


def test_an_observation_is_answered_by_a_pair_that_is_played():
    def by_a_cut(data):
        for _, _, moves in data["triples"][:]:
            for targets in [targets for move, targets in moves if move[-1] == "entails"]:
                for i, target in enumerate(targets):
                    state, formula, _ = data["triples"][target]
                    data["states"].append([["cut"], [], [state]])
                    data["triples"].append(
                        [len(data["states"]) - 1, formula, [[["hole"], [target]]]]
                    )
                    targets[i] = len(data["triples"]) - 1

    query = "weak_bisim(!in(a,x); tau; (| x = b |), !in(a,x); (| x = b |))"
    model = asking.model("fusions", f"query {query}.")
    assert outcome(model, certified(model)[0], by_a_cut).finding == "rejected"


def blind_to_terms(_, component):
    threads = [t if structure.is_replication(t) else t._replace(args=()) for t in component.threads]
    return component._replace(threads=tuple(threads))


def without_the_first_hole(*args, real=contexts.Contexts._cuts):
    return (cut._replace(holes=cut.holes[1:]) for cut in real(*args))


@pytest.mark.parametrize(
    ("fault", "pair"),
    [
        ((contexts.Contexts, "_cuts", without_the_first_hole), "!out(a,a), !out(a,b)"),
        (
            (structure, "_is_transparent", lambda p: isinstance(p, Case | Parallel | Replication)),
            "!(if a = b then out(a,a)), !out(a,a)",
        ),
        (
            (structure.Structural, "shape", blind_to_terms),
            "!T(a) | T(b), !T(a)",
        ),
        (
            (contexts, "components", lambda state: [State((t,), ()) for t in state.threads]),
            "!tau | new k; (T(k) | in(k,x); T(a)), !tau | (new k; T(k)) | new k; in(k,x); T(a)",
        ),
    ],
    ids=["a lost hole", "a lost condition", "another copy", "a parted name"],
)
def test_a_fault_in_a_technique_is_caught(monkeypatch, fault, pair):
    model = asking.model("pi", f"let T(m) = out(m,b). query strong_bisim({pair}).")
    assert certified(model)[0].verdict == "fails"
    monkeypatch.setattr(*fault)
    assert symbis.verify(model)[0].verdict == "holds"
    assert is_rejected(certified(model)[0])


class Forgery:
    """A certificate in which every move may lead to every triple."""

    def __init__(self, query):
        self.model = asking.model("pi", f"query {query} [distinct].")
        question = self.model.queries[0]._question
        self._agents = numbered([question.left, question.right])
        self._states = [[["query"], [], []]]

    def at(self, label, *parts, terms=()):
        self._states.append([[label, None] if label == "pair" else [label], [*terms], [*parts]])
        return len(self._states) - 1

    def bag(self, kind=None, which=0, *terms):
        """Empty, or with one agent of this kind."""
        if kind is None:
            return self.at("bag")
        number = [n for agent, n in self._agents.items() if isinstance(agent, kind)][which]
        self._states.append([["agent", number], [*terms], []])
        return self.at("bag", len(self._states) - 1)

    def outcome(self, *positions, constraint=1):
        rows = [0, *positions, self.at("cut")]
        splits = [[move, [*range(1, len(rows))]] for move in MOVES]
        data = {"strong": False, "atoms": [], "formulas": [], "states": self._states}
        data["terms"] = [["private", "name", []], ["name", ["name", "name", "a"], []]]
        data["terms"] += [["opened", "name", []]]
        data["triples"] = [[row, constraint, splits] for row in rows]
        certificate = symbis.Certificate("psi-bisimulation-up-to", 1, data)
        kind, method = self.model.queries[0].kind, "symbolic-game-up-to"
        claimed = symbis.Result(self.model.file, 1, kind, None, "holds", method=method)
        return recheck(self.model, replace(claimed, certificate=certificate), Budget(20))


@pytest.mark.parametrize("label", ["cut", "chain"])
def test_no_pair_justifies_itself_without_a_move(label):
    forgery = Forgery("strong_bisim(out(a,a), out(a,b))")
    left, right = forgery.bag(Output, 0), forgery.bag(Output, 1)
    parts = [forgery.at("pair", left, right)] if label == "cut" else [left, left, right]
    assert "triple 1 has a move" in forgery.outcome(forgery.at(label, *parts)).reason


@pytest.mark.parametrize(("other", "finding"), [("0", "rejected"), ("out(a,a)", "confirmed")])
def test_a_weak_proof_has_no_chain(other, finding):
    """Or `tau; P` would be like anything, by way of `P` being like `tau; P`."""
    forgery = Forgery(f"weak_bisim(tau; out(a,a), {other})")
    slow, quick, nothing = forgery.bag(Tau), forgery.bag(Output), forgery.bag()
    pairs = [(slow, nothing), (quick, slow), (slow, quick), (quick, quick)]
    played = [forgery.at("pair", *pair) for pair in pairs]
    assert forgery.outcome(*played, forgery.at("chain", quick, slow, nothing)).finding == finding


@pytest.mark.parametrize(
    ("left", "finding"),
    [
        ("new k; (out(k,a) | in(k,x))", "rejected"),
        ("(new k; out(k,a)) | new k; in(k,x)", "confirmed"),
    ],
)
def test_two_holes_share_no_private_name(left, finding):
    forgery = Forgery(f"strong_bisim({left}, 0)")
    holes = [forgery.at("pair", forgery.bag(kind, 0, 0), forgery.bag()) for kind in (Output, Input)]
    assert forgery.outcome(*holes, forgery.at("cut", *holes)).finding == finding


def test_a_cut_keeps_its_constraint_under_the_names_that_it_binds():
    forgery = Forgery("strong_bisim(out(a,a), out(a,b))")
    pair = forgery.at("pair", forgery.bag(Output, 0), forgery.bag(Output, 1))
    found = forgery.outcome(forgery.at("cut", pair, terms=[2]), constraint=0)
    assert "triple 0 has a move" in found.reason


def test_a_cut_binds_no_free_name():
    forgery = Forgery("strong_bisim(out(a,a), out(a,a))")
    same = forgery.at("pair", *[forgery.bag(Output)] * 2)
    assert forgery.outcome(forgery.at("cut", same)).finding == "confirmed"
    assert "binds what it may not" in forgery.outcome(forgery.at("cut", same, terms=[1])).reason


@pytest.mark.parametrize("query", [3, 4])
def test_no_change_to_one_value_crashes_the_checker(query):
    def change(data):
        holder = rng.choice([data["states"], data["states"], data["terms"], data["triples"]])
        while isinstance(inner := rng.choice(holder), list) and inner and rng.random() < 0.9:
            holder = inner
        holder[rng.randrange(len(holder))] = rng.choice([None, 0, 1, 2, "cut", "chain", [], [0]])

    model, rng = symbis.loads(LAWS), random.Random(0)
    [result] = symbis.verify(model, query=query, certify=True)
    assert "rejected" in {outcome(model, result, change).finding for _ in range(150)}
    assert "`strong` must be" in outcome(model, result, lambda data: data.pop("strong")).reason
