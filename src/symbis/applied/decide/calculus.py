"""The applied pi calculus. It hands each query to the module that runs its kind.

What only some runs need is imported on need, since start-up is most of a small run.
"""

from collections.abc import Hashable

from symbis.applied.decide.problems import engine_for
from symbis.applied.decide.reachability import answer_claims, answer_guessing
from symbis.applied.language import process as ast
from symbis.applied.language.posing import problem_for, semantics_of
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
from symbis.calculus import Calculus
from symbis.options import Options
from symbis.results import Result
from symbis.support.budget import Budget, Undecided
from symbis.support.graph import Vertex
from symbis.support.records import replace
from symbis.syntax.model import Model, Query
from symbis.syntax.source import Source, is_proverif


def read(source: Source) -> Model[Context, Question]:
    if not is_proverif(source.file):
        from symbis.applied.reader.sbs.declarations import read_sbs

        return read_sbs(source)
    from symbis.applied.reader.proverif.reader import read_proverif

    return read_proverif(source)


def pose(
    model: Model[Context, Question], query: Query[Question], options: Options, blank: Result
) -> Result:
    if query.kind not in (*EQUIVALENCES, "noninterf"):
        return blank
    kind = options.kind or query.kind
    return replace(blank, kind=kind, semantics=semantics_of(model._context, options).value)


def group(query: Query[Question]) -> Hashable:
    """One search answers all the claims about a process."""
    return query._question.process if isinstance(query._question, Reachability) else query.number


def decide(
    model: Model[Context, Question], posed: list[Result], options: Options, budget: Budget
) -> list[Result]:
    first, context = posed[0], model._context
    query = model.queries[first.query - 1]
    if first.kind not in (*EQUIVALENCES, query.kind):
        raise Undecided(f"{first.kind} is no query of the applied pi calculus; try obs_equiv")
    match question := query._question:
        case Equivalence():
            from symbis.applied.decide.equivalence import answer_equivalence

            return [answer_equivalence(context, question, first, options, budget)]
        case Constraints():
            from symbis.applied.decide.constraints import answer_constraints

            engine = engine_for(problem_for(context, question, options), options, budget)
            return [answer_constraints(engine, question, first)]
        case Guessing():
            return [answer_guessing(model, question, first, options, budget)]
        case Reachability():
            return answer_claims(model, posed, options, budget)


def processes(context: Context) -> list[str]:
    return list(context.definitions)


def explore(context: Context, process: str, options: Options, budget: Budget) -> Vertex:
    from symbis.applied.search.bisimilarity.exploration import first_vertex

    body, axioms = context.definitions[process]
    problem = problem_for(context, Equivalence(body, ast.Nil(), axioms), options, options.sessions)
    return first_vertex(problem, budget)


def recheck(
    model: Model[Context, Question], query: Query[Question], saved: Result, budget: Budget
) -> Result:
    from symbis.applied.checker.saved import retell

    return retell(model, query, saved, budget)


def certify(
    model: Model[Context, Question], result: Result, options: Options, budget: Budget
) -> Result:
    from symbis.applied.decide.certificates import with_certificate

    return with_certificate(model, result, options, budget)


CALCULUS = Calculus(read, pose, decide, processes, explore, recheck, replicates, group, certify)
