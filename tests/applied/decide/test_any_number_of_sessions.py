"""What a query on a process with `!P` gets, with no bound given."""

import multiprocessing
import os
import signal
from dataclasses import replace

import pytest
from helpers import PRELUDE, ROOT

import symbis
from symbis.applied.decide import strategy
from symbis.applied.decide.deepening import Deepening
from symbis.applied.decide.horn import Alone
from symbis.applied.decide.reachability import answer_claims
from symbis.applied.decide.strategy import Effort
from symbis.applied.language.posing import problem_for
from symbis.applied.search.horn import prover
from symbis.evidence.rejection import Rejected
from symbis.options import Options
from symbis.run.query import decide, decide_together, unknown
from symbis.support import budget
from symbis.support.team import Team

DECLARATIONS = """
fun f/1 [private]. fun g/1 [private]. free e [private].
reduc unf(f(x)) -> x [private]. reduc ung(g(x)) -> x [private].
event A/1. event B/1. event C/1. table t/1. table u/1.
"""
# Each nonce is used once, which rests on a `get` that finds its entry.
ONE_USE = (
    "x; inj-event(B(x)) ==> inj-event(A(x)) in out(e,a) | !(new n; event A(n); out(c,f(n))) |\n"
    "!(in(c,y); in(e,z); let n = unf(y) in\n"
    "  get t(=n) in out(e,z) else insert t(n); event B(n); out(e,z))"
)
# The two counters stay in step, and the clauses for their values never end.
COUNTERS = (
    "x; inj-event(B(x)) ==> inj-event(A(x)) in out(e,a) | out(s,a) |\n"
    "!(in(e,x); event A(x); out(c,senc(x,k)); out(e,h(x))) |\n"
    "!(in(s,x); in(c,y); if y = senc(x,k) then event B(x); out(s,h(x)))"
)
BY_TURNS = "out(c,f(a)) | !(in(c,x); out(c,g(h(unf(x))))) | !(in(c,x); out(c,f(h(ung(x)))))"


def load(query):
    return symbis.loads(f"{PRELUDE}{DECLARATIONS}query {query}.")


def ask(query, **options):
    return symbis.verify(load(query), **options)[0]


def line_of(text, query):
    lines = f"{PRELUDE}{DECLARATIONS}query {query}".split("\n")
    return next(number for number, line in enumerate(lines, 1) if text in line)


@pytest.fixture
def little_effort(monkeypatch):
    monkeypatch.setattr(Effort, "FIRST_PROOF", 2_000)
    monkeypatch.setattr(Effort, "PROOF", 10_000)


@pytest.mark.parametrize("file", sorted((ROOT / "tests/cases/unbounded").iterdir()), ids=str)
def test_the_cases_are_decided_for_any_number(file):
    model = symbis.load(file)
    results = symbis.verify(model)
    assert [result.verdict for result in results] == [query.expect for query in model.queries]
    assert all((r.sessions is None) == (r.verdict == "holds") for r in results)
    assert {result.method for result in results} in ({"horn"}, {"laws"})


