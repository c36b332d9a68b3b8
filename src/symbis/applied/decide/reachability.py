"""Runs secrecy, correspondence and guessing queries."""

from collections.abc import Iterator
from functools import partial

from symbis.applied.checker.correspondence import confirm_violation
from symbis.applied.checker.restrictions import check_readable, check_run
from symbis.applied.checker.threaded import confirm_guess
from symbis.applied.checker.witnesses import Vetoed, admitted
from symbis.applied.decide import methods, strategy
from symbis.applied.decide.deepening import Deepening
from symbis.applied.decide.horn import Alone
from symbis.applied.decide.lemmas import Lemmas, Relying
from symbis.applied.decide.problems import engine_for, reductions_of, without_clauses
from symbis.applied.decide.scheduling import Work, checked, settle
from symbis.applied.language.posing import problem_for, unrolled, watching
from symbis.applied.language.problem import Correspondence, Problem, ThreadAttack
from symbis.applied.language.questions import (
    Context,
    Given,
    Guessing,
    Question,
    Reachability,
    replicates,
)
from symbis.applied.search.reachability.claims import Claims, Guess
from symbis.applied.search.reachability.order import REORDERING
from symbis.evidence.rejection import Rejected
from symbis.options import Options
from symbis.results import Result
from symbis.support.budget import Budget
from symbis.support.records import replace
from symbis.syntax.model import Model
from symbis.terms.expression import Symbol


def answer_claims(
    model: Model[Context, Question], posed: list[Result], options: Options, budget: Budget
) -> list[Result]:
    context = model._context
    questions = {result.query: model.queries[result.query - 1]._question for result in posed}
    question = questions[posed[0].query]
    assert isinstance(question, Reachability)
    lemmas = Lemmas(context, question.given, options, budget)
    obstacles = {n: q.claim.obstacle for n, q in questions.items() if isinstance(q, Reachability)}

    def at_bound(bound: int | None, waiting: list[Result]) -> Iterator[Result]:
        claims = {q.claim: r for r in waiting if isinstance(q := questions[r.query], Reachability)}
        problem = watching(problem_for(context, question, options, bound), claims)
        search = Claims(engine_for(problem, options, budget), list(claims))
        yield from verdicts(search, strategy.correspondences(search), claims)
        if search.doubted:
            kept = replace(options, reductions=reductions_of(options) - REORDERING)
            whole = Claims(engine_for(problem, kept, budget), search.doubted)
            found: list[Result] = []
            work = partial(found.extend, verdicts(whole, methods.forward(whole), claims))
            budget.attempt(work, strategy.Effort.MISMATCH)
            yield from found
        for claim, result in claims.items():
            yield replace(result, reason=search.unsupported[claim])

    def verdicts(
        search: Claims, work: Work[ThreadAttack], claims: dict[Correspondence, Result]
    ) -> Iterator[Result]:
        """A claim leaves `claims` as it gets its result."""
        engine, problem = search.engine, search.engine.problem
        for outcome in filter(None, work):
            claim, attack = outcome.claim, checked(engine, outcome).attack
            assert claim is not None
            result = replace(claims[claim], method=outcome.method.value)
            try:
                if attack is None:
                    result = replace(result, verdict="holds", note=outcome.note)
                else:
                    result = confirm(result, claim, problem, attack)
            except Vetoed as veto:
                result = replace(result, reason=str(veto), method=None)
            except Rejected as error:
                if claim not in search.inexact:
                    raise
                result = replace(result, reason=f"no attack was confirmed: {error}", method=None)
            del claims[claim]
            yield result

    def clauses(sessions: int, waiting: list[Result]) -> Alone | str:
        claims = {q.claim: r for r in waiting if isinstance(q := questions[r.query], Reachability)}
        problem = problem_for(context, question, options)
        problem = watching(
            replace(problem, sessions=sessions, lemmas=lemmas.usable(sessions)), claims
        )
        dump, jobs = options.dump_smt, options.jobs if options.portion is None else 1
        prover = Relying(
            problem, claims.items(), confirm, budget, dump, reductions_of(options), jobs
        )
        return without_clauses(options) or lemmas.relying(prover)

    def explained(result: Result) -> Result:
        """Where no search can prove a claim, what counts is why the clauses did not."""
        is_unproved = result.verdict == "unknown" and "the search" in (result.reason or "")
        if is_unproved and queries.prover:
            return replace(result, reason=f"{result.reason}; {queries.prover.why(result.query)}")
        return result

    confirm = partial(_confirmed, context, question.given, budget, set())
    results = {r.query: replace(r, reason=obstacles[r.query]) for r in posed}
    budget.publish([result for result in results.values() if result.reason])
    queries = Deepening(
        [r for r in posed if not obstacles[r.query]], options, budget, at_bound, clauses
    )
    if queries.open():
        results |= {r.query: explained(r) for r in strategy.sessions(queries, replicates(question))}
    return lemmas.shown(list(results.values()))


def _confirmed(
    context: Context,
    given: Given,
    budget: Budget,
    fitting: set[int],
    posed: Result,
    asked: Correspondence | Symbol | None,
    problem: Problem,
    attack: ThreadAttack,
) -> Result:
    """The process is known not to be too large at the numbers of sessions in `fitting`."""
    assert asked is not None
    if problem.sessions not in fitting:
        fitting.add(unrolled(problem, problem.sessions).sessions)
    if isinstance(asked, Symbol):
        replay = confirm_guess(problem, attack, asked, budget)
        check_run(problem, attack, budget)
    else:
        replay = confirm_violation(problem, attack, asked, budget)
    check_readable(given)
    return replace(posed, verdict="fails", evidence=admitted(context, replay))


def answer_guessing(
    model: Model[Context, Question],
    question: Guessing,
    posed: Result,
    options: Options,
    budget: Budget,
) -> Result:
    context = model._context

    def at_bound(bound: int | None, _: list[Result]) -> Iterator[Result]:
        problem = watching(problem_for(context, question, options, bound))
        engine = engine_for(problem, options, budget)
        outcome = settle(engine, strategy.guessing(Guess(engine, secret), secret))
        result = replace(posed, verdict="holds", method=outcome.method.value)
        yield result if outcome.attack is None else confirm(result, secret, problem, outcome.attack)

    def clauses(sessions: int, _: list[Result]) -> Alone | str:
        problem = watching(replace(problem_for(context, question, options), sessions=sessions))
        return without_clauses(options) or Alone(
            problem, [(secret, posed)], confirm, budget, options.dump_smt, reductions_of(options)
        )

    secret, confirm = question.secret, partial(_confirmed, context, question.given, budget, set())
    queries = Deepening([posed], options, budget, at_bound, clauses)
    results = strategy.sessions(queries, replicates(question))
    return Lemmas(context, question.given, options, budget).shown(results)[0]
