"""When the facts that a correspondence speaks of became true in a run."""

from symbis.applied.checker.machine import Configuration, Machine, Transition
from symbis.applied.checker.messages import Message
from symbis.applied.checker.threaded import Run
from symbis.applied.checker.threads import Thread
from symbis.applied.language import process as ast
from symbis.applied.language.problem import Problem, ThreadId, is_restriction
from symbis.evidence.rejection import Rejected
from symbis.support.records import NamedTuple
from symbis.terms.expression import Expression, Symbol


class Dated(NamedTuple):
    """`moment` is the number of steps taken."""

    moment: int
    message: Message


def timeline(
    problem: Problem, machine: Machine, states: list[Configuration], steps: list[Transition]
) -> list[Dated]:
    """The watched events. Those that announce an insertion have the moment of that insertion."""
    events: list[Dated] = []
    announcing: dict[ThreadId, list[ast.Event]] = {}
    for moment, step in enumerate(steps, 1):
        if not step.message or not isinstance(event := step.threads[0].process, ast.Event):
            continue
        if not event.announces:
            events.append(Dated(moment, step.message))
            continue
        thread, entry = step.threads[0], step.message.args[0]
        announcing[thread.id], _ = ast.announced(event)
        if event in announcing.get(thread.id[:-1], ()):
            continue
        inserted = _inserted(machine, steps, moment, thread._replace(values=(entry,)))
        is_timely = states[inserted].phase == states[moment].phase
        events += [
            Dated(inserted, machine.algebra.make(each.term.symbol, (entry,)))
            for each in announcing[thread.id]
            if is_timely and each.term.symbol in problem.watched
        ]
    return events


def _inserted(machine: Machine, steps: list[Transition], announced: int, entry: Thread) -> int:
    """The first moment that follows each `get` that missed the entry."""
    moment = announced
    for later, step in enumerate(steps[announced:], announced + 1):
        for process, environment, *_ in step.threads if step.branch else ():
            if (
                isinstance(process, ast.Get)
                and machine.gets(process, entry, environment) is not None
            ):
                moment = later
    return moment


def seen_from(then: int, events: list[Dated]) -> list[Dated]:
    """`events`, with the names that were made by `then` taken to be there from the start."""
    return [
        Dated(0 if moment <= then and _makes_a_name(event) else moment, event)
        for moment, event in events
    ]


def _makes_a_name(event: Message) -> bool:
    return isinstance(event.head, Symbol) and is_restriction(event.head)


def first_computed(run: Run, recipe: Expression, phase: int | None) -> Dated:
    """The value of `recipe`, from when the attacker can compute it. That must be by `phase`."""
    for moment, state in enumerate(run.states):
        if phase is None or state.phase <= phase:
            value = run.machine.algebra.evaluate(recipe, {}, state.frame)
            if value is not None:
                return Dated(moment, value)
    raise Rejected("a recipe does not evaluate")
