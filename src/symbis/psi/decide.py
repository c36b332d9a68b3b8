"""Which methods a query of a psi-calculus gets, in what order, and with what effort.

Every query first checks the requisites. Bisimilarity then gets the one game that suits the
instance, in rounds of ever wider bounds, and an attack is replayed by the concrete checker. Where
components multiply, each round first tries a proof up to the laws of replication and up to context.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from symbis.calculus import Calculus
from symbis.evidence.rejection import Rejected
from symbis.options import Options
from symbis.psi.checker.replay import confirm
from symbis.psi.checker.requisites import confirm_violation
from symbis.psi.checker.saved import retell
from symbis.psi.language.problem import CONDITION, KINDS, Bisimilarity, Context, Question
from symbis.psi.language.process import Parallel, Parameters, Replication, inside
from symbis.psi.reader.reader import read_psi
from symbis.psi.search import aliases, bisimilarity, explicit, requisites, up_to
from symbis.psi.search.alias_frames import Attacker
from symbis.psi.search.bisimilarity import Outcome, substitutable
from symbis.psi.search.exploration import Explorer
from symbis.psi.search.oracle import Oracle
from symbis.psi.search.positions import TOO_MANY_COMPONENTS, Bounds
from symbis.psi.search.signature import Signature
from symbis.psi.search.structure import Structural
from symbis.psi.search.transitions import Semantics
from symbis.results import Fact, Result, Strategy, Verdict, Witness
from symbis.support.budget import Budget, Undecided
from symbis.support.graph import Vertex
from symbis.support.records import replace
from symbis.support.walks import on_cycles
from symbis.symbolic.checker import OutOfBounds, widening
from symbis.symbolic.decisions import Decider
from symbis.symbolic.rechecking import with_certificate
from symbis.syntax.model import Model, Query

# The effort. Small terms make loops over data close; large ones let a bounded count run to its end.
FINITE = (Bounds(),)  # no recursion and no `!P`
FINITE_CONTROL = (  # recursion, but not through `|` or `!`
    Bounds(size=6, depth=8, steps=100_000, iterations=8),
    Bounds(size=24, depth=16, steps=100_000, iterations=12),
    Bounds(size=100, depth=32, steps=100_000, iterations=16),
    Bounds(size=2_500, depth=64, steps=100_000, iterations=4),
)
SPAWNING = (  # ever more parallel components
    Bounds(size=6, width=2, depth=8, steps=30_000, iterations=8),
    Bounds(size=24, width=4, depth=16, steps=30_000, iterations=8, reached=TOO_MANY_COMPONENTS),
    Bounds(size=100, width=8, depth=32, steps=30_000, iterations=8, reached=TOO_MANY_COMPONENTS),
    Bounds(size=100, width=16, depth=64, steps=30_000, iterations=8, reached=TOO_MANY_COMPONENTS),
)
UP_TO_STEPS, UP_TO_STATES = 20_000, 2_000  # for each attempt at a proof up to those techniques
EXPLICIT = Bounds(size=50, width=24, states=20_000)  # the one round for an instance in Python
LISTED_TERMS = 1_000  # that such an instance may give for one set of names
SAMPLE_NAMES, SAMPLE_PAIRS = ("a", "b", "c"), 300  # on which its requisites are tested
WIDEST_AGENT = 2_000  # parallel components
CONDITION_STEPS = 200_000  # for the weakest condition, which the verdict does not need

# What `--without` calls the laws of replication, and up to context, which builds on them.
LAWS, CONTEXTS = "renaming", "independence"

_SAMPLED = "an instance in Python is tested on small assertions over three names, not proved"


def pose(
    model: Model[Context, Question], query: Query[Question], options: Options, blank: Result
) -> Result:
    question, kind = query._question, options.kind or query.kind
    if question is None:
        return blank
    return replace(blank, kind=kind, sessions=question.asked(kind, options.sessions).sessions)


def prepare(context: Context, options: Options, budget: Budget) -> tuple[Signature, Decider]:
    signature = Signature(context, budget)
    sorts = list(signature.sorts.values())
    return signature, Decider(signature.logic, sorts, options.smt, options.dump_smt)


def decide(
    model: Model[Context, Question], posed: list[Result], options: Options, budget: Budget
) -> list[Result]:
    return [_answer(model._context, model.queries[p.query - 1], options, budget, p) for p in posed]


def _answer(
    context: Context, query: Query[Question], options: Options, budget: Budget, posed: Result
) -> Result:
    signature, decider = prepare(context, options, budget)
    parameters, question = signature.parameters, query._question
    if options.smt != "z3" and (decider.solver == "z3" or parameters.alias):
        note = f"this instance needs datatypes, so z3 stood in for {options.smt}"
        posed = replace(posed, note=note)
    witness = _broken_requisite(signature, decider, budget)
    if question is None:
        posed = replace(posed, note=_SAMPLED) if parameters.python and not witness else posed
        verdict: Verdict = "fails" if witness else "holds"
        return replace(posed, verdict=verdict, evidence=witness, method="requisites")
    if witness:
        details = "; ".join(f"{fact.name}: {fact.value}" for fact in witness.facts)
        raise Undecided(f"the instance is no psi-calculus ({details})")
    if posed.kind not in KINDS:
        raise Undecided(f"{posed.kind} is no query of a psi-calculus; try {' or '.join(KINDS)}")
    question = question.asked(posed.kind, options.sessions)
    method, outcome = _search(signature, decider, question, options)
    posed = replace(posed, method=method)
    if outcome.attacks:
        strategy = _replayed(parameters, question, outcome, budget)
        return replace(posed, verdict="fails", evidence=strategy)
    relation = tuple(outcome.proof()) if options.proof else None
    notes = "; ".join(filter(None, [posed.note, outcome.note]))
    posed = replace(posed, verdict="holds", relation=relation, note=notes or None)
    return with_certificate(posed, outcome.certificate, budget) if options.certify else posed


def _broken_requisite(signature: Signature, decider: Decider, budget: Budget) -> Witness | None:
    if signature.parameters.alias:  # they hold, since its channels and conditions are equalities
        return None
    if signature.parameters.python is not None:
        oracle = Oracle(signature, LISTED_TERMS)
        violation = next(requisites.sampled(oracle, SAMPLE_NAMES, SAMPLE_PAIRS), None)
    else:
        violation = requisites.solved(signature, decider)
    return violation and confirm_violation(signature.parameters, violation, budget)


def _search(
    signature: Signature, decider: Decider, question: Bisimilarity, options: Options
) -> tuple[str, Outcome]:
    rounds = _rounds(question)
    method, plain = _game(Semantics, signature, decider, question, options)
    shortcuts: list[Callable[[Bounds], Outcome]] = []
    if rounds is SPAWNING and _is_on(LAWS, options):
        # Strong bisimilarity implies weak, and its game has no endless runs of silent steps.
        for asked in dict.fromkeys([replace(question, weak=False), question]):
            shortcuts.append(_game(Structural, signature, decider, asked, options)[1])

    def in_round(bounds: Bounds) -> tuple[str, Outcome]:
        brief = bounds._replace(steps=UP_TO_STEPS, states=UP_TO_STATES, reached=TOO_MANY_COMPONENTS)
        for shortcut in shortcuts:
            with suppress(OutOfBounds):
                if not (outcome := shortcut(brief)).attacks:  # only the plain game's are replayed
                    return f"{method}-up-to", outcome
        return method, plain(bounds)

    return widening(rounds if signature.parameters.python is None else (EXPLICIT,), in_round)


def _game(
    kind: type[Semantics],
    signature: Signature,
    decider: Decider,
    question: Bisimilarity,
    options: Options,
) -> tuple[str, Callable[[Bounds], Outcome]]:
    """The game that suits the instance. Only the symbolic one has clause 3, as contexts need."""
    semantics = kind(signature, question.sessions, WIDEST_AGENT)
    given = (semantics, decider, question)
    if signature.parameters.python is not None:
        return "explicit-game", partial(explicit.decide, *given, Oracle(signature, LISTED_TERMS))
    if signature.parameters.alias:
        return "alias-game", partial(aliases.decide, *given, Attacker(signature, options.dump_smt))
    substitutable(signature, question.free_names, question.distinct)
    if isinstance(semantics, Structural):
        contexts = _is_on(CONTEXTS, options)
        return "symbolic-game", partial(up_to.prove, semantics, decider, question, contexts)
    return "symbolic-game", partial(bisimilarity.decide, *given)


def _is_on(switch: str, options: Options) -> bool:
    return options.reductions is None or switch in options.reductions


def _rounds(question: Bisimilarity) -> tuple[Bounds, ...]:
    looping = on_cycles([question.left, question.right], inside)
    unbounded = question.replicates and question.sessions is None
    if unbounded or any(isinstance(agent, Parallel | Replication) for agent in looping):
        return SPAWNING
    return FINITE_CONTROL if looping else FINITE


def _replayed(
    parameters: Parameters, question: Bisimilarity, outcome: Outcome, budget: Budget
) -> Strategy:
    """The plainest attack that the checker confirms."""
    *plainer, last = outcome.attacks
    for attack in plainer:
        with suppress(Rejected):
            return confirm(parameters, question, attack, budget)
    strategy = confirm(parameters, question, last, budget)
    if condition := budget.attempt(outcome.condition, CONDITION_STEPS):
        return replace(strategy, facts=(*strategy.facts, Fact(CONDITION, condition)))
    return strategy


def processes(context: Context) -> list[str]:
    return [name for name, d in context.definitions.items() if not d.parameters]


def explore(context: Context, process: str, options: Options, budget: Budget) -> Vertex:
    signature, decider = prepare(context, options, budget)
    body = signature.context.definitions[process].body
    substitutable(signature, Bisimilarity(body, body, weak=False).free_names, distinct=False)
    return Explorer(Semantics(signature, options.sessions, WIDEST_AGENT), decider).start(body)


def replicates(question: Question) -> bool:
    return question is not None and question.replicates


CALCULUS = Calculus(read_psi, pose, decide, processes, explore, retell, replicates)
