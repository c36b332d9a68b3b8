import pytest
from helpers import ENDLESS, PRELUDE, ROOT, result, verdict

import symbis
from symbis.applied.language.reductions import ALL_REDUCTIONS, Reduction
from symbis.options import Options
from symbis.run.query import decide

FOLDERS = ("tests/cases", "examples", "theories")
SUFFIXES = (".dps", ".sbs", ".pv")
MODELS = sorted(f for folder in FOLDERS for f in (ROOT / folder).rglob("*") if f.suffix in SUFFIXES)


@pytest.mark.parametrize("file", MODELS, ids=lambda file: str(file.relative_to(ROOT)))
def test_models_get_their_expected_verdicts(file):
    model = symbis.load(file)
    assert [r.verdict for r in symbis.verify(model)] == [query.expect for query in model.queries]


@pytest.mark.parametrize(
    ("left", "right", "expected"),
    [
        ("out(c,a) | out(c,b) + out(d,a)", "(out(c,a) | out(c,b)) + out(d,a)", "holds"),
        ("out(c,a) + out(c,b) | out(d,a)", "(out(c,a) + out(c,b)) | out(d,a)", "holds"),
        ("out(c,a); out(c,b) | out(d,a)", "(out(c,a); out(c,b)) | out(d,a)", "holds"),
        ("!^2 out(c,a) | out(c,b)", "out(c,a) | out(c,a) | out(c,b)", "holds"),
        ("!^2 new n; out(c,n)", "new n; !^2 out(c,n)", "fails"),
        ("if a = a then if a = b then out(c,a) else out(c,b)", "out(c,b)", "holds"),
        ("out(c,sdec(a,k)); out(c,a)", "0", "holds"),
        ("in(sdec(a,k),x)", "0", "holds"),
        ("if sdec(a,k) = sdec(a,k) then out(c,a) else out(c,b)", "out(c,b)", "holds"),
        ("let =sdec(a,k) = a in out(c,a) else out(c,b)", "out(c,b)", "holds"),
        ("let (a,=a) = (b,a) in out(c,a)", "out(c,b)", "holds"),
        ("let (x,y) = (a,b,a) in out(c,x)", "0", "holds"),
        ("new a; out(c,a)", "out(c,k)", "holds"),
        ("out(h(a),a)", "out(h(a),b)", "fails"),
        ("out(h(k),a)", "0", "holds"),
        ("in(c,x); out(x,a)", "in(c,x); out(c,a)", "fails"),
        ("in(c,x); out(c,h((x,k))); out(h((a,k)),a)", "in(c,x); out(c,h((x,k)))", "fails"),
        ("in(c,x); (out(h((x,k)),a) | in(h((a,k)),y); out(c,y))", "in(c,x)", "fails"),
    ],
)
def test_the_meaning_of_processes(left, right, expected):
    assert verdict(left, right) == expected


def test_macro_arguments_are_not_evaluated_at_the_call():
    macros = "let Ignore(m) = out(c,a). let Use(m) = let x = m in out(c,a) else out(c,b)."
    assert verdict("Ignore(sdec(a,k))", "out(c,a)", declarations=macros) == "holds"
    assert verdict("Use(sdec(a,k))", "out(c,b)", declarations=macros) == "holds"


def test_frames_that_differ_in_general_can_agree_on_one_input():
    echo = "(in(c,x); out(c,x); if x = (a,b) then out(c,a))"
    fixed = "(in(c,x); out(c,(a,b)))"
    testing = "(in(c,x); out(c,(a,b)); if x = (a,b) then out(c,a))"
    assert verdict(f"{echo} + {fixed}", f"{echo} + {testing}") == "holds"


def test_channels_that_differ_in_general_can_agree_on_one_input():
    chosen = "(in(c,x); out(x,a); out(c,b))"
    fixed = "(in(c,x); out(d,a))"
    testing = "(in(c,x); out(d,a); if x = d then out(c,b))"
    assert verdict(f"{chosen} + {fixed}", f"{chosen} + {testing}") == "holds"


@pytest.mark.parametrize(
    ("semantics", "expected"), [("private", "holds"), ("classic", "fails"), ("eavesdrop", "fails")]
)
def test_communication_on_a_public_channel(semantics, expected):
    check = "if x = s then out(d,a)"
    parallel = f"out(c,s) | in(c,x); {check}"
    interleaved = f"(out(c,s); in(c,x); {check}) + (in(c,x); out(c,s))"
    assert verdict(parallel, interleaved, semantics=semantics) == expected


def test_the_semantics_in_the_file_wins():
    found = result("0", "0", declarations="set semantics = classic.", semantics="eavesdrop")
    assert found.semantics == "classic"


@pytest.mark.parametrize("more", ["out(c,a); out(c,b)", "out(c,a) + out(c,b)"])
def test_inclusion_has_a_direction(more):
    assert verdict("out(c,a)", more, "trace_incl") == "holds"
    assert result(more, "out(c,a)", "trace_incl").evidence.side == "left"


def test_inclusion_looks_past_a_trace_of_the_right_side():
    left, right = "in(c,x); if x = a then out(c,a)", "out(d,a) | in(c,x)"
    assert verdict(left, right, "trace_incl") == "fails"


