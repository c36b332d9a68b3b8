"""The clauses of bisimilarity and of the three properties, which a certificate must meet."""

from collections.abc import Iterator, Mapping
from functools import partial

from symbis.evidence.rejection import Rejected
from symbis.evidence.shapes import certificate_of
from symbis.results import Result
from symbis.sppa.checker.open_machine import OpenMachine, Step
from symbis.sppa.checker.open_messages import Messages
from symbis.sppa.language.problem import (
    ANONYMOUS,
    LEFT,
    RIGHT,
    SILENT,
    Bisimilarity,
    Interference,
    Question,
    Statement,
)
from symbis.sppa.language.process import Atom
from symbis.support.budget import Budget, Disproved
from symbis.symbolic.formulas import Formula
from symbis.symbolic.rechecking import Attempt, Recheck, Reply
from symbis.symbolic.triples import VERSION, Label, Symbols, Tree, Triple


def confirm_certificate(
    inverses: Mapping[Atom, Atom], question: Question, saved: Result, budget: Budget
) -> None:
    data = certificate_of(saved, "sppa-bisimulation", VERSION)
    if isinstance(question, Statement) or (isinstance(question, Interference) and question.every):
        raise Rejected("a query about formulas, or about every enemy, has no certificate")
    messages = Messages(inverses, budget)
    try:
        Recheck(_Rules(messages, question), messages.decider, data).run()
    except Disproved as error:
        raise Rejected(str(error)) from error


class _Rules:
    def __init__(self, messages: Messages, question: Bisimilarity | Interference) -> None:
        self.logic = messages.logic
        self.symbols = Symbols([messages.sort], messages.functions)
        self._messages = messages
        self._question = question
        self._attacker = OpenMachine(messages, question, surely=False)
        self._defender = OpenMachine(messages, question, surely=True)
        self._idle: dict[Tree, Formula] = {}

    @property
    def is_exact(self) -> bool:
        return not self._messages.has_doubted

    def is_idle(self, part: Tree) -> Formula:
        if part not in self._idle:
            exists, steps = self._messages.quantifiers.exists, self._attacker.steps(part)
            self._idle[part] = ~self.logic.some([exists(s.variables, s.guard) for s in steps])
        return self._idle[part]

    def pattern(self, triple: Triple, move: Label) -> Triple | None:
        return triple

    def attempts(self, position: Tree | None) -> Iterator[Attempt]:
        if position is None:
            yield self._start()
        elif position.label == ("derivative",):
            sides = tuple([Tree(("without", side), (), position.parts) for side in (LEFT, RIGHT)])
            yield self._going((None,), self.logic.true, Tree(("pair",), (), sides))
            for step in self._attacker.steps(position.parts[0]):
                after = position._replace(parts=(step.target,))
                yield self._going((None, *step.label), step.guard, after)
        else:
            for side in (LEFT, RIGHT):
                for step in self._attacker.steps(position.parts[side]):
                    yield from self._moves(side, step, position.parts[1 - side])

    def _start(self) -> Attempt:
        question = self._question
        values = {variable: self._messages.variable() for variable in question.formula.variables}
        guard = self._messages.satisfies(question.formula, values)
        if not self._messages.decider.satisfiable(guard):
            raise Rejected("no values satisfy the initial formula, so there is no process")
        states = tuple([self._attacker.load(p, values, ANONYMOUS) for p in question.processes])
        return self._going(
            (None,), guard, Tree(("pair" if states[1:] else "derivative",), (), states)
        )

    def _going(self, kind: Label, guard: Formula, position: Tree) -> Attempt:
        """A move that the defender has no part in."""
        return Attempt(kind, guard, lambda: [Reply(self.logic.true, position)])

    def _moves(self, side: int, move: Step, other: Tree) -> Iterator[Attempt]:
        observed, defender = self._question.observed, self._defender

        def same(step: Step) -> Step | None:
            return defender.carrying(step, move.message) if step.label == move.label else None

        def answers(is_seen: bool) -> Iterator[Step]:
            """The same step is an answer whether or not it is seen."""
            yield from filter(None, map(same, defender.steps(other)))
            if observed is not None:
                runs = defender.observed(other, observed, same if is_seen else lambda _: None)
                yield from (run for run in runs if (run.label != SILENT) == is_seen)

        def replies(is_seen: bool) -> Iterator[Reply]:
            for answer in answers(is_seen):
                states = (move.target, answer.target)[:: 1 if side == LEFT else -1]
                yield Reply(answer.guard, Tree(("pair",), (), states), answer.variables)

        for is_seen in (True,) if observed is None else (True, False):
            guard = (
                move.guard if observed is None else self._attacker.where(move, observed, is_seen)
            )
            yield Attempt((side, *move.label), guard, partial(replies, is_seen))
