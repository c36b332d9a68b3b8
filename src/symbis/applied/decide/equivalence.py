"""Runs the queries that compare two processes."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from symbis.applied.checker.lockstep import confirm_symbolic
from symbis.applied.checker.modal import confirm, formula_of
from symbis.applied.checker.replay import replay
from symbis.applied.checker.restrictions import check_readable, check_trace
from symbis.applied.checker.threaded import confirm_session
from symbis.applied.checker.unbounded import of_formula, of_session, of_symbolic, of_trace
from symbis.applied.checker.witnesses import Vetoed, admitted, separating_facts
from symbis.applied.decide import strategy
from symbis.applied.decide.deepening import Deepening
from symbis.applied.decide.horn import Alone
from symbis.applied.decide.lemmas import Lemmas
from symbis.applied.decide.methods import Comparison
from symbis.applied.decide.problems import engine_for, reductions_of, without_clauses
from symbis.applied.decide.replication import UsedUp, by_laws, paired, with_no_bound
from symbis.applied.decide.scheduling import Method, first, settle
from symbis.applied.decide.strategy import Effort
from symbis.applied.language import process as ast
from symbis.applied.language.posing import (
    ON_TRACES,
    PATIENCE,
    adapted,
    problem_for,
    unrolled,
    watching,
)
from symbis.applied.language.problem import (
    BOTH_SIDES,
    Discriminants,
    Patience,
    Problem,
    Side,
    ThreadAttack,
    TraceAttack,
)
from symbis.applied.language.questions import Context, Equivalence, replicates
from symbis.applied.search.sessions.equivalence import session_attack
from symbis.applied.search.traces.attacks import short_attack, whole_attack
from symbis.evidence.rejection import Rejected
from symbis.options import Options
from symbis.results import Result, Witness
from symbis.support.budget import Budget, Undecided
from symbis.support.records import replace

_FINER = "{} is finer than observational equivalence; ask obs_equiv for what an attacker can see"


def answer_equivalence(
    context: Context, question: Equivalence, posed: Result, options: Options, budget: Budget
) -> Result:
    if posed.kind.startswith("session"):
        posed = replace(posed, semantics=ast.Semantics.PRIVATE.value)
    replicated = replicates(question)
    last = (options.sessions or strategy.DEFAULT_BOUND) if replicated else None
    sides = Side.LEFT if posed.kind.endswith("_incl") else BOTH_SIDES
    insists = options.sessions is not None
    endless = replicated and not insists
    shows_traces = posed.kind in (*ON_TRACES, "obs_equiv")
    written = adapted(problem_for(context, question, options), question, posed.kind)
    wants_relation = options.proof and posed.kind in PATIENCE
    if endless and not wants_relation and by_laws(written, options, budget):
        proved = replace(posed, verdict="holds", sessions=None, method=Method.LAWS.value)
        return Lemmas(context, question.given, options, budget).shown([proved])[0]
    # The laws keep what the attacker sees, but need not keep the events that a restriction does.
    rewritten = paired(written, options, budget) if endless and not written.restrictions else None

    def restricted(result: Result) -> Result:
        """A proof that ignores the restrictions stands. An attack must keep them."""
        if result.verdict == "fails":
            check_readable(question.given)
            if question.given.restrictions and posed.kind not in ON_TRACES:
                raise Vetoed("only a trace can be checked to keep the restrictions")
        return result

    def at_bound(bound: int | None, _: list[Result]) -> Iterator[Result]:
        problem = unrolled(written, bound or 1)
        # A smaller bound is searched whole, since its verdict may have to stand alone.
        portion = options.portion if bound == last else None
        task = Comparison(engine_for(problem, options, budget, portion), sides)
        task.engine.recall = options.recall if bound == last else None
        try:
            if posed.kind in ON_TRACES:
                result = _by_traces(context, task, posed, last, insists)
            elif posed.kind in PATIENCE:
                result = _by_game(context, task, posed, options.proof, endless)
            else:
                result = _by_session(context, task, posed, endless)
        except UsedUp:
            if rewritten and shows_traces and (found := on_rewritten(rewritten, problem.sessions)):
                yield found
            elif bound == last:
                raise
            return
        result = restricted(result)
        # More sessions can give the other side an answer, so other evidence is for its bound alone.
        if result.verdict == "holds" or result.sessions or bound == last:
            yield result

    def on_rewritten(problem: Problem, bound: int) -> Result | None:
        """Its sides have as many copies as each other, so an attack need not use them up."""

        def search() -> Result | None:
            task = Comparison(engine_for(unrolled(problem, bound), options, budget), sides)
            outcome = settle(task.engine, strategy.trace_equivalence(task))
            if outcome.attack is None:
                return None
            attack = short_attack(task.engine, sides, outcome.attack)
            return as_written(replace(posed, method=outcome.method.value), attack, bound)

        return budget.attempt(search, Effort.UNASKED_BOUND)

    def as_written(blank: Result, attack: TraceAttack, bound: int) -> Result | None:
        """The processes as they are written may need more copies than the rewritten ones did."""
        for sessions in range(bound, max(bound, len(attack.moves) if rewritten else 0) + 1):
            with suppress(Rejected, Vetoed, UsedUp):
                problem = unrolled(written, sessions)
                found = _traced(context, problem, budget, blank, attack, last, insists)
                if posed.kind == "obs_equiv":
                    found = replace(found, evidence=confirm(problem, formula_of(attack), budget))
                return restricted(replace(found, sessions=sessions if endless else blank.sessions))
        return None

    def guided(blank: Result, _: object, problem: Problem, run: ThreadAttack) -> Result | None:
        if not shows_traces:
            return None
        problem = replace(problem, watched=frozenset())
        task = Comparison(engine_for(unrolled(problem, problem.sessions), options, budget), sides)
        attacks = strategy.near_a_derivation(task, run)
        return next(filter(None, (as_written(blank, a, problem.sessions) for a in attacks)), None)

    def clauses(sessions: int, _: list[Result]) -> Alone | str:
        problem = replace(rewritten or written, sessions=sessions)
        if problem.patience is not Patience.EAGER:
            return f"Horn clauses do not prove {posed.kind}"
        if wants_relation:
            return "--proof asks for the relation of a game"
        problem = watching(problem) if posed.kind in ON_TRACES else problem
        alone = Alone(
            problem, [(None, posed)], guided, budget, options.dump_smt, reductions_of(options)
        )
        alone.prover.private_channels = not posed.kind.startswith("session")
        return without_clauses(options) or alone

    queries = Deepening([posed], options, budget, at_bound, clauses)
    results = strategy.sessions(queries, replicated)
    return Lemmas(context, question.given, options, budget).shown(results)[0]


def _by_traces(
    context: Context, task: Comparison, posed: Result, last: int | None, insist: bool
) -> Result:
    outcome = settle(task.engine, strategy.trace_equivalence(task))
    posed = replace(posed, method=outcome.method.value)
    if outcome.attack is None:
        return replace(posed, verdict="holds")
    attack = short_attack(task.engine, task.sides, outcome.attack)
    return _traced(context, task.engine.problem, task.engine.budget, posed, attack, last, insist)


def _traced(
    context: Context,
    problem: Problem,
    budget: Budget,
    posed: Result,
    attack: TraceAttack,
    last: int | None,
    insist: bool,
) -> Result:
    evidence = admitted(context, replay(problem, attack, budget))
    check_trace(problem, attack, budget)
    if posed.kind == "static_equiv":
        return replace(posed, verdict="fails", evidence=Witness(tuple(separating_facts(evidence))))
    result = replace(posed, verdict="fails", evidence=evidence)
    if last is None:
        return result
    if not insist:
        return with_no_bound(result, problem, partial(of_trace, problem, attack, budget), budget)

    def stands_at(sessions: int) -> bool:
        try:
            return bool(replay(unrolled(problem, sessions), attack, budget))
        except Rejected:
            return False

    larger = max(last, problem.sessions + 1)
    stands = budget.attempt(lambda: stands_at(larger), Effort.LARGER_BOUND)
    if stands is False:
        note = f"an attack only uses up the other side's copies, and is gone at {larger} sessions"
        return replace(result, note=note)
    return replace(result, sessions=problem.sessions if stands else None)


def _by_session(context: Context, task: Comparison, posed: Result, endless: bool) -> Result:
    engine = task.engine
    outcome = settle(engine, strategy.session_equivalence(task))
    found, posed = outcome.attack, replace(posed, method=outcome.method.value)
    if found is None:
        return replace(posed, verdict="holds")
    attack, task.mismatch = session_attack(engine, *found)
    evidence = admitted(context, confirm_session(engine.problem, attack, engine.budget))
    if endless:
        check = partial(of_session, engine.problem, attack, engine.budget)
        posed = with_no_bound(posed, engine.problem, check, engine.budget)
    note = "this attack was not found to break trace equivalence, which may still hold"
    on_traces = first(strategy.mismatch_on_traces(task))
    if on_traces is not None and on_traces.attack is not None:
        replay(engine.problem, whole_attack(engine, task.sides, on_traces.attack), engine.budget)
        note = "this attack breaks trace equivalence too"
    return replace(posed, verdict="fails", evidence=evidence, note=note)


def _by_game(
    context: Context, task: Comparison, posed: Result, record: bool, endless: bool
) -> Result:
    problem, budget = task.engine.problem, task.engine.budget
    outcome = settle(task.engine, strategy.bisimilarity(task, posed.kind, record))
    win, note = outcome.attack, None if posed.kind == "obs_equiv" else _FINER.format(posed.kind)
    posed = replace(posed, method=outcome.method.value)
    if win is None:
        return replace(posed, verdict="holds", relation=outcome.relation)
    if isinstance(win, Discriminants):
        evidence = confirm_symbolic(problem, win, budget)
        check = partial(of_symbolic, problem, win, evidence, budget)
    elif isinstance(win, TraceAttack):
        eager = replace(problem, patience=Patience.EAGER, substitutable=())
        if context.veto:
            admitted(context, replay(eager, win, budget))
        evidence, note = confirm(problem, formula_of(win), budget), None
        check = partial(of_trace, eager, win, budget)
    elif context.veto:
        raise Undecided("the attacker wins, but its strategy was not checked to respect types")
    else:
        evidence = confirm(problem, win, budget)
        check = partial(of_formula, problem, win, budget)
    result = replace(posed, verdict="fails", evidence=evidence, note=note)
    if endless and isinstance(win, Discriminants):
        # A trace that tells the sides apart refutes this too, and is far cheaper to check.
        traces = task.eager()
        found = first(strategy.trace_before_a_game(traces))
        if found is not None and found.attack is not None:
            with suppress(UsedUp, Rejected):
                replay(traces.engine.problem, found.attack, budget)
                by_trace = partial(of_trace, traces.engine.problem, found.attack, budget)
                return with_no_bound(result, problem, by_trace, budget)
    return with_no_bound(result, problem, check, budget) if endless else result
