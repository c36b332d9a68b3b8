"""Hands saved evidence of the applied pi calculus to the checker for its kind of query."""

from symbis.applied.checker import saved_attacks as attacks
from symbis.applied.checker.correspondence import confirm_violation
from symbis.applied.checker.lockstep import confirm_symbolic
from symbis.applied.checker.modal import confirm
from symbis.applied.checker.replay import own_run, replay
from symbis.applied.checker.restrictions import check_readable, check_run, check_trace
from symbis.applied.checker.saved_recipes import RecipeReader
from symbis.applied.checker.solutions import confirm_undeducible, refute_solution
from symbis.applied.checker.threaded import confirm_guess, confirm_session
from symbis.applied.checker.witnesses import Vetoed, admitted, separating_facts, solution_witness
from symbis.applied.language.posing import ON_TRACES, adapted, events_of, problem_for, watching
from symbis.applied.language.problem import (
    Action,
    Move,
    Patience,
    Problem,
    Side,
    ThreadAttack,
    TraceAttack,
)
from symbis.applied.language.process import FRAME, Semantics
from symbis.applied.language.questions import (
    EQUIVALENCES,
    Constraints,
    Context,
    Equivalence,
    Guessing,
    Question,
    Reachability,
    replicates,
)
from symbis.evidence.rejection import Rejected
from symbis.evidence.shapes import evidence_of, fact, member
from symbis.options import Options
from symbis.results import Attack, Evidence, Fact, Result, Strategy, Witness
from symbis.support.budget import Budget, Undecided
from symbis.support.records import replace
from symbis.syntax.model import Model, Query
from symbis.terms.expression import Application, attacker_name


def retell(
    model: Model[Context, Question], query: Query[Question], saved: Result, budget: Budget
) -> Result:
    context, question = model._context, query._question
    compares = query.kind in (*EQUIVALENCES, "noninterf")
    kind = saved.kind if compares and saved.kind in EQUIVALENCES else query.kind
    if kind != saved.kind:
        raise Rejected(f"query {query.number} of the model asks {kind}")
    if saved.verdict == "holds":
        from symbis.applied.checker.horn.certificate import check_certificate  # seldom needed

        check_certificate(context, question, saved, budget)
        return saved
    options = Options(semantics=_semantics(saved))
    sessions = (saved.sessions or 1) if replicates(question) else None
    try:
        problem = problem_for(context, question, options, sessions)
        if isinstance(question, Equivalence):
            problem = adapted(problem, question, kind)
    except Undecided as error:  # so `verify` cannot have answered `fails`
        raise Rejected(str(error)) from None
    try:
        if not isinstance(question, Constraints):
            check_readable(question.given)
        match question:
            case Equivalence():
                evidence = _difference(context, problem, saved, budget)
            case Constraints():
                evidence = _solution(problem, question, saved, budget)
            case _:
                evidence = _run(model, problem, question, saved, budget)
    except Vetoed as veto:
        raise Rejected(str(veto)) from None
    semantics = problem.semantics.value if compares else None
    return replace(saved, semantics=semantics, sessions=sessions, evidence=evidence)


def _semantics(saved: Result) -> Semantics:
    """A claim about one process states none: the attacker could relay what passes in public."""
    if saved.semantics is not None:
        return member(Semantics, saved.semantics)
    steps = saved.evidence.steps if isinstance(saved.evidence, Attack) else ()
    overhears = any(step.action == "eav" for step in steps)
    return Semantics.EAVESDROP if overhears else Semantics.CLASSIC


def _difference(context: Context, problem: Problem, saved: Result, budget: Budget) -> Evidence:
    read = RecipeReader(problem)
    if problem.restrictions and saved.kind not in ON_TRACES:
        raise Rejected("only a trace can be checked to keep the restrictions")
    if saved.kind == "static_equiv":
        moves = (Move(Action.OUT, FRAME),) * len(problem.axioms)
        attack = _separation(moves, evidence_of(saved, Witness).facts, read)
        return Witness(tuple(separating_facts(replay(problem, attack, budget, False).evidence)))
    if saved.kind == "sym_equiv":
        found = attacks.discriminants(evidence_of(saved, Strategy), read)
        return confirm_symbolic(problem, found, budget)
    if saved.kind in ("obs_equiv", "open_equiv"):
        formula = attacks.formula(evidence_of(saved, Strategy), read)
        strategy = confirm(problem, formula, budget, shorten=False)
        if context.veto:
            trace = attacks.as_trace(formula)
            if trace is None:
                raise Rejected("the model respects types, and only a trace can be checked for that")
            admitted(context, own_run(replace(problem, patience=Patience.EAGER), trace, budget))
        return strategy
    told = evidence_of(saved, Attack)
    if saved.kind.endswith("_incl") and told.side != "left":
        raise Rejected("an inclusion fails only by a trace of the left process")
    if saved.kind.startswith("session_"):
        threads = attacks.thread_attack(told, read)
        return admitted(context, confirm_session(problem, threads, budget))
    attack = attacks.trace_attack(told, read)
    check_trace(problem, attack, budget)
    return admitted(context, replay(problem, attack, budget, shorten=False))


def _separation(
    moves: tuple[Move, ...], facts: tuple[Fact, ...], read: RecipeReader
) -> TraceAttack:
    side = Side.LEFT if fact(facts, "true only on") == "the left" else Side.RIGHT
    tests = [read.comparison(test.value) for test in facts if test.name == "test"]
    return TraceAttack(side, moves, tuple(tests))


def _solution(problem: Problem, question: Constraints, saved: Result, budget: Budget) -> Witness:
    facts, read = evidence_of(saved, Witness).facts, RecipeReader(problem)
    if question.target is not None:
        return confirm_undeducible(problem, question.target, budget)
    if saved.kind == "solution":
        flaw = refute_solution(problem, question.basis, question.recipes, budget)
        if flaw is None:
            raise Rejected("the recipes do solve the system")
        return flaw
    inputs = [name for action, name in question.basis if action is Action.IN]
    recipes = {name: read.recipe(fact(facts, name)) for name in inputs}
    moves = [Move(action, FRAME, recipes.get(name)) for action, name in question.basis]
    moves.append(Move(Action.IN, FRAME, Application(attacker_name(1))))  # taken only if solved
    attack = TraceAttack(Side.LEFT, tuple(moves), ())
    if saved.kind == "constraint_equiv":
        attack = _separation(attack.moves, facts[len(inputs) :], read)
    return solution_witness(question, saved.kind, replay(problem, attack, budget, False).evidence)


def _run(
    model: Model[Context, Question],
    problem: Problem,
    question: Reachability | Guessing,
    saved: Result,
    budget: Budget,
) -> Attack:
    told = evidence_of(saved, Attack)
    if told.side != "left":
        raise Rejected("the query is about one process, which is the left")
    attack = attacks.thread_attack(told, RecipeReader(problem))
    if isinstance(question, Guessing):
        problem = watching(problem)
        check_run(problem, attack, budget)
        return admitted(model._context, confirm_guess(problem, attack, question.secret, budget))
    # Claims that were searched together made their events into steps of each other's runs.
    claims = [q._question.claim for q in model.queries if isinstance(q._question, Reachability)]
    claims += [lemma.claim for lemma in question.given.lemmas]
    others = {event for event in events_of(claims) if event.name in told.watched}
    problem = replace(problem, watched=watching(problem, [question.claim]).watched | others)
    run = ThreadAttack(attack.side, attack.moves, secrets=attack.secrets)
    return admitted(model._context, confirm_violation(problem, run, question.claim, budget))
