"""The concrete semantics of the applied pi calculus, run straight on the syntax tree."""

import itertools
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator

from symbis.applied.checker.deduction import Deduction, is_sealed
from symbis.applied.checker.messages import Algebra, Environment, Message, Thunk, parts_of
from symbis.applied.checker.threads import Spawner, Thread
from symbis.applied.language import process as ast
from symbis.applied.language.problem import Action, Patience, Problem, Side, ThreadId, phase_symbol
from symbis.support.budget import Budget
from symbis.support.records import NamedTuple
from symbis.terms.expression import Symbol


class Configuration(NamedTuple):
    threads: tuple[Thread, ...]
    frame: tuple[Message, ...]
    phase: int = 0


class Transition(NamedTuple):
    """`action` is None for a silent step.

    Of two `threads`, the second receives from the first, or is the entry that it gets. `branch`
    is that of a choice, or 1 for an `else`.
    """

    action: Action | None
    threads: tuple[Thread, ...]
    after: Configuration
    channel: Message | None = None
    message: Message | None = None
    branch: int = 0


class Machine:
    def __init__(self, problem: Problem, budget: Budget, named: bool = False) -> None:
        """Threads get ids if they are `named`, and in the symbolic semantics."""
        self.algebra = Algebra(problem.signature, problem.substitutable)
        named = named or problem.patience is Patience.SYMBOLIC
        self.spawner = Spawner(problem, self.algebra, budget, named)
        self._problem = problem
        self._budget = budget
        self._deductions: dict[tuple[Message, ...], Deduction] = {}
        self._known: dict[tuple[tuple[Message, ...], Message], bool] = {}

    def start(self, side: Side) -> Configuration:
        process = self._problem.process(side)
        free = {key: self.algebra.make(name) for name, key in self.algebra.open_names.items()}
        return Configuration(self.spawner.spawn(process, free, None, (), 0), ())

    def first_choice(self, state: Configuration) -> list[Transition]:
        choices = [t for t in state.threads if isinstance(t.process, ast.Choice)]
        return self._alone(state, choices[0]) if choices else []

    def silent(self, state: Configuration, only: ThreadId | None = None) -> list[Transition]:
        """Of all threads, or just those steps in which thread `only` comes first."""
        movers = [thread for thread in state.threads if only in (None, thread.id)]
        steps = [step for thread in movers for step in self._alone(state, thread)]
        classic = self._problem.semantics is ast.Semantics.CLASSIC
        for pair in _pairs(movers, state.threads):
            if classic or not self.knows(state.frame, pair[0].values[0]):
                steps.append(self._perform(state, None, pair, pair[0].values[1]))
        return steps

    def _alone(self, state: Configuration, thread: Thread) -> list[Transition]:
        process, environment, values, _, _, stored = thread

        def step(then: ast.Process, environment: Environment, branch: int = 0) -> Transition:
            entry = thread._replace(stored=True) if isinstance(process, ast.Insert) else None
            after = self._replaced(state, thread, then, environment, entry)
            return Transition(None, (thread,), after, None, values[0] if values else None, branch)

        match process:
            case ast.Choice(parts):
                return [step(part, environment, i) for i, part in enumerate(parts)]
            case ast.Let():
                failed, then, extended = self.spawner.test(process, environment)
                return [step(then, extended, failed)]
            case ast.Event() | ast.Insert() if values and not stored:
                return [step(process.then, environment)]
            case ast.Get():
                steps = [
                    step(process.then, found)._replace(
                        threads=(thread, entry), message=entry.values[0]
                    )
                    for entry in state.threads
                    if entry.stored
                    and (found := self.gets(process, entry, environment)) is not None
                ]
                gives_up = not steps and process.pattern.symbol in self._problem.contested
                return [step(process.otherwise, environment, 1)] if gives_up else steps
        return []

    def gets(self, get: ast.Get, entry: Thread, environment: Environment) -> Environment | None:
        extended = self.spawner.bind(get, entry.values[0], environment)
        if extended is None or (
            get.condition and not self.algebra.evaluate(get.condition, extended)
        ):
            return None
        return extended

    def _replaced(
        self,
        state: Configuration,
        thread: Thread,
        then: ast.Process,
        environment: Environment,
        entry: Thread | None = None,
    ) -> Configuration:
        others = tuple([other for other in state.threads if other is not thread])
        new = self.spawner.spawn(then, environment, thread.macro, thread.id, state.phase, entry)
        return state._replace(threads=others + new)

    def visible(
        self,
        state: Configuration,
        action: Action,
        channel: Message,
        sent: Message | None,
        only: ThreadId | None = None,
    ) -> Iterator[Transition]:
        """The steps with this label. The caller has a recipe for `channel`, and for `sent`."""
        groups: list[tuple[Thread, ...]]
        if action is Action.PHASE:
            yield from self._next_phase(state, channel)
            return
        if action is Action.EAVESDROP:
            allowed = self._problem.semantics is ast.Semantics.EAVESDROP
            groups = [*_pairs(state.threads, state.threads)] if allowed else []
        elif action is Action.IN and self._problem.passive:
            groups = []
        else:
            kind = ast.Input if action is Action.IN else ast.Output
            groups = [(t,) for t in state.threads if isinstance(t.process, kind) and t.values]
        for group in groups:
            message = sent if action is Action.IN else group[0].values[1]
            is_asked = only in (None, group[0].id)
            if is_asked and group[0].values[0] is channel and message is not None:
                yield self._perform(state, action, group, message)

    def _perform(
        self,
        state: Configuration,
        action: Action | None,
        threads: tuple[Thread, ...],
        message: Message,
    ) -> Transition:
        for thread in threads:
            process, environment = thread.process, thread.environment
            assert isinstance(process, (ast.Input, ast.Output))
            if isinstance(process, ast.Input):
                environment = {**environment, process.variable: message}
            state = self._replaced(state, thread, process.then, environment)
        if action is not None and action.binds_axiom:
            state = state._replace(frame=(*state.frame, message))
        return Transition(action, threads, state, threads[0].values[0], message)

    def _next_phase(self, state: Configuration, label: Message) -> Iterator[Transition]:
        later = [number for number in self._problem.phases if number > state.phase]
        if later and label.head == phase_symbol(later[0]):
            kept = [t for t in state.threads if t.stored or isinstance(t.process, ast.Phase)]
            state = Configuration(tuple(kept), state.frame, later[0])
            for thread in kept:
                if isinstance(thread.process, ast.Phase) and thread.process.number == later[0]:
                    state = self._replaced(state, thread, thread.process.then, thread.environment)
            yield Transition(Action.PHASE, (), state, label)

    def knows(self, frame: tuple[Message, ...], channel: Message) -> bool:
        if (frame, channel) not in self._known:
            self._known[frame, channel] = self._deduces(frame, channel)
        return self._known[frame, channel]

    def _deduces(self, frame: tuple[Message, ...], channel: Message) -> bool:
        """A closure may be infinite, so it is made only where the channel leaves doubt."""
        if all(isinstance(part.head, Symbol) and part.head.public for part in parts_of((channel,))):
            return True
        if is_sealed(self.algebra, frame, channel):
            return False
        if frame not in self._deductions:
            self._deductions[frame] = Deduction(self.algebra, frame, self._budget)
        return self._deductions[frame].knows(channel)

    def substituted(self, state: Configuration, values: dict[Message, Message]) -> Configuration:
        """With each name of `values` replaced. What was blocked or waiting is tried again."""
        memo = dict(values)

        def message(old: Message) -> Message:
            if old not in memo:
                new = old
                if old.args and isinstance(old.head, Symbol):
                    new = self.algebra.apply(old.head, tuple([message(a) for a in old.args])) or old
                memo[old] = new
            return memo[old]

        def environment(old: Environment) -> Environment:
            return {
                name: Thunk(value.expression, environment(value.environment))
                if isinstance(value, Thunk)
                else value and message(value)
                for name, value in old.items()
            }

        threads = [
            new
            for t in state.threads
            for new in self.spawner.spawn(t.process, environment(t.environment), t.macro, t.id, 0)
        ]
        return Configuration(tuple(threads), tuple([message(m) for m in state.frame]))

    def fingerprint(self, state: Configuration) -> Hashable:
        """Equal only for configurations that are equal up to restricted names and thread order."""
        copies: dict[Message, Message] = {}
        names = itertools.count(1)

        def renamed(message: Message) -> Message:
            if message not in copies:
                head = -next(names) if isinstance(message.head, int) else message.head
                args = tuple([renamed(arg) for arg in message.args])
                copies[message] = self.algebra.make(head, args)
            return copies[message]

        def number(value: Message | Thunk | None) -> Hashable:
            if isinstance(value, Thunk):
                return id(value.expression), tuple([number(v) for v in value.environment.values()])
            return -1 if value is None else renamed(value).serial

        frame = tuple([number(message) for message in state.frame])
        threads = [
            (id(t.process), t.id, t.stored, tuple([number(v) for v in t.environment.values()]))
            for t in sorted(state.threads, key=lambda thread: id(thread.process))
        ]
        return frame, state.phase, frozenset(Counter(threads).items())


def _pairs(senders: Iterable[Thread], threads: Iterable[Thread]) -> Iterator[tuple[Thread, Thread]]:
    receivers = [t for t in threads if isinstance(t.process, ast.Input) and t.values]
    for sender in senders:
        if isinstance(sender.process, ast.Output) and sender.values:
            for receiver in receivers:
                if sender.values[0] is receiver.values[0]:
                    yield sender, receiver
