"""The meaning of .pv models. ProVerif 2.05 agrees wherever it decides a case, but for one."""

import pytest
from helpers import ROOT

import symbis
from symbis.terms.expression import TRUE, Application

PRELUDE = """\
free c: channel. free a, b: bitstring. free s, k: bitstring [private].
fun h(bitstring): bitstring. reduc forall x: bitstring; u(h(x)) = x [private].
event e(bitstring). event f(bitstring). table t(bitstring).
"""
DH = """type G. type Z. const g: G. fun exp(G, Z): G.
equation forall x, y: Z; exp(exp(g, x), y) = exp(exp(g, y), x)."""
NOT_BOOLEAN = "new p: channel; out(p, a) | in(p, x: bool);"


def verdicts(declarations, process, **options):
    model = symbis.loads(f"{PRELUDE}{declarations}\nprocess {process}", file="m.pv")
    return " ".join(result.verdict for result in symbis.verify(model, **options))


LEAKS = [
    # `;`, `in`, `then` and `else` reach past `|`, and `!` does not.
    ("", "if a = b then 0 | out(c, s)", False),
    ("", "if a = a then 0 else 0 | out(c, s)", False),
    ("", "out(c, u(a)); 0 | out(c, s)", False),
    ("", "(out(c, u(a)); 0) | out(c, s)", True),
    ("", "if a = b then if a = a then 0 else out(c, s)", False),
    ("", "if a = b && a = b || a = a then out(c, s)", True),
    ("", "if a = a || a = b && a = b then out(c, s)", True),
    # A test that fails to evaluate takes neither branch, but `let` and `get` take `else`.
    ("", "if u(a) = a then out(c, s) else out(c, s)", False),
    ("", "if u(a) <> a then out(c, s) else out(c, s)", False),
    ("", "if a = b && u(a) = a then 0 else out(c, s)", True),
    ("", "if u(a) = a && a = b then 0 else out(c, s)", False),
    ("", "if a = a || u(a) = a then out(c, s)", True),
    ("", "let (=u(a), x: bitstring) = (a, a) in 0 else out(c, s)", True),
    ("", "insert t(a); get t(=u(a)) in 0 else out(c, s)", True),
    ("", "insert t(a); get t(x) suchthat u(x) = a in 0 else out(c, s)", True),
    ("", "insert t(a); get t(x) suchthat x <> b in 0 else out(c, s)", False),
    ("", "event e(u(a)); out(c, s)", False),
    ("", f"{NOT_BOOLEAN} if x then 0 else out(c, s)", True),
    ("", f"{NOT_BOOLEAN} if not(x) then out(c, s)", True),
    ("", f"{NOT_BOOLEAN} if (x && true) = false then out(c, s)", True),
    ("", f"{NOT_BOOLEAN} if (false || x) = x then out(c, s)", True),
    # Arguments are evaluated first.
    ("let P(x: bitstring) = out(c, s).", "P(u(a))", False),
    ("let P(x: bitstring or fail) = out(c, s).", "P(u(a))", True),
    ("let P(x: bitstring or fail) = if x = a then 0 else out(c, s).", "P(u(a))", False),
    ("letfun g(x: bitstring) = s.", "out(c, g(u(a)))", False),
    ("letfun g(x: bitstring or fail) = s.", "out(c, g(u(a)))", True),
    # Each call makes its own name. ProVerif 2.05 confuses the two, and finds an attack.
    ("letfun g = new n: bitstring; n.", "if g = g then out(c, s)", False),
    (
        "letfun g(x: bitstring) = new n: bitstring; (n, x).",
        "let y = g(a) in if y = y then out(c, s)",
        True,
    ),
    # Patterns.
    ("", "let x = b in let (x: bitstring, =x) = (a, b) in out(c, s)", True),
    ("", "let (_: bitstring, _: bitstring) = (a, b) in out(c, s)", True),
    ("", "let () = () in out(c, s)", True),
    ("", "let a = s in out(c, a)", True),
    ("fun p(bitstring, bitstring): bitstring [data].", "out(c, p(a, s))", True),
    ("fun p(bitstring, bitstring): bitstring.", "out(c, p(a, s))", False),
    ("fun p(bitstring): bitstring [data].", "in(c, p(=h(a))); out(c, s)", True),
    ("fun p(bitstring): bitstring [private].", "in(c, =p(a)); out(c, s)", False),
    ("type T. fun to(bitstring): T [typeConverter].", "new n: T; let to(x) = n in out(c, s)", True),
    # Numbers.
    ("", "if 1 + 1 = 2 then out(c, s)", True),
    ("", "let x = 2 - 3 in 0 else out(c, s)", True),
    ("", "let x + 1 = 2 in if x = 1 then out(c, s)", True),
    ("", "in(c, x: nat); if x + 1 = 0 then out(c, s)", False),
    ("", "in(c, x: nat); if x - 2 = 1 then out(c, s)", True),
    # Phases keep tables, and end the threads that do not wait.
    ("", "new p: channel; out(p, s) | phase 1; in(p, x: bitstring); out(c, x)", False),
    ("", "insert t(s) | phase 1; get t(x) in out(c, x)", True),
    ("set attacker = passive.", "in(c, x: bitstring); out(c, s)", False),
    ("set attacker = passive.", "out(c, a) | in(c, x: bitstring); out(c, s)", True),
    # Rules and equations.
    (
        DH,
        "new x: Z; new y: Z; if exp(exp(g, x), y) = exp(exp(g, y), x) then out(c, s)",
        True,
    ),
    (
        "fun m(bitstring): bitstring. equation forall x: bitstring; x = m(m(x)).",
        "out(c, m(s))",
        True,
    ),
    ("reduc forall x: bitstring; let y = h(x) in v(y) = x.", "out(c, h(s))", True),
    (
        "fun v(bitstring): bitstring reduc forall x: bitstring; v(h(h(x))) = h(x) "
        "otherwise forall x: bitstring; v(h(x)) = x.",
        "out(c, h(h(s)))",
        True,
    ),
    (
        "fun v(bitstring): bitstring reduc forall x: bitstring; v(h((x, x))) = fail "
        "otherwise forall x: bitstring; v(h(x)) = x.",
        "out(c, h((s, s)))",
        False,
    ),
    (
        "fun v(bitstring, bitstring): bitstring reduc forall x: bitstring; v(h(x), fail) = x.",
        "out(c, h(s))",
        True,
    ),
    # The syntax shared with CryptoVerif, and comments.
    ("param N. channel d.", "x <- s; y <-R bitstring; foreach i <= N do out(d, x); yield", True),
    ("", "(* (* nested *) *) out(c, s)", True),
]


