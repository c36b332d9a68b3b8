"""One order of the inputs is enough only if there is no race; imitation needs threads apart."""

import families
import pytest
from helpers import PRELUDE, engine_of

import symbis
from symbis.applied.language.problem import Side
from symbis.applied.language.reductions import ALL_REDUCTIONS, Reduction
from symbis.applied.search.sessions import sharing
from symbis.applied.search.sessions.conditions import allowed, features_of
from symbis.applied.search.sessions.independence import Imitation
from symbis.applied.search.sessions.lineup import Matching
from symbis.applied.search.sessions.one_order import OneOrder
from symbis.applied.search.sessions.stepping import Stepper
from symbis.options import Options
from symbis.run.query import decide

MATCHINGS = pytest.mark.parametrize("matching", [Matching.ANY, Matching.BY_POSITION])


def engine(process, declarations=""):
    """The sides differ in `m`."""
    return engine_of(
        f"{PRELUDE}{declarations} let P(m) = {process}. query session_incl(P(a), P(b))."
    )


def outcome(process, matching):
    stepper = Stepper(engine(process), Side.LEFT, matching)
    turns = OneOrder(stepper, lambda whole: [whole], lambda _: False).turns(stepper.start())
    try:
        while next(turns) is None:
            pass
    except StopIteration as end:
        return "proved" if end.value else "given up"
    return "mismatch"


@MATCHINGS
@pytest.mark.parametrize(
    "process",
    [
        # What is wanted comes later: a constant, a name that is still hidden, a term with one.
        "(in(c,x); if x = k then out(c,m)) | in(d,y); let (u,v) = y in out(d,k)",
        "new n; ((in(c,x); if x = n then out(c,m)) | in(d,y); let (u,v) = y in out(d,n))",
        "new n; ((in(c,x); if x = h(n) then out(c,m)) | in(d,y); let (u,v) = y in out(d,h(n)))",
        # The later message is one only for another input, or is one only after a further step.
        "(in(c,x); if x = senc(a,k) then out(c,m)) | in(d,y); let (u,v) = y in out(d,senc(u,k))",
        "out(c,senc(k,s)); ((in(c,x); if x=k then out(c,m)) | in(d,y); let (u,v) = y in out(d,s))",
        # The test comes after the message, but the input came before it.
        "(in(c,x); out(c,h(s)); in(c,z); if x = k then out(c,m)) | in(d,y); out(d,k)",
        "(in(c,x); out(c,h(s)); in(c,z); if x = z then if z = k then out(c,m)) | in(d,y); out(d,k)",
        # No process tests the input, but the attacker does.
        "(in(c,x); out(c,senc((x,m),s))) | in(d,y); out(d,(k,senc((k,a),s)))",
        # The outcome that goes on stands for the idle one, and must answer for what that wanted.
        "(in(c,x); if x = a then out(c,h(s)) else if x = k then out(c,m)) "
        "| in(d,y); let (u,v) = y in out(d,k)",
    ],
)
def test_a_race_gives_the_order_up(process, matching):
    assert outcome(process, matching) == "given up"
    loaded = symbis.loads(f"{PRELUDE}let P(m) = {process}. query session_incl(P(a), P(b)).")
    assert symbis.verify(loaded)[0].verdict == "fails"


@MATCHINGS
@pytest.mark.parametrize(
    ("process", "expected"),
    [
        ("(in(c,x); if x = senc(a,k) then out(c,m)) | in(d,y); out(d,senc(y,k))", "mismatch"),
        ("(in(c,x); if x = senc(a,k) then out(c,m)) | in(d,y); out(d,senc((y,m),k))", "proved"),
        # The second thread goes on only for one `x`, so it must also be left out.
        (
            "in(c,x); out(c,h((x,s))); ((in(c,y); if x = a then out(c,h(s))) "
            "| in(d,z); if (x,z) = (b,h((x,s))) then out(d,m))",
            "mismatch",
        ),
        ("in(c,x); out(x,senc(m,k))", "given up"),
        ("out(k,senc(m,k)) | in(k,x)", "given up"),
    ],
)
def test_what_one_order_finds(process, expected, matching):
    assert outcome(process, matching) == expected