@pytest.mark.parametrize(
    "query",
    [
        # Loops: in one clause, through two, through channels, and on two sides.
        "attacker(s) in out(c,senc(a,k)) | !(in(c,x); out(c,senc(h(sdec(x,k)),k)))",
        f"attacker(s) in {BY_TURNS} | in(c,x); if unf(x) = k then out(c,s)",
        "attacker(k) in out(e,a) | !(in(e,x); out(s,h(x))) | !(in(s,x); out(c,x); out(e,(x,a)))",
        "trace_equiv(out(c,senc(a,k)) | !(in(c,x); out(c,senc(h(sdec(x,k)),k))),"
        " out(c,senc(b,k)) | !(in(c,x); out(c,senc(h(sdec(x,k)),k))))",
        # An output that nobody takes, and a token that only one of two threads gets.
        "attacker(s) in !(out(e,a); out(c,s))",
        "attacker(s) in"
        " !(new n; new p; (out(p,a) | (in(p,x); out(c,n)) | (in(p,y); out(c,senc(s,n)))))",
        # The threads match the other way round, and differ only in a name.
        "trace_equiv(new m; new n; out(c,(m,n,k)); (!out(c,h(m)) | !out(c,h(n))),"
        " new m; new n; out(c,(m,n,s)); (!out(c,h(n)) | !out(c,h(m))))",
        # Order of events.
        "x; event(C(x)) ==> (event(B(x)) ==> event(A(x))) in !(new n; event A(n); out(c,f(n)))"
        " | !(in(c,y); event B(unf(y)); out(c,g(unf(y)))) | !(in(c,z); event C(ung(z)))",
        "x; inj-event(C(x)) ==> (inj-event(B(x)) ==> inj-event(A(x))) in"
        " !(new n; out(c,n); in(c,y); if y = g(n) then event C(n))"
        " | !(in(c,x); new m; out(c,m); in(c,y); if y = f((x,m)) then event B(x); out(c,g(x)))"
        " | !(in(c,x); in(c,m); event A(x); out(c,f((x,m))))",
        # A key that leaks too late to be used.
        "attacker(s) in !(in(c,x); if x = k then out(c,s)) | phase 1; out(c,k)",
        "weaksecret s in !(new r; in(c,x); out(c,senc((s,r,x),k)))",
        "noninterf s in !(new r; out(c,senc((s,r),k)))",
        "obs_equiv(!(new n; out(c,senc((a,n),k))), !(new n; out(c,h(n))))",
    ],
)
def test_a_proof_needs_no_hint(query):
    found = ask(query)
    assert (found.verdict, found.sessions, found.method) == ("holds", None, "horn")


@pytest.mark.parametrize(
    ("query", "sessions"),
    [
        (f"attacker(s) in {BY_TURNS} | in(c,x); if unf(x) = h(h(h(h(h(h(a)))))) then out(c,s)", 3),
        (
            "x; inj-event(B(x)) ==> inj-event(A(x)) in"
            " (event A(a); out(c,k)) | !(in(c,x); if x = k then event B(a))",
            2,
        ),
        (
            "x; event(C(x)) ==> (event(B(x)) ==> event(A(x))) in"
            " !(new n; event B(n); event A(n); event C(n))",
            1,
        ),
        ("x, y; event(A(x)) && event(A(y)) ==> x = y in !(new n; event A(n))", 2),
        ("x; event(A(x)) ==> x <> a in !(in(c,x); event A(x))", 1),
        ("attacker(s) in !out(e,k) | (in(e,x); in(e,y); in(e,z); out(c,s))", 3),
        ("attacker(s) in (out(e,a); out(e,a); out(e,a); out(c,s)) | !in(e,x)", 3),
        ("weaksecret s in out(c,senc(senc(senc(s,k),k),k)) | !(in(c,x); out(c,sdec(x,k)))", 3),
        ("trace_equiv(!(in(c,x); out(c,senc(x,k))), !(in(c,x); new n; out(c,senc(n,k))))", 2),
        ("obs_equiv(!(in(c,x); out(c,senc(x,k))), !(in(c,x); new n; out(c,senc(n,k))))", 2),
    ],
)
def test_an_attack_gets_the_copies_that_it_needs(query, sessions):
    found = ask(query)
    assert (found.verdict, found.sessions, found.method) == ("fails", sessions, "horn")
    assert ask(query, sessions=sessions).verdict == "fails"


def test_a_key_is_known_only_where_it_was_made_for_the_attacker():
    [found] = symbis.verify(symbis.load(ROOT / "examples/handshake.pv"), query=2)
    assert (found.verdict, found.sessions) == ("holds", None)


@pytest.mark.usefixtures("little_effort")
def test_a_bounded_verdict_says_why_there_is_no_more():
    found = ask(ONE_USE)
    assert (found.verdict, found.sessions) == ("holds", 2)
    assert found.note.startswith("more sessions were not proved: the clauses allow an attack")
    assert f"line {line_of('in(e,z)', ONE_USE)} receives f(n)" in found.note
    assert f"line {line_of('get t', ONE_USE)} gets no entry" in found.note


