"""Runs the queries about frames and constraint systems."""

from symbis.applied.checker.replay import replay
from symbis.applied.checker.solutions import confirm_undeducible, refute_solution
from symbis.applied.checker.witnesses import solution_witness
from symbis.applied.decide import strategy
from symbis.applied.decide.horn import Alone
from symbis.applied.decide.methods import Comparison
from symbis.applied.decide.scheduling import settle
from symbis.applied.decide.strategy import Effort
from symbis.applied.language import process as ast
from symbis.applied.language.laws import children, with_children
from symbis.applied.language.problem import (
    BOTH_SIDES,
    Action,
    Move,
    Problem,
    Side,
    ThreadAttack,
    TraceAttack,
)
from symbis.applied.language.questions import Constraints
from symbis.applied.language.reductions import Reduction
from symbis.applied.search.semantics.engine import Engine
from symbis.applied.search.traces.attacks import whole_attack
from symbis.results import Result, Verdict
from symbis.support.budget import Disproved, Exhausted, SolverGaveUp, Undecided
from symbis.support.records import replace
from symbis.terms.expression import Application, attacker_name


def answer_constraints(engine: Engine, question: Constraints, posed: Result) -> Result:
    problem, budget = engine.problem, engine.budget
    if posed.kind == "solution":
        flaw = refute_solution(problem, question.basis, question.recipes, budget)
        return replace(posed, verdict="fails" if flaw else "holds", evidence=flaw)
    sides = BOTH_SIDES if posed.kind == "constraint_equiv" else Side.LEFT
    work = strategy.constraint_systems(Comparison(engine, sides), len(question.basis) + 1)
    try:
        found = settle(engine, work).attack
    except (Exhausted, Disproved, SolverGaveUp):
        raise
    except Undecided:  # clauses know theories in which a search cannot end
        result = None if sides == BOTH_SIDES else _by_clauses(engine, question, posed)
        if result is None:
            raise
        return result
    if found is None:
        return _unsolved(engine, question, posed)
    return _solved(engine, question, posed, whole_attack(engine, sides, found))


def _by_clauses(engine: Engine, question: Constraints, posed: Result) -> Result | None:
    """A system has no solution if it looks the same without the last step, which marks one."""
    if Reduction.HORN_CLAUSES not in engine.reductions:
        return None

    def confirm(blank: Result, _: object, __: Problem, run: ThreadAttack) -> Result | None:
        moves = [step.move for step in run.moves if step.move][: len(question.basis)]
        if len(moves) < len(question.basis):
            return None
        last = Move(Action.IN, ast.FRAME, Application(attacker_name(1)))
        return _solved(engine, question, blank, TraceAttack(Side.LEFT, (*moves, last), ()))

    problem = replace(engine.problem, right=_unmarked(question.left))
    prover = Alone(
        problem, [(None, posed)], confirm, engine.budget, engine.dump_smt, engine.reductions
    )
    result = next(filter(None, prover.results(Effort.FIRST_PROOF, Effort.CHECK)), None)
    return _unsolved(engine, question, result) if result and not result.evidence else result


def _unmarked(system: ast.Process) -> ast.Process:
    if isinstance(system, ast.Input) and isinstance(system.then, ast.Nil):
        return system.then
    return with_children(system, [_unmarked(child) for child in children(system)])


def _unsolved(engine: Engine, question: Constraints, posed: Result) -> Result:
    if question.target is None:
        return replace(posed, verdict="holds")
    knowledge = confirm_undeducible(engine.problem, question.target, engine.budget)
    return replace(posed, verdict="fails", evidence=knowledge)


def _solved(engine: Engine, question: Constraints, posed: Result, found: TraceAttack) -> Result:
    attack = replay(engine.problem, found, engine.budget).evidence
    verdict: Verdict = "fails" if question.target is None else "holds"
    return replace(posed, verdict=verdict, evidence=solution_witness(question, posed.kind, attack))
