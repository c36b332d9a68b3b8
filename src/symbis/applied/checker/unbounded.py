"""Whether evidence that was confirmed at a bound still tells the sides apart with no bound.

Each function takes the number of copies that silent steps may start; see `Copies`.
Until a step is cut, states are merged however much of it they have spent, so that loops close. A
merge may hide the cheaper way to a state, so evidence that stands after a cut is checked again.
"""

from collections.abc import Hashable, Iterator
from functools import partial

from symbis.applied.checker import lockstep, modal
from symbis.applied.checker.copies import Copies
from symbis.applied.checker.machine import Configuration, Transition
from symbis.applied.checker.replay import passing_run
from symbis.applied.checker.threaded import matches_with_no_bound
from symbis.applied.language.problem import (
    Discriminants,
    Formula,
    Problem,
    Side,
    ThreadAttack,
    TraceAttack,
)
from symbis.results import Strategy
from symbis.support.budget import Budget
from symbis.support.records import NamedTuple


class Standing(NamedTuple):
    """It is `final` if no larger allowance could change it."""

    stands: bool
    final: bool


def of_trace(problem: Problem, attack: TraceAttack, budget: Budget, allowance: int) -> Standing:
    """The allowance is too small to tell anything while the attacked side needs more itself."""
    machine = Copies(problem, allowance, budget)
    follows = passing_run(machine, attack, attack.side.other, budget) is not None
    if machine.was_cut and not follows:
        follows = passing_run(machine, attack, attack.side.other, budget) is not None
    if follows or not machine.was_cut:
        return Standing(not follows, True)
    return Standing(passing_run(machine, attack, attack.side, budget) is not None, False)


def of_session(problem: Problem, attack: ThreadAttack, budget: Budget, _: int) -> Standing:
    return Standing(not matches_with_no_bound(problem, attack, budget), True)


def of_formula(problem: Problem, formula: Formula, budget: Budget, allowance: int) -> Standing:
    checker = _Formulas(problem, budget, allowance)
    stands = checker.separates(formula)
    if stands and checker.copies.was_cut:
        checker = _Formulas(problem, budget, allowance)
        checker.copies.was_cut = True
        stands = checker.separates(formula)
    return Standing(stands, not checker.copies.was_cut)


def of_symbolic(
    problem: Problem, found: Discriminants, won: Strategy, budget: Budget, allowance: int
) -> Standing:
    """The game could go on for ever, so the attacker gets as many rounds as it `won` in."""
    new_game = partial(_Rounds, problem, found, budget, allowance, _rounds(won, 0, {}))
    game = new_game()
    stands = game.play() is not None
    if stands and game.copies.was_cut:
        game = new_game()
        game.copies.was_cut = True
        stands = game.play() is not None
    return Standing(stands, not game.copies.was_cut)


def _rounds(strategy: Strategy, play: int, memo: dict[int, int]) -> int:
    if play not in memo:
        later = [_rounds(strategy, number, memo) for number in strategy.plays[play].then]
        memo[play] = bool(strategy.plays[play].sites) + max(later, default=0)
    return memo[play]


class _Formulas(modal._Checker):
    """Each sequence of silent steps has the whole allowance, so none can use up the next one's."""

    def __init__(self, problem: Problem, budget: Budget, allowance: int) -> None:
        super().__init__(problem, budget)
        self._machine = self.copies = Copies(problem, allowance, budget)

    def _fingerprint(self, state: Configuration) -> Hashable:
        return self.copies.fingerprint(state)

    def _closure(
        self, start: Configuration, seen: set[Hashable]
    ) -> Iterator[tuple[tuple[Transition, ...], Configuration]]:
        return super()._closure(self.copies.renewed(start), seen)


class _Rounds(lockstep._Lockstep):
    def __init__(
        self, problem: Problem, found: Discriminants, budget: Budget, allowance: int, rounds: int
    ) -> None:
        super().__init__(problem, found, budget)
        self.machine = self.copies = Copies(problem, allowance, budget)
        self._left = rounds
        self._by_rounds = [self._wins.copy() for _ in range(rounds + 1)]

    def _play(self, runs: dict[Side, lockstep._Runs], inputs: int) -> lockstep._Win | None:
        if not self._left:
            return None
        renewed = {s: {i: self.copies.renewed(run) for i, run in runs[s].items()} for s in Side}
        wins, self._wins = self._wins, self._by_rounds[self._left]
        self._left -= 1
        win = super()._play(renewed, inputs)
        self._left, self._wins = self._left + 1, wins
        return win

    def _steps(
        self, runs: lockstep._Runs, inputs: int
    ) -> dict[lockstep._Decision, lockstep._Steps]:
        return super()._steps({i: self.copies.hinted(run) for i, run in runs.items()}, inputs)
