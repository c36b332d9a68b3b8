"""Order in time, knowledge and messages in claims; restrictions; lemmas and axioms."""

import json
from dataclasses import asdict

import pytest

import symbis
from symbis.applied.checker.saved import retell
from symbis.applied.language.reductions import Reduction
from symbis.evidence.rejection import Rejected
from symbis.options import Options
from symbis.report.json_document import json_document
from symbis.report.saved import result_from_json
from symbis.report.terminal import result_text
from symbis.run.query import decide
from symbis.support.budget import Budget

PRELUDE = """\
free c: channel. free d: channel [private]. free a, b: bitstring. free s, k: bitstring [private].
fun h(bitstring): bitstring. fun f(bitstring): bitstring [private].
fun senc(bitstring, bitstring): bitstring. reduc forall x, y: bitstring; sdec(senc(x, y), y) = x.
event A. event B. event C. event E(bitstring). event F(bitstring). table T(bitstring).
"""
V = "x, y: bitstring, i, j, l: time;"
X = "x, y: bitstring;"
IN = "in(c, x: bitstring);"
CIPHER = """fun enc(bitstring, bitstring): bitstring. fun dec(bitstring, bitstring): bitstring.
equation forall x, y: bitstring; dec(enc(x, y), y) = x."""
ONCE = f"restriction {X} event(E(x)) && event(E(y)) ==> x = y."
FORWARD = f"query {V} event(B)@i && attacker(s)@j ==> event(A)@l && l < j."

