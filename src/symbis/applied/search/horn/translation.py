"""The clauses of one process, or of two whose threads move in pairs."""

from collections.abc import Hashable
from typing import TypeAlias

from symbis.applied.search.horn.clauses import ATTACKER, INPUT, MESSAGE, TABLE, Clause, Vocabulary
from symbis.applied.search.horn.functions import Functions
from symbis.applied.search.horn.layers import Layers
from symbis.applied.search.horn.nodes import Head, Node, Row
from symbis.applied.search.horn.outline import Outline, Precision
from symbis.applied.search.horn.paths import Path
from symbis.applied.search.horn.postponed import Postponed
from symbis.applied.search.horn.simplification import Rule
from symbis.applied.search.horn.threads import PathRunner, Thread, given
from symbis.applied.search.semantics.code import (
    Await,
    Choose,
    Entry,
    Lookup,
    Receive,
    Send,
    Signal,
)
from symbis.support.budget import Budget
from symbis.support.records import NamedTuple
from symbis.terms.expression import Symbol

_Threads: TypeAlias = tuple[Thread, ...]


class Events(NamedTuple):
    """What the claims need to know of each event."""

    concluded: frozenset[Symbol] = frozenset()  # when it can happen
    assumed: frozenset[Symbol] = frozenset()  # whether it came before a later step
    counted: frozenset[Symbol] = frozenset()  # which thread it happened in


