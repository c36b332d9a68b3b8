"""Which methods each kind of query gets, in what order, and with what effort.

A strategy runs its methods in the order written, and is dropped once the query is settled. The
methods are in `methods.py` and `horn.py`; the ways to run them are in `scheduling.py`.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Never

from symbis.applied.decide import horn, methods
from symbis.applied.decide.deepening import Deepening
from symbis.applied.decide.methods import Comparison, Win
from symbis.applied.decide.scheduling import Dovetail, Pace, Work, within
from symbis.applied.language.problem import UNBOUNDED, ThreadAttack, TraceAttack
from symbis.applied.language.reductions import Reduction
from symbis.applied.search.reachability.claims import Claims, Guess
from symbis.applied.search.semantics.determinacy import is_determinate
from symbis.results import Result
from symbis.terms.expression import Symbol

if TYPE_CHECKING:
    from symbis.applied.search.sessions.equivalence import Mismatch
    from symbis.applied.search.traces.search import Counterexample

DEFAULT_BOUND = 2


class Effort:
    """In ticks of the budget, so that no verdict depends on the speed of the machine."""

    FIRST_PROOF = 1_000_000  # for any number of sessions, before any search
    PROOF = 4_000_000  # in all, where a bounded verdict is there to fall back on
    LAST_PROOF = 40_000_000  # in all, where there is none
    CHECK = 500_000  # to confirm an attack that a derivation suggests
    UNASKED_BOUND = 350_000  # each bound that the user did not ask for
    INSISTED_BOUND = 3_500_000  # each further bound, where only any number of sessions will do
    LARGER_BOUND = 200_000  # to replay an attack on an equivalence with more sessions
    UNSEEN_COPIES = 20_000  # to do so again, while silent steps start more and more copies
    LAWS = 1_000_000  # to rewrite both sides by the laws of replication
    DERIVATION = 150_000  # to make a short trace attack of a derivation
    MISMATCH = 50_000  # to make a trace attack of a mismatch
    SHORT_ATTACK = 15_000  # a look at all traces, before the search by session
    TRACE_ATTACK = 30_000  # a look for a trace attack, before a bisimulation game
    CATALOGUE = 50_000  # to list the steps that the backward search picks from
    BACKWARD = (3_000, 15_000)  # for each claim, in a first round and in a second
    TRANSLATION = 60_000  # to make the clauses that run beside a search
    HORN = Pace(lead=25_000, ratio=6, most=1_500_000)
    HORN_DELAY = 40  # in nodes of the search: a smaller one is over before clauses could help


def sessions(queries: Deepening, replicates: bool) -> list[Result]:
    """Horn clauses prove or guide an attack for any number of sessions. Searches take a bound.

    A search decides all that is within its bound, so its verdict stands where no proof comes.
    """
    asked, check = queries.options.sessions, Effort.CHECK
    if asked is not None or not replicates:
        # Most attacks need few copies, and are found soonest there.
        bounds = [*range(1, min(asked or 1, 8)), asked] if replicates else [None]
        queries.search([(bound, None) for bound in bounds])
        if queries.has_no_verdict():  # clauses know theories in which a search cannot end
            queries.start_prover(asked or 1)
            queries.prove(Effort.FIRST_PROOF, check)
        return queries.results()
    queries.start_prover(UNBOUNDED)
    queries.prove(Effort.FIRST_PROOF, check, share=0.5)
    bounds = [*range(1, max(DEFAULT_BOUND, queries.suggested_bound()) + 1)]
    to_a_verdict = [(bound, None if bound == 1 else Effort.UNASKED_BOUND) for bound in bounds]
    if not queries.is_proving():
        queries.search(to_a_verdict)
    else:
        queries.search_and_prove([(b, Effort.UNASKED_BOUND) for b in bounds], Effort.PROOF, check)
        if queries.options.unbounded:
            queries.prove(math.inf, check)
        elif queries.has_no_verdict():
            queries.prove(Effort.LAST_PROOF, check, share=0.75)
            queries.search(to_a_verdict if queries.has_no_verdict() else [])
    if queries.options.unbounded:
        queries.search([(bound, Effort.INSISTED_BOUND) for bound in range(len(bounds), 9)])
    return queries.results()


def trace_equivalence(task: Comparison) -> "Work[Counterexample]":
    """Matching threads proves more than is asked, but is far cheaper than comparing all traces."""
    budget = task.engine.budget
    if Reduction.STRONGER_PROOFS in task.engine.reductions:
        yield from _by_position(task)
        if is_determinate(task.engine):  # no other matching of threads is possible
            yield from methods.follow_mismatch(task)
        else:
            yield from mismatch_on_traces(task)
            yield from within(Effort.SHORT_ATTACK, budget, methods.all_traces(task))
            yield from methods.proof_by_session(task)
            yield from mismatch_on_traces(task)
            yield from within(Effort.MISMATCH, budget, methods.follow_mismatch(task, True))
    yield from methods.all_traces(task)


def mismatch_on_traces(task: Comparison) -> "Work[Counterexample]":
    return within(Effort.MISMATCH, task.engine.budget, methods.follow_mismatch(task))


def near_a_derivation(task: Comparison, run: ThreadAttack) -> Iterator[TraceAttack]:
    """Clauses only say where two threads part. All runs of the other side must do so too."""
    short = task.engine.budget.attempt(partial(methods.along, task, run), Effort.DERIVATION)
    yield from [short] if short else methods.as_derived(task, run)


def session_equivalence(task: Comparison) -> "Work[Mismatch]":
    if Reduction.STRONGER_PROOFS in task.engine.reductions:
        yield from _by_position(task, may_leak=False)  # a leaked channel leaves this undefined
    yield from methods.by_session(task, Effort.MISMATCH)


def bisimilarity(task: Comparison, kind: str, record: bool) -> Work[Win]:
    """Only a game can `record` the relation. A trace is the attack that is easiest to read."""
    if kind == "obs_equiv" and Reduction.STRONGER_PROOFS in task.engine.reductions and not record:
        yield from _by_position(task)
    if kind != "sym_equiv":
        yield from trace_before_a_game(task.eager())
    yield from methods.game(task, kind, record)


def trace_before_a_game(eager: Comparison) -> Work[TraceAttack]:
    """For determinate processes bisimilarity is trace equivalence, so the look goes to the end."""
    ticks = None if is_determinate(eager.engine) else Effort.TRACE_ATTACK
    return methods.trace_attack(eager, within(ticks, eager.engine.budget, trace_equivalence(eager)))


def constraint_systems(task: Comparison, steps: int) -> "Work[Counterexample]":
    """A solution is a trace that takes all the `steps` of its system."""
    return methods.all_traces(task, shortest=steps)


def correspondences(claims: Claims) -> Work[ThreadAttack]:
    """Secrecy too. Each method takes the claims that the earlier ones left open."""
    engine = claims.engine
    prover = Dovetail[ThreadAttack](
        horn.correspondences(claims, Effort.TRANSLATION), engine, Effort.HORN
    )
    yield from prover.ahead()
    if Reduction.BACKWARD_SEARCH in engine.reductions and not engine.problem.passive:
        yield from methods.backward(claims, Effort.CATALOGUE, Effort.BACKWARD)
    yield from prover.beside(methods.forward(claims))


def guessing(guess: Guess, secret: Symbol) -> Work[ThreadAttack]:
    prover = Dovetail[ThreadAttack](
        horn.unguessable(guess, secret, Effort.TRANSLATION), guess.engine, Effort.HORN
    )
    return prover.beside(methods.forward_to_a_guess(guess), Effort.HORN_DELAY)


def _by_position(task: Comparison, may_leak: bool = True) -> Work[Never]:
    """Proves every equivalence but the open and the symbolic one, or leaves a mismatch."""
    prover = Dovetail(
        horn.by_position(task, may_leak, Effort.TRANSLATION), task.engine, Effort.HORN
    )
    return prover.beside(methods.by_position(task, may_leak), Effort.HORN_DELAY)
