"""Runs a found trace concretely, shortens it, and writes it as an attack."""

from collections.abc import Callable

from symbis.applied.language.problem import Literal, Move, Side, ThreadAttack, ThreadMove
from symbis.applied.search.semantics.recipes import RecipeWriter
from symbis.applied.search.semantics.shrinking import shrunk, without
from symbis.applied.search.sessions.lineup import Lineup, Step
from symbis.applied.search.sessions.stepping import Stepper
from symbis.attacker.frame import Frame
from symbis.attacker.saturation import Test
from symbis.support.budget import Undecided
from symbis.support.subterms import subterms
from symbis.terms.substitution import replace
from symbis.terms.term import Term
from symbis.terms.theory import Theory

Trace = tuple[Step, ...]


def offered(stepper: Stepper, lineup: Lineup, wanted: Step) -> Step | None:
    """The step with `wanted`'s label, as it stands in this lineup."""
    for step in stepper.steps(lineup._replace(twins=()), {}) or ():
        if step.label == wanted.label and step.action is wanted.action:
            return step
    return None


def follow(
    stepper: Stepper, trace: Trace, ends: Callable[[Lineup], bool]
) -> tuple[Trace, Lineup] | None:
    """The steps up to the first lineup that `ends`. A step that cannot be taken is left out."""
    lineup, done = stepper.start(), 0
    while not ends(lineup):
        if done == len(trace):
            return None
        stepper.engine.budget.tick()
        step, message = offered(stepper, lineup, trace[done]), trace[done].message
        if step is None or (message and lineup.leader.frame.value(message) is None):
            trace = without(trace, done, stepper.engine.theory)
            continue
        step = step._replace(message=message)
        trace = (*trace[:done], step, *trace[done + 1 :])
        lineup, done = stepper.take(lineup, step, {}), done + 1
    return trace[:done], lineup


def shortest(
    stepper: Stepper, trace: Trace, ends: Callable[[Lineup], bool]
) -> tuple[Trace, Lineup]:
    def attempt(candidate: Trace) -> Trace | None:
        found = follow(stepper, candidate, ends)
        return found[0] if found else None

    start = attempt(trace)
    found = None if start is None else follow(stepper, shrunk(stepper.engine, start, attempt), ends)
    if found is None:
        raise Undecided("a candidate attack did not replay; please report this as a bug")
    return found


def one_by_one(stepper: Stepper, trace: Trace) -> tuple[Trace, Frame | None]:
    """`trace` with few threads under way at once, and the frame that it then makes.

    The other side has little choice of threads to answer that with.
    """
    trace = _on_demand(stepper.engine.theory, trace)
    run = follow(stepper, trace, lambda lineup: lineup.length > len(trace))
    return trace, run[1].leader.frame if run else None


def _on_demand(theory: Theory, trace: Trace) -> Trace:
    """The last step comes as soon as it can, then the last of the others, and so on."""
    sent = [i for i, step in enumerate(trace) if step.binds_axiom]
    senders = {theory.axioms[n]: i for n, i in enumerate(sent, 1)}
    movers = [[who.path for who in (s.thread, s.partner) if who] for s in trace]
    moved = {path: i for i, paths in enumerate(movers) for path in paths}
    needs = []
    for step, paths in zip(trace, movers, strict=True):
        recipes = subterms([recipe for recipe in (step.channel, step.message) if recipe])
        parents = [moved[path[:-1]] for path in paths if path and path[:-1] in moved]
        needs.append(sorted({*parents, *[senders[r] for r in recipes if r in senders]}))
    order: dict[int, None] = {}

    def put(i: int) -> None:
        for j in needs[i]:
            if j < i and j not in order:
                put(j)
        order[i] = None

    for i in reversed(range(len(trace))):
        put(i)
    outputs = [i for i in order if trace[i].binds_axiom]
    axioms = {i: theory.axioms[n] for n, i in enumerate(outputs, 1)}
    renaming = {axiom: axioms[i] for axiom, i in senders.items()}
    return tuple([trace[i].mapped(lambda recipe: replace(recipe, renaming)) for i in order])


def written(
    side: Side, trace: Trace, tests: list[tuple[Test, bool]], secrets: tuple[Term, ...] = ()
) -> ThreadAttack:
    write = RecipeWriter().write
    moves = []
    for step in trace:
        move = None
        if step.action is not None and step.channel is not None:
            move = Move(
                step.action, write(step.channel), write(step.message) if step.message else None
            )
        partner = step.partner.path if step.partner else None
        moves.append(ThreadMove(step.thread.path, move, partner, step.branch))
    literals = [Literal(write(left), write(right), holds) for (left, right), holds in tests]
    return ThreadAttack(side, tuple(moves), tuple(literals), tuple(map(write, secrets)))
