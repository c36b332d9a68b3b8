"""Turns a question into the problem that a search and its checker both take."""

from collections.abc import Iterable

from symbis.applied.language import process as ast
from symbis.applied.language.problem import (
    Correspondence,
    Happened,
    Patience,
    Problem,
)
from symbis.applied.language.process import Semantics
from symbis.applied.language.questions import Constraints, Context, Equivalence, Question, sides_of
from symbis.applied.language.size import MAX_UNROLLED_SIZE, Sizes
from symbis.options import Options
from symbis.support.budget import Undecided
from symbis.support.records import replace
from symbis.terms.expression import Role, Symbol, symbols

PATIENCE = {
    "obs_equiv": Patience.EAGER,
    "open_equiv": Patience.OPEN,
    "sym_equiv": Patience.SYMBOLIC,
}
ON_TRACES = ("trace_equiv", "trace_incl", "static_equiv", "noninterf")


def semantics_of(context: Context, options: Options) -> Semantics:
    return (
        Semantics.EAVESDROP
        if context.passive
        else context.semantics or Semantics(options.semantics)
    )


def problem_for(
    context: Context, question: Question, options: Options, sessions: int | None = None
) -> Problem:
    axioms = question.axioms if isinstance(question, (Equivalence, Constraints)) else ()
    semantics = semantics_of(context, options)
    problem = Problem(
        context.signature, *sides_of(question), semantics, axioms=axioms, passive=context.passive
    )
    problem = replace(problem, hints=context.hints)
    if not isinstance(question, Constraints):
        problem = replace(problem, restrictions=question.given.restrictions)
    return unrolled(problem, sessions or 1)


def watching(problem: Problem, claims: Iterable[Correspondence] = ()) -> Problem:
    """With a step for each event of `claims`, and of what is given."""
    return replace(problem, watched=events_of([*claims, *problem.restrictions, *problem.lemmas]))


def unrolled(problem: Problem, sessions: int) -> Problem:
    sizes = Sizes(sessions)
    if max(sizes.of(problem.left), sizes.of(problem.right)) > MAX_UNROLLED_SIZE:
        raise Undecided(too_large(f"at {sessions} sessions, the process"))
    return replace(problem, sessions=sessions)


def too_large(what: str) -> str:
    return f"{what} unrolls to more than the limit of {MAX_UNROLLED_SIZE:,} nodes"


def adapted(problem: Problem, question: Equivalence, kind: str) -> Problem:
    if kind in ON_TRACES:
        return problem
    if kind == "obs_equiv":
        return replace(problem, branching=True)
    if problem.uses(ast.Get, ast.Insert, ast.Phase) or problem.passive:
        raise Undecided(f"{kind} is not defined for tables, phases or a passive attacker")
    if kind not in PATIENCE:
        if problem.uses(ast.Choice):
            raise Undecided(f"{kind} is not defined for `+`")
        return replace(problem, semantics=Semantics.PRIVATE)
    if problem.uses(ast.Event):
        raise Undecided(f"{kind} is not defined for events")
    fixed = set(symbols([rule.right for rule in problem.signature.rules]))
    free = [
        s for s in problem.signature.symbols if s.role is Role.NAME and s.public and s not in fixed
    ]
    names = [s for s in free if question.substitutable is None or s in question.substitutable]
    return replace(
        problem,
        patience=PATIENCE[kind],
        substitutable=tuple(names if kind == "open_equiv" else ()),
    )


def events_of(claims: Iterable[Correspondence]) -> frozenset[Symbol]:
    facts = [part for claim in claims for part in claim.parts]
    return frozenset([fact.term.symbol for fact in facts if isinstance(fact, Happened)])
