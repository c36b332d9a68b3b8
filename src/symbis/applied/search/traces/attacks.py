"""Turns a counterexample into a short attack, with the tests that tell the sides apart."""

from collections.abc import Iterable
from typing import TypeAlias

from symbis.applied.language.problem import BOTH_SIDES, Action, Literal, Move, Side, TraceAttack
from symbis.applied.search.semantics.engine import Engine
from symbis.applied.search.semantics.recipes import RecipeWriter
from symbis.applied.search.semantics.shrinking import shrunk, without
from symbis.applied.search.traces.search import Counterexample, TraceSearch
from symbis.applied.search.traces.state_sets import (
    Label,
    StateSet,
    any_frame,
    close,
    initial_set,
    partition,
    sides_of,
    take,
)
from symbis.attacker.frame import Frame
from symbis.attacker.saturation import Test
from symbis.attacker.static_equivalence import distinguishing_tests, statically_equivalent
from symbis.support.budget import Undecided
from symbis.support.records import NamedTuple
from symbis.support.subterms import subterms
from symbis.terms.expression import Role
from symbis.terms.term import Variable

_TICKS_TO_SEEK_SHORTER = 10_000

# A frame and the sides of each class that parted from the attack's own along the way.
_Rivals: TypeAlias = tuple[tuple[Frame, int], ...]


class _Witness(NamedTuple):
    found: Counterexample
    rivals: _Rivals


def short_attack(engine: Engine, sides: int, found: Counterexample) -> TraceAttack:
    best = _replayed(engine, sides, found, 0)

    def attempt(labels: tuple[Label, ...]) -> tuple[Label, ...] | None:
        nonlocal best
        witness = _follow(engine, sides, labels)
        best = witness or best
        return witness.found.labels if witness else None

    def seek_shorter() -> None:
        nonlocal best
        for longest in range(1, len(best.found.labels)):
            shorter = TraceSearch(engine, sides, longest=longest).run()
            if shorter is not None:
                best = _replayed(engine, sides, shorter, 0)
                return

    shrunk(engine, best.found.labels, attempt)
    before, states = best, engine.budget.states
    engine.budget.attempt(seek_shorter, _TICKS_TO_SEEK_SHORTER)
    engine.budget.states = states
    if best is not before:
        shrunk(engine, best.found.labels, attempt)
    attack = _written(best)
    if attack.tests and not any(test.holds for test in attack.tests):
        # An equality that holds on the other side is easier to read.
        mirror = _follow(engine, sides, best.found.labels, best.rivals[-1][0])
        if mirror and (other := _written(mirror)).tests and all(t.holds for t in other.tests):
            return other
    return attack


def whole_attack(engine: Engine, sides: int, found: Counterexample) -> TraceAttack:
    """With every step of `found`, for questions about complete traces."""
    return _written(_replayed(engine, sides, found, len(found.labels)))


def as_counterexample(
    engine: Engine, sides: int, labels: tuple[Label, ...], guide: Frame | None = None
) -> Counterexample | None:
    """If only one side can take `labels`, a prefix of them, or one more label after them."""
    witness = _follow(engine, sides, labels, guide, extend=True)
    return witness.found if witness else None


def _replayed(engine: Engine, sides: int, found: Counterexample, shortest: int) -> _Witness:
    witness = _follow(engine, sides, found.labels, found.frame, shortest)
    if witness is None:
        raise Undecided("a candidate attack did not replay; please report this as a bug")
    return witness


def _follow(
    engine: Engine,
    sides: int,
    labels: tuple[Label, ...],
    guide: Frame | None = None,
    shortest: int = 0,
    extend: bool = False,
) -> _Witness | None:
    """Run `labels` concretely, up to the first set with one side only.

    With a `guide`, follow only the frames equivalent to it. Without one, a label that neither
    side can take is left out, which lets a whole thread go at once.
    """
    todo: list[tuple[StateSet, tuple[Label, ...], int, _Rivals, bool]]
    todo = [(initial_set(engine), labels, 0, (), extend)]
    while todo:
        states, labels, done, rivals, extend = todo.pop()
        present = sides_of(states)
        if present != BOTH_SIDES and done >= shortest:
            if present & sides:
                found = Counterexample(Side(present), labels[:done], any_frame(states))
                return _Witness(found, rivals)
        elif done < len(labels):
            classes = _step(engine, states, labels[done])
            if not classes and guide is None:
                todo.append((states, without(labels, done, engine.theory), done, rivals, extend))
            for members in classes:
                frame = any_frame(members)
                if (
                    not guide
                    or frame.size > guide.size
                    or statically_equivalent(frame, guide.prefix(frame.size))
                ):
                    parted = [(any_frame(c), sides_of(c)) for c in classes if c is not members]
                    todo.append((members, labels, done + 1, (*rivals, *parted), extend))
        elif extend:
            for label in close(engine, states, {})[1]:
                last = label._replace(
                    message=Variable(0, ()) if label.action is Action.IN else None
                )
                todo.append((states, (*labels, last), done, rivals, False))
    return None


def _step(engine: Engine, states: StateSet, label: Label) -> list[StateSet]:
    frame = any_frame(states)
    channel = frame.value(label.channel)
    if label.message is not None and frame.value(label.message) is None:
        return []
    for offered, takers in close(engine, states, {})[1].items():
        if offered.action is label.action and frame.value(offered.channel) is channel:
            after = take(engine, takers, label.message)
            return partition(engine, after, {}) if label.binds_axiom else [after]
    return []


def smallest_tests(frame: Frame, rivals: Iterable[Frame]) -> list[tuple[Test, bool]]:
    """The smallest test against each rival that the other tests leave standing.

    A rival must part from the prefix of `frame` at its last message.
    """
    tests: list[tuple[Test, bool]] = []
    for rival in reversed(list(rivals)):
        usable = [(test, holds) for test, holds in tests if _last_axiom(test) <= rival.size]
        if all(rival.passes(test) is holds for test, holds in usable):
            candidates = distinguishing_tests(frame.prefix(rival.size), rival)
            tests.append(min(candidates, key=lambda test: (len(subterms(test[0])), not test[1])))
    return tests[::-1]


def _last_axiom(test: Test) -> int:
    symbols = [term.head.symbol for term in subterms(test)]
    return max([symbol.index for symbol in symbols if symbol.role is Role.AXIOM], default=0)


def _written(witness: _Witness) -> TraceAttack:
    (side, labels, frame), write = witness.found, RecipeWriter().write
    moves = [
        Move(action, *[write(recipe) for recipe in (channel, message) if recipe])
        for action, channel, message in labels
    ]
    tests = smallest_tests(frame, [rival for rival, sides in witness.rivals if sides & side.other])
    literals = [Literal(write(left), write(right), holds) for (left, right), holds in tests]
    return TraceAttack(side, tuple(moves), tuple(literals))
