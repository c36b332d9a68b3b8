"""Trace equivalence and inclusion: a search for a set of states that holds one side only."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from symbis.applied.language.problem import BOTH_SIDES, Action, Side
from symbis.applied.language.reductions import Reduction
from symbis.applied.search.semantics.engine import Engine
from symbis.applied.search.semantics.history import History, refined_labels
from symbis.applied.search.traces.state_sets import (
    Label,
    StateSet,
    Takers,
    any_frame,
    close,
    initial_set,
    partition,
    sides_of,
    take,
)
from symbis.attacker.case import Case
from symbis.attacker.frame import Frame, Misses
from symbis.attacker.region import Region
from symbis.support.records import NamedTuple

T = TypeVar("T")


class Counterexample(NamedTuple):
    """Only `side` can make `labels` and reach a frame equivalent to `frame`."""

    side: Side
    labels: tuple[Label, ...]
    frame: Frame


class _Node(NamedTuple):
    states: StateSet
    region: Region
    history: "History[Label] | None"
    length: int

    def refined(self, engine: Engine, case: Case) -> "_Node":
        states: StateSet = {}
        for state, sides in self.states.items():
            engine.budget.tick()
            refined = engine.refine(state, case)
            states[refined] = states.get(refined, 0) | sides
        return _Node(states, self.region, History(self.history, case), self.length)

    def frames(self) -> list[Frame]:
        return [state.frame for state in self.states]


class TraceSearch:
    def __init__(
        self,
        engine: Engine,
        sides: int,
        longest: int | None = None,
        shortest: int = 0,
    ) -> None:
        """Only traces of `shortest` to `longest` labels are compared."""
        self._shortest = shortest
        self._engine = engine
        self._sides = sides
        self._longest = longest

    def run(self) -> Counterexample | None:
        stack: list[Iterator[_Node]] = [iter([_Node(initial_set(self._engine), {}, None, 0)])]
        while stack:
            node = next(stack[-1], None)
            if node is None:
                stack.pop()
                continue
            sides = sides_of(node.states)
            if not sides & self._sides:
                continue
            if sides != BOTH_SIDES and node.length >= self._shortest:
                return Counterexample(
                    Side(sides), refined_labels(node.history), any_frame(node.states)
                )
            if node.length != self._longest and not self._nothing_to_prove(node.states):
                stack.append(self._successors(node))
        return None

    def _nothing_to_prove(self, states: StateSet) -> bool:
        return Reduction.SHARED_STATES in self._engine.reductions and not any(
            sides != BOTH_SIDES and sides & self._sides for sides in states.values()
        )

    def _successors(self, start: _Node) -> Iterator[_Node]:
        for node, (states, labels) in self._split(start, close):
            if self._nothing_to_prove(states):
                continue
            variable = self._engine.inputs[any_frame(states).size, node.length]
            unmatched = [label for label in labels if self._unmatched(labels[label])]
            if unmatched and node.length + 1 >= self._shortest:
                choices = unmatched[:1]
            else:  # outputs first: they make the short attacks
                choices = sorted(labels, key=lambda label: label.action is Action.IN)
            for label in choices:
                message = variable if label.action is Action.IN else None
                after = take(self._engine, labels[label], message)
                history = History(node.history, label._replace(message=message))
                child = _Node(after, node.region, history, node.length + 1)
                if not label.action.binds_axiom:
                    yield child
                elif sides_of(after) & self._sides and not self._nothing_to_prove(after):
                    for refined, classes in self._split(child, partition):
                        classes.sort(key=lambda states: sides_of(states) == BOTH_SIDES)
                        for members in classes:
                            yield refined._replace(states=members)

    def _unmatched(self, takers: Takers) -> bool:
        sides = 0
        for _, some, _ in takers:
            sides |= some
        return sides != BOTH_SIDES and bool(sides & self._sides)

    def _split(
        self, start: _Node, step: Callable[[Engine, StateSet, Misses], T]
    ) -> Iterator[tuple[_Node, T]]:
        engine = self._engine
        parts = engine.split(start, start.region, lambda n, misses: step(engine, n.states, misses))
        for node, region, result in parts:
            yield node._replace(region=region), result
