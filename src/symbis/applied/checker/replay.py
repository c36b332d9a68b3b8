"""Confirms an attack on trace equivalence by running both processes on it."""

from collections.abc import Hashable, Iterable

from symbis.applied.checker.machine import Configuration, Machine, Transition
from symbis.applied.checker.narration import Narrator
from symbis.applied.language import process as ast
from symbis.applied.language.problem import Action, Literal, Problem, Side, TraceAttack
from symbis.evidence.rejection import Rejected, check_public
from symbis.results import Attack
from symbis.support.budget import Budget
from symbis.support.records import NamedTuple
from symbis.terms.expression import Expression, Role, symbols

_TICKS_TO_DROP_TESTS = 20_000


class Replay(NamedTuple):
    """Confirmed evidence, and the messages that the attacker sent to each input in its run."""

    evidence: Attack
    inputs: list[tuple[ast.Input, Expression]]


def told(evidence: Attack, narrator: Narrator, run: Iterable[Transition]) -> Replay:
    inputs = [
        (step.threads[0].process, narrator.names.expression(step.message, {}))
        for step in run
        if step.action is Action.IN and step.message
        if isinstance(step.threads[0].process, ast.Input)
    ]
    return Replay(evidence, inputs)


def replay(problem: Problem, attack: TraceAttack, budget: Budget, shorten: bool = True) -> Replay:
    """Raise `Rejected` unless the attack's side can pass it and no run of the other side can.

    With `shorten`, the evidence leaves out the tests that it does not need.
    """
    recipes = [r for move in attack.moves for r in (move.channel, move.message) if r is not None]
    recipes += [recipe for test in attack.tests for recipe in (test.left, test.right)]
    check_public(recipes)
    machine = Machine(problem, budget)
    found, tests = own_run(problem, attack, budget), attack.tests
    if passing_run(machine, attack, attack.side.other, budget) is not None:
        raise Rejected("the other process passes the attack too")

    def drop_needless_tests() -> None:
        nonlocal attack
        for test in attack.tests:
            fewer = attack._replace(tests=tuple([t for t in attack.tests if t is not test]))
            if passing_run(machine, fewer, attack.side.other, budget) is None:
                attack = fewer

    if shorten:
        budget.attempt(drop_needless_tests, _TICKS_TO_DROP_TESTS)
    # Fewer tests can let an earlier run pass, and that is the one that a later replay finds.
    return found if attack.tests is tests else own_run(problem, attack, budget)


def own_run(problem: Problem, attack: TraceAttack, budget: Budget) -> Replay:
    """The first run of the attacked side that passes the attack."""
    machine = Machine(problem, budget)
    run = passing_run(machine, attack, attack.side, budget)
    if run is None:
        raise Rejected("the attacked process cannot pass the attack")
    narrator = Narrator(problem, machine, run)
    return told(narrator.attack(attack.side, attack.moves, attack.tests), narrator, run)


def passing_run(
    machine: Machine, attack: TraceAttack, side: Side, budget: Budget
) -> tuple[Transition, ...] | None:
    """Search all runs. A test is tried as soon as the frame holds its axioms."""
    due = tests_by_date(attack.tests, sum(move.action.binds_axiom for move in attack.moves))
    seen: set[tuple[int, Hashable]] = set()
    todo: list[tuple[Configuration, int, tuple[Transition, ...]]] = [(machine.start(side), 0, ())]
    while todo:
        budget.tick()
        configuration, done, run = todo.pop()
        frame = configuration.frame
        if any(
            machine.algebra.satisfies(frame, t.left, t.right) is not t.holds
            for t in due.get(len(frame), ())
        ):
            continue
        if done == len(attack.moves):
            return run
        key = (done, machine.fingerprint(configuration))
        if key in seen:
            continue
        seen.add(key)
        chosen = machine.first_choice(configuration)
        if chosen:  # a choice commutes with every other step
            todo += [(step.after, done, run) for step in chosen]
            continue
        todo += [(step.after, done, (*run, step)) for step in machine.silent(configuration)]
        action, channel_recipe, message_recipe = attack.moves[done]
        channel = machine.algebra.evaluate(channel_recipe, {}, frame)
        message = machine.algebra.evaluate(message_recipe, {}, frame) if message_recipe else None
        if channel is not None:
            steps = list(machine.visible(configuration, action, channel, message))
            todo += [(step.after, done + 1, (*run, step)) for step in reversed(steps)]
    return None


def tests_by_date(tests: Iterable[Literal], outputs: int) -> dict[int, list[Literal]]:
    """Each test under the size of the shortest frame that holds its axioms."""
    due: dict[int, list[Literal]] = {}
    for test in tests:
        last = max([s.index for s in symbols(test[:2]) if s.role is Role.AXIOM], default=0)
        due.setdefault(min(last, outputs), []).append(test)
    return due
