"""Symbolic labelled bisimilarity: definition 10 of Delaune, Kremer and Ryan.

Related processes have the same solutions. So the defender must answer a symbolic step with one
sequence of steps, which exactly the same solutions can take.
"""

from collections.abc import Hashable
from typing import TypeAlias

from symbis.applied.language.problem import Action, Discriminants
from symbis.applied.search.bisimilarity.symbolic import (
    Cell,
    Decision,
    Located,
    Solutions,
    Successor,
    SymbolicSemantics,
)
from symbis.applied.search.semantics.engine import Engine
from symbis.applied.search.semantics.recipes import RecipeWriter
from symbis.attacker.frame import Misses
from symbis.attacker.region import Region
from symbis.attacker.saturation import Test
from symbis.attacker.static_equivalence import distinguishing_tests, statically_equivalent
from symbis.support.records import NamedTuple
from symbis.terms.term import Term

Decisions: TypeAlias = frozenset[Decision]
# The steps that each side took, and those whose order matters: all that use a channel.
Position: TypeAlias = tuple[tuple[Decisions, Decisions], tuple[Hashable, ...]]
# What shows that the attacker wins: the inputs of a cell, a test, or the recipe of a channel.
_Reasons: TypeAlias = dict[tuple[Term, ...] | Test | Term, None]


class _Round(NamedTuple):
    """In one cell: the attacker's step if it is enabled, and each answer with its flaw."""

    move: Successor | None
    answers: dict[Decisions, tuple[Successor, Test | Term | None]]


class SymbolicGame:
    def __init__(self, engine: Engine, record: bool = False) -> None:
        self.related: dict[Position, tuple[Solutions, list[Position]]] | None = (
            {} if record else None
        )
        self.start: Position = ((frozenset(), frozenset()), ())
        self._engine = engine
        self._semantics = SymbolicSemantics(engine)
        self._outcomes: dict[Position, _Reasons | None] = {}

    def run(self) -> Discriminants | None:
        """What refutes the relation, or None if it holds."""
        reasons = self._play(self.start, self._semantics.start(self._engine.initial.values()))
        if reasons is None:
            return None
        write = RecipeWriter().write
        solutions, tests, channels = [], [], []
        for reason in reasons:
            if isinstance(reason, Test):
                tests.append((write(reason.left), write(reason.right)))
            elif isinstance(reason, tuple):
                solutions.append(tuple([write(recipe) for recipe in reason]))
            else:
                channels.append(write(reason))
        return Discriminants(tuple(solutions), tuple(tests), tuple(channels))

    def _play(self, position: Position, solutions: Solutions) -> _Reasons | None:
        if position not in self._outcomes:
            self._engine.budget.states += 1
            self._outcomes[position] = self._challenge_all(position, solutions)
        return self._outcomes[position]

    def _challenge_all(self, position: Position, solutions: Solutions) -> _Reasons | None:
        answers: list[Position] = []
        for index in (0, 1):
            cells, decisions = self._semantics.decisions(solutions, index)
            for decision in decisions:
                reasons = self._challenge(position, cells, index, decision, answers)
                if reasons is not None:
                    return reasons
        if self.related is not None:
            self.related[position] = (solutions, answers)
        return None

    def _challenge(
        self,
        position: Position,
        solutions: Solutions,
        index: int,
        decision: Decision,
        answered: list[Position],
    ) -> _Reasons | None:
        parts = self._semantics.split(
            solutions, lambda c, m: self._round(c, index, decision, m), decision.action
        )
        enabled = next(cell for cell, _, played in parts if played.move)
        reasons: _Reasons = {enabled.inputs: None}
        for path in {path: None for _, _, played in parts for path in played.answers}:
            refutation = _mismatch(parts, path)
            if refutation is None:
                after = _next_position(position, index, decision, path)
                refutation = self._play(after, _next_solutions(parts, index, path))
                if refutation is None:
                    answered.append(after)
                    return None
            reasons.update(refutation)
        return reasons

    def _round(self, cell: Cell, index: int, decision: Decision, misses: Misses) -> _Round:
        message, successors = cell.message(decision), self._semantics.successors
        move = self._semantics.take(cell, index, decision, misses)
        paths = self._silently({frozenset(): Successor(None, cell.processes[1 - index])}, misses)
        if decision.action is not None:
            visible = {
                path | {step}: successor
                for path, (_, before) in paths.items()
                for step, successor in successors(
                    before, lambda d: d.action is decision.action, message, misses
                ).items()
            }
            paths = self._silently(visible, misses)
        return _Round(
            move, {p: (s, move and _flaw(move, s, decision, misses)) for p, s in paths.items()}
        )

    def _silently(
        self, paths: dict[Decisions, Successor], misses: Misses
    ) -> dict[Decisions, Successor]:
        todo = list(paths)
        for path in todo:
            channel, process = paths[path]
            silent = self._semantics.successors(process, lambda d: d.action is None, None, misses)
            for step, (_, after) in silent.items():
                if (longer := path | {step}) not in paths:
                    paths[longer] = Successor(channel, after)
                    todo.append(longer)
        return paths


def _flaw(move: Successor, answer: Successor, step: Decision, misses: Misses) -> Test | Term | None:
    if move.channel is None or answer.channel is None:
        return None
    frame, other = move.after.state.frame, answer.after.state.frame
    # A recipe can be spelled in two ways, but the answer must be on the attacker's own channel.
    if other.value(move.channel) is not other.value(answer.channel):
        return move.channel
    if step.action is Action.IN or statically_equivalent(frame, other, misses):
        return None
    return distinguishing_tests(frame, other)[0][0]


def _mismatch(parts: list[tuple[Cell, Region, _Round]], path: Decisions) -> _Reasons | None:
    for cell, _, (move, answers) in parts:
        if (move is not None) != (path in answers):
            return {cell.inputs: None}
        if move is not None and (flaw := answers[path][1]) is not None:
            return {cell.inputs: None, flaw: None}
    return None


def _next_position(position: Position, index: int, step: Decision, path: Decisions) -> Position:
    taken, paired = position
    moves = [frozenset([step]), path][:: -1 if index else 1]
    ordered = [frozenset([d for d in side if d.action or d.partner]) for side in moves]
    if any(ordered):
        paired += (tuple(ordered),)
    return (taken[0] | moves[0], taken[1] | moves[1]), paired


def _next_solutions(
    parts: list[tuple[Cell, Region, _Round]], index: int, path: Decisions
) -> Solutions:
    solutions = []
    for cell, region, (move, answers) in parts:
        if move is not None:
            pair: list[Located] = [move.after, answers[path][0].after]
            solutions.append((Cell(tuple(pair[:: -1 if index else 1]), cell.inputs), region))
    return solutions
