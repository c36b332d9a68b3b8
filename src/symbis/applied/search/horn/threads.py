"""Runs a thread through its deterministic silent steps, on every path."""

from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

from symbis.applied.language.process import Place
from symbis.applied.search.horn.clauses import Unproved, Vocabulary
from symbis.applied.search.horn.functions import Functions, wild
from symbis.applied.search.horn.nodes import Head, Node, Row
from symbis.applied.search.horn.outline import Outline, Point, Precision
from symbis.applied.search.horn.paths import Evaluator, Path
from symbis.applied.search.horn.unification import replacing
from symbis.applied.search.semantics.code import (
    Code,
    Fork,
    Guard,
    Instruction,
    Jump,
    Lookup,
    Pass,
    Prefix,
    Restrict,
)
from symbis.support.records import NamedTuple
from symbis.terms.term import Term
from symbis.terms.theory import Pool


class Copy(NamedTuple):
    """`which` is the session identifier of one of `many` copies. 0 stands for any number."""

    which: Node
    point: Point
    many: int


class Thread(NamedTuple):
    code: Code
    environment: Row
    point: Point
    copies: tuple[Copy, ...] = ()
    inputs: Row = ()
    phase: int = 0

    @property
    def sessions(self) -> Row:
        return tuple([copy.which for copy in self.copies])


class Step(Head):
    """In a note: a thread took the step at `point`. After its sessions come the values passed."""

    def __init__(self, thread: Thread, serial: int) -> None:
        super().__init__(type(thread.code.instruction).__name__, serial)
        self.keys = len(thread.copies)
        self.phase = thread.phase
        self.point = thread.point
        self.instruction: Instruction = thread.code.instruction
        self.copies = thread.copies


class _Unmade(Head):
    """A name that nothing has read yet. The later it is made, the more inputs tell it apart."""


Outcomes: TypeAlias = list[tuple[Path, tuple[Thread, ...]]]


