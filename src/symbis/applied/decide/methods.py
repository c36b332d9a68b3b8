"""Each search as a method. None calls another, and none chooses its own effort.

A method imports its search, since a small run needs few of them.
"""

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Never, TypeAlias

from symbis.applied.decide.scheduling import Method, Outcome, Work, first
from symbis.applied.language.problem import (
    BOTH_SIDES,
    Correspondence,
    Discriminants,
    Formula,
    Patience,
    Side,
    ThreadAttack,
    TraceAttack,
)
from symbis.applied.search.reachability.backward import BackwardSearch
from symbis.applied.search.reachability.claims import Claims, Guess
from symbis.applied.search.reachability.monitor import Monitor
from symbis.applied.search.semantics.engine import Engine
from symbis.applied.search.sessions.lineup import Matching
from symbis.applied.search.sessions.runs import Trace, one_by_one
from symbis.applied.search.sessions.stepping import LeakedChannel, Stepper
from symbis.support.records import replace
from symbis.terms.expression import Identifier
from symbis.terms.term import Term

if TYPE_CHECKING:
    from symbis.applied.search.sessions.equivalence import Mismatch
    from symbis.applied.search.traces.search import Counterexample

Win: TypeAlias = TraceAttack | Formula | Discriminants  # how the attacker wins a bisimulation game


class Comparison:
    """Asks whether the other side can do all that each of `sides` does."""

    def __init__(self, engine: Engine, sides: int = BOTH_SIDES) -> None:
        self.engine = engine
        self.sides = sides
        self.mismatch: Trace | None = None  # where the last matching of threads failed
        self.leader = Side.LEFT  # whose trace that is

    def eager(self) -> "Comparison":
        """The same processes, with each test taken as soon as it is reached, as traces have it."""
        engine = self.engine
        if engine.problem.patience is not Patience.EAGER:
            problem = replace(engine.problem, patience=Patience.EAGER, substitutable=())
            engine = Engine(problem, engine.budget, engine.reductions, engine.dump_smt)
        return Comparison(engine, self.sides)


def by_position(task: Comparison, may_leak: bool) -> Work[Never]:
    """Without `may_leak`, there is no proof if the attacker can learn a private channel."""
    from symbis.applied.search.sessions.search import SessionSearch
    from symbis.applied.search.sessions.sharing import first_found

    stepper = Stepper(task.engine, Side.LEFT, Matching.BY_POSITION)
    found = yield from first_found([SessionSearch(stepper)])
    if found is not None:
        task.mismatch = found.trace
    elif may_leak or not stepper.met_leaked_channel:
        yield Outcome(Method.BY_POSITION)


def by_session(task: Comparison, ticks: int) -> "Work[Mismatch]":
    """It gets `ticks` to find the side with the shorter attack."""
    from symbis.applied.search.sessions.equivalence import find_mismatch, from_either_side

    engine, found = task.engine, (yield from find_mismatch(task.engine, task.sides))
    if found and task.sides == BOTH_SIDES:
        found = engine.budget.attempt(partial(from_either_side, engine, found), ticks) or found
    yield Outcome(Method.BY_SESSION, found)


def proof_by_session(task: Comparison) -> Work[Never]:
    """For trace equivalence, which a mismatch or a leaked channel does not refute."""
    from symbis.applied.search.sessions.equivalence import find_mismatch

    task.mismatch = None
    try:
        found = yield from find_mismatch(task.engine, task.sides)
    except LeakedChannel:
        return
    if found is None:
        yield Outcome(Method.BY_SESSION)
    else:
        task.leader, task.mismatch = found


def follow_mismatch(task: Comparison, reordered: bool = False) -> "Work[Counterexample]":
    """An attack, if no run at all of the other side has the labels of the last mismatch."""
    from symbis.applied.search.traces.attacks import as_counterexample
    from symbis.applied.search.traces.state_sets import Label

    if task.mismatch is not None:
        steps, guide = task.mismatch, None
        if reordered:
            steps, guide = one_by_one(Stepper(task.engine, task.leader, Matching.NONE), steps)
        labels = [Label(s.action, s.channel, s.message) for s in steps if s.action and s.channel]
        if found := as_counterexample(task.engine, task.sides, tuple(labels), guide):
            yield Outcome(Method.TRACES, found)


