"""Confirms attacks whose steps name their threads: on sessions, and on a guessable secret."""

import math
from collections import Counter
from collections.abc import Hashable, Iterator

from symbis.applied.checker.machine import Configuration, Machine, Transition
from symbis.applied.checker.messages import Environment
from symbis.applied.checker.narration import Narrator
from symbis.applied.checker.replay import Replay, tests_by_date, told
from symbis.applied.checker.threads import Spawner, Thread
from symbis.applied.language import process as ast
from symbis.applied.language.problem import Problem, ThreadAttack, ThreadId, ThreadMove
from symbis.evidence.rejection import Rejected, check_public
from symbis.results import Fact
from symbis.support.budget import Budget
from symbis.support.records import replace
from symbis.terms.expression import Symbol, attacker_name

_ENDLESS = "#endless"  # in place of a macro: infinitely many such threads start together

# The steps done, their state, the matching so far, and the pairs of threads that just moved.
_Position = tuple[int, Configuration, dict[ThreadId, ThreadId], list[tuple[ThreadId, ThreadId]]]


class Run:
    """The one run of its side that an attack names."""

    def __init__(
        self, problem: Problem, attack: ThreadAttack, budget: Budget, machine: Machine | None = None
    ) -> None:
        labels = [step.move for step in attack.moves if step.move]
        recipes = [r for label in labels for r in label[1:] if r is not None]
        check_public([*recipes, *[r for test in attack.tests for r in test[:2]], *attack.secrets])
        self.machine = machine = machine or Machine(problem, budget, named=True)
        self.states = [machine.start(attack.side)]
        self.steps: list[Transition] = []
        for move in attack.moves:
            wanted = [i for i in (move.thread, move.partner) if i]
            for step in options(machine, self.states[-1], move, move.thread):
                if [thread.id for thread in step.threads] == wanted and step.branch == move.branch:
                    break
            else:
                raise Rejected(f"step {len(self.steps) + 1} cannot be taken")
            self.steps.append(step)
            self.states.append(step.after)
        self.narrator = Narrator(problem, machine, self.steps)
        self.evidence = self.narrator.attack(attack.side, labels, attack.tests)


def options(
    machine: Machine, state: Configuration, step: ThreadMove, only: ThreadId | None = None
) -> list[Transition]:
    """The steps with the same label. They may be `only` those of one thread."""
    if step.move is None:
        return machine.silent(state, only)
    action, *recipes = step.move
    channel, message = [
        machine.algebra.evaluate(r, {}, state.frame) if r else None for r in recipes
    ]
    return [] if channel is None else list(machine.visible(state, action, channel, message, only))


def confirm_guess(problem: Problem, attack: ThreadAttack, secret: Symbol, budget: Budget) -> Replay:
    run = Run(problem, attack, budget)
    algebra, frame = run.machine.algebra, run.states[-1].frame
    right, wrong = [
        all(
            algebra.satisfies((*frame, algebra.make(guess)), *t[:2]) is t.holds
            for t in attack.tests
        )
        for guess in (secret, attacker_name(0))
    ]
    if not right or wrong:
        raise Rejected("the test does not tell the secret from a wrong guess")
    facts = (Fact(f"ax_{len(frame) + 1}", f"a guess of {secret.name}"),)
    return told(replace(run.evidence, type="guess", facts=facts), run.narrator, run.steps)


def confirm_session(problem: Problem, attack: ThreadAttack, budget: Budget) -> Replay:
    """No matching of the other side's threads keeps the same skeletons and passes the tests."""
    run = Run(problem, attack, budget)
    machine, frame = run.machine, run.states[-1].frame
    if any(machine.algebra.satisfies(frame, *test[:2]) is not test.holds for test in attack.tests):
        raise Rejected("the attacked process does not pass the tests")
    if _Matchings(run, attack, budget).follow():
        raise Rejected("a matching of the other process follows the attack")
    return told(replace(run.evidence, type="session"), run.narrator, run.steps)


