"""The checker of Horn proofs confirms true ones, and can fail."""

import copy
import json
from collections import Counter
from dataclasses import replace

import pytest
from applied.certification import CERTIFY, compare_certified, forged
from helpers import PRELUDE, ROOT, run

import symbis
from symbis.applied.checker.horn.clauses import ATTACKER, Clause, Index, Vocabulary
from symbis.applied.checker.horn.premises import Premises
from symbis.applied.decide import certificates, exchange
from symbis.applied.decide.deepening import Deepening
from symbis.applied.language.reductions import ALL_REDUCTIONS, Reduction
from symbis.applied.search.horn import (
    premises,
    redundancy,
    saturation,
    simplification,
    store,
    translation,
)
from symbis.applied.search.horn.disequalities import Disequalities
from symbis.report.saved import result_from_json
from symbis.run.query import decide, unknown
from symbis.run.recheck import recheck
from symbis.smt.prover import Refuter
from symbis.support.budget import Budget, Exhausted

FIXTURE = ROOT / "tests/replay/certified"
HEADER = """free c: channel. free d: channel [private]. free a, b: bitstring.
free s, k, j: bitstring [private]. fun h(bitstring): bitstring. table t(bitstring).
fun senc(bitstring, bitstring): bitstring. event begin(bitstring). event end(bitstring).
event middle(bitstring). reduc forall m: bitstring, n: bitstring; sdec(senc(m, n), n) = m.
"""
SECRET = "query attacker(s). process "
AGREES = "query x: bitstring; event(end(x)) ==> event(begin(x)). process "
ONCE = "query x: bitstring; inj-event(end(x)) ==> inj-event(begin(x)). process "
NESTED = "query x: bitstring; event(end(x)) ==> (event(middle(x)) ==> event(begin(x))). process "
DIFFERS = "query x: bitstring; event(end(x)) ==> x <> a. process "
IN = "in(c, x: bitstring);"
NEW = "! new n: bitstring; "
SIGN = f"(! {IN} event begin(x); out(c, senc(x, k)))"
# A model with a hole, what makes its query true, and what makes it false.
TWINS = {
    "key": (SECRET + "! out(c, senc(s, k)); out(c, {})", "j", "k"),
    "else": (SECRET + "! " + IN + " if x = a then 0 else out(c, {})", "h(s)", "s"),
    "test": (SECRET + "! " + IN + " if x <> a then if x = {} then out(c, s)", "a", "b"),
    "channel": (SECRET + "(! out(d, s)) | out(c, {})", "c", "d"),
    "table": (SECRET + "insert t({}); phase 1; ! get t(x) in out(c, x)", "h(s)", "s"),
    "phase": (SECRET + "! out(c, senc(s, k)); phase 1; out(c, {})", "j", "k"),
    "precise": (
        SECRET + NEW + "out(c, senc(senc(s, n), n)); {} " + IN + " out(c, sdec(x, n))",
        "",
        "!",
    ),
    "event": (AGREES + SIGN + " | ! " + IN + " event end(sdec(x, {}))", "k", "a"),
    "injective": (
        ONCE + SIGN + " | " + NEW + "out(c, n); " + IN + " if x = senc({0}, k) then event end({0})",
        "n",
        "a",
    ),
    "nested": (
        NESTED + "! " + IN + " {}; event end(x)",
        "event begin(x); event middle(x)",
        "event middle(x); event begin(x)",
    ),
    "unlike": (DIFFERS + "! " + IN + " if x <> {} then event end(x)", "a", "b"),
    "order": (
        "query i, n: time; event(end(a))@n ==> event(begin(a))@i && i < n. process ! {}",
        "event begin(a); event end(a)",
        "event end(a); event begin(a)",
    ),
    "restriction": (
        "restriction x: bitstring; event(end(x)) ==> event(begin(x)) || x = a. "
        + SECRET + "event begin({}); ! " + IN + " event end(x); if x = b then out(c, s)",
        "h(b)",
        "b",
    ),
    "lemma": (
        "lemma x: bitstring; event(end(x)) ==> x = a. "
        + SECRET + "! " + IN + " if x = {} then event end(x); if x = b then out(c, s)",
        "a",
        "b",
    ),
    "knowledge": (
        "query attacker(s) ==> attacker(k). process ! out(c, senc(s, {})); out(c, j)",
        "k",
        "j",
    ),
    "derivable": (
        "query attacker(s) ==> attacker(k). process (! out(c, k)) | ! " + IN
        + " if x = {} then out(c, s)",
        "h(k)",
        "h(a)",
    ),
    "knowledge phase": (
        "query event(end(a)) ==> attacker(k) phase 0. process ! {}; " + IN
        + " if x = k then event end(a)",
        "out(c, k); phase 1",
        "phase 1; out(c, k)",
    ),
    "restricted knowledge": (
        "restriction attacker(k) ==> false. " + SECRET + "(! out(c, k)) | ! " + IN
        + " if x = {} then out(c, s)",
        "k",
        "a",
    ),
    "two premises": (
        "query x: bitstring, i, n: time; event(begin(x))@i && event(end(x))@n ==> i < n. process "
        + NEW + "{}",
        "event begin(n); event end(n)",
        "(event begin(n) | event end(n))",
    ),
    "two conclusions": (
        "query x: bitstring, i, n: time; event(end(x)) ==> "
        "event(begin(x))@i && event(middle(x))@n && i < n. process ! " + IN + " {}; event end(x)",
        "event begin(x); event middle(x)",
        "event middle(x); event begin(x)",
    ),
    "one moment": (
        "query x: bitstring, i, n: time; event(end(x))@i && event(end(x))@n ==> i = n. process "
        + NEW + "{} event end(n)",
        "",
        "!",
    ),
    "before knowledge": (
        "query i, n: time; event(end(a)) && attacker(s)@n ==> event(begin(a))@i && i < n. "
        "process ! {}; event end(a)",
        "event begin(a); out(c, s)",
        "out(c, s); event begin(a)",
    ),
    "implied": (
        "restriction x: bitstring; event(end(x)) ==> event(middle(x)). " + AGREES
        + "(! " + IN + " event end(x)) | ! " + IN + " {}",
        "event begin(x); event middle(x)",
        "event middle(x); event begin(x)",
    ),
    "implied in time": (
        "restriction event(begin(a)) && event(end(a)) ==> event(middle(a)). query i, n: time; "
        "event(begin(a))@n && event(end(a)) ==> event(middle(a))@i && i < n. process ! (event "
        "middle(a){} event begin(a); event end(a))",
        ";",
        " |",
    ),
    "restricted order": (
        "restriction i, n: time; event(end(a))@i && event(end(a))@n ==> i {} n. "
        + SECRET + "! event end(a); out(c, s)",
        "<",
        "<=",
    ),
    "one side keeps": (
        "restriction x: bitstring; event(end(x)) ==> x <> a. process ! " + IN
        + " in(c, y: bitstring); event end(choice[x, {}]); if x = a then out(c, choice[a, b])",
        "x",
        "y",
    ),
    "lower bound": (
        "fun f(nat): bitstring [private]. " + SECRET
        + "(! in(c, n: nat); if n > {} then out(c, f(n))) | " + IN + " if x = f(3) then out(c, s)",
        "3",
        "2",
    ),
    "induction": (
        "query x: bitstring; event(end(x)) ==> event(begin(a)) [induction]. process "
        "({} out(d, a)) | ! in(d, x: bitstring); event end(x); out(d, h(x))",
        "event begin(a);",
        "event begin(b);",
    ),
    "restricted pair": (
        "restriction x: bitstring; event(end(x)) ==> x <> {}. process ! " + IN
        + " event end(x); if x = a then out(c, choice[a, b])",
        "a",
        "b",
    ),
    "bound": (
        "event count(nat). query n: nat; event(count(n)) ==> n >= 4. process "
        "! in(c, n: nat); in(c, m: nat); if m > {} then if n > m then event count(n)",
        "2",
        "1",
    ),
    "one number": (
        "event count(nat). query n: nat; event(count(n)) ==> n = 2. process "
        "! in(c, n: nat); if n > 1 then if n < {} then event count(n)",
        "3",
        "4",
    ),
    "predicate": (
        "fun cons(bitstring, bitstring): bitstring [data]. pred has(bitstring, bitstring). "
        "clauses forall x, y: bitstring; has(x, cons(x, y)); "
        "forall x, y, z: bitstring; has(x, y) -> has(x, cons(z, y)). "
        + SECRET + "(! out(c, senc(cons(b, cons({}, b)), k))) | ! " + IN
        + " let l = sdec(x, k) in if has(a, l) then out(c, s)",
        "b",
        "a",
    ),
    "variant": (
        "fun enc(bitstring, bitstring): bitstring. fun dec(bitstring, bitstring): bitstring. "
        "equation forall x, y: bitstring; dec(enc(x, y), y) = x. "
        "query x: bitstring; event(end(x)) ==> event(begin(dec(x, k))). process "
        + NEW + "event begin(n); event end(enc(n, {}))",
        "k",
        "j",
    ),
    "trapdoor": (
        "fun com(bitstring, bitstring): bitstring. "
        "fun fake(bitstring, bitstring, bitstring): bitstring [private]. "
        "equation forall x, y, r: bitstring; com(y, fake(x, y, r)) = com(x, r); "
        "forall x, y, z, r: bitstring; fake(y, z, fake(x, y, r)) = fake(x, z, r) [convergent]. "
        + SECRET + "! out(c, {}); " + IN + " if com(b, x) = com(a, k) then out(c, s)",
        "k",
        "fake(a, b, k)",
    ),
    "number": (SECRET + "! in(c, n: nat); if n <= 2 then if n = {} then out(c, s)", "3", "2"),
    "guess": ("weaksecret s. process ! new n: bitstring; out(c, h((s, {})))", "n", "a"),
    "pair": ("process ! new n: bitstring; out(c, h((choice[a, b], {})))", "n", "a"),
    "shape": ("process ! new n: bitstring; out(c, choice[n, {}])", "h(n)", "(n, n)"),
    "branch": ("process ! " + IN + " if x = choice[k, {}] then out(c, a)", "j", "a"),
}  # fmt: skip
# With these the prover may see more than the checker, and so is not doubted.
KNOWS_LESS = {"restriction", "restricted knowledge", "restricted pair", "implied", "lemma"}
KNOWS_LESS |= {"implied in time", "restricted order", "one side keeps", "lower bound"}
KNOWS_LESS |= {"induction", "number", "bound", "one number", "predicate"}