@pytest.mark.parametrize(("declarations", "process", "leaks"), LEAKS)
def test_whether_the_secret_leaks(declarations, process, leaks):
    found = verdicts(f"{declarations} query attacker(s).", process, sessions=1)
    assert found == ("fails" if leaks else "holds")


X = "query x, y: bitstring;"
ONCE = "restriction x, y: bitstring; event(e(x)) && event(e(y)) ==> x = y."
QUERIES = [
    ("query attacker(s) phase 0; attacker(s).", "phase 1; out(c, s)", "holds fails"),
    (f"{X} attacker(h(x)) && event(e(x)).", "event e(k); out(c, h(k))", "fails"),
    ("query secret x; secret y.", "new x: bitstring; let y = h(x) in out(c, y)", "holds fails"),
    ("query secret x.", "(new x: bitstring; 0) | in(c, x: bitstring)", "fails"),
    ("let P(x: bitstring) = 0. query secret x.", "P(s) | P(a)", "fails"),
    ("query secret x.", "let (x: bitstring, =b) = (a, a) in 0", "holds"),
    (
        "query secret x; secret x public_vars y.",
        "new y: bitstring; let x = h(y) in 0",
        "holds fails",
    ),
    (
        "set attacker = passive. query secret x public_vars x; secret x [real_or_random].",
        "new x: bitstring; out(c, h(x))",
        "fails fails",
    ),
    ("query secret x [real_or_random].", "!new x: bitstring; out(c, h(k))", "holds"),
    ("query secret x; secret x [real_or_random].", "new x: bitstring; out(c, h(x))", "holds fails"),
    (
        "query attacker(new n[x = a]); attacker(new n[x = b]); attacker(new n).",
        "in(c, x: bitstring); new n: bitstring; if x = b then out(c, n)",
        "holds fails fails",
    ),
    (f"{X} event(e(x)) ==> x = new n.", "new n: bitstring; event e(n)", "holds"),
    (f"{X} event(e(x)) ==> x = new n.", "new n: bitstring; event e(a)", "fails"),
    ("query table(t(a)); table(t(a)) phase 0.", "phase 1; insert t(a)", "fails holds"),
    (f"{X} event(e(x)) ==> table(t(x)).", "insert t(a) | get t(x) in event e(x)", "holds"),
    (f"{X} event(e(x)) ==> table(t(x)).", "insert t(a) | event e(a)", "fails"),
    (f"{X} event(e(x)) ==> event(e(x)); event(e(x)) ==> true.", "event e(a)", "holds holds"),
    (
        f"{X} inj-event(e(x)) ==> event(f(x)); event(e(x)) ==> inj-event(f(x)).",
        "event f(a); !event e(a)",
        "holds fails",
    ),
    (f"{X} event(e(x)) && x <> a; event(e(x)) && x <> b.", "event e(a)", "holds fails"),
    (f"{X} event(e(x)) ==> event(f(y)) && y <> x || x = b.", "event f(a); event e(a)", "fails"),
    (f"{X} event(e(x)) ==> event(f(y)) && y <> x || x = b.", "event f(b); event e(a)", "holds"),
    (
        f"{X} event(e(x)) ==> (event(f(a)) ==> event(f(b))).",
        "event f(b); event f(a); event e(a)",
        "holds",
    ),
    (
        f"{X} event(e(x)) ==> (event(f(a)) ==> event(f(b))).",
        "event f(a); event f(b); event e(a)",
        "fails",
    ),
    (f"{X} let z = h(x) in event(e(z)).", "event e(a)", "holds"),
    ("query event(late). event late.", "event late", "fails"),
    (f"{ONCE} query attacker(s).", "event e(a); event e(b); out(c, s)", "holds"),
    (f"{ONCE} query attacker(s).", "event e(a); out(c, s); event e(b)", "fails"),
    (f"{ONCE} query attacker(s).", "event e(a); event e(a); out(c, s)", "fails"),
    ("weaksecret s. weaksecret k.", "new n: bitstring; out(c, (h((s, n)), h(k)))", "holds fails"),
    ("noninterf s. noninterf k.", "new n: bitstring; out(c, (h((s, n)), h(k)))", "holds fails"),
    ("let P = if s = k then out(c, a). noninterf s. noninterf s, k.", "P", "holds fails"),
    ("noninterf s among (k, h(k)). noninterf s among (k, a).", "out(c, s)", "holds fails"),
    ("", "out(c, choice[a, b]) | out(c, choice[b, a])", "holds"),
    ("", "out(c, diff[a, b])", "fails"),
    ("", "out(c, choice[a, u(a)])", "fails"),
    ("letfun g = choice[k, s]. let P = out(c, h(g)).", "P", "holds"),
]


