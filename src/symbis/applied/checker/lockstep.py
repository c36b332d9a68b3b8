"""Confirms that symbolic bisimilarity fails, by playing its game on a few concrete solutions.

A symbolic process is run as one concrete process for each solution, all taking the same steps.
Fewer solutions can only help the defender, so a win here is a win in the whole game.
"""

from collections.abc import Hashable, Sequence
from typing import TypeAlias

from symbis.applied.checker.branches import Path, Taken, paths, told
from symbis.applied.checker.machine import Configuration, Machine, Transition
from symbis.applied.checker.messages import Message
from symbis.applied.checker.narration import Recipes, sites
from symbis.applied.checker.plays import side_name, silent_text
from symbis.applied.checker.threads import Thread
from symbis.applied.language.problem import Action, Discriminants, Modality, Problem, Side
from symbis.evidence.rejection import Rejected, check_public
from symbis.results import Branch, Fact, Play, PlayedStrategy, Strategy
from symbis.support.budget import Budget
from symbis.support.records import NamedTuple, dataclass
from symbis.terms.expression import Application, Expression, Role, Symbol, axiom_symbol

ANY_INPUTS = "any inputs"

_Decision: TypeAlias = tuple[Action | None, tuple[tuple[int, ...], ...], int]
_Path: TypeAlias = frozenset[_Decision]


class _Step(NamedTuple):
    channel: Message | None
    after: Configuration
    threads: tuple[Thread, ...] = ()
    text: str = ""
    decisions: tuple[_Decision, ...] = ()  # those of an answer, in order
    transition: Transition | None = None


_Runs: TypeAlias = dict[int, Configuration]  # by solution
_Steps: TypeAlias = dict[int, _Step]


@dataclass(frozen=True, eq=False)
class _Win:
    side: Side
    action: str
    text: str
    threads: tuple[Thread, ...] = ()
    then: tuple["_Win", ...] = ()
    solution: int = 0  # one under which it wins
    decision: _Decision | None = None
    answers: tuple[_Steps, ...] = ()  # one that each of `then` beats


def confirm_symbolic(problem: Problem, found: Discriminants, budget: Budget) -> Strategy:
    recipes = [r for group in (*found.solutions, *found.tests, found.channels) for r in group]
    check_public(recipes)
    game = _Lockstep(problem, found, budget)
    win = game.play()
    if win is None:
        raise Rejected("the defender can match every step on the given solutions")
    show = Recipes(problem).show
    facts = [
        Fact(f"solution {number}", "; ".join(map(show, solution)) or ANY_INPUTS)
        for number, solution in enumerate(found.solutions, 1)
    ]
    facts += [Fact("test", f"{show(left)} = {show(right)}") for left, right in found.tests]
    facts += [Fact("channel", show(channel)) for channel in found.channels]
    wins = [win]
    numbers = {win: 0}
    plays = []
    for win in wins:
        for later in win.then:
            if numbers.setdefault(later, len(wins)) == len(wins):
                wins.append(later)
        then = tuple([numbers[later] for later in win.then])
        plays.append(Play(side_name(win.side), win.action, (), win.text, sites(win.threads), then))
    branches = []
    for path in paths(wins[0], lambda win: win, _onward):
        solution = path[-1][0].solution
        [turns] = told(problem, game.machine, [game.run(path, solution, numbers)])
        branches.append(Branch(turns, solution + 1))
    return PlayedStrategy(tuple(plays), tuple(facts), tuple(branches))


def _onward(win: _Win) -> list[tuple[tuple[_Win, _Steps], _Win | None]]:
    pairs = zip(win.answers, win.then, strict=True)
    return [((win, answer), later) for answer, later in pairs] or [((win, {}), None)]


