"""Equivalence by session."""

import families
import pytest
from generator import Shape, model
from helpers import PRELUDE, SEEDS, problem_of, result, verdict
from hypothesis import assume, given, settings

import symbis
from symbis.applied.checker.threaded import confirm_session
from symbis.applied.language.problem import BOTH_SIDES
from symbis.applied.language.reductions import ALL_REDUCTIONS, Reduction
from symbis.applied.search.semantics.engine import Engine
from symbis.applied.search.sessions import search, sharing
from symbis.applied.search.sessions.equivalence import find_mismatch, session_attack
from symbis.evidence.rejection import Rejected
from symbis.options import Options
from symbis.run.parts import decide_part, joined
from symbis.run.query import decide
from symbis.smt import z3text
from symbis.support.budget import Budget
from symbis.support.recall import HandedBack, Recall
from symbis.support.team import Team

ALL_ORDERS = ALL_REDUCTIONS - {Reduction.ONE_ORDER, Reduction.IMITATION}
BY_SESSION = ALL_ORDERS - {Reduction.STRONGER_PROOFS, Reduction.SHARED_STATES}
CROSSED = "(out(c,a); out(c,b)) | (out(c,a); out(c,k))"


def answer(seed, kind, reductions):
    loaded = symbis.loads(model(seed, Shape(length=3, inputs=3), kind).replace(" + ", " | "))
    found = decide(loaded, loaded.queries[0], Options(reductions=reductions))
    assume("each channel must be public" not in (found.reason or ""))
    assert found.verdict != "unknown", found.reason
    return found.verdict


@pytest.mark.parametrize(
    "reduction",
    [
        Reduction.COMPRESSION,
        Reduction.IDLE_BLOCKS,
        Reduction.BLOCK_ORDER,
        Reduction.SYMMETRY,
        Reduction.MERGING,
        Reduction.ONE_ORDER,
        Reduction.IMITATION,
    ],
)
@given(seed=SEEDS)
def test_a_reduction_changes_no_verdict(reduction, seed):
    kind = "session_incl" if seed % 2 else "session_equiv"
    assert answer(seed, kind, BY_SESSION) == answer(seed, kind, BY_SESSION ^ {reduction})


@given(SEEDS)
def test_by_session_is_finer_than_by_trace(seed):
    assert (
        answer(seed, "session_equiv", ALL_REDUCTIONS),
        answer(seed, "trace_equiv", BY_SESSION),
    ) != ("holds", "fails")


@pytest.mark.parametrize(
    ("left", "right", "expected"),
    [
        ("out(c,a) | out(c,b)", "out(c,b) | out(c,a)", "holds"),
        ("(out(c,a) | out(c,b)) | out(d,a)", "out(c,a) | new n; (out(d,a) | out(c,b))", "holds"),
        ("out(c,a) | out(c,a)", "out(c,a); out(c,a)", "fails"),
        ("out(k,a) | in(k,x)", "out(s,b) | in(s,x)", "holds"),
        ("out(k,a) | in(k,x)", "out(k,a) | in(s,x)", "fails"),
        ("out(k,a) | in(k,x); out(c,a)", "(out(k,a); out(c,a)) | in(k,x)", "fails"),
        ("out(k,a)", "0", "fails"),
        # Each idle block leaves some matching standing; only both together leave none.
        (
            "(in(c,x); out(c,a)) | (in(c,x); out(c,a))",
            "(in(c,x); out(c,a)) | (in(c,x); out(c,b))",
            "fails",
        ),
    ],
)
def test_threads_are_matched_one_to_one(left, right, expected):
    assert verdict(left, right, "session_equiv") == expected


def test_inclusion_has_a_direction():
    either = "out(k,a) | out(s,b) | in(k,x); out(c,x)"
    both = "out(k,a) | out(k,b) | in(k,x); out(c,x)"
    assert [verdict(*pair, "session_incl") for pair in ((either, both), (both, either))] == [
        "holds",
        "fails",
    ]


def test_a_failure_says_whether_trace_equivalence_falls_too():
    assert "breaks trace" in result("out(c,a)", "out(c,b)", "session_equiv").note
    assert (
        "not found to break"
        in result("out(c,a) | out(c,a)", "out(c,a); out(c,a)", "session_equiv").note
    )