class PathRunner:
    """One thread stands for all copies of a replication, unless it makes `copies` of each `!P`.

    If it runs threads `apart`, each outcome has one thread, and the paths that stop are left out.
    """

    def __init__(
        self, outline: Outline, precision: Precision, functions: Functions, words: Vocabulary
    ) -> None:
        self.evaluator = Evaluator(functions, words)
        self.apart = False
        self.copies = 0
        self.numbers: Pool[int, Node] = Pool(lambda i: words.head(f"#{i}").of())
        self.has_folded = False
        self.forks: dict[Point, list[Code]] = {}  # the parallel compositions on the right
        self.places: dict[Point, list[Place]] = {}  # of the steps that threads wait at
        self.trials: list[tuple[Code, Path, list[Path]]] = []  # who reaches a test, who passes
        self._outline = outline
        self._precision = precision
        self._local = functions.local
        self._words = words
        self._heads: dict[tuple[Point, int], Head] = {}
        self._steps: dict[Point, Step] = {}

    def jumped(self, thread: Thread, jump: Jump, branch: int = 0, bound: Row = ()) -> Thread:
        environment = thread.environment + bound
        kept = tuple([environment[slot] for slot in jump.slots])
        point = self._outline.after(thread.point, branch)
        return Thread(jump.code, kept, point, thread.copies, thread.inputs, thread.phase)

    def step(self, thread: Thread, values: Row = ()) -> Node:
        if thread.point not in self._steps:
            self._steps[thread.point] = Step(thread, self._words.serial())
        return self._steps[thread.point].of(thread.sessions + values)

    def name(self, thread: Thread, slot: int, spelling: str) -> Node:
        """A term that nothing else in a run stands for."""
        if (thread.point, slot) not in self._heads:
            self._heads[thread.point, slot] = self._words.head(spelling, keys=len(thread.copies))
        return self._heads[thread.point, slot].of(thread.sessions + thread.inputs)

    def run(self, path: Path, thread: Thread) -> Outcomes:
        self._words.budget.tick()
        outcomes: Outcomes = []
        instruction = thread.code.instruction
        if isinstance(instruction, Prefix):
            terms = instruction.terms
            thread = self._named(thread, self._outline.slots[terms])
            rest = self.jumped(thread, instruction.ready)
            self.places[rest.point] = self._outline.places.get(thread.code, [])
            rows = self.evaluator.values(path, terms, thread.environment, not self.apart)
            self._tried(thread, path, rows)
            for after, row in rows:
                if row is None:
                    outcomes.append((after, ()))
                else:
                    outcomes += self.run(after, rest._replace(environment=row + rest.environment))
        elif isinstance(instruction, Pass):
            if instruction.store is not None:
                entry = self.jumped(thread, Jump(instruction.store, (0,)), 1)
                return self._together(path, [entry, self.jumped(thread, instruction.then)])
            return self.run(path, self.jumped(thread, instruction.then))
        elif isinstance(instruction, Guard):
            for after, branch in self._branches(path, thread, instruction):
                outcomes += self.run(after, branch)
        elif isinstance(instruction, Restrict):
            name = _Unmade(instruction.spelling).of()
            return self.run(path, self.jumped(thread, instruction.then, 0, (name,)))
        elif isinstance(instruction, Fork):
            return self._together(path, self._parts(thread, instruction))
        else:
            outcomes.append((path, (thread,)))
        return outcomes

    def _together(self, path: Path, threads: list[Thread]) -> Outcomes:
        if self.apart:
            return [outcome for thread in threads for outcome in self.run(path, thread)]
        outcomes: Outcomes = [(path, ())]
        for thread in threads:
            outcomes = [
                (end, earlier + more)
                for start, earlier in outcomes
                for end, more in self.run(start, thread)
            ]
        return outcomes

    def _parts(self, thread: Thread, fork: Fork) -> list[Thread]:
        readers = Counter([slot for part in fork.parts for slot in part.slots])
        shared = [slot for slot, count in readers.items() if count > 1 or fork.unbounded]
        thread = self._named(thread, shared)
        children: list[Thread] = []
        parts = self._outline.parts(fork, self._precision, self.copies > 0)
        if self._outline.sides[thread.point]:
            self.forks[thread.point] = [fork.parts[branch].code for branch, _, _ in parts]
        if self._precision.swap and self._precision.swap[0] == thread.point:
            _, i, j = self._precision.swap
            parts[i], parts[j] = parts[j], parts[i]
        for branch, many, number in parts:
            child = self.jumped(thread, fork.parts[branch], branch)
            if many == 1:
                children.append(child)
                continue
            self.has_folded = self.has_folded or many > 1
            sessions = [self.numbers[i] for i in ([number] if many else range(self.copies))]
            for which in sessions if self.copies else [self._words.fresh.next()]:
                copy = Copy(which, child.point, many)
                children.append(child._replace(copies=(*child.copies, copy)))
        return children

    def _branches(self, path: Path, thread: Thread, guard: Guard) -> list[tuple[Path, Thread]]:
        """Follows a chain of tests with one `else`, and gets there by one path if it can.

        Apart, each way to fail would take its input apart, and so select it for resolution.
        """
        thread = self._named(thread, self._outline.slots[guard.pattern, guard.value])
        otherwise = self.jumped(thread, guard.otherwise, 1)
        failures = not (self.apart and otherwise.code.instruction == Fork(()))
        passed: list[tuple[Path, Thread]] = []
        failed: list[Path] = []
        todo = [(path, thread)]
        while todo:
            start, tester = todo.pop()
            test = tester.code.instruction
            assert isinstance(test, Guard)
            terms = (test.pattern, test.value)
            tester = self._named(tester, self._outline.slots[terms])
            results = self._test(start, tester, test.binds, terms, (), failures)
            self._tried(tester, start, results)
            for after, bound in results:
                if bound is None:
                    failed.append(after)
                else:
                    following = todo if _shares_else(test) else passed
                    following.append((after, self.jumped(tester, test.then, 0, bound)))
        if len(failed) > 1:
            rest = path.besides([after for after, _ in passed], thread.environment)
            failed = failed if rest is None else rest
        return passed + [(after, otherwise) for after in failed]

    def look_up(self, path: Path, thread: Thread, entry: Node) -> list[tuple[Path, Thread | None]]:
        """What a `get` goes on as with `entry`, or None where it cannot take it."""
        lookup, failures = thread.code.instruction, not self.apart
        assert isinstance(lookup, Lookup)
        condition = (lookup.condition,) if lookup.condition else ()
        thread = self._named(thread, self._outline.slots[(lookup.pattern, *condition)])
        results: list[tuple[Path, Thread | None]] = []
        tests = self._test(path, thread, lookup.binds, (lookup.pattern,), (entry,), failures)
        for start, bound in tests:
            if bound is None:
                results.append((start, None))
                continue
            taken = self.jumped(given(thread, entry), lookup.then, 0, bound)
            environment = thread.environment + bound
            for end, values in self.evaluator.values(start, condition, environment, failures):
                results.append((end, None if values is None else taken))
        self.places[thread.point] = self._outline.places.get(thread.code, [])
        self._tried(thread, path, results)
        return results

    def _tried(self, thread: Thread, path: Path, results: Sequence[tuple[Path, object]]) -> None:
        if self.apart:
            passed = [after for after, result in results if result is not None]
            self.trials.append((thread.code, path, passed))

    def _test(
        self,
        path: Path,
        thread: Thread,
        binds: int,
        terms: tuple[Term, ...],
        evaluated: Row,
        failures: bool,
    ) -> list[tuple[Path, Row | None]]:
        """`terms` and `evaluated` make up a pattern and a value. Gives what the pattern binds."""
        if binds and self._outline.binds_under_equation(terms[0], len(thread.environment)):
            raise Unproved("a pattern binds a variable below a symbol that has equations")
        binders = self._local.restart().row(binds)
        results: list[tuple[Path, Row | None]] = []
        for after, row in self.evaluator.values(
            path, terms, thread.environment + binders, failures
        ):
            if row is None:
                results.append((after, None))
                continue
            pattern, value = row[:1], (row + evaluated)[1:]
            results += self.evaluator.matches(after, pattern, value, binders, binders)
            if failures:
                shape = replacing(wild(binders, self._words)).apply_all(pattern)
                results += [(end, None) for end in after.unlike((shape,), value)]
        return results

    def _named(self, thread: Thread, slots: list[int]) -> Thread:
        for slot in slots:
            if slot < len(thread.environment) and isinstance(
                thread.environment[slot].head, _Unmade
            ):
                environment = list(thread.environment)
                environment[slot] = self.name(thread, slot, environment[slot].head.name)
                thread = thread._replace(environment=tuple(environment))
        return thread


def given(thread: Thread, message: Node) -> Thread:
    return thread._replace(inputs=(*thread.inputs, message))


def _shares_else(guard: Guard) -> bool:
    """Whether a test follows at once whose `else` is the same process."""
    inner = guard.then.code.instruction
    if not isinstance(inner, Guard) or inner.otherwise.code is not guard.otherwise.code:
        return False
    return tuple([guard.then.slots[i] for i in inner.otherwise.slots]) == guard.otherwise.slots
