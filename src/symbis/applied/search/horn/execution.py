"""Runs a plan, after Allamigeon and Blanchet, "Reconstruction of Attacks against Cryptographic
Protocols". The result is only a candidate, which the concrete checker must confirm.
"""

from itertools import count

from symbis.applied.language.problem import Action, Move, ThreadId, ThreadMove, phase_symbol
from symbis.applied.search.horn.derivation import key_of
from symbis.applied.search.horn.goals import Learnt
from symbis.applied.search.horn.knowledge import Knowledge, Pair
from symbis.applied.search.horn.nodes import Bindings, Head, Node, Row, variables_of
from symbis.applied.search.horn.outline import Point
from symbis.applied.search.horn.paths import Path
from symbis.applied.search.horn.threads import Step, Thread
from symbis.applied.search.horn.translation import Translation, branches, resumed
from symbis.applied.search.horn.unification import replacing
from symbis.applied.search.semantics.code import Await, Choose, Entry, Lookup, Receive, Send, Signal
from symbis.support.records import NamedTuple
from symbis.terms.expression import Application, Expression, Symbol, attacker_name, axiom_symbol


class Plan(NamedTuple):
    """Ground notes, which need so many `sessions` of each `!P`. It `fits` every other bound."""

    notes: Row
    names: dict[Head, Symbol]
    sessions: int
    fits: bool


class _Live(NamedTuple):
    id: ThreadId
    thread: Thread


def grounded(translation: Translation, notes: Row) -> Plan:
    """Numbers the copies of each replication, and makes every other variable a fresh name."""
    notes = translation.postponed.solved(notes)
    values: Bindings = {}
    made: dict[tuple[Point, Row], dict[Node, None]] = {}
    sessions, fits = 1, True
    for note in notes:
        for depth, copy in enumerate(note.head.copies if isinstance(note.head, Step) else ()):
            siblings = made.setdefault((copy.point, note.args[:depth]), {})
            values.setdefault(note.args[depth], translation.numbers[len(siblings)])
            siblings[note.args[depth]] = None
            fits = fits and not 0 < copy.many < len(siblings)
            sessions = max(sessions, 0 if copy.many else len(siblings))
    names: dict[Head, Symbol] = {}
    for variable in variables_of(notes):
        if variable not in values:
            head = translation.words.head(f"#n{len(names) + 1}")
            head.is_public = head.is_data = True
            names[head], values[variable] = attacker_name(len(names) + 1), head.of()
    return Plan(replacing(values).apply_all(notes), names, sessions, fits)