def twin(name, is_true):
    text, *fillings = TWINS[name]
    return symbis.loads(HEADER + text.format(fillings[not is_true]), file="m.pv")


@pytest.mark.parametrize("name", TWINS)
def test_a_certificate_is_for_its_own_model(name):
    true, false = twin(name, True), twin(name, False)
    [result] = symbis.verify(true, certify=True)
    assert (result.verdict, result.uncertified, result.certificate.type) == ("holds", None, "horn")
    assert recheck(true, result, Budget()).finding == "confirmed"
    # Only the right side has that attack, and a derivation is run on the left.
    refuted = "unknown" if name == "one side keeps" else "fails"
    assert symbis.verify(false, certify=True)[0].verdict == refuted
    assert recheck(false, result, Budget()).finding == "rejected"
    result = forged(false)
    assert result.certificate is None
    assert result.verdict == ("holds" if name in KNOWS_LESS else "unknown")


def test_no_generated_attack_is_certified_away():
    counts = sum(map(compare_certified, range(60)), Counter())
    assert counts["proofs by clauses, certified"] > 30
    assert counts["attacks, not certified"] > 20


def without(unwanted):
    """A kernel that loses the starting clauses whose text has this in it."""
    return lambda real: (
        lambda self, words, clauses, *more: real(
            self, words, [c for c in clauses if unwanted not in repr(c)], *more
        )
    )


