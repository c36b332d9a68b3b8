"""Runs a thread of the syntax tree up to its next real steps, on every path."""

from collections import Counter
from collections.abc import Iterable
from typing import TypeAlias

from symbis.applied.checker.horn.choices import Choices
from symbis.applied.checker.horn.clauses import Unsupported
from symbis.applied.checker.horn.constraints import wild
from symbis.applied.checker.horn.evaluation import Lookup, Path, Theory, Values
from symbis.applied.checker.horn.terms import Node, Row, Term
from symbis.applied.language import process as ast
from symbis.applied.language.problem import Problem
from symbis.support.records import NamedTuple
from symbis.terms.expression import Application, Expression, Identifier, parts


class Unmade(NamedTuple):
    """The name of the `new` at `point`. It gets its term when it is first used, or shared."""

    point: int


class Argument(NamedTuple):
    """Of a macro. It is evaluated where it is used, since it may fail."""

    expression: Expression
    environment: "Environment"


Environment: TypeAlias = dict[Identifier, "Term | Unmade | Argument"]


class Thread(NamedTuple):
    """A copy of a `point` of the process, with its macros expanded, is passed once in a run."""

    process: ast.Process
    point: int
    environment: Environment
    names: dict[Unmade, Node]
    copies: tuple[tuple[int, int], ...] = ()  # session identifiers, each with its number of copies
    inputs: Row = ()
    phase: int = 0
    values: Row = ()  # the channel and message, or the event or entry, of its next step

    @property
    def sessions(self) -> Row:
        return tuple([which for which, _ in self.copies])


Outcomes: TypeAlias = list[tuple[Path, tuple[Thread, ...]]]


