"""Tells the branches of a strategy as runs of both processes."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import TypeAlias, TypeVar

from symbis.applied.checker.machine import Machine, Transition
from symbis.applied.checker.narration import Narrator
from symbis.applied.language import process as ast
from symbis.applied.language.problem import Move, Problem, Side
from symbis.results import Step, Turn
from symbis.support.records import NamedTuple
from symbis.terms.expression import Expression

_MOST_BRANCHES = 32

P = TypeVar("P")
T = TypeVar("T")


class Taken(NamedTuple):
    """What each side did in one play. Without a recipe, the `channel` is told by its value."""

    play: int
    steps: dict[Side, Sequence[Transition]]
    channel: Expression | None = None
    message: Expression | None = None


Path: TypeAlias = tuple[Taken, ...]


def paths(
    start: P, play: Callable[[P], object], onward: Callable[[P], list[tuple[T, P | None]]]
) -> list[tuple[T, ...]]:
    """Depth first. `onward` gives each turn from a position, and the next position if there is one.

    A play that was met before is followed one way only, as there may be exponentially many.
    """
    found: list[tuple[T, ...]] = []
    seen = set()
    todo: list[tuple[tuple[T, ...], P | None]] = [((), start)]
    while todo and len(found) < _MOST_BRANCHES:
        path, position = todo.pop()
        if position is None:
            found.append(path)
            continue
        turns = onward(position)[: 1 if play(position) in seen else None]
        seen.add(play(position))
        todo += [((*path, turn), later) for turn, later in reversed(turns)]
    return found


def told(problem: Problem, machine: Machine, found: Iterable[Path]) -> list[tuple[Turn, ...]]:
    """A restricted name is spelled alike in all of them. The machine's threads must have ids."""
    found = list(found)
    turns = [turn for path in found for turn in path]
    left, right = [_steps(problem, machine, turns, side) for side in Side]
    each = map(Turn, [turn.play for turn in turns], left, right)
    return [tuple(islice(each, len(path))) for path in found]


def _steps(
    problem: Problem, machine: Machine, turns: list[Taken], side: Side
) -> list[tuple[Step, ...]]:
    runs = [[step for step in turn.steps.get(side, ()) if not _is_test(step)] for turn in turns]
    narrator = Narrator(problem, machine, [step for run in runs for step in run])
    moves = [
        Move(
            step.action,
            turn.channel or narrator.names.expression(step.channel, {}),
            turn.message,
        )
        for turn, run in zip(turns, runs, strict=True)
        for step in run
        if step.action and step.channel
    ]
    steps = iter(narrator.attack(side, moves, ()).steps)
    return [tuple(islice(steps, len(run))) for run in runs]


def _is_test(step: Transition) -> bool:
    return any(isinstance(thread.process, ast.Let) for thread in step.threads)