def constrained(real):
    def resolvents(words, waiting, solved, noted):
        return [c for c in real(words, waiting, solved, noted) if not waiting.constraints]

    return resolvents


def no_attacker(real):
    return lambda self, *args: real(self, args[0], [c for c in args[1] if not c.is_fixed], args[2])


START = (saturation.Saturation, "__init__")
FAULTS = {
    "a lost resolvent": ("key", saturation, "resolvents", lambda _: lambda *a: []),
    "a lost constrained resolvent": ("pair", saturation, "resolvents", constrained),
    "a wrong subsumption": ("key", store.Store, "subsumes", lambda _: lambda s, c: len(s) > 2),
    "a wrong redundancy": ("key", redundancy.Redundancy, "follows", lambda _: lambda *a: True),
    "a missing attacker rule": ("key", *START, without("senc`/2(x0,x1)")),
    "a missing else": ("else", *START, without("unlike")),
    "a missing channel rule": ("channel", *START, without("message")),
    "a missing table": ("table", *START, without("table")),
    "a missing phase": ("phase", *START, no_attacker),
    "a missing guess": ("guess", *START, without("wrong guess")),
    "a missing test": ("pair", *START, no_attacker),
    "a missing bad": ("branch", *START, without("-> bad")),
    "a broken constraint": ("else", Disequalities, "unlike", lambda _: lambda *a: None),
    "a lost case": ("shape", simplification.Simplifier, "_test", lambda _: lambda *a: None),
    "a clause set aside": ("key", premises.Premises, "is_possible", lambda _: lambda s, f: False),
    "a phase skipped": ("phase", premises.Premises, "_is_renewed", lambda _: lambda *a: True),
    "an early end": ("key", saturation.Agenda, "queue_up", lambda _: lambda *a: None),
}
interpreted = pytest.mark.skipif(
    not saturation.__file__.endswith(".py"), reason="compiled code cannot be patched"
)


