"""Certificates of psi-calculi and SPPA: true ones are confirmed, and no others."""

import copy
import json
import random
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import ROOT
from psi import asking
from psi.search.test_psi_properties import random_query
from replay.saving import replayed
from sppa import processes

import symbis
from symbis.psi.search.constraints import Constraints
from symbis.psi.search.game import Game
from symbis.run.recheck import recheck
from symbis.sppa.search import game as sppa_game
from symbis.support.budget import Budget
from symbis.symbolic import checker

# Saved with version 1 of both certificates. Add to it, but never write it anew.
FIXTURE = Path(__file__).parent / "bisimulations1"
SAVED = json.loads((FIXTURE / "results.json").read_text())["results"]
CALCULI = ["pi", "fusions", "integers", "tuples", "sppa"]


def certified(model):
    return symbis.verify(model, certify=True, timeout=20)


def generated(calculus, seed):
    if calculus == "sppa":
        left, right = processes.near_pair(seed, 3)
        observed = ", {in, out, enc}" * (seed % 2)
        return processes.model(f"query {'o_' * (seed % 2)}bisim({left}, {right}{observed}).")
    (left, right, kind, flags), _ = random_query(calculus, seed, 3)
    return asking.model(calculus, f"query {kind}({left}, {right}) {flags and f'[{flags}]'}.")


def never_lose(monkeypatch):
    """The search then offers all that it has tried as a proof."""
    monkeypatch.setattr(checker.Checker, "_lose", lambda *_: None)
    monkeypatch.setattr(checker.Checker, "certify", lambda *_: None)


def is_rejected(result):
    return result.verdict == "unknown" and "the checker rejected the proof" in result.reason


@pytest.mark.parametrize("calculus", CALCULI)
def test_each_proof_is_certified_and_each_false_one_is_rejected(calculus, monkeypatch):
    models = [generated(calculus, seed) for seed in range(14)]
    results = [certified(model)[0] for model in models]
    assert {(r.verdict, bool(r.certificate)) for r in results} == {
        ("holds", True),
        ("fails", False),
    }
    never_lose(monkeypatch)
    for model, result in zip(models, results, strict=True):
        assert result.verdict == "holds" or is_rejected(certified(model)[0])


@pytest.mark.parametrize("saved", SAVED, ids=lambda saved: f"{saved['file']}:{saved['query']}")
def test_the_fixture_is_confirmed_without_a_search(saved, monkeypatch):
    monkeypatch.setattr(checker, "Entry", None)
    assert replayed(symbis.load(FIXTURE / saved["file"]), saved).finding == "confirmed"


@pytest.mark.parametrize(
    ("file", "query", "old", "new"),
    [
        ("psi.sbs", 1, "if a = c then", "if a = a then"),
        ("psi.sbs", 2, "new k; out(b, k)", "new k; out(b, a)"),
        ("psi.sbs", 3, "out(b, y)", "out(a, y)"),
        ("psi.sbs", 4, "b = a", "b = c"),
        ("counters.sbs", 1, "j + 1", "j + 2"),
        ("counters.sbs", 2, "n <= 2", "n <= 3"),
        ("sppa.sbs", 1, "Open + Open", "Open + out(d, k)"),
        ("sppa.sbs", 2, "c, h(k)", "c, h(pk)"),
        ("sppa.sbs", 3, "z = newKey", "z = newId"),
        ("sppa.sbs", 4, "{secret}k", "(secret, k)"),
    ],
)
def test_it_is_rejected_for_a_model_on_which_the_property_fails(file, query, old, new):
    text = (FIXTURE / file).read_text()
    result = certified(symbis.loads(text))[query - 1]
    other = symbis.loads(text.replace(old, new))
    assert symbis.verify(other)[query - 1].verdict == "fails"
    assert recheck(other, result, Budget(20)).finding == "rejected"


@pytest.mark.parametrize(
    ("fault", "model"),
    [
        ((Game, "_observations", lambda *_: ()), ("fusions", "strong_bisim((| a = b |), 0)")),
        (
            (Constraints, "same", lambda self, *_: self._logic.true),
            ("pi", "weak_bisim(out(a, b), out(a, c))"),
        ),
        (
            (Constraints, "inputs", lambda self, x: [self.opened_name(x.sort, 7)]),
            ("pi", "strong_bisim(in(a, x); if x = b then tau, in(a, x)) [distinct]"),
        ),
        ((sppa_game.Game, "_pruned", lambda self, _: self._nil), (None, "bisim(out(c, k), 0)")),
    ],
)
def test_a_fault_in_the_rules_of_the_search_is_caught(monkeypatch, fault, model):
    instance, query = model[0], f"query {model[1]}."
    model = asking.model(instance, query) if instance else processes.model(query)
    assert certified(model)[0].verdict == "fails"
    monkeypatch.setattr(*fault)
    assert symbis.verify(model)[0].verdict == "holds"
    assert is_rejected(certified(model)[0])


def outcome(model, result, change):
    data = copy.deepcopy(result.certificate.data)
    change(data)
    changed = replace(result, certificate=replace(result.certificate, data=data))
    return recheck(model, changed, Budget(20))


