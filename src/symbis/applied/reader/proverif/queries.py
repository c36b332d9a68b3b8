"""Checks `query`, `noninterf` and `weaksecret`."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import TypeAlias

from symbis.applied.language.problem import AtLeast, Correspondence
from symbis.applied.reader.claims import Claims, Unanswerable
from symbis.applied.reader.given import Stated
from symbis.applied.reader.noninterference import Secret, check_secret
from symbis.applied.reader.proverif import core
from symbis.applied.reader.proverif.environment import Environment, Kind, Typed
from symbis.applied.reader.proverif.lexer import without_comments
from symbis.applied.reader.proverif.messages import (
    SESSION,
    TIME,
    MessageChecker,
    variables_of,
)
from symbis.applied.reader.proverif.typed import ANY, CHANNEL
from symbis.applied.reader.scope import Scope
from symbis.support.records import NamedTuple, replace
from symbis.syntax.diagnostics import ModelError
from symbis.syntax.trees import Node, Token, Tree, children, first_token, labelled, listed, position
from symbis.terms.expression import Application, Expression, Symbol

_PROOF_OPTIONS = ("induction", "noInduction", "proveAll", "keepEvents", "removeEvents")
_RANDOM_OPTIONS = ("real_or_random", "pv_real_or_random")
_SECRECY_OPTIONS = ("reachability", "pv_reachability", *_RANDOM_OPTIONS)


class RealOrRandom(NamedTuple):
    name: Token


Question: TypeAlias = Correspondence | RealOrRandom | list[Secret] | Symbol


class Asked(NamedTuple):
    kind: str
    text: str
    question: Question
    scope: Scope
    node: Node
    public_vars: tuple[Token, ...] = ()


class QueryChecker(Claims):
    def __init__(self, environment: Environment) -> None:
        super().__init__()
        self._env = environment
        self._terms = MessageChecker(environment, self._new)
        self.restrictions: list[Correspondence] = []
        self.lemmas: list[Stated] = []
        self._texts: dict[Scope, str] = {}

    @property
    def scope(self) -> Scope:
        return self._env.scope

    def term(self, node: Node) -> Expression:
        return self._terms.message(node, self._terms.term(node).term)

    def record(self, node: Node, is_event: bool) -> Application:
        return self._terms.call(node, Kind.EVENT if is_event else Kind.TABLE)

    def compared(self, left: Node, right: Node) -> tuple[Expression, Expression]:
        return self._terms.sides(left, right)

    def passed(self, channel: Node, message: Node) -> tuple[Expression, Expression]:
        if self._env.respects_types:
            raise Unanswerable("`mess` with `ignoreTypes = false` is not supported")
        term = self._terms.of_type(channel, CHANNEL, "the channel of `mess`")
        return self._terms.message(channel, term), self.term(message)

    def number(self, node: Node) -> Expression:
        return self._terms.message(node, self._terms.number(node, "what is compared"))

    def is_nat(self, node: Node) -> AtLeast:
        """Where types are respected it is always true, as in a process."""
        test = super().is_nat(node)
        return replace(test, left=test.right) if self._env.respects_types else test

    def predicate(self, name: Token) -> None:
        if self._env.lookup(name).kind is not Kind.PREDICATE:
            super().predicate(name)

    def moment(self, name: Token) -> None:
        self._terms.of_type(name, TIME, "what follows `@`")

    def opened(self, node: Node) -> AbstractContextManager[Node]:
        return self._terms.opened(node)

    def _new(self, node: Node) -> Typed:
        _, name, brackets = children(node)
        bindings = []
        for variable, value in [children(binding) for binding in listed(brackets)[1:]]:
            if not isinstance(variable, Token):
                if not (isinstance(value, Token) and self._words.count(value) == 1):
                    raise Unanswerable(
                        "a session identifier (`!n`) may only be a variable used once"
                    )
                self._terms.of_type(value, SESSION, "a session identifier")
                continue  # it may be any
            if value is None:
                raise self._env.error(variable, f"`{variable}` needs a value: `{variable} = M`")
            bindings.append((variable, self.term(value)))
        types = self._env.restricted.get(name, set())
        type_ = min(types) if len(types) == 1 else ANY
        return Typed(core.Variable(self.restricted(name, bindings)), type_)

    def asked(self, node: Tree) -> Iterator[Asked]:
        env, scope = self._env, self.scope
        match labelled(node):
            case ("weaksecret", word, name):
                secret = check_secret(scope, name, env.lookup(name).meaning)
                yield Asked("weaksecret", str(name), secret, scope, word)
            case ("noninterf", word, secrets, end):
                for name, type_name, *_ in map(children, children(secrets)):
                    if type_name is not None:
                        raise env.unsupported(name, "a variable in `noninterf`")
                listing = [self._among(*children(secret)[::3]) for secret in children(secrets)]
                yield Asked("noninterf", self._text(secrets, end), listing, scope, word)
            case (word, _, variables, *items):
                with env.binding(variables_of(env, listed(variables), in_query=True)):
                    for claim, end in zip(items[::2], items[1::2], strict=True):
                        if word == "restriction":
                            self._restriction(*children(claim))
                        else:
                            yield from self._query(claim, self._text(claim, end))

    def _among(self, name: Token, terms: Node | None) -> Secret:
        entry = self._env.lookup(name)
        symbol = check_secret(self.scope, name, entry.meaning)
        options = []
        for node in listed(terms):
            if isinstance(node, Tree) and any(node.find("restricted")):
                raise self._env.unsupported(node, "`new` after `among`")
            term = self._terms.of_type(node, entry.result, f"a value of `{name}`")
            options.append(self._terms.message(node, term))
        return Secret(name, symbol, tuple(options) or None)

    def _restriction(self, node: Node, public_vars: Node | None, options: Node | None) -> None:
        if public_vars is not None:
            raise self._env.unsupported(public_vars, "`public_vars` in a `restriction`")
        self._options(options, ())
        self.restrictions.append(self._of_both_sides(node))

    def _of_both_sides(self, node: Node) -> Correspondence:
        if not _has_choice(node):
            return self.claim(node)[1]
        assert isinstance(node, Tree)
        if any(map(_has_choice, node.find("comparison"))):
            return Correspondence((), obstacle="`choice` in a comparison is not supported")
        left, right = [self.claim(_side(node, i))[1] for i in (1, 2)]
        return replace(left, right=right)

    def state(self, node: Tree) -> None:
        """No query depends on these, so a fault in one is only the reason that it is not used."""
        word, variables, *items = children(node)
        for item, end in zip(items[::2], items[1::2], strict=True):
            term, purpose, options = (item, None, None) if word == "not" else children(item)
            claim = Correspondence((), obstacle="`for` after a lemma is not supported")
            try:
                with self._env.binding(variables_of(self._env, listed(variables), in_query=True)):
                    if word == "not" and not _is_fact(term):  # `not M` is `not attacker(M)`
                        term = Tree("fact", [word.respelled("attacker"), term])
                    claim = claim if purpose else self.claim(term)[1]
            except ModelError as error:
                claim = Correspondence((), obstacle=error.diagnostic.message)
            text, line = self._text(item, end), position(item)[0]
            self.lemmas.append(Stated(str(word), text, line, claim, _asks_induction(options)))

    def _query(self, claim: Node, text: str) -> Iterator[Asked]:
        node, public_vars, options = children(claim)
        question: Question
        match labelled(node) if isinstance(node, Tree) else []:
            case ("putbegin", word, *_):
                self._env.skip(word, "`putbegin`")
                return
            case ("secret", _, name):
                if set(self._options(options, _SECRECY_OPTIONS)) & set(_RANDOM_OPTIONS):
                    kind, question = "trace_equiv", RealOrRandom(name)
                else:
                    kind, question = self.secret(name)
            case _:
                self._options(options, ())
                kind, question = self.claim(node)
                if _asks_induction(options) and not (public_vars or question.obstacle):
                    self.lemmas.append(Stated("query", text, 0, replace(question), True))
        names = children(children(public_vars)[1]) if public_vars else []
        yield Asked(kind, text, question, self.scope, claim, tuple(dict.fromkeys(names)))

    def _options(self, options: Node | None, meaningful: tuple[str, ...]) -> list[str]:
        found = []
        for option in [first_token(option) for option in listed(options)]:
            if option.startswith("cv_") or option in _PROOF_OPTIONS:
                if option != "induction":
                    self._env.skip(option, f"`[{option}]`")
            else:
                found.append(self.scope.one_of(option, (*meaningful, *_PROOF_OPTIONS), "option"))
        return found

    def _text(self, node: Node, end: Token) -> str:
        if self.scope not in self._texts:
            self._texts[self.scope] = without_comments(self.scope.source, [])
        return " ".join(self._texts[self.scope][first_token(node).start : end.start].split())


def _asks_induction(options: Node | None) -> bool:
    return "induction" in [first_token(option) for option in listed(options)]


def _has_choice(node: Node) -> bool:
    return isinstance(node, Tree) and any(node.find("choice"))


def _side(node: Node, which: int) -> Node:
    """`node`, with that argument of each `choice`."""
    if not isinstance(node, Tree):
        return node
    if node.data == "choice":
        return _side(children(node)[which], which)
    return Tree(node.data, [_side(child, which) for child in children(node)])


def _is_fact(node: Node) -> bool:
    match labelled(node) if isinstance(node, Tree) else []:
        case ("fact" | "phased" | "both", *_) | ("application", "attacker" | "mess", _):
            return True
    return False
