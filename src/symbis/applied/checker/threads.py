"""Runs a process on the syntax tree up to its first real steps."""

from typing import TypeAlias

from symbis.applied.checker.messages import Algebra, Environment, Message, Thunk
from symbis.applied.language import process as ast
from symbis.applied.language.problem import Patience, Problem, ThreadId
from symbis.support.budget import Budget
from symbis.support.records import NamedTuple
from symbis.terms.expression import Application, Expression, Identifier, parts

Waiting: TypeAlias = (
    ast.Input | ast.Output | ast.Choice | ast.Let | ast.Event | ast.Insert | ast.Get | ast.Phase
)


class Thread(NamedTuple):
    """`values` are its channel and message, event or entry; where they fail, it is blocked."""

    process: Waiting
    environment: Environment
    values: tuple[Message, ...]
    macro: str | None
    id: ThreadId  # the same in every run that takes the same steps
    stored: bool = False  # it is the entry that an insertion left behind


class Spawner:
    def __init__(self, problem: Problem, algebra: Algebra, budget: Budget, named: bool) -> None:
        self.binders: list[Identifier] = []  # of each restricted name
        self._problem = problem
        self._algebra = algebra
        self._budget = budget
        self._named = named
        # Whether what has succeeded stays so under substitution, and so need not wait.
        self._final = problem.patience is Patience.OPEN and not algebra.ordered

    def spawn(
        self,
        process: ast.Process,
        environment: Environment,
        macro: str | None,
        parent: ThreadId,
        phase: int,
        entry: Thread | None = None,
    ) -> tuple[Thread, ...]:
        """The threads that `process` starts, after the `entry` that was just inserted."""
        threads = [entry] if entry else []
        todo = [(process, environment, macro)]
        while todo:
            self._budget.tick()
            process, environment, macro = todo.pop()
            match process:
                case ast.Nil():
                    pass
                case ast.Parallel(branches):
                    todo += [(branch, environment, macro) for branch in reversed(branches)]
                case ast.Replication(copies, body):
                    todo += [(body, environment, macro)] * (copies or self._problem.sessions)
                case ast.New(name, then):
                    fresh = self._algebra.make(len(self.binders))
                    self.binders.append(name)
                    todo.append((then, {**environment, name: fresh}, macro))
                case ast.Call(called, args):
                    inside = {name: environment[name] for name in self._algebra.open_names.values()}
                    for parameter, arg in zip(called.parameters, args, strict=True):
                        inside[parameter] = self._argument(arg, environment)
                    todo.append((called.body, inside, called.name))
                case _:
                    thread, then, extended = self._start(
                        Thread(process, environment, (), macro, ()), phase
                    )
                    threads += [thread] if thread else []
                    todo.append((then, extended, macro))
        if self._named:
            threads = [thread._replace(id=(*parent, i)) for i, thread in enumerate(threads)]
        return tuple(threads)

    def _start(self, thread: Thread, phase: int) -> tuple[Thread | None, ast.Process, Environment]:
        """What stays as a thread, and what runs on at once."""
        process, environment, problem = thread.process, thread.environment, self._problem
        eager, nil = problem.patience is Patience.EAGER, ast.Nil()
        match process:
            case ast.Let():
                failed, branch, extended = self.test(process, environment)
                if eager or (self._final and not failed):
                    return None, branch, extended
            case ast.Phase(number, then) if number <= phase:
                return None, then if number == phase else nil, environment
            case ast.Input() | ast.Output() | ast.Event() | ast.Insert():
                values = [self._algebra.evaluate(term, environment) for term in _terms(process)]
                if None in values:
                    return None if eager else thread, nil, environment
                thread = thread._replace(values=tuple(filter(None, values)))
                if isinstance(process, ast.Event) and process.term.symbol not in problem.watched:
                    return None, process.then, environment
                if (
                    isinstance(process, ast.Insert)
                    and process.entry.symbol not in problem.contested
                ):
                    return thread._replace(stored=True), process.then, environment
        return thread, nil, environment

    def _argument(self, arg: Expression, environment: Environment) -> Message | Thunk | None:
        value = self._algebra.evaluate(arg, environment)
        if self._problem.patience is not Patience.OPEN or (value and self._final):
            return value
        return Thunk(arg, environment)

    def test(self, let: ast.Let, environment: Environment) -> tuple[bool, ast.Process, Environment]:
        """Whether the test fails, and what follows."""
        value = self._algebra.evaluate(let.value, environment)
        extended = None if value is None else self.bind(let, value, environment)
        if extended is None:
            return True, let.otherwise, environment
        return False, let.then, extended

    def bind(
        self, test: ast.Let | ast.Get, value: Message, environment: Environment
    ) -> Environment | None:
        bound = {}
        todo = [(test.pattern, value)]
        # The parts of the pattern that hold a variable to bind. Parents come before their parts.
        opened: set[Expression] = set(test.binds)
        for part in reversed(parts([test.pattern]) if test.binds else []):
            if isinstance(part, Application) and not opened.isdisjoint(part.args):
                opened.add(part)
        while todo:
            pattern, value = todo.pop()
            if pattern not in opened:
                if self._algebra.evaluate(pattern, environment) is not value:
                    return None
            elif isinstance(pattern, Identifier):
                bound[pattern] = value
            elif pattern.symbol == value.head:
                todo += zip(pattern.args, value.args, strict=True)
            else:
                return None
        return {**environment, **bound}


def _terms(process: ast.Input | ast.Output | ast.Event | ast.Insert) -> list[Expression]:
    match process:
        case ast.Output(channel, message):
            return [channel, message]
        case ast.Input(term) | ast.Event(term) | ast.Insert(term):
            return [term]