def test_an_early_proof_is_no_late_one():
    split = "(in(a,x); tau) + (in(a,x); 0)"
    query = f"query strong_bisim({split}, {split} + (in(a,x); if x = b then tau))"
    early, late = [asking.model("pi", f"{query}{flag}.") for flag in ("", " [late]")]

    def listening(data):
        """With a triple for each message that is awaited."""
        triples, states, size = data["triples"], data["states"], len(data["triples"])
        for number, (state, formula, moves) in enumerate(triples[:]):
            moves += [[[s, "listen"], [*range(size, 3 * size)]] for s in (0, 1)]
            for side in (0, 1):
                states.append([["pair", side], [], states[state][2]])
                triples.append([len(states) - 1, formula, [[[side, "receive"], [number]]]])

    assert outcome(late, certified(early)[0], listening).finding == "rejected"
    same = f"query strong_bisim({split}, {split} + {split})"
    early, late = [asking.model("pi", f"{same}{flag}.") for flag in ("", " [late]")]
    assert outcome(late, certified(early)[0], listening).finding == "confirmed"


def test_a_constraint_must_survive_further_assertions():
    """While nothing is asserted, `a = b` is not entailed and the two are alike."""
    model = asking.model("fusions", "query strong_bisim(tau; if a = b then tau, tau) [distinct].")
    with pytest.MonkeyPatch.context() as monkeypatch:
        never_lose(monkeypatch)
        assert is_rejected(certified(model)[0])
    model = asking.model("fusions", "query strong_bisim(if a = b then tau; if b = a then tau, "
                         "if a = b then tau; tau) [distinct].")  # fmt: skip
    [result] = certified(model)

    def by_cases(data):
        """The first pair, once where the fact is entailed and once where it is not."""
        data["formulas"] += [[0, 1, 0], [0, 0, 1]]
        state, _, moves = data["triples"][1]
        for formula in (len(data["formulas"]), len(data["formulas"]) + 1):
            data["triples"].append([state, formula, moves])
        data["triples"][0][2][0][1] = [len(data["triples"]) - 2, len(data["triples"]) - 1]

    assert "a further assertion breaks" in outcome(model, result, by_cases).reason


@pytest.fixture(scope="module", params=["counters.sbs", "sppa.sbs"])
def proof(request):
    model = symbis.load(FIXTURE / request.param)
    return model, certified(model)[0]


def test_a_lost_split_or_a_stronger_constraint_is_rejected(proof):
    for number in (0, 1, 2):
        lost = outcome(*proof, lambda data, n=number: data["triples"][n][2].clear())
        assert lost == ("rejected", f"triple {number} has a move that its splits do not cover")
    assert outcome(*proof, lambda d: d["triples"][2].__setitem__(1, 0)).finding == "rejected"


def doubling(data):
    for _ in range(100):
        data["states"].append([["bag"], [], [len(data["states"]) - 1] * 2])


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (dict.clear, "must have just the tables"),
        (lambda data: data["triples"].clear(), "has no triple"),
        (lambda data: data["terms"].insert(0, ["value", "h", [0]]), "row 0 of the cert"),
        (lambda data: data["formulas"].append([0, -1, 0]), "is damaged"),
        (lambda data: data["triples"][0][2].append([["x"], [10**9]]), "is damaged"),
        (lambda data: data["terms"].append(["sum", [2**999], []]), "too large"),
        (lambda data: data["terms"].extend(data["terms"][:1] * 200_000), "too large"),
        (doubling, "too large"),
    ],
)
def test_damaged_or_oversized_data_is_refused(proof, change, reason):
    found = outcome(*proof, change)
    assert found.finding == "rejected"
    assert reason in found.reason


def test_no_change_to_one_value_crashes_the_checker(proof):
    def change(data):
        holder = rng.choice([table for table in data.values() if table])
        while isinstance(inner := rng.choice(holder), list) and inner and rng.random() < 0.9:
            holder = inner
        holder[rng.randrange(len(holder))] = rng.choice([None, True, 0, 1, 2, -1, 1.5, "h", [], {}])

    rng = random.Random(0)
    assert "rejected" in {outcome(*proof, change).finding for _ in range(40)}


def test_another_version_or_type_is_refused(proof):
    model, result = proof
    for other in ({"version": 2}, {"type": "horn"}):
        changed = replace(result, certificate=replace(result.certificate, **other))
        assert recheck(model, changed, Budget(20)).finding == "rejected"


@pytest.mark.parametrize(
    ("model", "method"),
    [
        (lambda: asking.model("crypto", "query strong_bisim(tau, tau + tau)."), "alias-game"),
        (
            lambda: asking.model("crypto", "query strong_bisim(!tau, !tau | !tau)."),
            "alias-game-up-to",
        ),
        (lambda: asking.model("pi", "query requisites."), "requisites"),
        (lambda: processes.model("query implies(K(x), N(x))."), "solver"),
        (lambda: symbis.load(ROOT / "examples/sppa/confidentiality.sbs"), "every-enemy"),
    ],
)
def test_a_proof_without_a_certificate_says_so(model, method, proof):
    model = model()
    [result] = [r for r in certified(model) if r.verdict == "holds"]
    assert (result.method, result.certificate) == (method, None)
    assert result.uncertified == f"the method `{method}` gives no certificate"
    borrowed = replace(result, certificate=proof[1].certificate, uncertified=None)
    assert recheck(model, borrowed, Budget(20)).finding == "rejected"