class Execution:
    """Runs the first process. With two, what the second one sends is read off the plan."""

    def __init__(self, translation: Translation, plan: Plan, sessions: int) -> None:
        self.moves: list[ThreadMove] = []
        self.outputs = 0
        self.knowledge = Knowledge(translation.functions, plan.names, plan.notes)
        self._translation = translation
        self._runner = runner = translation.runner
        self._passive = translation.outline.problem.passive
        self._phase = 0
        self._live: dict[Node, _Live] = {}
        self._wanted = [note for note in plan.notes if isinstance(note.head, Learnt)]
        self._steps = [note for note in plan.notes if isinstance(note.head, Step)]
        self._pending = {key_of(step): step for step in sorted(self._steps, key=self._urgency)}
        runner.apart, runner.copies = False, sessions
        self._spawn((), Thread(translation.outline.codes[0], (), 0))
        while self._pending and (self._planned() or self._improvised() or self._next_phase()):
            translation.words.budget.tick()

    @property
    def is_complete(self) -> bool:
        return not self._pending

    def unmet(self) -> set[Point]:
        """The outputs that found no receiver, or whose one message other threads still wait for."""
        stuck = [key for key in self._pending if key in self._live]
        missed = [self._values(key) for key in stuck if _is(key, Receive)]
        sent = [s for s in self._steps if s.args[s.head.keys :] in missed or key_of(s) in stuck]
        return {s.head.point for s in sent if isinstance(s.head, Step) and _is(s, Send)}

    def secrets(self) -> list[Expression | None]:
        """Recipes for what the premises say that the attacker knows."""
        return [self.knowledge.recipe((note.args[0], note.args[0])) for note in self._wanted]

    def _urgency(self, step: Node) -> int:
        """A `get` that misses its entry comes as soon as it can, and an insertion as late."""
        assert isinstance(step.head, Step)
        if isinstance(step.head.instruction, Lookup):
            return -int(step.args[-1] is self._translation.numbers[0])
        return int(isinstance(step.head.instruction, Choose))

    def _spawn(self, parent: ThreadId, thread: Thread) -> None:
        _, threads = self._runner.run(Path(self._translation.words), thread)[0]
        for i, child in enumerate(threads):
            self._live[self._runner.step(child)] = _Live((*parent, i), child)

    def _go_on(self, live: _Live, thread: Thread) -> None:
        key = self._runner.step(live.thread)
        del self._live[key]
        self._pending.pop(key, None)
        self._spawn(live.id, thread)

    def _planned(self) -> bool:
        self._translation.words.budget.spend(len(self._pending) // 8)
        for key, step in list(self._pending.items()):
            if key in self._live and self._take(self._live[key], step.args[step.head.keys :]):
                return True
        return False

    def _take(self, live: _Live, values: Row) -> bool:
        instruction = live.thread.code.instruction
        if isinstance(instruction, Send):
            return self._send(live, values, planned=True)
        if isinstance(instruction, Receive):
            return self._receive(live, values)
        if isinstance(instruction, Signal):
            self.moves.append(ThreadMove(live.id))
            self._go_on(live, resumed(self._runner, live.thread))
            return True
        if isinstance(instruction, Lookup) and values[0] is not self._translation.numbers[0]:
            return self._look_up(live, values[0])
        branch = next(i for i in count() if self._translation.numbers[i] is values[0])
        self.moves.append(ThreadMove(live.id, branch=branch + isinstance(instruction, Lookup)))
        self._go_on(live, branches(self._runner, live.thread)[branch])
        return True

    def _send(self, live: _Live, values: Row, planned: bool) -> bool:
        """To the attacker, if it can pass the message on. Else to a thread, as `planned` or not."""
        channel, message = _pairs(values)
        recipe = self.knowledge.recipe(channel)
        receivers = [
            other
            for key, other in self._waiting(Receive, channel[0])
            if (_pairs(self._values(key))[1] == message if key in self._pending else not planned)
        ]
        awaited = [self._values(key) for key in self._pending if _is(key, Receive)]
        relayed = not self._passive or (channel, message) not in [_pairs(v) for v in awaited]
        if recipe is not None and relayed:
            self.moves.append(ThreadMove(live.id, Move(Action.OUT, recipe)))
        elif receivers:
            label = None if recipe is None else Move(Action.EAVESDROP, recipe)
            self.moves.append(ThreadMove(live.id, label, receivers[0].id))
            self._go_on(receivers[0], resumed(self._runner, receivers[0].thread, message[:1]))
        else:
            return False
        if recipe is not None:
            self.outputs += 1
            self.knowledge.learn(message, Application(axiom_symbol(self.outputs)))
        self._go_on(live, resumed(self._runner, live.thread))
        return True

    def _receive(self, live: _Live, values: Row) -> bool:
        channel, message = [self.knowledge.recipe(pair) for pair in _pairs(values)]
        if channel is None or message is None or self._passive:
            return False
        self.moves.append(ThreadMove(live.id, Move(Action.IN, channel, message)))
        self._go_on(live, resumed(self._runner, live.thread, _pairs(values)[1][:1]))
        return True

    def _look_up(self, live: _Live, entry: Node) -> bool:
        for _, stored in self._waiting(Entry, entry):
            _, taken = self._runner.look_up(Path(self._translation.words), live.thread, entry)[0]
            if taken is not None:
                self.moves.append(ThreadMove(live.id, None, stored.id))
                self._go_on(live, taken)
                return True
        return False

    def _values(self, key: Node) -> Row:
        return self._pending[key].args[key.head.keys :]

    def _waiting(self, kind: type, first: Node) -> list[tuple[Node, _Live]]:
        """The threads of this kind whose channel or entry is `first`."""
        self._translation.words.budget.spend(len(self._live) // 32)
        alike = [(key, live) for key, live in self._live.items() if _is(key, kind)]
        return [(key, live) for key, live in alike if live.thread.environment[0] is first]

    def _improvised(self) -> bool:
        """Clauses let a message be lost or read twice. A thread outside the plan may mend that."""
        stuck = [(self._live[key], self._values(key)) for key in self._pending if key in self._live]
        for live, values in stuck:
            if isinstance(live.thread.code.instruction, Receive):
                channel, message = _pairs(values)
                for key, other in self._waiting(Send, channel[0]):
                    fits = key not in self._pending and other.thread.environment[1] is message[0]
                    if fits and self._send(other, values, planned=True):
                        return True
        return any(
            isinstance(live.thread.code.instruction, Send) and self._send(live, values, False)
            for live, values in stuck
        )

    def _next_phase(self) -> bool:
        if any(key.head.phase <= self._phase for key in self._pending):
            return False
        self.secrets()  # a recipe must be found before its phase ends
        self._phase = min(p for p in self._translation.outline.problem.phases if p > self._phase)
        self.moves.append(
            ThreadMove((), Move(Action.PHASE, Application(phase_symbol(self._phase))))
        )
        for key, live in list(self._live.items()):
            instruction = live.thread.code.instruction
            if not isinstance(instruction, (Await, Entry)):
                del self._live[key]
            elif isinstance(instruction, Await) and instruction.phase == self._phase:
                self._go_on(live, resumed(self._runner, live.thread))
        return True


def _is(step: Node, kind: type) -> bool:
    return isinstance(step.head, Step) and isinstance(step.head.instruction, kind)


def _pairs(values: Row) -> tuple[Pair, Pair]:
    """The channel and the message of a step."""
    half = len(values) // 2
    return (values[0], values[half - 1]), (values[half], values[-1])