@pytest.mark.parametrize(("declarations", "process", "expected"), QUERIES)
def test_queries(declarations, process, expected):
    assert verdicts(declarations, process, sessions=2) == expected


@pytest.mark.parametrize(("right", "verdict"), [("k", "holds"), ("a", "fails")])
def test_equivalence_of_two_processes(right, verdict):
    text = f"{PRELUDE} equivalence new n: bitstring; out(c, n) out(c, {right})"
    assert [r.verdict for r in symbis.verify(symbis.loads(text, file="m.pv"))] == [verdict]


def test_the_variables_of_a_faulty_lemma_end_with_it():
    declarations = "free x, s: bitstring [private]. event e(bitstring)."
    text = f"""{declarations}
        lemma x: bitstring; event(no(x)). lemma event(e(x)) ==> false.
        query attacker(x). process event e(s)"""
    [result] = symbis.verify(symbis.loads(text, file="m.pv"))
    assert result.lemmas[-1].result.verdict == "holds"


def test_reachability_queries_share_one_process():
    text = f"{PRELUDE} query attacker(s); secret x; event(e(a)). process new x: bitstring; 0"
    assert len({q._question.process for q in symbis.loads(text, file="m.pv").queries}) == 1


TYPED = "set ignoreTypes = false. type key."