ORDER = [
    (f"query {V} event(A)@i && event(B)@j ==> i < j.", "event A | (phase 1; event B)", "holds"),
    (f"query {V} event(A)@i && event(B)@j ==> i < j || j < i.", "event A | event B", "holds"),
    (f"query {V} event(B)@j ==> event(A)@i && i < j.", "!(event A; event B)", "holds"),
    (f"query {V} event(A)@j ==> event(A)@i && i <= j.", "!event A", "holds"),
    (f"query {V} event(A)@j ==> event(A)@i && i < j.", "!event A", "fails"),
    (f"query {V} event(A)@i && event(B)@j ==> i < j.", "event A; event B", "holds"),
    (f"query {V} event(A)@i && event(B)@j ==> i < j.", "!(event A; event B)", "fails"),
    (f"query {V} event(A)@i && event(B)@j ==> i < j.", "event A | event B", "fails"),
    (f"query {V} event(A)@i && event(B)@j ==> i <> j.", "event A | event B", "holds"),
    (f"query {V} event(A)@i && event(A)@j ==> i = j.", "event A", "holds"),
    (f"query {V} event(A)@i && event(A)@j ==> i = j.", "event A; event A", "fails"),
    (f"query {V} event(A)@i && event(A)@j ==> i = j.", "!event A", "fails"),
    (
        f"query {V} event(E(x))@i && event(E(x))@j ==> i = j.",
        "!new n: bitstring; event E(n)",
        "holds",
    ),
    (
        f"query {V} event(C) ==> event(A)@i && event(B)@j && i < j.",
        "!(event A; event B; event C)",
        "holds",
    ),
    (
        f"query {V} event(C) ==> event(A)@i && event(B)@j && i > j.",
        "!(event A; event B; event C)",
        "fails",
    ),
    (FORWARD, "event B | (event A; out(c, s))", "holds"),
    (FORWARD, "out(c, s); event A; event B", "fails"),
    (f"query {V} event(A)@j ==> attacker(s)@i && i < j.", "out(c, s); in(c, =s); event A", "holds"),
    (
        f"query {V} event(A)@j && event(B) ==> attacker(s)@i && i < j.",
        "event A; out(c, s); in(c, =s); event B",
        "fails",
    ),
]
KNOWLEDGE = [
    ("query i: sid; attacker(new n[!1 = i]).", "!new n: bitstring; out(c, h(n))", "holds"),
    ("query i: sid; attacker(new n[!1 = i]).", "!new n: bitstring; out(c, n)", "fails"),
    ("query attacker(s) ==> attacker(k).", "out(c, k); out(c, s)", "holds"),
    ("query event(A) ==> attacker(k).", f"(out(c, k); event A) | {IN} 0", "unknown"),
    ("query attacker(s) ==> attacker(k).", "out(c, senc(s, k)); out(c, k)", "holds"),
    ("query attacker(s) ==> attacker(k).", "out(c, s); out(c, k)", "fails"),
    ("query attacker(h(s)) ==> attacker(s).", "out(c, h(s)) | out(c, s)", "fails"),
    (
        "query attacker(f(s)) ==> attacker(s).",
        f"out(c, s) | ({IN} out(c, f(x))) | ({IN} out(c, f(s)))",
        "fails",
    ),
    (f"query {X} event(E(x)) ==> attacker(h(x)).", f"!{IN} event E(x)", "holds"),
    (
        f"query {X} event(E(x)) ==> attacker(x).",
        f"out(c, senc(s, k)) | {IN} event E(sdec(x, k))",
        "fails",
    ),
    (f"query {X} event(E(x)) ==> table(T(x)).", "insert T(a) | !get T(x) in event E(x)", "holds"),
    (
        "query mess(d, s); mess(c, a); mess(c, k).",
        "out(d, s) | in(d, x: bitstring)",
        "fails fails holds",
    ),
    ("query mess(d, s).", "out(d, s)", "holds"),
    (
        """fun via(bitstring, channel): channel reduc forall e: channel; via(fail, e) = e.
        query mess(d, s).""",
        "out(via(sdec(a, k), d), s) | in(via(sdec(a, k), d), x: bitstring)",
        "fails",
    ),
    (
        "query mess(d, s); mess(d, s) phase 0.",
        "out(d, s) | in(d, x: bitstring) | phase 1; 0",
        "holds fails",
    ),
    (
        "query event(A) ==> mess(d, k); event(A) ==> mess(d, s).",
        "(out(d, k); event A) | in(d, =k)",
        "holds fails",
    ),
    ("query event(A) ==> mess(c, a).", "event A", "holds"),
]
TWO_WAY = f"{CIPHER} equation forall x, y: bitstring; enc(dec(x, y), y) = x."
EQUATIONS = [
    (
        f"{TWO_WAY} query {X} event(E(enc(x, k))) ==> event(F(x)).",
        f"!{IN} event F(x); event E(enc(x, k))",
        "holds",
    ),
    (
        f"{TWO_WAY} query {X} event(E(enc(x, k))) ==> event(F(x)).",
        f"!{IN} event F(x); event E(x)",
        "fails",
    ),
    (f"{TWO_WAY} query {X} event(E(x)) ==> x = enc(y, k).", "event E(a)", "holds"),
    (f"{CIPHER} query {X} event(E(dec(x, k))).", "event E(a)", "fails"),
    (f"{CIPHER} query {X} event(E(x)) ==> dec(x, k) <> a.", "event E(enc(b, k))", "holds"),
    (f"{CIPHER} query {X} event(E(x)) ==> dec(x, k) = a.", "event E(enc(a, k))", "holds"),
    (f"{CIPHER} query {X} event(E(x)) ==> dec(x, k) = a.", "event E(enc(b, k))", "fails"),
    (f"{CIPHER} query {X} event(E(x)) ==> dec(x, k) <> a.", "event E(enc(a, k))", "fails"),
    (
        f"{CIPHER} query {X} event(E(x)) ==> event(F(dec(x, k))).",
        f"!{IN} event F(dec(x, k)); event E(x)",
        "holds",
    ),
    (f"{CIPHER} query attacker(dec(enc(s, k), k)).", "out(c, s)", "fails"),
    (
        f"{CIPHER} query {X} event(F(x)) && event(E(dec(x, k))).",
        "event F(enc(a, k)); event E(a)",
        "fails",
    ),
]
RESTRICTIONS = [
    (f"restriction {X} event(E(x)) ==> attacker(x). query event(E(s)).", "event E(s)", "holds"),
    (
        f"restriction {X} event(A) ==> event(E(h(x))). query event(A).",
        f"{IN} event E(x); event A",
        "fails",
    ),
    ("restriction event(A) ==> event(B). query event(A).", "event A; event B", "holds"),
    ("restriction event(A) ==> event(B). query event(A).", "event A | event B", "fails"),
    (
        "restriction event(A) ==> event(B). query event(C) ==> event(B).",
        "(event A; event C) | event B",
        "holds",
    ),
    ("restriction event(A) ==> event(B). query event(C).", "event C; event A", "fails"),
    (
        f"restriction {X} event(E(x)) ==> event(F(x)). query event(E(a)); event(E(b)).",
        f"event F(a) | !{IN} event E(x)",
        "fails holds",
    ),
    (
        f"restriction {X} event(E(x)) ==> x = h(y). query event(E(a)); event(E(h(a))).",
        f"!{IN} event E(x)",
        "holds fails",
    ),
    (
        "restriction attacker(k) ==> false. query attacker(s).",
        "out(c, senc(s, k)) | out(c, k)",
        "holds",
    ),
    (
        "restriction attacker(s) ==> false. query attacker(h(s)).",
        "out(c, s) | out(c, h(s))",
        "fails",
    ),
    (
        f"restriction {V} event(A)@i && event(A)@j ==> i = j. query inj-event(A) ==> inj-event(B).",
        "event B; !event A",
        "holds",
    ),
    (f"{ONCE} weaksecret s.", "event E(a); event E(b); out(c, h(s))", "holds"),
    (f"{ONCE} weaksecret s.", "event E(a); event E(a); out(c, h(s))", "fails"),
    (f"{ONCE} noninterf s.", "event E(a); event E(b); out(c, s)", "holds"),
    (f"{ONCE} noninterf s.", "event E(a); out(c, s)", "fails"),
    (ONCE, "!new n: bitstring; event E(n); out(c, choice[h(s), h(n)])", "holds"),
    (ONCE, "!new n: bitstring; event E(a); out(c, choice[h(s), h(n)])", "fails"),
    (ONCE, "event E(a); event E(choice[a, b]); out(c, choice[a, b])", "fails"),
    (
        f"restriction {X} event(E(choice[x, y])) ==> x = y.",
        "event E(choice[a, b]); out(c, choice[a, b])",
        "holds",
    ),
    (
        f"restriction {X} event(E(choice[x, y])) ==> x = y.",
        "event E(a); out(c, choice[a, b])",
        "unknown",
    ),
]
LEMMAS = [
    (
        "lemma event(A) ==> event(B). query event(C) ==> event(B).",
        "!(event A; event C; event B)",
        "fails",
    ),
    ("not attacker(k). query attacker(s).", "!out(c, (k, senc(s, k)))", "fails"),
    (
        "axiom event(A) ==> event(B). query event(C) ==> event(B).",
        "!(event A; event C) | event B",
        "holds",
    ),
    ("lemma event(nothing). not attacker(new none). query attacker(s).", "!out(c, h(s))", "holds"),
]
N = "event N(nat). event M(nat). table U(nat)."
K = "m, n: nat;"
COUNTER = "out(d, 0) | !in(d, n: nat); event N(n); out(d, n + 2)"
NUMBERS = [
    (
        f"{N} query {K} event(N(n)) ==> n >= 3; event(N(n)) ==> n > 3.",
        "!in(c, n: nat); if n > 2 then event N(n)",
        "holds fails",
    ),
    (
        f"{N} query {K} event(N(n)) && n < 3; event(N(n)) && n <= 3.",
        "!in(c, n: nat); if n > 2 then event N(n)",
        "holds fails",
    ),
    (f"{N} query {K} event(N(n)) ==> is_nat(n).", "!in(c, n: nat); event N(n)", "fails"),
    (
        f"""set ignoreTypes = false. {N}
        query {K} event(N(n)) ==> is_nat(n); event(N(n)) && is_nat(n) ==> false.""",
        "!in(c, n: nat); event N(n)",
        "holds fails",
    ),
    (
        f"{N} query {K} event(N(n)) && is_nat(n) ==> n < 5 || n >= 5.",
        "!in(c, n: nat); event N(n)",
        "holds",
    ),
    (
        f"{N} query {K} event(N(n)) && is_nat(n) ==> n < 5 || n > 5.",
        "!in(c, n: nat); event N(n)",
        "fails",
    ),
    (
        f"{N} query {K} event(N(n)) ==> event(M(m)) && m < n.",
        "!in(c, n: nat); if is_nat(n) then event M(n); event N(n + 1)",
        "holds",
    ),
    (
        f"{N} restriction {K} event(N(n)) ==> n > 4. query event(N(4)); event(N(5)).",
        "!in(c, n: nat); event N(n)",
        "holds fails",
    ),
    (f"{N} query {K} event(N(n)) ==> is_nat(n) [induction].", COUNTER, "holds"),
    (f"{N} query {K} event(N(n)) ==> n < 3 [induction].", COUNTER, "fails"),
    (f"{N} query {K} event(N(n)) ==> event(A) [induction].", COUNTER, "fails"),
    (
        f"{N} query {K} table(U(n)) ==> event(A) [induction].",
        "insert U(0) | !get U(n) in insert U(n + 1)",
        "fails",
    ),
    (
        f"{N} query {K} table(U(n)) ==> is_nat(n) [induction].",
        "insert U(0) | !get U(n) in insert U(n + 1)",
        "holds",
    ),
]
OBSTACLES = [
    ("set attacker = passive. query event(A) ==> mess(c, a).", "event A", "unknown"),
    (
        "query i: sid; attacker((new n[!1 = i], new n[!1 = i])); attacker(s).",
        "!new n: bitstring; 0",
        "unknown holds",
    ),
    (f"query {V} attacker(s)@i && event(A)@j ==> i < j; event(A).", "event A", "unknown fails"),
    (
        f"query {X} event(E(x)) ==> x <> new n; attacker(s).",
        "new n: bitstring; event E(a)",
        "unknown holds",
    ),
]
CASES = ORDER + KNOWLEDGE + EQUATIONS + RESTRICTIONS + LEMMAS + NUMBERS + OBSTACLES


