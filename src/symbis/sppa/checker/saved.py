"""Reads saved evidence of SPPA, and hands it to its checker."""

from collections.abc import Mapping, Sequence

from symbis.evidence.shapes import check_count, check_kind, evidence_of, fact, first_move
from symbis.evidence.strategies import SIDES
from symbis.evidence.tokens import Tokens
from symbis.results import Fact, Play, Result, Strategy, Witness
from symbis.sppa.checker.certificate import confirm_certificate
from symbis.sppa.checker.enemy import confirm_enemy
from symbis.sppa.checker.messages import TOKEN, read_message
from symbis.sppa.checker.replay import THEIRS, confirm, confirm_statement
from symbis.sppa.language.problem import (
    LEFT,
    SILENT,
    Attack,
    Context,
    Interference,
    Label,
    Move,
    Question,
    Statement,
)
from symbis.sppa.language.process import (
    IN,
    OUT,
    RECEIVED,
    SENT,
    TAU,
    Atom,
    Formula,
    Term,
    Variable,
)
from symbis.support.budget import Budget
from symbis.support.records import replace
from symbis.syntax.model import Model, Query

_ON_A_CHANNEL = (OUT, IN, SENT, RECEIVED)


def retell(
    model: Model[Context, Question], query: Query[Question], saved: Result, budget: Budget
) -> Result:
    context, question = model._context, query._question
    check_kind(saved, query.kind)
    read, posed = _Reader(context.atoms), replace(saved, semantics=None, sessions=None)
    if saved.verdict == "holds":
        confirm_certificate(context.inverses, question, saved, budget)
        return replace(posed, evidence=None)
    if isinstance(question, Statement):
        facts, values = evidence_of(saved, Witness).facts, None
        if question.kind != "satisfiable":  # which fails by having no valuation
            values = read.valuation(question.formulas, facts)
        witness = confirm_statement(context.inverses, question, values, budget)
        return replace(posed, evidence=witness)
    told = evidence_of(saved, Strategy)
    facts = told.facts[1:] if isinstance(question, Interference) else told.facts
    steps = [each.value for each in facts if each.name.startswith("derivation ")]
    attack = Attack(
        read.valuation([question.formula], facts),
        tuple([Tokens(TOKEN, text).whole(read.step) for text in steps]),
        first_move(told, read.move),
    )
    if isinstance(question, Interference) and question.every is not None:
        enemy = fact(told.facts, "enemy")
        return replace(posed, evidence=confirm_enemy(context, question, enemy, attack, budget))
    return replace(posed, evidence=confirm(context.inverses, question, attack, budget))


class _Reader:
    def __init__(self, atoms: Mapping[str, Atom]) -> None:
        self._atoms = atoms

    def valuation(self, formulas: Sequence[Formula], facts: Sequence[Fact]) -> dict[Variable, Term]:
        return {
            variable: Tokens(TOKEN, fact(facts, variable.spelling)).whole(self._message)
            for formula in formulas
            for variable in formula.variables
        }

    def move(self, play: Play, then: tuple[Move, ...]) -> Move:
        carries = play.action in _ON_A_CHANNEL
        check_count(play, len(play.arguments) >= (3 if carries else 1))
        principal, *rest = play.arguments
        label = Label(principal, play.action, rest.pop(0) if carries else None)
        values = [Tokens(TOKEN, text).whole(self._value) for text in rest]
        message = values.pop(0) if carries else None
        return Move(SIDES.index(play.side), label, message, tuple(values), then)

    def step(self, tokens: Tokens) -> Move:
        """One of a derivation, which is saved in words."""
        label, message, generated = SILENT, None, []
        principal = tokens.take()
        if principal != TAU or tokens.peek() == ":":
            tokens.expect(":")
            label = Label(principal, tokens.take())
        if tokens.accept("("):
            label = label._replace(channel=tokens.take())
            tokens.expect(",")
            message = self._value(tokens)
            tokens.expect(")")
        if tokens.accept(","):
            tokens.expect("giving")
            generated = tokens.listed(self._value)
        return Move(LEFT, label, message, tuple(generated), ())

    def _value(self, tokens: Tokens) -> Term | None:
        return None if tokens.accept(THEIRS) else self._message(tokens)

    def _message(self, tokens: Tokens) -> Term:
        return read_message(self._atoms, tokens)