@pytest.mark.usefixtures("little_effort")
def test_the_verdict_does_not_depend_on_the_cores():
    model = load(COUNTERS)
    one, two = [decide(model, model.queries[0], Options(jobs=jobs)) for jobs in (1, 2)]
    assert (one.verdict, one.sessions) == ("holds", 2)
    assert (two.verdict, two.sessions, two.note) == (one.verdict, one.sessions, one.note)


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("fault", [budget.Disproved, budget.SolverGaveUp, Rejected])
def test_no_proof_follows_a_failed_check_on_any_number_of_cores(monkeypatch, fault, jobs):
    """The search is held back until the prover, if it runs beside it, has its proof."""
    proved, leader, confirm = (
        multiprocessing.get_context("fork").Event(),
        os.getpid(),
        Alone._result,
    )

    def result(*args):
        proved.set()
        return confirm(*args)

    def search(*_):
        assert os.getpid() == leader or proved.wait(60)
        raise fault("a check failed")

    model = load("attacker(s) in !(in(c,x); out(c,senc(s,k)))")
    monkeypatch.setattr(Effort, "FIRST_PROOF", 0)
    assert decide(model, model.queries[0], Options(jobs=jobs)).verdict == "holds"
    monkeypatch.setattr(Alone, "_result", result)
    monkeypatch.setattr(strategy, "correspondences", search)
    found = decide(model, model.queries[0], Options(jobs=jobs))
    assert (found.verdict, proved.is_set()) == ("unknown", jobs == 2)
    assert "a check failed" in found.reason


@pytest.mark.parametrize("dead_end", ["0", "in(c,y); if y = e then event C(y)"])
def test_claims_that_are_shared_out_get_the_results_of_one_core(monkeypatch, dead_end):
    process = (
        f"!(new n; event A(n); out(c,senc(n,k))) | !(in(c,y); let n = sdec(y,k) in event B(n)) |"
        f" !(new l; out(c,senc(senc(s,l),l)); in(c,x); out(c,sdec(x,l))) | !({dead_end})"
    )
    claims = ["x; event(A(x)) ==> event(B(x))", "x; event(B(x)) ==> event(A(x))", "attacker(s)"]
    claims += ["x; inj-event(B(x)) ==> inj-event(A(x))", "attacker(k)", "attacker(h(a))"]
    queries = "".join([f"query {claim} in P.\n" for claim in claims * 2])
    model = symbis.loads(f"{PRELUDE}{DECLARATIONS}let P = {process}.\n{queries}")
    helped, leader, owns = [], os.getpid(), Team.owns

    def left_to_the_helper(team, slot):
        return os.getpid() != leader and owns(team, slot)

    def reports(*args, real=Team.reports):
        found = real(*args)
        helped.extend([report.verdict for report in filter(None, found)])
        return found

    monkeypatch.setattr(prover, "_WORTH_SHARING", 0)
    monkeypatch.setattr(Team, "owns", left_to_the_helper)
    monkeypatch.setattr(Team, "reports", reports)
    one, two = [
        [replace(r, seconds=0, stats=None) for r in decide_together(model, model.queries, options)]
        for options in (Options(jobs=1), Options(jobs=2))
    ]
    assert [r.verdict for r in one] == ["fails", "holds", "holds", "fails", "holds", "fails"] * 2
    assert one == two
    assert {result.verdict for result in helped} == {"holds", "fails"}


def until_published(model, count):
    """On two cores, with a limit that comes once `count` verdicts are known."""
    seen = []

    def limit(_):
        if len(seen) >= count:
            raise budget.Exhausted("timeout: all were published")

    found = decide_together(model, model.queries, Options(timeout=60, jobs=2), limit, seen.extend)
    return [(result.verdict, result.sessions) for result in found]