@interpreted
@pytest.mark.parametrize("fault", FAULTS)
def test_a_broken_prover_is_caught(fault, monkeypatch):
    name, owner, attribute, broken = FAULTS[fault]
    monkeypatch.setattr(owner, attribute, broken(getattr(owner, attribute)))
    model = twin(name, False)
    claimed = replace(unknown(model, model.queries[0], CERTIFY, None), method="horn")
    assert certificates.with_certificate(
        model, claimed, CERTIFY, Budget()
    ).certificate  # it is fooled
    result = forged(model)
    assert (result.verdict, result.certificate) == ("unknown", None)
    assert "the checker rejected the proof" in result.reason


@interpreted
def test_a_false_proof_from_wrong_clauses_is_not_reported(monkeypatch):
    monkeypatch.setattr(translation.Translation, "_add", lambda *_: None)
    assert symbis.verify(twin("key", False))[0].verdict == "holds"
    assert symbis.verify(twin("key", False), certify=True)[0].verdict == "unknown"


def saved():
    results = json.loads((FIXTURE / "horn.json").read_text())["results"]
    return symbis.load(FIXTURE / "horn.pv"), [result_from_json(result) for result in results]


def edited(result, edit):
    data = copy.deepcopy(result.certificate.data)
    edit(data)
    return replace(result, certificate=replace(result.certificate, data=data))


@pytest.mark.parametrize(("name", "proofs"), [("horn", 4), ("lemmas", 3)])
def test_version_1_replays(name, proofs):
    done = run("replay", FIXTURE / f"{name}.pv", FIXTURE / f"{name}.json")
    assert (done.returncode, done.stdout.count(": confirmed")) == (0, proofs)


def test_the_claims_about_one_process_share_their_clauses():
    first, second, *_ = symbis.verify(saved()[0], certify=True)
    assert first.certificate.data is second.certificate.data


def test_an_axiom_is_taken_as_the_model_states_it():
    text = f"{SECRET}! {IN} event end(x); if x = b then out(c, s)"
    axiom = "x: bitstring; event(end(x)) ==> x = a. "
    [result] = symbis.verify(
        symbis.loads(f"{HEADER}axiom {axiom}{text}", file="m.pv"), certify=True
    )
    assert result.certificate
    unproved = symbis.loads(f"{HEADER}lemma {axiom}{text}", file="m.pv")
    assert recheck(unproved, result, Budget()).finding == "rejected"


def test_a_lemma_that_the_clauses_assume_is_proved_too():
    text = f"x: bitstring; event(end(x)) ==> x = a. {TWINS['lemma'][0].partition('a. ')[2]}"
    trusting, doubting = [
        symbis.loads(f"{HEADER}{word} {text.format('b')}", file="m.pv")
        for word in ("axiom", "lemma")
    ]
    [result] = symbis.verify(trusting, certify=True)
    assuming = edited(result, lambda data: data.update(inductive=[0]))
    assert "a lemma that they use" in recheck(doubting, assuming, Budget()).reason


