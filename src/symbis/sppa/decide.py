"""Which methods a query of SPPA gets, in what order, and with what effort.

A query about formulas goes to the solver. One about processes goes to the Hennessy-Lin checker, in
rounds of ever wider bounds. One about every enemy goes to a search of the protocol's traces, which
writes out the enemies that may break it. Evidence is then replayed on the value-passing semantics.
"""

import math
from functools import partial

from symbis.calculus import Calculus
from symbis.evidence.rejection import Rejected
from symbis.options import Options
from symbis.results import Result
from symbis.sppa.checker.enemy import against, confirm_enemy
from symbis.sppa.checker.replay import confirm, confirm_statement
from symbis.sppa.checker.saved import retell
from symbis.sppa.language.problem import Bisimilarity, Context, Interference, Question, Statement
from symbis.sppa.language.process import Ready, inside, reachable
from symbis.sppa.reader.reader import read_sppa
from symbis.sppa.search.bisimilarity import attack, certificate, play
from symbis.sppa.search.every_enemy.effort import Effort
from symbis.sppa.search.every_enemy.properties import Search
from symbis.sppa.search.exploration import Explorer, triples
from symbis.sppa.search.game import Bounds
from symbis.sppa.search.messages import Algebra
from symbis.sppa.search.statements import valuation
from symbis.support.budget import Budget, Undecided
from symbis.support.graph import Vertex
from symbis.support.records import replace
from symbis.support.walks import on_cycles
from symbis.symbolic.checker import widening
from symbis.symbolic.decisions import Decider
from symbis.symbolic.rechecking import with_certificate
from symbis.symbolic.strategy import Strategist
from symbis.syntax.diagnostics import count
from symbis.syntax.model import Model, Query

# The effort.
FINITE = (Bounds(),)  # no recursion
RECURSIVE = (
    Bounds(depth=8, steps=10_000),
    Bounds(depth=8, steps=10_000, reached=True, general=1, iterations=8),
    Bounds(depth=8, steps=20_000, reached=True, general=3, iterations=16),
    Bounds(depth=16, steps=30_000, reached=True),
    Bounds(depth=64, steps=30_000, reached=True),
)
PLANS_PER_ANSWER = 64  # the cases of the defender's generated values that a strategy tells apart
LARGEST_EXPLORED_TERM = 200  # in the hidden steps of an observation
EVERY_ENEMY = Effort(
    FINITE[0],
    longest=None,
    ticks=math.inf,
    largest=10**9,
    plans=PLANS_PER_ANSWER,
    guesses=8,
    cases=200,
    runs=2_000,
)
EVERY_ENEMY_RECURSIVE = EVERY_ENEMY._replace(
    bounds=RECURSIVE[0],
    longest=60,
    ticks=100_000,
    largest=LARGEST_EXPLORED_TERM,
    cases=20,
    runs=200,
)


def prepare(context: Context, options: Options, budget: Budget) -> tuple[Algebra, Decider]:
    algebra = Algebra(context.inverses, budget)
    return algebra, Decider(algebra.logic, [algebra.sort], dump=options.dump_smt)


def pose(
    model: Model[Context, Question], query: Query[Question], options: Options, blank: Result
) -> Result:
    question = query._question
    if isinstance(question, Interference) and question.every is None:
        return replace(blank, note=f"against the enemy {question.enemy}, and no other")
    if isinstance(question, Bisimilarity) and options.kind is not None:
        return replace(blank, kind=options.kind)
    return blank


def decide(
    model: Model[Context, Question], posed: list[Result], options: Options, budget: Budget
) -> list[Result]:
    return [_answer(model._context, model.queries[p.query - 1], options, budget, p) for p in posed]


def _answer(
    context: Context, query: Query[Question], options: Options, budget: Budget, posed: Result
) -> Result:
    question = query._question
    algebra, decider = prepare(context, options, budget)
    if isinstance(question, Statement):
        posed = replace(posed, method="solver")
        values = valuation(algebra, decider, question)
        if values is None and question.kind != "satisfiable":
            return replace(posed, verdict="holds")
        witness = confirm_statement(context.inverses, question, values, budget)
        holds = values is not None and question.kind == "satisfiable"
        return replace(posed, verdict="holds" if holds else "fails", evidence=witness)
    if posed.kind != query.kind:
        raise Undecided(f"{posed.kind} is no query of SPPA; leave out --as")
    recurses = bool(on_cycles(question.processes, inside))
    if isinstance(question, Interference) and question.every is not None:
        effort = EVERY_ENEMY_RECURSIVE if recurses else EVERY_ENEMY
        written = partial(against, context, question)
        search = Search(algebra, decider, context, question, written, effort, options.dump_smt)
        return _for_every_enemy(context, question, search, budget, posed)
    posed = replace(posed, method="symbolic-game")
    rounds = RECURSIVE if recurses else FINITE
    checker = widening(rounds, partial(play, algebra, decider, question))
    if checker.root.losses:
        _, plan = Strategist(checker, PLANS_PER_ANSWER).strategy()
        strategy = confirm(context.inverses, question, attack(algebra, question, plan), budget)
        return replace(posed, verdict="fails", evidence=strategy)
    relation = tuple(triples(context, checker)) if options.proof else None
    sizes = [part.size for part in reachable(question.processes) if isinstance(part, Ready)]
    if sizes and isinstance(question, Interference):
        weak = f"the ready enemy stops after {count(max(sizes), 'action')} and forges one layer"
        posed = replace(posed, note=f"{posed.note}; {weak}, so ask about `every_enemy`")
    posed = replace(posed, verdict="holds", relation=relation)
    data = partial(certificate, algebra, question, checker)
    return with_certificate(posed, data, budget) if options.certify else posed


def _for_every_enemy(
    context: Context, question: Interference, search: Search, budget: Budget, posed: Result
) -> Result:
    assert question.every is not None
    posed, rejection = replace(posed, method="every-enemy"), None
    for enemy, claim in search.attacks():
        try:
            strategy = confirm_enemy(context, question, enemy, claim, budget)
        except Rejected as error:
            rejection = error
        else:
            return replace(posed, verdict="fails", evidence=strategy)
    if search.doubt is not None:
        raise Undecided(search.doubt)
    if rejection is not None:
        raise rejection
    barred = [
        f"`{f.name}`" for f in context.functions.values() if not question.every[1].may_call(f)
    ]
    note = f"no enemy calls {', '.join(barred)}, which may give what it was not given"
    return replace(posed, verdict="holds", note=note if barred else None)


def processes(context: Context) -> list[str]:
    return [name for name, d in context.definitions.items() if not d.parameters]


def explore(context: Context, process: str, options: Options, budget: Budget) -> Vertex:
    explorer = Explorer(context, *prepare(context, options, budget), LARGEST_EXPLORED_TERM)
    return explorer.start(context.start(context.definitions[process]))


CALCULUS = Calculus(read_sppa, pose, decide, processes, explore, retell)