class Translation:
    def __init__(
        self, outline: Outline, precision: Precision, events: Events, budget: Budget
    ) -> None:
        self.outline = outline
        self.precision = precision
        self.words = words = Vocabulary(budget)
        self.functions = Functions(outline.theory, words)
        self.runner = PathRunner(outline, precision, self.functions, words)
        self.clauses: list[Clause] = []
        self.postponed = Postponed(self.runner.evaluator, self.functions, words)
        self.layers = Layers(self.functions, words, precision.layers)
        self.rules: list[Rule] = [*self.postponed.rules, *self.layers.rules]
        self.has_private_channel = False
        self.numbers = self.runner.numbers
        self._events = events
        self._pairing = words.head("link")
        self._todo: list[tuple[Path, _Threads]] = []
        self.runner.apart = len(outline.codes) == 1
        self._go_on(Path(words), [Thread(code, (), i) for i, code in enumerate(outline.codes)])
        while self._todo:
            self._step(*self._todo.pop())

    def _add(self, path: Path, fact: Node) -> None:
        self.clauses.append(path.concluding(fact))

    def _go_on(self, path: Path, row: list[Thread]) -> None:
        for middle, ours in self.runner.run(path, row[0]):
            if len(row) == 1:
                self._todo += [(middle, (thread,)) for thread in ours]
                continue
            for end, theirs in self.runner.run(middle, row[1]):
                self._pair(end, ours, theirs, len(row[0].copies))

    def _pair(self, path: Path, ours: _Threads, theirs: _Threads, old: int) -> None:
        """The first of a skeleton with the first of that skeleton. `old` copies are paired."""
        left, left_copies = _by_skeleton(path, ours, old)
        right, right_copies = _by_skeleton(path, theirs, old)
        if {s: len(ts) for s, ts in left.items()} != {s: len(ts) for s, ts in right.items()}:
            self._add(path, self.words.bad)
            return
        for end in path.equal(left_copies, right_copies):
            for skeleton, threads in left.items():
                self._todo += [(end, row) for row in zip(threads, right[skeleton], strict=True)]

    def _step(self, path: Path, row: _Threads) -> None:
        instruction, phase = row[0].code.instruction, row[0].phase
        firsts = path.read(tuple([thread.environment[0] for thread in row if thread.environment]))
        if isinstance(instruction, Send):
            self._send(path, row, firsts)
        elif isinstance(instruction, Receive):
            self._receive(path, row, firsts)
        elif isinstance(instruction, Signal) and len(row) > 1:  # for the sake of a restriction
            path = path.assuming((self.words.earlier.of(firsts),), (self.runner.step(row[0]),))
            self._go_on(path, [resumed(self.runner, thread) for thread in row])
        elif isinstance(instruction, Signal):
            self._signal(path, row[0], instruction, firsts[0])
        elif isinstance(instruction, Await):
            self._go_on(path, [resumed(self.runner, thread) for thread in row])
        elif isinstance(instruction, Entry):
            self._add(path, self.words.predicate(TABLE, phase).of(firsts))
        else:
            if isinstance(instruction, Lookup):
                self._look_up(path, row)
            ways = zip(*[branches(self.runner, thread) for thread in row], strict=True)
            for i, way in enumerate(ways):  # a `get` is taken to miss its entry whenever it may
                self._go_on(self._taking(path, row[0], (self.numbers[i],) * len(row)), list(way))

    def _taking(self, path: Path, thread: Thread, values: Row) -> Path:
        """After a step that could have gone another way."""
        step = self.runner.step(thread, values)
        hints = self.outline.problem.hints
        places = self.runner.places.get(thread.point) or self.outline.places.get(thread.code, [])
        is_hinted = hints.all_precise or not hints.precise.isdisjoint(places)
        is_precise = is_hinted or thread.point in self.precision.precise
        self.words.budget.leads.update(places if is_precise else ())
        return path.assuming((self.words.taken.of((step,)),) if is_precise else (), (step,))

    def _link(self, sender: Node, receiver: Node) -> Row:
        """Who passes a message to whom, if that is told of any output."""
        return (self._pairing.of((sender, receiver)),) if self.precision.synchronous else ()

    def _partner(self, path: Path, thread: Thread, partner: Node) -> Path:
        """One copy of a step has one partner."""
        known = self.runner.name(thread._replace(inputs=(partner,)), -3, "partner")
        return path.assuming((self.words.taken.of((known,)),))

    def _send(self, path: Path, row: _Threads, channels: Row) -> None:
        words, sender = self.words, row[0]
        passed = channels + tuple([thread.environment[1] for thread in row])
        path = path.assuming((), (self.runner.step(sender, passed),))
        if _is_public(channels):
            self._add(path, words.predicate(ATTACKER, sender.phase).of(passed[len(row) :]))
        if not _is_public(channels) or self.outline.problem.passive:
            self.has_private_channel = True
            waits, receiver = sender.point in self.precision.synchronous, words.fresh.next()
            passed += self._link(self.runner.step(sender) if waits else self.numbers[0], receiver)
            path = self._partner(path, sender, receiver) if waits else path
            self._add(path, words.predicate(MESSAGE, sender.phase).of(passed))
            if waits:
                path = path.assuming((words.predicate(INPUT, sender.phase).of(passed),))
        self._go_on(path, [resumed(self.runner, thread) for thread in row])

    def _receive(self, path: Path, row: _Threads, channels: Row) -> None:
        words, receiver = self.words, row[0]
        messages = words.fresh.row(len(row))
        after = self._taking(path, receiver, channels + messages)
        heard = words.predicate(ATTACKER, receiver.phase).of(messages)
        if not _is_public(channels) or self.outline.problem.passive:
            self.has_private_channel = True
            sender = words.fresh.next()
            link = self._link(sender, self.runner.step(receiver))
            heard = words.predicate(MESSAGE, receiver.phase).of(channels + messages + link)
            self.clauses += disagreements(path, words, channels, heard.head, messages)
            if link and receiver.point in self.precision.precise:
                after = self._partner(after, receiver, sender)
            if link:
                self._add(after, words.predicate(INPUT, receiver.phase).of(heard.args))
        threads = [resumed(self.runner, t, (m,)) for t, m in zip(row, messages, strict=True)]
        self._go_on(after.assuming((heard,)), threads)

    def _signal(self, path: Path, thread: Thread, signal: Signal, event: Node) -> None:
        path = path.assuming((), (self.runner.step(thread),))
        others = [self.functions.head(function).of(event.args) for function in signal.others]
        concluded = []
        for term in [] if signal.overdue else [event, *others]:
            symbol = self.functions.meanings[term.head].symbol
            where = self.numbers[0]
            if symbol in self._events.counted:
                where = self.runner.name(thread, -1, "occurrence")
            if symbol in self._events.assumed:
                path = path.assuming((self.words.earlier.of((term, where)),))
            if symbol in self._events.concluded:
                concluded.append(self.words.event.of((term, where)))
        self.clauses += [path.concluding(fact) for fact in concluded]
        self._go_on(path, [resumed(self.runner, thread)])

    def _look_up(self, path: Path, row: _Threads) -> None:
        entries = self.words.fresh.row(len(row))
        found = self.words.predicate(TABLE, row[0].phase).of(entries)
        ways: list[tuple[Path, list[Thread | None]]]
        ways = [(self._taking(path.assuming((found,)), row[0], entries), [])]
        for thread, entry in zip(row, entries, strict=True):
            ways = [
                (end, [*taken, after])
                for start, taken in ways
                for end, after in self.runner.look_up(start, thread, entry)
            ]
        for end, taken in ways:
            if all(taken):
                self._go_on(end, [thread for thread in taken if thread])
            elif any(taken):
                self._add(end, self.words.bad)