def load(declarations, process):
    return symbis.loads(f"{PRELUDE}{declarations}\nprocess {process}", file="m.pv")


@pytest.mark.parametrize(("declarations", "process", "verdicts"), CASES)
def test_the_verdict_is_for_any_number_of_sessions(declarations, process, verdicts):
    results = symbis.verify(load(declarations, process), timeout=60)
    assert [result.verdict for result in results] == verdicts.split(), results
    assert all(result.sessions is None for result in results if result.verdict == "holds")
    assert all(result.reason for result in results if result.verdict == "unknown")


@pytest.mark.parametrize(("declarations", "process", "verdicts"), ORDER + KNOWLEDGE + RESTRICTIONS)
def test_the_search_alone_is_never_wrong(declarations, process, verdicts):
    model = load(declarations, process)
    options = Options(timeout=60, reductions=frozenset(Reduction) - {Reduction.HORN_CLAUSES})
    results = [decide(model, query, options) for query in model.queries]
    for result, verdict in zip(results, verdicts.split(), strict=True):
        assert result.verdict in (verdict, "unknown")


def test_a_proof_names_the_axiom_that_it_assumes():
    model = load("axiom event(A) ==> event(B).\nquery event(A); event(C).", "!event A | event C")
    proved, attacked = symbis.verify(model)
    assert (proved.verdict, attacked.verdict) == ("holds", "fails")
    assert "assumes the axiom on line 5" in proved.note
    assert attacked.note is None