@pytest.mark.usefixtures("little_effort")
def test_a_limit_keeps_the_bound_that_a_helper_has_finished(monkeypatch):
    def answer(self, bound, waiting, real=Deepening._answer):
        return real(self, bound, waiting) if bound == 1 else signal.pause()

    monkeypatch.setattr(Deepening, "_answer", answer)
    assert until_published(load(COUNTERS), 1) == [("holds", 1)]


def test_a_limit_keeps_the_claims_that_a_helper_has_settled(monkeypatch):
    leader = os.getpid()

    def stuck_on_its_third(_, slot):
        return os.getpid() != leader and (slot < 2 or signal.pause())

    monkeypatch.setattr(prover, "_WORTH_SHARING", 0)
    monkeypatch.setattr(Team, "owns", stuck_on_its_third)
    claims = [f"query attacker({term}) in P." for term in ("s", "k", "h(k)", "h(s)")]
    model = symbis.loads(f"{PRELUDE}let P = !out(c,senc(h(k),a)). {' '.join(claims)}")
    assert until_published(model, 3) == [*[("holds", None)] * 2, ("fails", 1), ("unknown", None)]


def test_a_claim_that_goes_round_a_loop_uses_up_its_effort_sooner(monkeypatch):
    monkeypatch.setattr(Effort, "FIRST_PROOF", 100_000)
    monkeypatch.setattr(Effort, "PROOF", 100_000)
    model, spent = load(COUNTERS), budget.Budget()
    posed = [unknown(model, model.queries[0], Options(), None)]
    [found] = answer_claims(model, posed, Options(), spent)
    assert (found.verdict, found.sessions) == ("holds", 2)
    assert spent.ticks < Effort.PROOF


def test_a_limit_keeps_the_bounded_verdict(monkeypatch):
    monkeypatch.setattr(Effort, "FIRST_PROOF", 2_000)
    model, seen = load(COUNTERS), []

    def stop_the_clauses(progress):
        if "clauses kept" in progress.detail and any(result.sessions == 2 for result in seen):
            raise budget.Exhausted("timeout: no verdict in 1 s")

    options = Options(jobs=1)
    [found] = decide_together(model, model.queries, options, stop_the_clauses, seen.extend)
    assert (found.verdict, found.sessions) == ("holds", 2)
    assert found.note.endswith("the search was stopped (timeout)")
    [insisted] = decide_together(
        model, model.queries, replace(options, unbounded=True), stop_the_clauses
    )
    assert insisted.verdict == "unknown"


@pytest.mark.usefixtures("counted_time")
@pytest.mark.parametrize(
    ("timeout", "ticks", "why"), [(0.05, 10**6, "a limit was reached"), (None, 1, "too many paths")]
)
def test_clauses_that_were_not_written_give_the_true_cause(timeout, ticks, why):
    model = load(COUNTERS)
    question = model.queries[0]._question
    problem = problem_for(model._context, question, Options())
    stopped = prover.Prover(problem, [question.claim], budget.Budget(timeout))
    stopped.ticks_to_translate = ticks
    assert not any(stopped.findings())
    assert why in stopped.why[question.claim]


def test_clauses_that_outgrow_the_memory_leave_the_bounded_verdict():
    model, stopped = load(COUNTERS), []

    def run_out_once(progress):
        if "clauses kept" in progress.detail and not stopped:
            stopped.append(progress)
            raise budget.Exhausted("memory: no verdict within 1 MB")

    found = decide(model, model.queries[0], Options(), run_out_once)
    assert (found.verdict, found.sessions) == ("holds", 2)


SENDER = "!(new n; event A(n); out(c,senc(n,k)))"


