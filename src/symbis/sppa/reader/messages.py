"""Lowers terms, formulas and sets of actions."""

from collections.abc import Mapping
from itertools import count
from typing import TypeAlias

from symbis.sppa.language.process import (
    DECRYPT,
    ENC,
    HASH,
    IDENTIFIER,
    IN,
    INVERSE,
    MESSAGE,
    NUMBER,
    OUT,
    PAIR,
    SIGN,
    SPLIT,
    VERIFY,
    Actions,
    ActionSet,
    Atom,
    Build,
    Definition,
    Difference,
    Formula,
    Function,
    Predicate,
    Term,
    Union,
    Variable,
)
from symbis.support.records import NamedTuple
from symbis.syntax.names import Names, shape
from symbis.syntax.trees import Node, Token, children


class Channel(NamedTuple):
    name: str


class NamedSet(NamedTuple):
    actions: ActionSet


Meaning: TypeAlias = Atom | Channel | NamedSet | Definition
Hidden: TypeAlias = Mapping[str, Variable]

_KINDS = {Atom: "a constant", Channel: "a channel", NamedSet: "a set", Definition: "a process"}


def _builtins() -> dict[str, Function]:
    """Section 2.4."""
    x, y = Variable("x"), Variable("y")
    is_key = Formula((Predicate("K", (x,)),))
    functions = [
        Function("pair", (x, y), Build(PAIR, (x, y)), Formula()),
        Function("enc", (x, y), Build(ENC, (x, y)), is_key),
        Function("hash", (x,), Build(HASH, (x,)), Formula()),
        Function("sign", (x, y), Build(SIGN, (x, y)), is_key),
    ]
    for name, kind in (("newMessage", "M"), ("newNumber", "N"), ("newId", "I"), ("newKey", "K")):
        functions.append(Function(name, (), x, Formula((Predicate(kind, (x,)),))))
    return {function.name: function for function in functions}


