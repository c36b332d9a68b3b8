"""The starting clauses: those of one process, or of two whose threads move in pairs."""

from collections.abc import Hashable
from itertools import combinations
from typing import TypeAlias

from symbis.applied.checker.horn.choices import Choices
from symbis.applied.checker.horn.clauses import (
    ATTACKER,
    EARLIER,
    EVENT,
    INPUT,
    MESSAGE,
    TABLE,
    TAKEN,
    Clause,
    Vocabulary,
)
from symbis.applied.checker.horn.evaluation import Path, Theory, start
from symbis.applied.checker.horn.terms import Node, Row, Term
from symbis.applied.checker.horn.threads import Runner, Thread
from symbis.applied.language import process as ast
from symbis.applied.language.problem import Problem, Side
from symbis.support.budget import Budget

_Threads: TypeAlias = tuple[Thread, ...]


class Translation:
    def __init__(self, problem: Problem, sides: int, choices: Choices, budget: Budget) -> None:
        self.problem, self.sides, self.choices = problem, sides, choices
        self.words = Vocabulary(budget)
        self.theory = Theory(problem.signature, self.words)
        self.clauses: list[Clause] = []
        self.events: list[Clause] = []  # those that conclude one
        self.has_private_channel = False
        self.links = bool(choices.synchronous) and sides == 1
        self.branching: dict[int, ast.Process] = {}  # the points that could be precise
        self.sending: set[int] = set()  # those that could be synchronous
        self.rivals: dict[tuple[int, int], None] = {}  # the points that could be crossed
        self._runner = Runner(problem, self.theory, sides == 1, choices)
        self._todo: list[tuple[Path, _Threads]] = []
        processes = [problem.process(side) for side in list(Side)[:sides]]
        right = set(ast.walk(processes[-1:]) if choices.alike else ())
        self._common = {p: i for i, p in enumerate(ast.walk(processes[:1])) if p in right}
        self._go_on(start(self.words), [Thread(p, i, {}, {}) for i, p in enumerate(processes)])
        while self._todo:
            self._step(*self._todo.pop())
        self.has_folded, self.endless = self._runner.has_folded, self._runner.endless

    def concludes(self, event: Term) -> bool:
        heads = [h for s, h in self.theory.heads.items() if s.name in self.choices.concluded]
        return isinstance(event, Node) and event.head in heads

    def _go_on(self, path: Path, row: list[Thread]) -> None:
        for middle, ours in self._runner.run(path, row[0]):
            if self.sides == 1:
                self._todo += [(middle, (thread,)) for thread in ours]
                continue
            for end, theirs in self._runner.run(middle, row[1]):
                self._pair(end, ours, theirs, len(row[0].copies))

    def _pair(self, path: Path, ours: _Threads, theirs: _Threads, old: int) -> None:
        """Any pairing of threads that wait to do the same will do. `old` copies are paired."""
        left, left_copies = self._by_skeleton(path, ours, old)
        right, right_copies = self._by_skeleton(path, theirs, old)
        if {s: len(ts) for s, ts in left.items()} != {s: len(ts) for s, ts in right.items()}:
            self.clauses += path.concluding(self.words.bad)
            return
        for group in right.values():
            self.rivals.update(dict.fromkeys(combinations([t.point for t in group[:8]], 2)))
            crossed = [thread for thread in group if thread.point in self.choices.crossed]
            group[:] = [crossed.pop() if t.point in self.choices.crossed else t for t in group]
        for end, _ in path.equal(left_copies, right_copies):
            for skeleton, threads in left.items():
                self._todo += [(end, row) for row in zip(threads, right[skeleton], strict=True)]

    def _by_skeleton(
        self, path: Path, threads: _Threads, old: int
    ) -> tuple[dict[Hashable, list[Thread]], Row]:
        """The threads by what they wait to do and which copies they are, and the new copies."""
        groups: dict[Hashable, list[Thread]] = {}
        numbers: dict[Term, int] = {}
        for thread in sorted(threads, key=lambda t: self._common.get(t.process, 10**9)):
            detail: Hashable = None
            match thread.process:
                case ast.Input() | ast.Output():
                    channel = path.read.row(thread.values[:1])
                    detail = channel if _is_public(channel) else None
                case ast.Event(term):
                    detail = term.symbol
                case ast.Phase(number):
                    detail = number
                case ast.Choice(branches):
                    detail = len(branches)
                case ast.Get(entry) | ast.Insert(entry):
                    detail = self._runner.is_contested(entry)
            copies = [
                (numbers.setdefault(c, len(numbers)), many) for c, many in thread.copies[old:]
            ]
            groups.setdefault((type(thread.process).__name__, detail, *copies), []).append(thread)
        return groups, tuple(numbers)

    def _step(self, path: Path, row: _Threads) -> None:
        first = row[0]
        values = path.read.row(tuple([thread.values[0] for thread in row if thread.values]))
        match process := first.process:
            case ast.Output():
                self._send(path, row, values)
            case ast.Input():
                self._receive(path, row, values)
            case ast.Event() if len(row) == 1:
                self._signal(path, first, process, values[0])
            case ast.Event():
                path = path.assuming(self.words.fact(EARLIER, 0, values))
                self._go_on(path, [self._next(thread) for thread in row])
            case ast.Phase(number):
                self._go_on(path, [self._next(thread)._replace(phase=number) for thread in row])
            case ast.Insert(entry):
                self.clauses += path.concluding(self.words.fact(TABLE, first.phase, values))
                if self._runner.is_contested(entry):
                    self._go_on(path, [self._next(thread) for thread in row])
            case ast.Get(entry):
                self._look_up(path, row)
                if self._runner.is_contested(entry):  # it is taken to miss its entry at any time
                    self._branch(path, row, 1)
            case ast.Choice(branches):
                for branch in range(len(branches)):
                    self._branch(path, row, branch)

    def _next(self, thread: Thread, received: Term | None = None) -> Thread:
        process = thread.process
        if isinstance(process, ast.Input) and received is not None:
            thread = thread._replace(inputs=(*thread.inputs, received))
            return self._runner.then(thread, process.then, 0, {process.variable: received})
        assert isinstance(process, ast.Output | ast.Event | ast.Phase | ast.Insert)
        return self._runner.then(thread, process.then)

    def _branch(self, path: Path, row: _Threads, branch: int) -> None:
        threads = []
        for thread in row:
            process = thread.process
            assert isinstance(process, ast.Get | ast.Choice)
            then = process.otherwise if isinstance(process, ast.Get) else process.parts[branch]
            threads.append(self._runner.then(thread, then, branch))
        self._go_on(self._taking(path, row[0], (self._label(branch),) * len(row)), threads)

    def _label(self, number: int) -> Node:
        return self.words.head(f"label {number}", 0).of()

    def _taking(self, path: Path, thread: Thread, values: Row) -> Path:
        """After a step that could have gone another way."""
        self.branching[thread.point] = thread.process
        is_precise = thread.point in self.choices.precise
        return self._recording(path, "step", thread, values) if is_precise else path

    def _recording(self, path: Path, what: str, thread: Thread, values: Row) -> Path:
        record = self.words.keyed(f"{what} {thread.point}", thread.sessions, values)
        return path.assuming(self.words.fact(TAKEN, 0, (record,)))

    def _copy(self, thread: Thread) -> Node:
        return self.words.keyed(f"copy {thread.point}", thread.sessions, ())

    def _link(self, sender: Term, receiver: Term) -> Row:
        return (self.words.head("link", 2).of(sender, receiver),) if self.links else ()

    def _send(self, path: Path, row: _Threads, channels: Row) -> None:
        words, sender = self.words, row[0]
        messages = tuple([thread.values[1] for thread in row])
        if _is_public(channels):
            self.clauses += path.concluding(words.fact(ATTACKER, sender.phase, messages))
        if not _is_public(channels) or self.problem.passive:
            self.has_private_channel = True
            self.sending.add(sender.point)
            waits = self.links and sender.point in self.choices.synchronous
            receiver = next(words.fresh)
            passed = channels + messages
            passed += self._link(self._copy(sender) if waits else self._label(0), receiver)
            path = self._recording(path, "partner", sender, (receiver,)) if waits else path
            self.clauses += path.concluding(words.fact(MESSAGE, sender.phase, passed))
            path = path.assuming(words.fact(INPUT, sender.phase, passed)) if waits else path
        self._go_on(path, [self._next(thread) for thread in row])

    def _receive(self, path: Path, row: _Threads, channels: Row) -> None:
        words, receiver = self.words, row[0]
        messages = words.row(len(row))
        after = self._taking(path, receiver, channels + messages)
        heard = words.fact(ATTACKER, receiver.phase, messages)
        if not _is_public(channels) or self.problem.passive:
            self.has_private_channel = True
            sender = next(words.fresh)
            link = self._link(sender, self._copy(receiver))
            heard = words.fact(MESSAGE, receiver.phase, channels + messages + link)
            self.clauses += disagreements(path, heard) if len(row) == 2 else []
            if link and receiver.point in self.choices.precise:
                after = self._recording(after, "partner", receiver, (sender,))
            if link:
                self.clauses += after.concluding(words.fact(INPUT, receiver.phase, heard.args))
        threads = [self._next(thread, m) for thread, m in zip(row, messages, strict=True)]
        self._go_on(after.assuming(heard), threads)

    def _signal(self, path: Path, thread: Thread, event: ast.Event, value: Term) -> None:
        """The events that announce one insertion all happen at once, and have one argument."""
        assert isinstance(value, Node)
        events, then = ast.announced(event) if event.announces else ([event], event.then)
        concluded = []
        for symbol in [each.term.symbol for each in events]:
            where: Term = self._label(0)
            if symbol.name in self.choices.counted:
                where = self.words.keyed(f"event {thread.point}", thread.sessions, thread.inputs)
            args = (self.theory.head(symbol).of(*value.args), where)
            if symbol.name in self.choices.assumed:
                path = path.assuming(self.words.fact(EARLIER, 0, args))
            if symbol.name in self.choices.concluded:
                concluded.append(self.words.fact(EVENT, 0, args))
        self.events += [clause for fact in concluded for clause in path.concluding(fact)]
        self._go_on(path, [self._runner.then(thread, then)])

    def _look_up(self, path: Path, row: _Threads) -> None:
        entries = self.words.row(len(row))
        path = path.assuming(self.words.fact(TABLE, row[0].phase, entries))
        ways: list[tuple[Path, list[Thread | None]]] = [(self._taking(path, row[0], entries), [])]
        for thread, entry in zip(row, entries, strict=True):
            ways = [
                (end, [*taken, after])
                for middle, taken in ways
                for end, after in self._runner.look_up(middle, thread, entry)
            ]
        for end, taken in ways:
            if all(taken):
                self._go_on(end, [thread for thread in taken if thread])
            elif any(taken):
                self.clauses += end.concluding(self.words.bad)


def disagreements(path: Path, fact: Node) -> list[Clause]:
    """`bad`, from a fact like this one that shares one of its first two arguments and not both."""
    (left, right, *rest), other = fact.args, next(path.words.fresh)
    return [
        clause
        for pair, wanted in (((left, other), right), ((other, right), left))
        for end in path.assuming(fact.head.of(*pair, *rest)).unlike((other,), [(wanted,)])
        for clause in end.concluding(path.words.bad)
    ]


def _is_public(channels: Row) -> bool:
    return isinstance(channels[0], Node) and channels[0].is_public and channels[0] is channels[-1]