class Runner:
    """If threads run `apart`, each outcome has one of them, and paths that stop are left out."""

    def __init__(self, problem: Problem, theory: Theory, apart: bool, choices: Choices) -> None:
        self.endless: dict[int, None] = {}  # the points of each `!P`
        self._problem, self._theory, self._words = problem, theory, theory.words
        self._apart, self._choices = apart, choices
        self.has_folded = False  # a bounded replication was taken as any number of copies
        self._points: dict[tuple[int, int], int] = {}
        self._free: dict[ast.Process | Expression, frozenset[Identifier]] = {}

    def then(
        self,
        thread: Thread,
        process: ast.Process,
        branch: int = 0,
        bound: Environment | None = None,
    ) -> Thread:
        """Points 0 and 1 are where the sides start."""
        point = self._points.setdefault((thread.point, branch), len(self._points) + 2)
        environment = thread.environment | bound if bound else thread.environment
        return thread._replace(process=process, point=point, environment=environment, values=())

    def run(self, path: Path, thread: Thread) -> Outcomes:
        self._words.budget.tick()
        match process := thread.process:
            case ast.Nil():
                return self._together(path, [])
            case ast.Parallel(branches):
                users = Counter([n for part in branches for n in self._unmade(thread, [part])])
                thread = self._made(thread, [name for name, many in users.items() if many > 1])
                return self._together(
                    path, [self.then(thread, p, i) for i, p in enumerate(branches)]
                )
            case ast.Replication(copies, body):
                many = copies or self._problem.sessions
                thread = self._made(thread, self._unmade(thread, [body]) if many != 1 else ())
                if many == 1 or (many and self._choices.unfolds):
                    return self._together(path, [self.then(thread, body, i) for i in range(many)])
                self.has_folded |= many > 1
                self.endless.update({} if many else {thread.point: None})
                is_doubled = not many and thread.point in self._choices.doubled
                sessions = self._words.row(2 if is_doubled else 1)
                thread = thread._replace(copies=(*thread.copies, *[(i, many) for i in sessions]))
                return self.run(path, self.then(thread, body))
            case ast.New(name, then):
                return self.run(path, self.then(thread, then, 0, {name: Unmade(thread.point)}))
            case ast.Call(macro, args):
                inside: Environment = {
                    parameter: Argument(arg, thread.environment)
                    for parameter, arg in zip(macro.parameters, args, strict=True)
                }
                return self.run(path, self.then(thread._replace(environment=inside), macro.body))
            case ast.Let():
                ways = self._branches(path, thread, process)
                return [outcome for way in ways for outcome in self.run(*way)]
            case ast.Phase(number, then) if number <= thread.phase:
                return self.run(
                    path, self.then(thread, then if number == thread.phase else ast.Nil())
                )
            case ast.Phase() | ast.Choice() | ast.Get():
                return [(path, (thread,))]
            case ast.Output(channel, message):
                return self._prefix(path, thread, (channel, message))
            case ast.Input(term) | ast.Event(term) | ast.Insert(term):
                return self._prefix(path, thread, (term,))
        raise Unsupported(f"the checker does not know the process `{type(process).__name__}`")

    def _prefix(self, path: Path, thread: Thread, terms: tuple[Expression, ...]) -> Outcomes:
        process, outcomes = thread.process, Outcomes()
        thread = self._made(thread, self._unmade(thread, terms))
        for after, row in self._theory.values(path, terms, self._lookup(thread), not self._apart):
            ready = thread._replace(values=row or ())
            if row is None:
                outcomes += self._together(after, [])
            elif isinstance(process, ast.Event) and not self._is_step(process):
                outcomes += self.run(after, self.then(thread, process.then))
            elif isinstance(process, ast.Insert) and not self.is_contested(process.entry):
                rest = self.run(after, self.then(thread, process.then))  # the entry stays behind
                both = [(end, (ready, *threads)) for end, threads in rest]
                outcomes += [(after, (ready,)), *rest] if self._apart else both
            else:
                outcomes.append((after, (ready,)))
        return outcomes

    def _is_step(self, event: ast.Event) -> bool:
        """Two sides take an event together only if a restriction needs it."""
        return self._apart or (
            event.term.symbol.name in self._choices.assumed and not event.announces
        )

    def is_contested(self, entry: Application) -> bool:
        return entry.symbol in self._problem.contested

    def _together(self, path: Path, threads: list[Thread]) -> Outcomes:
        if self._apart:
            return [outcome for thread in threads for outcome in self.run(path, thread)]
        outcomes: Outcomes = [(path, ())]
        for thread in threads:
            outcomes = [
                (end, earlier + more)
                for middle, earlier in outcomes
                for end, more in self.run(middle, thread)
            ]
        return outcomes

    def _branches(self, path: Path, thread: Thread, let: ast.Let) -> list[tuple[Path, Thread]]:
        """Follows a chain of tests that have one `else`, and gets there by one path if it can."""
        chain = [let]
        while isinstance(inner := chain[-1].then, ast.Let) and _same(
            inner.otherwise, let.otherwise
        ):
            chain.append(inner)
        terms = [term for test in chain for term in (test.pattern, test.value)]
        thread = self._made(thread, self._unmade(thread, terms))
        failures = not (self._apart and isinstance(let.otherwise, ast.Nil))
        first_new = next(self._words.fresh)
        passed, failed = [(path, thread)], list[Path]()
        for test in chain:
            before, passed = passed, []
            for start, tester in before:
                lookup = self._lookup(tester)
                for middle, value in self._theory.value(start, test.value, lookup, failures):
                    for end, bound in self._match(middle, tester, test, value, failures):
                        if bound is None:
                            failed.append(end)
                        else:
                            passed.append((end, self.then(tester, test.then, 0, bound)))
        if (
            len(failed) > 1
            and (rest := path.besides([p for p, _ in passed], first_new)) is not None
        ):
            failed = rest
        return passed + [(end, self.then(thread, let.otherwise, 1)) for end in failed]

    def look_up(self, path: Path, thread: Thread, entry: Term) -> list[tuple[Path, Thread | None]]:
        """What a `get` goes on as with `entry`, or None where it cannot take it."""
        get, failures = thread.process, not self._apart
        assert isinstance(get, ast.Get)
        condition = (get.condition,) if get.condition else ()
        thread = self._made(thread, self._unmade(thread, (get.pattern, *condition)))
        found: list[tuple[Path, Thread | None]] = []
        for middle, bound in self._match(path, thread, get, entry, failures):
            if bound is None:
                found.append((middle, None))
                continue
            taken = self.then(thread._replace(inputs=(*thread.inputs, entry)), get.then, 0, bound)
            for end, row in self._theory.values(middle, condition, self._lookup(taken), failures):
                found.append((end, None if row is None else taken))
        return found

    def _match(
        self,
        path: Path,
        thread: Thread,
        test: ast.Let | ast.Get,
        value: Term | None,
        failures: bool,
    ) -> list[tuple[Path, Environment | None]]:
        if value is None:
            return [(path, None)]
        for part in parts([test.pattern]) if test.binds else ():
            if not isinstance(part, Application) or self.free(part).isdisjoint(test.binds):
                continue
            if not self._theory.is_inert(part.symbol) or self._theory.head(part.symbol).swaps:
                raise Unsupported("a pattern binds a variable below a symbol that has equations")
        binders = self._words.row(len(test.binds))
        environment = thread.environment | dict(zip(test.binds, binders, strict=True))
        lookup = self._lookup(thread._replace(environment=environment))
        found: list[tuple[Path, Environment | None]] = []
        for middle, pattern in self._theory.value(path, test.pattern, lookup, failures):
            if pattern is None:
                found.append((middle, None))
                continue
            for end, row in middle.equal((pattern,), (value,), binders):
                found.append((end, dict(zip(test.binds, row, strict=True))))
            if failures:
                shape = wild((pattern,), binders)
                found += [(end, None) for end in middle.unlike((value,), [shape])]
        return found

    def _lookup(self, thread: Thread) -> Lookup:
        def lookup(path: Path, identifier: Identifier, failures: bool) -> Values:
            value = thread.environment[identifier]
            if isinstance(value, Argument):
                outer = self._lookup(thread._replace(environment=value.environment))
                return self._theory.value(path, value.expression, outer, failures)
            return [(path, thread.names[value] if isinstance(value, Unmade) else value)]

        return lookup

    def _made(self, thread: Thread, names: Iterable[Unmade]) -> Thread:
        """Until now this thread alone has used them, so each copy of a `new` gets one term."""
        made = {
            name: self._words.keyed(
                f"new {name.point} {thread.point}", thread.sessions, thread.inputs
            )
            for name in sorted(names)
        }
        return thread._replace(names=thread.names | made) if made else thread

    def _unmade(self, thread: Thread, users: Iterable[ast.Process | Expression]) -> set[Unmade]:
        found, seen = set(), set()
        todo = [(user, thread.environment) for user in users]
        while todo:
            user, environment = todo.pop()
            for value in map(environment.get, self.free(user)):
                if isinstance(value, Argument) and id(value) not in seen:
                    seen.add(id(value))
                    todo.append(value)
                elif isinstance(value, Unmade) and value not in thread.names:
                    found.add(value)
        return found

    def free(self, user: ast.Process | Expression) -> frozenset[Identifier]:
        """At least the identifiers that it reads from outside."""
        if user not in self._free:
            inner: Iterable[object]
            match user:
                case Identifier():
                    return frozenset([user])
                case ast.Call(macro, args):
                    read = self.free(macro.body)
                    inner = [a for p, a in zip(macro.parameters, args, strict=True) if p in read]
                case Application(_, inner) | ast.Parallel(inner) | ast.Choice(inner):
                    pass
                case _:
                    inner = vars(user).values()
            found = [
                self.free(part) for part in inner if isinstance(part, ast.Process | Expression)
            ]
            self._free[user] = frozenset().union(*found)
        return self._free[user]


def _same(one: ast.Process, other: ast.Process) -> bool:
    if isinstance(one, ast.Call) and isinstance(other, ast.Call):
        return one.macro is other.macro and one.args == other.args
    return one is other or (isinstance(one, ast.Nil) and isinstance(other, ast.Nil))