def test_no_induction_is_on_what_the_attacker_knows():
    text = f"attacker(s) ==> event(end(a)). {AGREES}! out(c, s); event begin(a); event end(a)"
    model = symbis.loads(f"{HEADER}lemma {text}", file="m.pv")
    [result] = symbis.verify(model, certify=True)
    assuming = edited(result, lambda data: data.update(inductive=[0]))
    assert "premises are events" in recheck(model, assuming, Budget()).reason


def test_a_message_that_is_only_derivable_is_not_known():
    model = twin("key", True)
    [result] = symbis.verify(model, certify=True)
    knowing = edited(result, lambda data: data.update(knows=True))
    assert "need not know" in recheck(model, knowing, Budget()).reason


def chosen(model, monkeypatch, **choices):
    """An unchecked certificate, from clauses that say too little."""
    coarse = certificates._Maker._coarse
    monkeypatch.setattr(certificates._Maker, "_coarse", lambda m: coarse(m)._replace(**choices))
    monkeypatch.setattr(certificates._Maker, "proves", lambda *_: True)
    blank = unknown(model, model.queries[0], CERTIFY, None)
    claimed = replace(blank, verdict="holds", method="horn")
    return certificates.with_certificate(model, claimed, CERTIFY, Budget())


@pytest.mark.parametrize(
    ("name", "choices"),
    [("implied", {"concluded": frozenset(["end"])}), ("injective", {"counted": frozenset()})],
)
def test_what_the_clauses_leave_out_proves_nothing(name, choices, monkeypatch):
    model = twin(name, False)
    result = chosen(model, monkeypatch, **choices)
    assert "do not give the claim" in recheck(model, result, Budget()).reason


def test_a_detour_in_a_derivation_is_no_knowledge(monkeypatch):
    def detour(data):
        facts = {
            data["symbols"][int(term)]: i for i, term in enumerate(data["terms"]) if term.isdigit()
        }
        key, secret = [
            next(
                c
                for c in data["clauses"]
                if data["terms"][c["conclusion"]].endswith(f" {facts[name]}")
            )
            for name in ("`k`/0", "`s`/0")
        ]
        secret["hypotheses"] = [key["conclusion"]]

    model = twin("derivable", False)
    result = edited(chosen(model, monkeypatch, knows=False), detour)
    assert "do not give the claim" in recheck(model, result, Budget()).reason


def test_a_small_certificate_cannot_take_long():
    """The new clause fails to subsume in as many ways as 12 events have orders."""
    inputs = "".join(f"in(c, x{i}: bitstring); event begin(x{i}); " for i in range(12))
    others = "event middle(a); " + "".join(f"event middle(x{i}); " for i in range(12))
    claim = "query x: bitstring; event(end(x)) ==> event(begin(x)) || event(middle(x)). "
    text = f"{HEADER}{claim}process ! {inputs}{others}out(c, senc(s, k))"
    model = symbis.loads(text, file="m.pv")
    [result] = symbis.verify(model, certify=True)

    def slow(data):
        terms, symbols = data["terms"], data["symbols"]
        solved = [clause for clause in data["clauses"] if clause["selected"] is None]
        clause = max(solved, key=lambda clause: len(clause["hypotheses"]))
        begin, earlier, label = map(symbols.index, ("`begin`/1", "earlier 0/2", "label 0/0"))
        clause.update(hypotheses=[], selected=None)
        for i in range(12):
            at = len(terms)
            terms += [f"x{i}", f"{begin} {at}", str(label), f"{earlier} {at + 1} {at + 2}"]
            clause["hypotheses"].append(at + 3)
        clause["unlike"] = [{"left": [at], "right": [at - 4]}]

    outcome = recheck(model, edited(result, slow), Budget())
    assert "more work" in outcome.reason


def test_a_proof_is_checked_before_a_harder_query_uses_up_the_time(monkeypatch):
    def record(self, result, real=Deepening._record):
        real(self, result)
        raise Exhausted("timeout")

    monkeypatch.setattr(Deepening, "_record", record)
    queries = "query attacker(k). " + TWINS["key"][0].format("j")
    results = symbis.verify(symbis.loads(HEADER + queries, file="m.pv"), certify=True, timeout=60)
    assert {(r.verdict, bool(r.certificate)) for r in results} == {
        ("holds", True),
        ("unknown", False),
    }