def test_lemmas_are_shown_apart_from_the_queries():
    lemmas = "lemma event(B) ==> event(A);\nevent(A) ==> event(B).\nnot attacker(new n).\nnot zz."
    model = load(f"{lemmas}\nquery attacker(s).", "!new n: bitstring; event A; event B")
    results = symbis.verify(model)
    document = json.loads(json_document(results, (), ()))
    assert [(r["query"], r["verdict"]) for r in document["results"]] == [(1, "holds")]
    assert [(x["line"], x["kind"], x["verdict"]) for x in document["lemmas"]] == [
        (5, "lemma", "holds"),
        (6, "lemma", "fails"),
        (7, "not", "holds"),
        (8, "not", "unknown"),
    ]
    assert document["lemmas"][1]["evidence"]["steps"]
    assert "`zz` is not declared" in document["lemmas"][3]["reason"]
    assert result_from_json(json.loads(json.dumps(asdict(results[0])))) == results[0]
    shown = result_text(model, model.queries[0], results[0], True).plain
    assert "m.pv:6: lemma event(A) ==> event(B): fails" in shown


SBS = """free c, a, b. free d, s [private]. fun mess/1. event E/1. event F/1.
let P = event F(a) | !(in(c, x); event E(x)) | out(d, s) | in(d, y).
"""