class _Lockstep:
    def __init__(self, problem: Problem, found: Discriminants, budget: Budget) -> None:
        self.machine = Machine(problem, budget)
        self._show = Recipes(problem).show
        self._found = found
        self._budget = budget
        self._wins: dict[Hashable, _Win | None] = {}

    def play(self) -> _Win | None:
        solutions = range(len(self._found.solutions))
        return self._play({s: dict.fromkeys(solutions, self.machine.start(s)) for s in Side}, 0)

    def run(
        self, path: tuple[tuple[_Win, _Steps], ...], solution: int, numbers: dict[_Win, int]
    ) -> Path:
        """The steps of each side under one solution, as far as that satisfies its constraints."""
        states, inputs, turns = {side: self.machine.start(side) for side in Side}, 0, []
        for win, answer in path:
            own = (win.decision,) if win.decision else ()
            answered = answer[solution].decisions if solution in answer else ()
            steps: dict[Side, Sequence[Transition]] = {}
            for side, decisions in ((win.side, own), (win.side.other, answered)):
                steps[side] = taken = []
                for decision in decisions:
                    step = self._steps({solution: states[side]}, inputs).get(decision)
                    if step and (transition := step[solution].transition):
                        taken.append(transition)
                        states[side] = transition.after
            sends = win.action == Action.IN
            message = self._input(solution, inputs) if sends else None
            turns.append(Taken(numbers[win], steps, None, message))
            inputs += sends
        return tuple(turns)

    def _input(self, solution: int, index: int) -> Expression:
        """Past the end of a solution, it is a name that no recipe has."""
        recipes = self._found.solutions[solution]
        fresh = Symbol(f"#input{index + 1}", 0, Role.NAME)
        return recipes[index] if index < len(recipes) else Application(fresh)

    def _play(self, runs: dict[Side, _Runs], inputs: int) -> _Win | None:
        key = (
            inputs,
            tuple(
                (side, i, self.machine.fingerprint(run))
                for side in Side
                for i, run in runs[side].items()
            ),
        )
        if key not in self._wins:
            self._wins[key] = None
            for side in Side:
                for decision, move in self._steps(runs[side], inputs).items():
                    win = self._challenge(side, decision, move, runs[side.other], inputs)
                    if win is not None:
                        self._wins[key] = win
                        return win
        return self._wins[key]

    def _challenge(
        self, side: Side, decision: _Decision, move: _Steps, defender: _Runs, inputs: int
    ) -> _Win | None:
        action = decision[0]
        then: dict[Hashable, tuple[_Win, _Steps]] = {}
        for answer in self._answers(defender, action, inputs):
            win = self._flaw(side, move, answer)
            if win is None:
                runs = {side: _after(move), side.other: _after(answer)}
                win = self._play(runs, inputs + (action is Action.IN))
                if win is None:
                    return None
            then[win if win.threads else (win.side, win.text)] = win, answer
        first = next(iter(move.values()))
        solutions = ", ".join(str(i + 1) for i in move)
        text = f"{first.text} (solution{'s' * (len(move) > 1)} {solutions})"
        wins, answers = [tuple(each) for each in zip(*then.values(), strict=True)] or [(), ()]
        word = (action or Modality.TAU).value
        return _Win(side, word, text, first.threads, wins, next(iter(move)), decision, answers)

    def _flaw(self, side: Side, move: _Steps, answer: _Steps) -> _Win | None:
        """Why an answer leaves the two symbolic processes unrelated at once."""
        algebra = self.machine.algebra
        for i in sorted(move.keys() ^ answer.keys()):
            owner = side if i in move else side.other
            text = f"solution {i + 1} satisfies this side's constraints"
            return _Win(owner, "solution", text, solution=i)
        for i, step in move.items():
            channel, run, other = step.channel, step.after, answer[i]
            for recipe in self._found.channels:
                ours = channel is not None and algebra.evaluate(recipe, {}, run.frame) is channel
                if ours and algebra.evaluate(recipe, {}, other.after.frame) is not other.channel:
                    text = f"under solution {i + 1}, the channel is {self._show(recipe)}"
                    return _Win(side, "channel", text, solution=i)
            for test in self._found.tests:
                passes = algebra.satisfies(run.frame, *test)
                if passes is not algebra.satisfies(other.after.frame, *test):
                    text = f"under solution {i + 1}, test {' = '.join(map(self._show, test))}"
                    return _Win(
                        side if passes else side.other, Modality.TEST.value, text, solution=i
                    )
        return None

    def _answers(self, runs: _Runs, action: Action | None, inputs: int) -> list[_Steps]:
        """Every sequence of steps with the one visible `action`, and who can take it."""
        answers: dict[_Path, _Steps] = {frozenset(): {i: _Step(None, r) for i, r in runs.items()}}
        paths = list(answers)
        for path in paths:  # shortest first, so each has all its solutions when its turn comes
            pending = action if all(taken[0] is None for taken in path) else None
            for decision, steps in self._steps(_after(answers[path]), inputs).items():
                if decision[0] in (None, pending):
                    longer = path | {decision}
                    if longer not in answers:
                        paths.append(longer)
                    for i, step in steps.items():
                        before = answers[path][i]
                        answers.setdefault(longer, {})[i] = step._replace(
                            channel=step.channel or before.channel,
                            decisions=(*before.decisions, decision),
                        )
        return [
            dict(sorted(steps.items()))
            for path, steps in answers.items()
            if action is None or any(taken[0] is action for taken in path)
        ]

    def _steps(self, runs: _Runs, inputs: int) -> dict[_Decision, _Steps]:
        machine = self.machine
        found: dict[_Decision, _Steps] = {}
        for i, run in runs.items():
            self._budget.tick()
            for silent in machine.silent(run):
                step = _Step(None, silent.after, silent.threads, silent_text(silent), (), silent)
                found.setdefault((None, _ids(silent.threads), silent.branch), {})[i] = step
            message = machine.algebra.evaluate(self._input(i, inputs), {}, run.frame)
            axiom = self._show(Application(axiom_symbol(len(run.frame) + 1)))
            texts = {
                Action.IN: f"send input {inputs + 1}",
                Action.OUT: f"receive {axiom}",
                Action.EAVESDROP: f"overhear {axiom}",
            }
            for channel in {t.values[0]: None for t in run.threads if t.values}:
                for action in texts if machine.knows(run.frame, channel) else ():
                    for taken in machine.visible(run, action, channel, message):
                        step = _Step(channel, taken.after, taken.threads, texts[action], (), taken)
                        found.setdefault((action, _ids(taken.threads), 0), {})[i] = step
        return found


def _after(steps: _Steps) -> _Runs:
    return {i: step.after for i, step in steps.items()}


def _ids(threads: tuple[Thread, ...]) -> tuple[tuple[int, ...], ...]:
    return tuple([thread.id for thread in threads])