@pytest.mark.parametrize(
    ("choice", "left", "right"),
    [
        ("doubled", "! new n; ! new m; out(c,h((n,m)))", "! new m; out(c,h((k,m)))"),
        ("aligned", "(! out(c,h(k))) | ! out(c,h(k))", "! out(c,h(s))"),
        ("crossed", "out(c,h(k)) | out(c,a)", "out(c,a) | out(c,h(s))"),
    ],
)
def test_threads_are_paired_in_other_ways(choice, left, right):
    model = symbis.loads(f"{PRELUDE}query trace_equiv({left}, {right}).")
    assert forged(model).certificate.data[choice]


def test_a_reduction_that_is_off_is_off_for_the_certificate_too(monkeypatch):
    used, real = [], exchange.Saturation
    monkeypatch.setattr(exchange, "Saturation", lambda *args: used.append(args[-1]) or real(*args))
    model = symbis.loads(HEADER + TWINS["phase"][0].format("j"), file="m.pv")
    off = replace(CERTIFY, reductions=ALL_REDUCTIONS - {Reduction.PHASE_SKIPPING})
    assert decide(model, model.queries[0], off).certificate
    assert used == [{Reduction.SETTING_ASIDE}]


def test_a_goal_takes_what_the_attacker_cannot_build_first():
    """Each hash can be had in three ways, and none of them bears on the claim."""
    hashes = "".join(f"in(c, y{i}: bitstring); let x{i} = unh(y{i}) in " for i in range(6))
    last = f"{IN} in(c, =senc(x, k)); event end((x, {', '.join(f'x{i}' for i in range(6))}))"
    signed = [f"event begin({x}); out(c, senc({x}, k))" for x in ("a", "b", "h(a)", "h(b)")]
    process = f"(! {hashes}{last}) | out(c, (h(s), h(j))) | ({') | ('.join(signed)})"
    query = "reduc forall x: bitstring; unh(h(x)) = x [private]. "
    query += "query x, u, v, w, y, z, r: bitstring; event(end((x, u, v, w, y, z, r))) ==> "
    model = symbis.loads(f"{HEADER}{query} event(begin(x)). process {process}", file="m.pv")
    [result], budget = symbis.verify(model, certify=True), Budget()
    assert recheck(model, result, budget).finding == "confirmed"
    assert budget.ticks < 2_000


def test_only_the_steps_that_the_proof_needed_are_precise():
    text = TWINS["precise"][0].format("") + f" | ! {IN} out(c, h(x))"
    [result] = symbis.verify(symbis.loads(HEADER + text, file="m.pv"), certify=True)
    assert len(result.certificate.data["precise"]) == 1


def test_every_clause_is_needed():
    model = twin("injective", True)
    [result] = symbis.verify(model, certify=True)
    for i in range(len(result.certificate.data["clauses"])):
        less = edited(result, lambda data, i=i: data["clauses"].pop(i))
        assert recheck(model, less, Budget()).finding == "rejected"


def test_a_stronger_constraint_is_rejected():
    model = twin("injective", True)
    [result] = symbis.verify(model, certify=True)

    def strengthen(data):
        terms = data["terms"]
        terms.append(str(data["symbols"].index("`k`/0")))
        for clause in data["clauses"]:
            if clause["selected"] is None and clause["hypotheses"]:
                clause["unlike"].append({"left": [terms.index("x0")], "right": [len(terms) - 1]})

    assert "does not follow" in recheck(model, edited(result, strengthen), Budget()).reason


def deep(data):
    senc, terms = data["symbols"].index("`senc`/2"), data["terms"]
    terms.append("x0")
    for _ in range(3000):
        terms.append(f"{senc} {len(terms) - 1} {len(terms) - 1}")


def knows_all(data):
    terms = data["terms"]
    terms += ["x0", f"{data['symbols'].index('attacker 0/1')} {len(terms)}"]
    data["clauses"].append({"hypotheses": [], "unlike": [], "conclusion": len(terms) - 1})