@pytest.mark.parametrize("sessions", [None, 2])
def test_a_slip_that_stops_the_protocol_is_pointed_out(sessions):
    claim = f"x; event(B(x)) ==> event(A(x)) in {SENDER} |\n"
    claim += "!(in(c,y);\n let n = sdec(y,{}) in\n event B(n))"
    sound, slipped = [ask(claim.format(key), sessions=sessions) for key in "ks"]
    assert (sound.verdict, sound.note) == ("holds", None)
    assert slipped.verdict == "holds"
    assert "vacuous" in slipped.note
    assert f"no run gets past line {line_of('let n', claim)}," in slipped.note


def test_a_dead_step_is_pointed_out_beside_a_secret():
    query = "attacker(s) in !(in(c,y);\n if y = k then\n in(c,z); if z = k then out(c,s))"
    note = ask(query).note
    assert "vacuous" not in note
    assert f"no run gets past line {line_of('y = k', query)}," in note


HINTED = """
free c: channel. free s, k: bitstring [private]. fun senc(bitstring, bitstring): bitstring.
reduc forall m: bitstring, y: bitstring; sdec(senc(m, y), y) = m.
{hint} query attacker(s).
process !new r: bitstring; out(c, senc(senc(s, r), r));
  {copies} in(c, x: bitstring) {option}; out(c, sdec(x, r))
"""


@pytest.mark.parametrize(
    "hints",
    [
        {"hint": "", "option": "[precise]"},
        {"hint": "set preciseActions = true.", "option": ""},
        {"hint": "nounif x: bitstring, y: bitstring; attacker(senc( *x, *y)).", "option": ""},
        {"hint": "noselect x: bitstring, y: bitstring; attacker(senc(x, *y)).", "option": ""},
    ],
)
def test_a_hint_is_used_and_changes_no_verdict(hints):
    def answer(copies, **hints):
        model = symbis.loads(HINTED.format(copies=copies, **hints), file="m.pv")
        assert model.warnings == ()
        return symbis.verify(model)[0]

    once, often = answer("", **hints), answer("!", **hints)
    assert (once.verdict, once.sessions, often.verdict) == ("holds", None, "fails")
    if "attacker" not in hints["hint"]:
        assert once.stats.states < answer("", hint="", option="").stats.states


LOCK_AND_CELL = (
    "attacker((f(a),f(b))) in out(e,a) | out(s,c) |\n"
    "!(in(c,y); in(e,z); in(s,v); (out(e,z) | if v = c then out(s,y) else out(s,v))) |\n"
    "!(in(e,z); in(s,v); (out(s,v) | out(e,z) |\n"
    "  if v = a then out(c,f(a)) else if v = b then out(c,f(b))))"
)
NESTED_EVENTS = (
    "x; inj-event(C(x)) ==> (inj-event(B(x)) ==> inj-event(A(x))) in\n"
    "!(event A(a); event B(a); event C(a)) | !(new n; event A(n); event B(n); event C(n))"
)


@pytest.mark.parametrize("query", [LOCK_AND_CELL, NESTED_EVENTS])
def test_a_small_process_is_proved_in_few_steps_at_three_sessions(query):
    model, spent, options = load(query), budget.Budget(), Options(sessions=3)
    [found] = answer_claims(
        model, [unknown(model, model.queries[0], options, None)], options, spent
    )
    assert (found.verdict, found.sessions) == ("holds", 3)
    assert spent.ticks < 20_000


def test_the_copy_that_a_claim_speaks_of_is_kept_apart_and_the_others_are_merged(monkeypatch):
    """One copy for all would satisfy the claim, and one for each message makes four."""
    tried = []

    def execution(translation, plan, sessions, real=prover.Execution):
        tried.append(sessions)
        return real(translation, plan, sessions)

    monkeypatch.setattr(prover, "Execution", execution)
    [result] = symbis.verify(
        load(
            "x; event(B(x)) ==> event(A(x)) in\n"
            "!(new n; out(c,(f(n),g(b))); out(c,g(c)); event A(n); out(c,g(a))) |\n"
            "!(in(c,x); in(c,y); if y = (g(a),g(b),g(c)) then event B(unf(x)))"
        )
    )
    assert (result.verdict, tried) == ("fails", [1, 2])
