"""Confirms a winning strategy by evaluating its modal formula on both processes."""

from collections.abc import Hashable, Iterator
from typing import TypeAlias

from symbis.applied.checker.branches import Taken, paths, told
from symbis.applied.checker.machine import Configuration, Machine, Transition
from symbis.applied.checker.messages import Message
from symbis.applied.checker.narration import Recipes, sites
from symbis.applied.checker.plays import play_text, side_name, silent_text
from symbis.applied.language.problem import (
    Action,
    Formula,
    Modality,
    Patience,
    Problem,
    Side,
    TraceAttack,
)
from symbis.evidence.rejection import Rejected, check_public
from symbis.results import Branch, Play, PlayedStrategy, Strategy
from symbis.support.budget import Budget
from symbis.support.records import NamedTuple, replace
from symbis.terms.expression import Application, Expression, Role, Symbol, axiom_symbol, symbols

_TICKS_TO_PRUNE = 100_000

# The names that may still be substituted, each with the number of outputs that its value may use.
_Dates: TypeAlias = frozenset[tuple[Symbol, int]]


class _Way(NamedTuple):
    """How a state satisfies a formula."""

    outputs: int
    before: tuple[Transition, ...] = ()
    visible: tuple[Transition, ...] = ()
    after: tuple[Transition, ...] = ()

    @property
    def steps(self) -> tuple[Transition, ...]:
        return (*self.before, *self.visible, *self.after)


class _Position(NamedTuple):
    """Only the state of the formula's side satisfies it."""

    formula: Formula
    states: dict[Side, Configuration]
    dates: _Dates


def confirm(problem: Problem, formula: Formula, budget: Budget, shorten: bool = True) -> Strategy:
    """Raise `Rejected` unless the formula's side satisfies it and the other side does not.

    With `shorten`, the strategy leaves out the plays that it does not need.
    """
    check_public([recipe for part in _subformulas(formula) for recipe in part.recipes])
    checker = _Checker(problem, budget)
    if not checker.separates(formula):
        raise Rejected("the formula does not tell the two processes apart")
    shorter = checker.pruned(formula) if shorten else formula
    if shorter is formula:
        return checker.strategy(formula)
    # The words for a play come from its first use, which may have been under one that is gone.
    return confirm(problem, shorter, budget, shorten=False)


def formula_of(attack: TraceAttack) -> Formula:
    """A trace is a strategy that never looks at the answers."""
    side = attack.side
    then = tuple(
        Formula(side if holds else side.other, Modality.TEST, (left, right))
        for left, right, holds in attack.tests
    )
    for action, channel, message in reversed(attack.moves):
        recipes = (channel, message) if message else (channel,)
        then = (Formula(side, Modality(action), recipes, then),)
    return then[0]


def _subformulas(root: Formula) -> list[Formula]:
    found: dict[Formula, None] = {}
    todo = [root]
    while todo:
        formula = todo.pop()
        if formula not in found:
            found[formula] = None
            todo += formula.then[::-1]
    return list(found)