@pytest.mark.parametrize(
    ("process", "declarations", "on"),
    [
        ("!^2 new n; in(c,x); let (y,=a) = x in out(c,m) else out(c,n)", "", True),
        ("out(c,m) + 0", "", False),
        ("phase 1; out(c,m)", "", False),
        ("insert t(m)", "table t/1.", False),
        ("event e(m)", "event e/1.", False),
        ("out(c,f(m,a))", "fun f/2. equation f(x,y) = f(y,x).", False),
        ("out(c,f(m))", "fun f/1. equation f(h(x)) = x.", False),
        ("out(c,f(m))", "reduc f(h(x)) -> x otherwise f(x) -> x.", False),
    ],
)
def test_where_one_order_is_on(process, declarations, on):
    features = features_of(engine(process, declarations).problem, Matching.ANY, ordered=False)
    assert (Reduction.ONE_ORDER in allowed(ALL_REDUCTIONS, features)) is on


@pytest.mark.parametrize(
    ("rest", "declarations", "covered"),
    [
        ("(out(s,a) | in(s,x); out(c,h(x)))", "", True),
        ("(out(s,m) | in(s,x); out(c,h(x)))", "", False),
        ("in(c,x); out(c,k)", "", False),
        ("in(c,x); out(c,n)", "", False),
        ("in(c,x); out(c,f(x))", "reduc f(senc(x,y)) -> x [private].", False),
        ("in(c,x); out(c,z)", "const z [private]. reduc f(senc(x,y),z) -> x.", False),
    ],
)
def test_which_threads_the_attacker_can_imitate(rest, declarations, covered):
    built = engine(f"new n; out(c,senc(m,(k,n))); {rest}", declarations)
    stepper = Stepper(built, Side.LEFT, Matching.ANY)
    start = stepper.start()
    after = stepper.take(start, stepper.steps(start, {})[0], {})
    assert Imitation(built.theory).covers(after) is covered


@pytest.mark.parametrize(
    ("reduction", "family"),
    [(Reduction.ONE_ORDER, families.door_tags(3)), (Reduction.IMITATION, families.mixnet(2))],
    ids=["one-order", "imitation"],
)
def test_each_saves_most_of_the_states(reduction, family):
    loaded = symbis.loads(families.PRELUDE + family)
    on, off = [
        decide(loaded, loaded.queries[0], Options(reductions=reductions))
        for reductions in (ALL_REDUCTIONS, ALL_REDUCTIONS - {reduction})
    ]
    assert on.verdict == off.verdict == "holds"
    assert 2 * on.stats.states < off.stats.states


def test_one_order_gives_way_where_all_orders_need_no_search():
    rest = "!^12 in(c,x); if x = a then out(c,h(k)) else out(c,senc(x,k))"
    process = f"in(d,x); if x = s then out(d,m) else {rest}"
    loaded = symbis.loads(f"{PRELUDE}let P(m) = {process}. query session_incl(P(a), P(b)).")
    [found] = symbis.verify(loaded)
    assert (found.verdict, found.stats.states < 20) == ("holds", True)


def test_a_mismatch_is_reordered_so_that_the_other_side_has_no_choice():
    """Each door refuses a tag. With all doors open at once, any of them could be the one."""
    text = families.door_tags(3).replace("mac(r,key)).", "mac(r,key)) else out(c,no).")
    text = text.replace("out(c,nonce)", "out(c,(a,nonce))")  # or it would pass for an answer
    text += "let One(key) = Tag(key) | Door(key).\n"
    text += "query trace_incl(Fresh, (new key; !^2 One(key)) | new key; One(key))."
    loaded = symbis.loads(families.PRELUDE + text)
    found = decide(loaded, loaded.queries[1], Options())
    assert (found.verdict, found.stats.states < 50_000) == ("fails", True)


def test_one_order_forks_no_helper_to_repeat_it(monkeypatch):
    monkeypatch.setattr(sharing, "_NODES_BEFORE_SHARING", 0)
    monkeypatch.setattr(sharing, "_on_cores", None)
    loaded = symbis.loads(families.PRELUDE + families.door_tags(2))
    assert decide(loaded, loaded.queries[0], Options(jobs=2)).verdict == "holds"
