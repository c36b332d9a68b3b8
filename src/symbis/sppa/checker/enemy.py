"""Reads the enemy that an attack on `every_enemy` names, and checks that it is one of them."""

from collections.abc import Callable
from functools import partial

from symbis.evidence.rejection import Rejected
from symbis.evidence.strategies import closure
from symbis.evidence.tokens import Tokens, quoted
from symbis.results import Strategy
from symbis.sppa.checker.messages import TOKEN, read_message
from symbis.sppa.checker.replay import confirm
from symbis.sppa.language.problem import Attack, Context, Interference
from symbis.sppa.language.process import (
    Apply,
    Atom,
    Build,
    Decrypt,
    Input,
    Output,
    Principal,
    Process,
    Protocol,
    Split,
    Sum,
    Term,
    Variable,
    Verify,
    subterms,
    written,
)
from symbis.support.budget import Budget
from symbis.support.records import replace


def against(context: Context, question: Interference, text: str) -> Interference:
    """`question`, for the one enemy in `text`: agents without choice, joined by `||`."""
    agents = Tokens(TOKEN, text).whole(
        lambda tokens: tokens.listed(lambda _: _Agent(context, question, tokens).read(), "||")
    )
    protocol, _ = question.system.parts
    return replace(question, system=Protocol(protocol.place, (protocol, *agents)), enemy=text)


def confirm_enemy(
    context: Context, question: Interference, text: str, attack: Attack, budget: Budget
) -> Strategy:
    assert question.every is not None
    for move in closure([*attack.derivation, attack.first], lambda move: move.then):
        for value in move.generated if move.label.principal == question.every[0] else ():
            atoms = [part for part in subterms([value]) if isinstance(part, Atom)] if value else []
            if not atoms or not all(atom.spelling.startswith("#") for atom in atoms):
                raise Rejected("the enemy guesses a value, where it may only make up a new one")
    return confirm(context.inverses, against(context, question, text), attack, budget)


class _Agent:
    def __init__(self, context: Context, question: Interference, tokens: Tokens) -> None:
        assert question.every is not None
        self._identifier, self._every = question.every
        self._functions, self._tokens = context.functions, tokens
        free = {variable.spelling: variable for variable in question.formula.variables}
        self._names: dict[str, Term] = {**context.atoms, **free}
        self._known = set(self._every.terms)

    def read(self) -> Process:
        place, prefixes = self._every.place, []
        while not self._tokens.accept("0"):
            prefixes.append(self._prefix())
        self._expect("@", self._identifier)
        agent: Process = Sum(place, ())
        for prefix in reversed(prefixes):
            agent = prefix(place, (agent,))
            _ = agent.variables  # from the inside out, however long it is
        return Principal(place, (agent,), self._identifier)

    def _prefix(self) -> Callable[..., Process]:
        tokens = self._tokens
        made: Callable[..., Process]
        word = tokens.take()
        if word in ("in", "out"):
            tokens.expect("(")
            if (channel := tokens.take()) not in self._every.channels:
                raise Rejected(f"the enemy was not given the channel {quoted(channel)}")
            tokens.expect(",")
            if word == "in":
                made = partial(Input, channel=channel, binds=self._bound(tokens.take()))
            else:
                made = partial(Output, channel=channel, terms=(self._message(),))
            self._expect(")", ";")
            return made
        if word == "case":
            message = self._message()
            tokens.expect("of")
            if tokens.accept("["):
                content = self._message()
                tokens.expect("]")
                made = partial(Verify, terms=(message, self._message(), content))
            else:
                tokens.expect("{")
                name = tokens.take()
                tokens.expect("}")
                made = partial(Decrypt, terms=(message, self._message()), binds=self._bound(name))
        elif word != "let":
            raise tokens.unreadable(f"unexpected {quoted(word)}")
        elif halves := tokens.arguments(Tokens.take):
            tokens.expect("=")
            if len(halves) != 2:
                raise tokens.unreadable("a pair has two halves")
            made = partial(Split, terms=(self._message(),), binds=self._bound(*halves))
        else:
            name = tokens.take()
            tokens.expect("=")
            made = partial(self._call(), binds=self._bound(name))
        tokens.expect("in")
        return made

    def _call(self) -> Callable[..., Process]:
        tokens = self._tokens
        function = self._functions.get(name := tokens.take())
        if function is None or not self._every.may_call(function):
            raise Rejected(f"the enemy cannot call {quoted(name)}")
        tokens.expect("(")
        args = tokens.listed(lambda _: self._message()) if function.parameters else []
        tokens.expect(")")
        if len(args) != len(function.parameters):
            raise tokens.unreadable(f"{quoted(name)} has the wrong number of arguments")
        return partial(Apply, function=function, terms=tuple(args))

    def _expect(self, *words: str) -> None:
        for word in words:
            self._tokens.expect(word)

    def _bound(self, *names: str) -> tuple[Variable, ...]:
        for name in names:
            if name in self._names or not name[0].isalpha():
                raise self._tokens.unreadable(f"{quoted(name)} is no new variable")
            self._names[name] = Variable(name)
            self._known.add(Variable(name))
        return tuple(map(Variable, names))

    def _message(self) -> Term:
        message = read_message(self._names, self._tokens)
        for part in closure([message], self._needs):
            if part not in self._known and not isinstance(part, Build):
                raise Rejected(f"the enemy uses `{written(part)}`, which it was not given")
        return message

    def _needs(self, term: Term) -> tuple[Term, ...]:
        return term.args if isinstance(term, Build) and term not in self._known else ()