def along(task: Comparison, run: ThreadAttack) -> TraceAttack | None:
    """An attack, if no run at all of one side has the labels of `run`, or one more after them."""
    from symbis.applied.search.traces.attacks import as_counterexample, short_attack
    from symbis.applied.search.traces.state_sets import Label

    theory, variables = task.engine.theory, dict[Identifier, Term]()
    labels = [
        Label(
            move.action, *[theory.term(r, variables.__getitem__) for r in move[1:] if r is not None]
        )
        for move in filter(None, [step.move for step in run.moves])
    ]
    found = as_counterexample(task.engine, task.sides, tuple(labels))
    return found and short_attack(task.engine, task.sides, found)


def as_derived(task: Comparison, run: ThreadAttack) -> list[TraceAttack]:
    """The labels of `run` with one of its tests. That needs no knowledge of all the others."""
    moves = tuple(filter(None, [step.move for step in run.moves]))
    found = [
        (Side.LEFT if test.holds else Side.RIGHT, test._replace(holds=True)) for test in run.tests
    ]
    return [TraceAttack(side, moves, (test,)) for side, test in found[:2] if side & task.sides]


def all_traces(task: Comparison, shortest: int = 0) -> "Work[Counterexample]":
    from symbis.applied.search.traces.search import TraceSearch

    yield Outcome(Method.TRACES, TraceSearch(task.engine, task.sides, shortest=shortest).run())


def trace_attack(task: Comparison, traces: "Work[Counterexample]") -> Work[TraceAttack]:
    """For a bisimilarity, which a proof of trace equivalence does not prove."""
    from symbis.applied.search.traces.attacks import short_attack

    found = first(traces)
    if found is not None and found.attack is not None:
        yield Outcome(found.method, short_attack(task.engine, task.sides, found.attack))


def game(task: Comparison, kind: str, record: bool) -> Work[Win]:
    from symbis.applied.search.bisimilarity.game import Game
    from symbis.applied.search.bisimilarity.open_game import OpenGame
    from symbis.applied.search.bisimilarity.relations import relation
    from symbis.applied.search.bisimilarity.symbolic_game import SymbolicGame

    rules = SymbolicGame if kind == "sym_equiv" else OpenGame if kind == "open_equiv" else Game
    played = rules(task.engine, record)
    win = played.run()
    related = relation(task.engine, played) if record and win is None else None
    yield Outcome(Method.GAME, win, relation=related)


def backward(claims: Claims, catalogue: int, rounds: Iterable[int]) -> Work[ThreadAttack]:
    """Finds attacks. A claim whose search runs out of ticks goes on to the next round.

    It cannot tell that there is none, so each round first sees if there are only a few runs.
    """
    attempt, waiting = claims.engine.budget.attempt, list(claims.open)
    search = attempt(partial(BackwardSearch, claims.stepper), catalogue) if waiting else None
    if search is None:
        return
    for ticks in rounds:
        holding = attempt(partial(_holding, claims.engine, waiting), ticks) if waiting else None
        for monitor in list(waiting):
            if monitor.claim in (holding or ()):
                waiting.remove(monitor)
                yield Outcome(Method.FORWARD, claim=claims.close(monitor))
                continue
            traces = attempt(partial(claims.first_breach, monitor, search), ticks)
            if traces is not None:
                waiting.remove(monitor)
            for trace in traces or ():
                yield Outcome(Method.BACKWARD, claims.attack(monitor, trace), claims.close(monitor))
            yield None


def _holding(like: Engine, monitors: list[Monitor]) -> list[Correspondence]:
    """On an engine of its own, so that it leaves no doubt on a later search."""
    engine = Engine(like.problem, like.budget, like.reductions, like.dump_smt)
    verdicts = list(Claims(engine, [monitor.claim for monitor in monitors]).verdicts())
    engine.check_complete()
    return [claim for claim, attack in verdicts if attack is None]


def forward(claims: Claims) -> Work[ThreadAttack]:
    for found in claims.turns():
        yield found and Outcome(Method.FORWARD, found[1], found[0])


def forward_to_a_guess(guess: Guess) -> Work[ThreadAttack]:
    from symbis.applied.search.sessions.search import SessionSearch
    from symbis.applied.search.sessions.sharing import first_found

    found = yield from first_found([SessionSearch(guess.stepper, guess)])
    yield Outcome(Method.FORWARD, found and guess.attack(found.trace))