@pytest.mark.parametrize(
    ("process", "typed"),
    [
        ("new p: channel; new n: key; out(p, n) | in(p, x: bitstring); out(c, s)", "holds"),
        ("new p: channel; new n: key; out(p, n) | in(p, x: key); out(c, s)", "fails"),
        ("new n: key; let (x: bitstring, y: bitstring) = (n, a) in out(c, s)", "holds"),
        ("in(c, (x: key, y: bitstring)); in(c, (z: bitstring, =y)); out(c, s)", "fails"),
        ("new n: key; out(c, (a, a)); out(c, (n, s))", "fails"),
    ],
)
def test_types_that_are_respected(process, typed):
    assert verdicts(f"{TYPED} query attacker(s).", process) == typed
    assert verdicts("type key. query attacker(s).", process) == "fails"


def test_an_ill_typed_attack_is_no_verdict():
    text = f"{PRELUDE}{TYPED} query attacker(s). process in(c, x: bool); out(c, s)"
    model = symbis.loads(text, file="m.pv")
    veto, step = model._context.veto, model.queries[0]._question.process
    assert veto([(step, Application(TRUE))]) is None
    assert "as a `bool`" in veto([(step, step.channel)])


def test_the_attacker_sees_the_type_of_a_message():
    text = (
        "type key. free c: channel. equivalence new n: key; out(c, n) new n: bitstring; out(c, n)"
    )
    for setting, verdict in [("true", "holds"), ("false", "fails")]:
        model = symbis.loads(f"set ignoreTypes = {setting}. {text}", file="m.pv")
        assert [r.verdict for r in symbis.verify(model)] == [verdict]


CIPHER = """def Cipher(K, enc, dec) {
  fun seal(bitstring, K, bitstring): bitstring.
  letfun enc(m: bitstring, x: K) = new r: bitstring; seal(m, x, r).
  reduc forall m, r: bitstring, x: K; dec(seal(m, x, r), x) = m.
}"""


@pytest.mark.parametrize(("opener", "verdict"), [("m", "fails"), ("other", "holds")])
def test_each_expansion_has_its_own_symbols(opener, verdict):
    # The names `x` and `m` are also variables of the macro, and must not be captured.
    expansions = "type key. expand Cipher(key, x, m). expand Cipher(key, lock, other)."
    process = f"new n: key; out(c, {opener}(x(s, n), n))"
    assert verdicts(f"{CIPHER} {expansions} query attacker(s).", process) == verdict


def test_a_library_comes_first_and_needs_no_suffix(tmp_path):
    (tmp_path / "base.pvl").write_text(f"{PRELUDE}\nlet Leak = out(c, s).")
    (tmp_path / "m.pv").write_text("query attacker(s). process Leak")
    model = symbis.load(tmp_path / "m.pv", libraries=[tmp_path / "base"])
    assert [result.verdict for result in symbis.verify(model)] == ["fails"]
    output = model._context.definitions["Leak"].process.macro.body
    assert (output.place.file, output.place.line) == (str(tmp_path / "base.pvl"), 5)


@pytest.mark.parametrize(
    "name",
    [
        "examples/handshake",
        *[
            f"benchmarks/proverif/{name}"
            for name in ("needham-schroeder", "denning-sacco", "vote", "vote-copied", "eke")
        ],
    ],
)
def test_models_have_their_expected_verdicts(name):
    model = symbis.load(ROOT / f"{name}.pv")
    found = [result.verdict for result in symbis.verify(model, sessions=1)]
    assert found == [query.expect for query in model.queries]


def test_every_benchmark_query_has_an_expectation():
    files = sorted((ROOT / "benchmarks/proverif").glob("*.pv"))
    assert {query.expect for file in files for query in symbis.load(file).queries} == {
        "holds",
        "fails",
    }