def selects_an_input(data):
    next(c for c in data["clauses"] if c["selected"] is None and c["hypotheses"])["selected"] = 0


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (dict.clear, "damaged"),
        (lambda data: data.update(alike=1), "true or false"),
        (lambda data: data.update(terms=[[]]), "wrong type"),
        (lambda data: data.update(terms=["x0"] * 1_000_001), "too large"),
        (lambda data: data["terms"].append("0 9999999"), "damaged"),
        (lambda data: data["terms"].append("x" + "9" * 9999), "cannot be read"),
        (lambda data: data["symbols"].append("\x1b[2J"), "a symbol that"),
        (lambda data: data["clauses"][0].update(conclusion=-1), "does not have"),
        (lambda data: data["clauses"][0].update(selected=99), "does not have"),
        (lambda data: data.update(concluded=[]), "do not give the claim"),
        (lambda data: data.update(counted=[]), "a symbol that"),
        (deep, "too large"),
        (knows_all, "any message"),
        (selects_an_input, "cannot settle"),
    ],
)
def test_a_damaged_certificate_is_refused(edit, reason):
    model, results = saved()
    outcome = recheck(model, edited(results[1], edit), Budget())
    assert outcome.finding == "rejected"
    assert reason in outcome.reason


@pytest.mark.parametrize("change", [{"version": 2}, {"type": "other"}])
def test_a_certificate_of_another_format_is_refused(change):
    model, (result, *_) = saved()
    other = replace(result, certificate=replace(result.certificate, **change))
    assert recheck(model, other, Budget()).finding == "rejected"


@pytest.mark.parametrize("test", ["x <> senc(a, k)", "x <> senc(h(y), k)"])
def test_z3_confirms_what_is_not_evident(test, monkeypatch):
    """The first output subsumes the second, whose disequality implies its own."""
    threads = [f"if {test} then", "let z = sdec(x, k) in 0 else"]
    process = "|".join(f"(! {IN} in(c, y: bitstring); {t} out(d, (x, y)))" for t in threads)
    model = symbis.loads(HEADER + SECRET + process, file="m.pv")
    assert forged(model).certificate
    monkeypatch.setattr(Refuter, "_check", lambda *_: "sat")
    assert forged(model).verdict == "unknown"


def test_a_field_that_the_checker_does_not_know_stops_it(monkeypatch):
    from symbis.applied.checker.horn.known import _FIELDS
    from symbis.applied.language.problem import Happened

    monkeypatch.setitem(_FIELDS, Happened, "term at")
    [result] = symbis.verify(twin("injective", True), certify=True)
    assert (result.verdict, result.certificate) == ("holds", None)
    assert "`Happened.injective`" in result.uncertified


def test_the_reports_and_the_store_tell_what_is_certified(tmp_path):
    (tmp_path / "a.pv").write_text(HEADER + TWINS["key"][0].format("j"))
    (tmp_path / "b.dps").write_text(PRELUDE + "query trace_equiv(out(c,h(k)), out(c,h(s))).")
    files = {kind: tmp_path / f"report.{kind}" for kind in ("csv", "junit", "html")}
    batch = [
        "batch",
        tmp_path / "a.pv",
        tmp_path / "b.dps",
        "--jobs",
        "1",
        "--store",
        tmp_path / "s",
    ]
    assert "certified" not in run(*batch).stdout
    done = run(*batch, "--certify", *[f"--{kind}={file}" for kind, file in files.items()])
    why = "the method `by-position` gives no certificate"
    assert "; certified" in done.stdout
    assert f"not certified: {why}" in done.stdout
    for kind, mark in {"csv": "horn,yes", "junit": "; certified", "html": "Certified."}.items():
        assert mark in files[kind].read_text()
        assert why in files[kind].read_text()
    stored = json.loads(run(*batch, "--certify", "--json").stdout)["results"]
    assert [(r["stored"], bool(r["certificate"])) for r in stored] == [(True, True), (True, False)]


def test_data_on_one_side_needs_no_clause():
    words = Vocabulary(Budget())
    h, pair, secret = words.head("h", 1), words.head("pair", 2), words.head("secret", 2)
    pair.is_public = pair.is_data = True

    def knows(*sides):
        return words.fact(ATTACKER, 0, sides)

    solved = Premises(words, Index([Clause((knows(0, 1),), (), knows(h.of(0), h.of(1)))]))
    for inner, is_hopeless in ((pair, False), (secret, True)):
        needs = Clause((knows(h.of(inner.of(0, 1)), h.of(2)),), (), words.bad)
        assert solved.is_hopeless(needs) is is_hopeless