def test_sbs_has_the_same_claims():
    model = symbis.loads(f"""{SBS}
        restriction x; event(E(x)) ==> event(F(x)) in P.
        query x; event(E(x)) ==> x = a in P.
        lemma event(E(b)) in P.
        query x, i, j; event(E(x))@i ==> event(F(x))@j && j < i in P.
        query mess(d, s) in P.
        query x; event(E(x)) ==> mess(x) = mess(a) in P.""")
    results = symbis.verify(model)
    assert [r.query for r in results] == [1, 2, 3, 4]
    assert [r.verdict for r in results] == ["holds", "holds", "fails", "holds"]
    assert [(x.line, x.result.verdict) for x in results[0].lemmas] == [(6, "holds")]


def test_a_restriction_that_no_query_has_is_an_error():
    with pytest.raises(symbis.ModelError, match="no query is about the process"):
        symbis.loads(f"{SBS} restriction event(E(b)) in P. query attacker(s) in P | P.")


@pytest.mark.parametrize(
    ("declarations", "process", "verdicts"), [c for c in CASES if "fails" in c[2]]
)
def test_each_attack_can_be_replayed(declarations, process, verdicts):
    model = load(declarations, process)
    for query, result in zip(model.queries, symbis.verify(model, timeout=60), strict=True):
        if result.verdict == "fails":
            assert retell(model, query, result, Budget()).evidence == result.evidence


def test_replay_rejects_a_run_that_breaks_a_restriction():
    process, query = "event A | event B", "query event(A)."
    [attack] = symbis.verify(load(query, process))
    model = load(f"restriction event(A) ==> event(B). {query}", process)
    with pytest.raises(Rejected, match="breaks a restriction"):
        retell(model, model.queries[0], attack, Budget())


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ("event(B)@i ==> event(A)@i", "`i` is the moment of two facts"),
        ("event(A)@i && event(B)@i ==> false", "`i` is the moment of two facts"),
        ("event(B)@i ==> event(A)@j && (event(B)@j || false) && j < i", "`j` is the moment of two"),
        ("event(B)@i && j < i ==> event(A)@j", "`j` must follow an `@` before `==>`"),
    ],
)
@pytest.mark.parametrize("word", ["query", "restriction"])
def test_a_moment_belongs_to_one_fact(word, claim, message):
    with pytest.raises(symbis.ModelError, match=message):
        symbis.loads(f"{PRELUDE} {word} {V} {claim}. process event A; event B", file="m.pv")


def test_alternatives_may_share_a_moment():
    query = f"query {V} event(C)@i ==> (event(A)@j || event(B)@j) && j < i."
    model = symbis.loads(f"{PRELUDE} {query} process !(event B; event C)", file="m.pv")
    assert symbis.verify(model)[0].verdict == "holds"