class Messages:
    """A name that is not declared is a variable."""

    def __init__(self, names: Names[Meaning]) -> None:
        self._names = names
        self._serials = count(1)
        self._pattern: dict[str, Variable] | None = None
        self.inverses: dict[Atom, Atom] = {}
        self.functions = _builtins()
        self.occurrences: dict[Variable, Token] = {}  # the first of each, for messages

    def variable(self, name: Token) -> Variable:
        meaning = self._names.meanings.get(name)
        if meaning is not None:
            raise self._names.error(name, f"`{name}` is {_KINDS[type(meaning)]}, not a variable")
        self.occurrences.setdefault(Variable(str(name)), name)
        return Variable(str(name))

    def channel(self, name: Token) -> str:
        return self._names.lookup(name, Channel, "channel").name

    def identifier(self, name: Token) -> str:
        meanings = self._names.meanings
        if meanings.get(name) != Atom(name, IDENTIFIER):
            known = [other for other in meanings if meanings[other] == Atom(other, IDENTIFIER)]
            raise self._names.unknown(name, "identifier", known)
        return str(name)

    def terms(self, node: Node | None) -> tuple[Term, ...]:
        return tuple([self.term(part) for part in children(node)]) if node else ()

    def term(self, node: Node, hidden: Hidden | None = None) -> Term:
        with self._names.nested(node):
            return self._term(node, hidden or {})

    def _term(self, node: Node, hidden: Hidden) -> Term:
        match shape(node):
            case ("INT", digits):
                return Atom(str(self._names.number(digits)), NUMBER)
            case ("NAME", name):
                meaning = hidden.get(name) or self._names.meanings.get(name)
                if meaning is None and self._pattern is not None:
                    message = (
                        f"`{name}` is not declared; in a set of actions, a variable is `?{name}`"
                    )
                    raise self._names.error(name, message)
                return meaning if isinstance(meaning, Atom | Variable) else self.variable(name)
            case ("WILDCARD" | "pattern_variable", mark, *name):
                if self._pattern is None:
                    raise self._names.error(mark, f"`{mark}` can stand only in a set of actions")
                new = Variable(str(name[0]) if name else "_", next(self._serials))
                return self._pattern.setdefault(new.spelling if name else str(new.serial), new)
            case ("tuple", _, parts):
                with self._names.nested(node, len(children(parts)) - 1):
                    *firsts, term = [self.term(part, hidden) for part in children(parts)]
                for first in reversed(firsts):
                    term = Build(PAIR, (first, term))
                return term
            case ("cipher" | "signature" as kind, _, content, key):
                args = (self.term(key, hidden), self.term(content, hidden))
                return Build(ENC if kind == "cipher" else SIGN, args)
        name, parts = children(node)
        if name not in (HASH, INVERSE):
            message = (
                f"a term can apply only `h` and `inv`; call `{name}` with `let x = {name}(...) in`"
            )
            raise self._names.error(name, message)
        self._names.check_arity(name, 1, len(children(parts)) if parts else 0)
        arg = self.term(children(parts)[0], hidden)
        if name == INVERSE and isinstance(arg, Atom) and arg.family == NUMBER:
            return self.inverses.get(arg, arg)
        return Build(str(name), (arg,))

    def formula(self, node: Node | None, hidden: Hidden | None = None) -> Formula:
        whole = Formula()
        for part in children(node) if node else ():
            with self._names.nested(part):
                whole = whole.conjoin(self._conjunct(part, hidden or {}))
        return whole

    def _conjunct(self, node: Node, hidden: Hidden) -> Formula:
        match shape(node):
            case ("exists", _, names, body):
                own = {n: Variable(str(n), next(self._serials)) for n in children(names)}
                return Formula((), tuple(own.values())).conjoin(
                    self.formula(body, {**hidden, **own})
                )
            case ("equation", *sides):
                return Formula((Predicate("==", tuple([self.term(s, hidden) for s in sides])),))
            case ("predicate", name, parts):
                self._names.one_of(name, ("M", "N", "I", "K"), "predicate")
                self._names.check_arity(name, 1, len(children(parts)) if parts else 0)
                return Formula((Predicate(str(name), (self.term(children(parts)[0], hidden),)),))
        return Formula() if node == "true" else Formula((Predicate("false"),))

    def actions(self, node: Node) -> ActionSet:
        with self._names.nested(node):
            match shape(node):
                case ("ALL", _):
                    return Actions()
                case ("combined", left, sign, right):
                    both = (self.actions(left), self.actions(right))
                    return Union(both) if sign == "+" else Difference(*both)
                case ("listed", _, items):
                    return Union(tuple([self._item(i) for i in children(items)] if items else []))
        assert isinstance(node, Token)
        return self._names.lookup(node, NamedSet, "set of actions").actions

    def _item(self, node: Node) -> Actions:
        principal, name, channel, pattern, condition = children(node)
        self._names.one_of(
            name, ("all", OUT, IN, SPLIT, DECRYPT, VERIFY, *self.functions), "action"
        )
        if (channel and name not in (OUT, IN)) or (condition and not pattern):
            raise self._names.error(
                name, "only `in` and `out` have a channel and a message to speak of"
            )
        formula = None
        if pattern is not None and (pattern != "_" or condition):
            self._pattern = {}
            formula = Formula((Predicate("==", (MESSAGE, self.term(pattern))),))
            formula = formula.conjoin(self.formula(condition))
            formula = formula.conjoin(Formula((), tuple(self._pattern.values())))
            self._pattern = None
        kind = None if name == "all" else str(name)
        return Actions(
            principal and self.identifier(principal),
            kind,
            channel and self.channel(channel),
            formula,
        )


def items(actions: ActionSet) -> list[tuple[Actions, bool]]:
    """Each item of a set, and whether it adds actions or takes them away."""
    found, seen, todo = [], set(), [(actions, True)]
    while todo:
        part, adds = entry = todo.pop()
        if isinstance(part, Actions):
            found.append((part, adds))
        elif entry not in seen:
            seen.add(entry)
            if isinstance(part, Difference):
                todo += [(part.whole, adds), (part.without, not adds)]
            elif isinstance(part, Union):
                todo += [(inner, adds) for inner in part.parts]
    return found