class _Checker:
    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem = problem
        self._budget = budget
        self._machine = Machine(problem, budget, named=True)
        self._results: dict[tuple[Formula, Side, Hashable, _Dates], bool] = {}
        self._ways: dict[Formula, _Way] = {}
        self._dates = frozenset([(name, 0) for name in problem.substitutable])

    def separates(self, formula: Formula) -> bool:
        return all(
            self._satisfies(side, self._machine.start(side), formula, self._dates)
            is (side is formula.side)
            for side in Side
        )

    def _fingerprint(self, state: Configuration) -> Hashable:
        """Threads have ids only so that a chart can tell copies apart."""
        threads = tuple([thread._replace(id=()) for thread in state.threads])
        return self._machine.fingerprint(state._replace(threads=threads))

    def _satisfies(self, side: Side, state: Configuration, formula: Formula, dates: _Dates) -> bool:
        self._budget.tick()
        if formula.modality is Modality.TEST:
            return self._machine.algebra.satisfies(state.frame, *formula.recipes)
        key = (formula, side, self._fingerprint(state), dates)
        if key not in self._results:
            satisfied = False
            for way, after, later in self._moves(state, formula, dates):
                if self._flaw(side, after, formula, later) is None:
                    satisfied = True
                    if side is formula.side:
                        self._ways.setdefault(formula, way)
                    break
            self._results[key] = satisfied
        return self._results[key]

    def _flaw(
        self, side: Side, after: Configuration, formula: Formula, dates: _Dates
    ) -> Formula | None:
        """The part of `then` that a state disagrees with. Tests take no step, so they go first."""
        for part in sorted(formula.then, key=lambda part: part.modality is not Modality.TEST):
            if self._satisfies(side, after, part, dates) is not (part.side is formula.side):
                return part
        return None

    def _moves(
        self, state: Configuration, formula: Formula, dates: _Dates
    ) -> Iterator[tuple[_Way, Configuration, _Dates]]:
        machine, outputs = self._machine, len(state.frame)
        if formula.modality is Modality.SUBSTITUTE:
            yield _Way(outputs), *self._substitute(state, formula.recipes, dates)
            return
        if formula.modality is Modality.TAU:
            for steps, after in self._closure(state, set()):
                yield _Way(outputs, steps), after, dates
            return
        channel, *sent = [machine.algebra.evaluate(r, {}, state.frame) for r in formula.recipes]
        if channel is None:
            return
        if sent and self._problem.patience is Patience.OPEN:
            fresh = dict.fromkeys(_made_up(formula.recipes[1]), outputs)
            dates = frozenset((fresh | dict(dates)).items())
        action, message = Action(formula.modality), sent[0] if sent else None
        seen: set[Hashable] = set()
        for before, ready in self._closure(state, set()):
            for step in machine.visible(ready, action, channel, message):
                for more, after in self._closure(step.after, seen):
                    yield _Way(outputs, before, (step,), more), after, dates

    def _closure(
        self, start: Configuration, seen: set[Hashable]
    ) -> Iterator[tuple[tuple[Transition, ...], Configuration]]:
        todo: list[tuple[tuple[Transition, ...], Configuration]] = [((), start)]
        for steps, state in todo:
            self._budget.tick()
            key = self._fingerprint(state)
            if key not in seen:
                seen.add(key)
                yield steps, state
                todo += [((*steps, step), step.after) for step in self._machine.silent(state)]

    def _substitute(
        self, state: Configuration, recipes: tuple[Expression, ...], open_names: _Dates
    ) -> tuple[Configuration, _Dates]:
        """A name gets a value that the attacker could have deduced when it first used the name."""
        algebra, dates = self._machine.algebra, dict(open_names)
        bindings: list[tuple[int, Symbol, Expression]] = []
        for name, recipe in zip(recipes[::2], recipes[1::2], strict=True):
            if not isinstance(name, Application) or name.symbol not in dates:
                raise Rejected("the strategy substitutes a name that is not open")
            bindings.append((dates.pop(name.symbol), name.symbol, recipe))
        if not {name for _, name, _ in bindings}.isdisjoint(symbols(recipes[1::2])):
            raise Rejected("the strategy's substitution is circular")
        for date, symbol, recipe in sorted(bindings, key=lambda binding: binding[0]):
            value: Message | None = algebra.evaluate(recipe, {}, state.frame[:date])
            if value is None:
                raise Rejected("the strategy substitutes a term that was not deducible in time")
            state = self._machine.substituted(state, {algebra.make(symbol): value})
            for used in [*_made_up(recipe), *dates.keys() & set(symbols([recipe]))]:
                dates[used] = min(dates.get(used, date), date)
        return state, frozenset(dates.items())

    def pruned(self, formula: Formula) -> Formula:
        """The search refutes each answer by itself, though one play often refutes several."""

        def prune() -> None:
            nonlocal formula
            done = 0
            while done < len(parts := _subformulas(formula)):
                part = parts[done]
                for index in range(len(part.then) if len(part.then) > 1 else 0):
                    fewer = replace(part, then=part.then[:index] + part.then[index + 1 :])
                    smaller = _with(formula, {part: fewer})
                    if self.separates(smaller):
                        formula = smaller
                        break
                else:
                    done += 1

        self._budget.attempt(prune, _TICKS_TO_PRUNE)
        return formula

    def strategy(self, root: Formula) -> Strategy:
        show = Recipes(self._problem).show
        formulas = _subformulas(root)
        numbers = {formula: number for number, formula in enumerate(formulas)}
        plays = []
        for formula in formulas:
            way = self._ways.get(formula, _Way(-1))
            arguments = tuple([show(recipe) for recipe in formula.recipes])
            axiom = (
                "a message" if way.outputs < 0 else show(Application(axiom_symbol(way.outputs + 1)))
            )
            words = [silent_text(step) for step in way.before]
            if formula.modality is not Modality.TAU:
                words.append(play_text(formula.modality, arguments, axiom))
            words += [silent_text(step) for step in way.after]
            threads = [thread for step in way.steps for thread in step.threads]
            text = ", then ".join(words) or "take no visible step"
            then = tuple([numbers[part] for part in formula.then])
            side, action = side_name(formula.side), formula.modality.value
            plays.append(Play(side, action, arguments, text, sites(tuple(threads)), then))
        start = _Position(root, {side: self._machine.start(side) for side in Side}, self._dates)
        found = paths(start, lambda at: at.formula, lambda at: self._turns(at, numbers[at.formula]))
        branches = [Branch(turns) for turns in told(self._problem, self._machine, found)]
        return PlayedStrategy(tuple(plays), (), tuple(branches))

    def _turns(self, position: _Position, play: int) -> list[tuple[Taken, _Position | None]]:
        """The winning move, with one answer for each part of the formula that beats some."""
        formula, states, dates = position
        side, other = formula.side, formula.side.other
        if formula.modality is Modality.TEST:
            return [(Taken(play, {}), None)]
        moves = self._moves(states[side], formula, dates)
        way, after, later = next(m for m in moves if not self._flaw(side, m[1], formula, m[2]))
        recipes = formula.recipes if way.visible else ()
        turns: dict[Formula | None, tuple[Taken, _Position | None]] = {}
        for answer, reached, _ in self._moves(states[other], formula, dates):
            part = self._flaw(other, reached, formula, later)
            assert part is not None
            taken = Taken(play, {side: way.steps, other: answer.steps}, *recipes)
            turns.setdefault(part, (taken, _Position(part, {side: after, other: reached}, later)))
        unanswered = Taken(play, {side: way.steps}, *recipes), None
        return [turns[part] for part in formula.then if part in turns] or [unanswered]


def _with(formula: Formula, changes: dict[Formula, Formula]) -> Formula:
    if formula not in changes:
        then = tuple([_with(part, changes) for part in formula.then])
        changes[formula] = formula if then == formula.then else replace(formula, then=then)
    return changes[formula]


def _made_up(recipe: Expression) -> list[Symbol]:
    return [s for s in symbols([recipe]) if s.role is Role.NAME and s.name.startswith("#n")]