def test_an_attack_that_needs_blocks_out_of_their_least_order():
    process = "(in(c,x); if x = s then out(c,{})) | (in(d,y); out(d,s))"
    assert verdict(process.format("a"), process.format("b")) == "fails"


def test_a_block_depends_on_an_input_that_is_tested_later():
    process = "(in(c,x); out(c,k); in(c,z); if (x,z) = (s,k) then out(c,{})) | in(d,y); out(d,s)"
    assert verdict(process.format("a"), process.format("b")) == "fails"


def test_rules_beyond_subterms_are_decided_when_saturation_ends():
    rule = "fun box/3. reduc open(box(x,y,z),z) -> (y,x)."
    assert verdict("out(c,box(a,b,k))", "out(c,box(b,b,k))", declarations=rule) == "holds"
    assert verdict("out(c,(k,box(a,b,k)))", "out(c,(k,box(b,b,k)))", declarations=rule) == "fails"


@pytest.mark.parametrize("rule", ["grow(p(x)) -> p(h(x))", "grow(x) -> p(x)"])
def test_a_rule_under_which_saturation_does_not_end_is_named(rule):
    found = result(
        "out(c,p(a)) + out(c,p(b))",
        "out(c,p(b)) + out(c,p(a)) + out(c,p(d))",
        declarations=f"fun p/1 [private]. reduc {rule}.",
    )
    assert found.verdict == "unknown"
    assert f"`{rule}` (line 4)" in found.reason


def test_unbounded_replication_is_answered_at_the_given_bound():
    verdicts = [result("!out(c,a)", "!^2 out(c,a)", sessions=n) for n in (2, 3)]
    assert [(r.verdict, r.sessions) for r in verdicts] == [("holds", 2), ("fails", 3)]
    assert result("0", "0", sessions=2).sessions is None


def test_an_attack_is_reported_at_the_least_bound_that_shows_it():
    found = result("!out(c,a)", "!out(c,b)", sessions=3)
    assert (found.verdict, found.sessions) == ("fails", 1)
    found = result("!new n; out(c,n)", "new n; !out(c,n)")
    assert (found.verdict, found.sessions) == ("fails", 2)


def test_an_attack_that_only_uses_up_copies_is_not_reported_unasked():
    found = result("!out(c,a)", "!^2 out(c,a)")
    assert (found.verdict, found.sessions) == ("holds", 2)
    found = result("!out(c,a) | (out(c,a); out(c,a); out(c,a))", "!out(c,a)")
    assert (found.verdict, found.sessions) == ("unknown", 2)
    assert "uses up the other side's copies" in found.reason
    assert "uses up" in result("!!out(c,a)", "!out(c,a) | !out(c,a)", sessions=1).note


@pytest.mark.usefixtures("counted_time")
def test_a_timeout_says_which_smaller_bound_was_proved():
    model = symbis.loads(PRELUDE + ENDLESS.replace("!^12", "!"))
    [insisted] = symbis.verify(model, sessions=12, timeout=10)
    assert (insisted.verdict, insisted.sessions) == ("unknown", 12)
    assert "; it holds at " in insisted.reason


SESSIONS = " | ".join(
    f"(in({channel},x); let (=a,y) = sdec(x,k) in new n; out({channel},senc((y,n,m),s)))"
    f" | (in(h({channel}),x); if x = a then out(h({channel}),senc(b,k)); in(h({channel}),y))"
    f" | (in(({channel},a),x); out(({channel},a),x))"
    for channel in "cd"
)


SEALING = "(in({0},x); new n; out({0},senc((x,n,m),{1})))"


@pytest.mark.parametrize(
    ("reduction", "process"),
    [
        (Reduction.RENAMING, "!^3 new n; in(c,x); out(c,h((n,m)))"),
        (Reduction.SHARED_STATES, "!^3 in(c,x); out(c,x)"),
        (Reduction.FUSION, "in(c,x); let (y,z) = x in if z = s then out(c,m)"),
        (Reduction.STRONGER_PROOFS, "!^3 " + SEALING.format("c", "k")),
        (Reduction.COMPRESSION, SESSIONS),
        (Reduction.IDLE_BLOCKS, SESSIONS),
        (Reduction.BLOCK_ORDER, SESSIONS),
        (Reduction.SYMMETRY, "!^3 " + SEALING.format("c", "k")),
        (Reduction.INDEPENDENCE, SEALING.format("c", "k") + "|" + SEALING.format("d", "s")),
    ],
    ids=lambda value: value if isinstance(value, Reduction) else "",
)
def test_each_reduction_saves_states(reduction, process):
    model = symbis.loads(f"{PRELUDE}let P(m) = {process}. query trace_equiv(P(a), P(b)).")
    base = ALL_REDUCTIONS - (
        {Reduction.STRONGER_PROOFS} if reduction is Reduction.RENAMING else set()
    )
    base -= {Reduction.ONE_ORDER, Reduction.IMITATION}  # they would leave the others no work
    on, off = [
        decide(model, model.queries[0], Options(reductions=r)) for r in (base, base - {reduction})
    ]
    assert on.verdict == off.verdict == "holds"
    assert on.stats.states < off.stats.states
