"""Reads saved evidence of a psi-calculus, and hands it to its checker."""

from symbis.evidence.rejection import Rejected
from symbis.evidence.shapes import check_count, check_kind, evidence_of, fact, first_move, member
from symbis.evidence.strategies import SIDES
from symbis.evidence.tokens import Tokens, quoted
from symbis.psi.checker.certificate import confirm_certificate
from symbis.psi.checker.replay import NO_SUBSTITUTION, confirm
from symbis.psi.checker.requisites import confirm_violation
from symbis.psi.language.problem import (
    CONDITION,
    KINDS,
    LEFT,
    Action,
    Attack,
    Claim,
    Context,
    Move,
    Question,
    Requisite,
    Violation,
    composed,
)
from symbis.psi.language.process import PAIR, Atoms, Name, Parameters, Value
from symbis.results import Fact, Play, Result, Strategy, Witness
from symbis.support.budget import Budget
from symbis.support.records import replace
from symbis.syntax.model import Model, Query

_TOKEN = r"-?[0-9]{1,4000}|#?[A-Za-z][A-Za-z0-9_']*|[<>=:-]+|\S"
_VALUES = {Action.TAU: 0, Action.OUT: 2, Action.IN: 2, Action.LISTEN: 1, Action.RECEIVE: 1}


def retell(
    model: Model[Context, Question], query: Query[Question], saved: Result, budget: Budget
) -> Result:
    parameters, question = model._context.parameters, query._question
    check_kind(saved, query.kind, KINDS if question else ())
    posed = replace(saved, semantics=None, sessions=None)
    if saved.verdict == "holds":
        if question is None or parameters.alias or parameters.python:
            raise Rejected("only bisimilarity without aliases or Python has certificates")
        question = question.asked(saved.kind, saved.sessions)
        confirm_certificate(parameters, question, saved, budget)
        return replace(posed, sessions=question.sessions, evidence=None)
    if question is None:
        violation = _Reader(parameters, []).violation(evidence_of(saved, Witness).facts)
        return replace(posed, evidence=confirm_violation(parameters, violation, budget))
    told = evidence_of(saved, Strategy)
    question = question.asked(saved.kind, saved.sessions)
    posed = replace(posed, sessions=question.sessions)
    attack = _Reader(parameters, question.free_names).attack(told)
    strategy = confirm(parameters, question, attack, budget)
    # It takes a search to find this, and the verdict does not rest on it.
    condition = [each for each in told.facts[-1:] if each.name == CONDITION]
    return replace(posed, evidence=replace(strategy, facts=(*strategy.facts, *condition)))


class _Reader:
    def __init__(self, parameters: Parameters, free: list[Name]) -> None:
        self._parameters = parameters
        self._free = {name.spelling: name for name in free}
        self._predicates = [
            *parameters.assertions,
            *parameters.conditions,
            *parameters.channels.values(),
        ]

    def attack(self, strategy: Strategy) -> Attack:
        text = fact(strategy.facts, "substitution")
        changes = []
        if text != NO_SUBSTITUTION:
            changes = Tokens(_TOKEN, text).whole(lambda tokens: tokens.listed(self._change))
        asserted = self._claims(fact(strategy.facts, "assertion"))
        first = first_move(strategy, self._move)
        return Attack(dict(changes), Move(LEFT, Action.ASSERT, asserted=asserted, then=(first,)))

    def violation(self, facts: tuple[Fact, ...]) -> Violation:
        added = [each.value for each in facts if each.name == "composed with"]
        return Violation(
            member(Requisite, fact(facts, "broken requisite")),
            self._claims(fact(facts, "assertion")),
            self._claims(fact(facts, "entails"), "and"),
            Tokens(_TOKEN, facts[-1].value).whole(self._claim),
            self._claims(added[0]) if added else (),
        )

    def _change(self, tokens: Tokens) -> tuple[Name, Value]:
        name = tokens.take()
        if name not in self._free:
            raise tokens.unreadable(f"the agents have no free name {quoted(name)}")
        tokens.expect(":=")
        return self._free[name], self._value(tokens)

    def _move(self, play: Play, then: tuple[Move, ...]) -> Move:
        side, action = SIDES.index(play.side), member(Action, play.action)
        arguments = [Tokens(_TOKEN, text) for text in play.arguments]
        if action is Action.ASSERT:
            asserted = tuple([tokens.whole(self._claim) for tokens in arguments])
            return Move(side, action, asserted=asserted, then=then)
        if action is Action.ENTAILS:
            check_count(play, len(arguments) == 1)
            claim = arguments[0].whole(self._claim)
            return Move(side, action, claim.values, about=claim.predicate, then=then)
        wanted, sort = _VALUES[action], None
        if action is Action.LISTEN and arguments:
            sort = arguments.pop().whole(Tokens.take)
        values = tuple([tokens.whole(self._value) for tokens in arguments])
        check_count(play, len(values) >= wanted if action is Action.OUT else len(values) == wanted)
        return Move(side, action, values[:wanted], values[wanted:], sort, then=then)

    def _claims(self, text: str, separator: str = ",") -> tuple[Claim, ...]:
        if text == composed(()):
            return ()
        return tuple(Tokens(_TOKEN, text).whole(lambda t: t.listed(self._claim, separator)))

    def _claim(self, tokens: Tokens) -> Claim:
        name = tokens.peek() or ""
        if name[:1].isalpha() and any(p.name == name for p in self._predicates):
            name, values = tokens.take(), tokens.arguments(self._value)
        else:
            left, name = self._value(tokens), tokens.take()
            values = [left, self._value(tokens)]
        sorts = tuple(map(self._sort, values))
        for predicate in self._predicates:
            if (predicate.name, predicate.sorts) == (name, sorts):
                return Claim(predicate, tuple(values))
        raise tokens.unreadable(f"the instance has no {quoted(name)} for such terms")

    def _sort(self, value: Value) -> str | None:
        sorts = self._parameters.sorts
        if isinstance(value, tuple):
            return self._parameters.functions[str(value[0])].sort
        if isinstance(value, int):
            return next((sort for sort, atoms in sorts.items() if atoms is not Atoms.NAMES), None)
        sort = self._free[value].sort if value in self._free else next(iter(sorts))
        sort = value[1:].rpartition("_")[0] if value.startswith("#") else sort
        return None if sorts.get(sort) is Atoms.INTEGERS else sort

    def _value(self, tokens: Tokens) -> Value:
        with tokens.nested():
            name = PAIR if tokens.peek() == "(" else tokens.take()
            args = tokens.arguments(self._value)
        function = self._parameters.functions.get(name)
        if function is not None and function.arguments == tuple(map(self._sort, args)):
            return (name, *args)
        if args or not (name.isascii() and name.lstrip("#-")[:1].isalnum()):
            raise tokens.unreadable(f"the instance has no function {quoted(name)} for such terms")
        return int(name) if name.lstrip("-").isdigit() else name
