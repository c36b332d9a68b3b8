"""Steps of a set of states: all that both processes can be after one sequence of labels."""

from collections.abc import Callable
from typing import TypeAlias

from symbis.applied.language.problem import Action
from symbis.applied.language.reductions import Reduction
from symbis.applied.search.semantics.code import Choose, instruction_of
from symbis.applied.search.semantics.engine import Engine
from symbis.applied.search.semantics.transitions import Offer, State
from symbis.attacker.frame import Frame, Misses, log
from symbis.attacker.near_miss import NearMiss, compare
from symbis.attacker.static_equivalence import statically_equivalent
from symbis.support.records import NamedTuple
from symbis.terms.term import Term

# Each state, with the sum of the sides that can be in it. The frames are statically equivalent.
StateSet: TypeAlias = dict[State, int]
Takers: TypeAlias = list[tuple[State, int, Offer]]


class Label(NamedTuple):
    action: Action
    channel: Term  # a recipe
    message: Term | None = None  # a recipe, for an input

    @property
    def binds_axiom(self) -> bool:
        return self.action.binds_axiom

    def mapped(self, change: Callable[[Term], Term]) -> "Label":
        return Label(self.action, change(self.channel), self.message and change(self.message))


def initial_set(engine: Engine) -> StateSet:
    states: StateSet = {}
    for side, state in engine.initial.items():
        states[state] = states.get(state, 0) | side
    return states


def sides_of(states: StateSet) -> int:
    sides = 0
    for some in states.values():
        sides |= some
    return sides


def any_frame(states: StateSet) -> Frame:
    return next(iter(states)).frame


def close(engine: Engine, states: StateSet, misses: Misses) -> tuple[StateSet, dict[Label, Takers]]:
    """All states that silent steps lead to, and for each label the offers that take it."""
    transitions = engine.transitions
    reached: StateSet = {}
    offers: dict[State, tuple[Offer, ...]] = {}
    todo = list(states.items())
    while todo:
        engine.budget.tick()
        state, sides = todo.pop()
        state = transitions.settle(state, misses)
        before = reached.get(state, 0)
        if before | sides == before:
            continue
        reached[state] = before | sides
        choices = _first_choice(state) if Reduction.COMPRESSION in engine.reductions else ()
        if not choices:
            offers[state], silent, _ = transitions.steps(state, misses)
            choices = tuple([step.after for step in silent])
        todo += [(after, sides) for after in choices]
    engine.budget.states += len(offers)
    closed = {state: reached[state] for state in offers}
    return closed, _by_label(closed, offers, misses)


def _first_choice(state: State) -> tuple[State, ...]:
    """A trace cannot tell when a choice was made, so it is made at once.

    An insertion, which is compiled to a choice of one, is different: a `get` may have to miss it.
    """
    frame, published, threads = state
    for i, thread in enumerate(threads):
        instruction = instruction_of(thread)
        if isinstance(instruction, Choose) and len(instruction.parts) > 1:
            others = threads[:i] + threads[i + 1 :]
            parts = [part.thread(thread.args) for part in instruction.parts]
            return tuple([State(frame, published, (*others, part)) for part in parts])
    return ()


def _by_label(
    states: StateSet, offers: dict[State, tuple[Offer, ...]], misses: Misses
) -> dict[Label, Takers]:
    """Two recipes are the same channel in every frame of the set if they are in any one."""
    frame = any_frame(states)
    groups: dict[tuple[Action, Term | None], Takers] = {}
    for state, sides in states.items():
        for offer in offers[state]:
            key = (offer.action, frame.value(offer.channel))
            groups.setdefault(key, []).append((state, sides, offer))
    for action, channel in groups:
        if channel is not None and channel.variables:
            near: list[NearMiss] = []
            for other_action, other in groups:
                if other_action is action and other is not None:
                    compare((channel,), (other,), near)
            log(misses, frame, near)
    return {Label(key[0], takers[0][2].channel): takers for key, takers in groups.items()}


def take(engine: Engine, takers: Takers, message: Term | None) -> StateSet:
    """The states after a label. After an output their frames may differ: `partition` them."""
    states: StateSet = {}
    for state, sides, offer in takers:
        engine.budget.tick()
        after = engine.transitions.fire(state, offer, message)
        states[after] = states.get(after, 0) | sides
    return states


def partition(engine: Engine, states: StateSet, misses: Misses) -> list[StateSet]:
    """The classes of static equivalence, for frames that agree up to their last message."""
    classes: dict[Frame, StateSet] = {}
    homes: dict[Frame, StateSet] = {}
    for state, sides in states.items():
        frame = state.frame
        if frame not in homes:
            log(misses, frame, frame.saturation.misses)
            for first, members in classes.items():
                engine.budget.tick()
                if statically_equivalent(frame, first, misses):
                    homes[frame] = members
                    break
            else:
                homes[frame] = classes[frame] = {}
        homes[frame][state] = sides
    return list(classes.values())