def matches_with_no_bound(problem: Problem, attack: ThreadAttack, budget: Budget) -> bool:
    """Whether a matching follows the attack if each `!P` has infinitely many copies.

    Every step is matched, even a silent one, so a copy for each thread that moves is enough.
    """
    machine = Machine(problem, budget, named=True)
    machine.spawner = spawner = _Endless(problem, machine, budget)
    run = Run(problem, attack, budget, machine)
    spawner.sessions = max(1, sum(len(step.threads) for step in run.steps))
    return _Matchings(run, attack, budget).follow()


class _Endless(Spawner):
    """Makes `sessions` copies, and marks the threads of a skeleton that more would add to."""

    def __init__(self, problem: Problem, machine: Machine, budget: Budget) -> None:
        super().__init__(problem, machine.algebra, budget, named=True)
        self.sessions = problem.sessions
        self._machine = machine

    def spawn(
        self,
        process: ast.Process,
        environment: Environment,
        macro: str | None,
        parent: ThreadId,
        phase: int,
        entry: Thread | None = None,
    ) -> tuple[Thread, ...]:
        made = []
        for sessions in (self.sessions, 1, 2):
            self._problem = replace(self._problem, sessions=sessions)
            made.append(super().spawn(process, environment, None, parent, phase, entry))
        one, two = [Counter([_skeleton(self._machine, t) for t in threads]) for threads in made[1:]]
        endless = two - one
        return tuple(
            [
                t._replace(macro=_ENDLESS) if _skeleton(self._machine, t) in endless else t
                for t in made[0]
            ]
        )


class _Matchings:
    def __init__(self, run: Run, attack: ThreadAttack, budget: Budget) -> None:
        self._run = run
        self._attack = attack
        self._budget = budget
        self._due = tests_by_date(attack.tests, len(run.states[-1].frame))

    def follow(self) -> bool:
        """A thread may be matched by any thread of its skeleton whose parent matched its parent."""
        machine, ours = self._run.machine, self._run.states
        todo: list[_Position] = [(0, machine.start(self._attack.side.other), {(): ()}, [((), ())])]
        seen: set[Hashable] = set()
        while todo:
            self._budget.tick()
            done, state, parents, fresh = todo.pop()
            tests = self._due.get(len(state.frame), ())
            if any(machine.algebra.satisfies(state.frame, *t[:2]) is not t.holds for t in tests):
                continue
            if any(self._skeletons(ours[done], a) != self._skeletons(state, b) for a, b in fresh):
                continue
            if done == len(self._run.steps):
                return True
            renamed = [t._replace(id=parents[t.id[:-1]]) for t in state.threads]
            key = (done, machine.fingerprint(state._replace(threads=tuple(renamed))))
            if key not in seen:
                seen.add(key)
                todo += self._answers(done, state, parents)
        return False

    def _answers(
        self, done: int, state: Configuration, parents: dict[ThreadId, ThreadId]
    ) -> Iterator[_Position]:
        """`parents` maps each thread of theirs that has moved to the one that it matched."""
        step = self._run.steps[done]
        for answer in options(self._run.machine, state, self._attack.moves[done]):
            pairs = [(a.id, b.id) for a, b in zip(step.threads, answer.threads, strict=False)]
            if all(parents[theirs[:-1]] == own[:-1] for own, theirs in pairs):
                yield done + 1, answer.after, parents | {b: a for a, b in pairs}, pairs

    def _skeletons(self, state: Configuration, parent: ThreadId) -> dict[Hashable, float]:
        machine, family = self._run.machine, [t for t in state.threads if t.id[:-1] == parent]
        endless = {_skeleton(machine, t): math.inf for t in family if t.macro == _ENDLESS}
        return {**Counter([_skeleton(machine, thread) for thread in family]), **endless}


def _skeleton(machine: Machine, thread: Thread) -> Hashable:
    channel = thread.values[0]
    return isinstance(thread.process, ast.Output), channel if machine.knows((), channel) else None