@pytest.mark.parametrize("process", ["out(c,a) + out(c,b)", "out(c,k); out(k,a)"])
def test_what_sessions_do_not_cover_is_unknown(process):
    assert verdict(process, process.replace("a", "b"), "session_equiv") == "unknown"


def test_the_checker_rejects_an_attack_that_a_matching_follows():
    problem = problem_of(f"{PRELUDE}query session_equiv({CROSSED}, {CROSSED.replace('k', 'a')}).")
    engine = Engine(problem, Budget())

    def turns():
        yield (yield from find_mismatch(engine, BOTH_SIDES))

    attack, _ = session_attack(engine, *next(filter(None, turns())))
    assert confirm_session(problem, attack, Budget()).evidence.type == "session"
    with pytest.raises(Rejected, match="follows the attack"):
        confirm_session(problem, attack._replace(tests=()), Budget())


def test_merging_saves_states():
    loaded = symbis.loads(families.PRELUDE + families.ballot_box(5))
    on, off = [
        decide(loaded, loaded.queries[0], Options(reductions=reductions))
        for reductions in (ALL_REDUCTIONS, ALL_REDUCTIONS - {Reduction.MERGING})
    ]
    assert on.verdict == off.verdict == "holds"
    assert on.stats.states < off.stats.states


@pytest.mark.parametrize("kind", ["trace_equiv", "session_equiv"])
@settings(max_examples=settings.default.max_examples // 2)
@given(seed=SEEDS)
def test_the_verdict_does_not_depend_on_the_number_of_cores(kind, seed):
    loaded = symbis.loads(model(seed, Shape(length=3, inputs=3), kind).replace(" + ", " | "))
    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setattr(sharing, "_NODES_BEFORE_SHARING", 1)
        monkeypatch.setattr(search, "_SUBTREES", 1)
        reductions = ALL_ORDERS if seed % 4 else ALL_REDUCTIONS
        alone, shared = [
            decide(loaded, loaded.queries[0], Options(jobs=jobs, reductions=reductions))
            for jobs in (1, 3)
        ]
    assert (alone.verdict, alone.reason) == (shared.verdict, shared.reason)


class Pestering(Recall):
    is_asked = True


def in_relays(loaded, clean=frozenset(), index=0, count=1):
    """The parts that answer a query, if each that hands back is split in two."""
    recall = Pestering(clean)
    options = Options(reductions=BY_SESSION, recall=recall)
    try:
        return [decide_part(loaded, loaded.queries[0], options, index, count)]
    except HandedBack:
        assert recall.clean > clean
        halves = [(frozenset(recall.clean), i, 2 * count) for i in (index, index + count)]
        return [part for half in halves for part in in_relays(loaded, *half)]


@pytest.mark.parametrize("last", ["ok", "id"])
def test_what_is_handed_back_is_searched_by_another(last, monkeypatch):
    monkeypatch.setattr(sharing, "_NODES_BEFORE_SHARING", 0)
    monkeypatch.setattr(search, "_SUBTREES", 10)
    loaded = symbis.loads(families.PRELUDE + families.logbook(4, last))
    whole = decide(loaded, loaded.queries[0], Options(reductions=BY_SESSION))
    parts = in_relays(loaded)
    assert len(parts) > 1
    settled = [part.result for part in parts if part.is_whole] or [joined(parts)]
    assert {result.verdict for result in settled} == {whole.verdict}
    assert whole.verdict == ("fails" if last == "id" else "holds")


def test_a_solver_that_gives_up_on_another_core_never_yields_holds(monkeypatch):
    monkeypatch.setattr(sharing, "_NODES_BEFORE_SHARING", 0)
    monkeypatch.setattr(search, "_SUBTREES", 0)
    monkeypatch.setattr(Team, "owns", lambda team, slot: team.is_helper)
    monkeypatch.setattr(z3text, "start_z3", lambda: lambda script: "unknown")
    process = "in(c,x); in(c,y); if y = s then out(c,{})"
    query = f"query trace_equiv({process.format('a')}, {process.format('b')})."
    loaded = symbis.loads(PRELUDE + query)
    found = decide(loaded, loaded.queries[0], Options(jobs=2, reductions=ALL_ORDERS))
    assert found.verdict == "unknown"
    assert "Z3 answered `unknown`" in found.reason