def disagreements(
    path: Path, words: Vocabulary, pair: Row, predicate: Head, rest: Row = ()
) -> list[Clause]:
    """`bad`, from a fact that starts with one of `pair` and not with both."""
    if len(pair) < 2:
        return []
    other = words.fresh.next()
    return [
        end.concluding(words.bad)
        for start, wanted in (((pair[0], other), pair[1]), ((other, pair[1]), pair[0]))
        for end in path.assuming((predicate.of(start + rest),)).unlike(((wanted,),), (other,))
    ]


def resumed(runner: PathRunner, thread: Thread, received: Row = ()) -> Thread:
    instruction = thread.code.instruction
    assert isinstance(instruction, (Send, Receive, Signal, Await))
    if isinstance(instruction, Await):
        thread = thread._replace(phase=instruction.phase)
    return runner.jumped(
        given(thread, *received) if received else thread, instruction.then, 0, received
    )


def branches(runner: PathRunner, thread: Thread) -> list[Thread]:
    """What it may become with no message and no entry."""
    instruction = thread.code.instruction
    if isinstance(instruction, Choose):
        return [runner.jumped(thread, part, i) for i, part in enumerate(instruction.parts)]
    if isinstance(instruction, Lookup) and instruction.otherwise is not None:
        return [runner.jumped(thread, instruction.otherwise, 1)]
    return []


def _is_public(channels: Row) -> bool:
    return channels[0].is_public and channels[0] is channels[-1]


def _by_skeleton(
    path: Path, threads: _Threads, old: int
) -> tuple[dict[Hashable, list[Thread]], Row]:
    """The threads by what they wait to do and which copies they are, and the new copies."""
    groups: dict[Hashable, list[Thread]] = {}
    numbers: dict[Node, int] = {}
    for thread in threads:
        detail: Hashable = None
        instruction = thread.code.instruction
        if isinstance(instruction, (Send, Receive)):
            channel = path.read(thread.environment[:1])
            detail = channel if _is_public(channel) else None
        elif isinstance(instruction, Await):
            detail = instruction.phase
        elif isinstance(instruction, Choose):
            detail = len(instruction.parts)
        elif isinstance(instruction, Lookup):
            detail = instruction.otherwise is None
        copies = [(numbers.setdefault(c.which, len(numbers)), c.many) for c in thread.copies[old:]]
        groups.setdefault((type(instruction).__name__, detail, tuple(copies)), []).append(thread)
    return groups, tuple(numbers)
