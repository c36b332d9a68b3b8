"""Lowers queries."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from symbis.applied.language import process as ast
from symbis.applied.language.problem import Action
from symbis.applied.language.questions import (
    EQUIVALENCES,
    Basis,
    Constraints,
    Equivalence,
    Question,
)
from symbis.applied.language.size import Sizes
from symbis.applied.reader.sbs.constraints import ConstraintLowering, solved
from symbis.applied.reader.sbs.extended import ExtendedLowering, check_message, framed
from symbis.applied.reader.scope import Meaning, Scope
from symbis.applied.reader.terms import TermLowering
from symbis.syntax.model import Query
from symbis.syntax.trees import Node, Token, Tree, children, position
from symbis.terms.expression import Identifier, RewriteRule, Role, Symbol, symbols

_KINDS = (
    *EQUIVALENCES,
    "static_equiv",
    "constraint_equiv",
    "deducible",
    "unsatisfiable",
    "solution",
)
_MARKS = ("LPAR", "COMMA", "RPAR")


class QueryLowering:
    def __init__(
        self,
        scope: Scope,
        terms: TermLowering,
        extended: ExtendedLowering,
        constraints: ConstraintLowering,
        rules: Mapping[RewriteRule, object],
    ) -> None:
        self._scope = scope
        self._terms = terms
        self._extended = extended
        self._constraints = constraints
        self._rules = rules
        self._sizes = Sizes()

    def query(self, node: Tree, number: int) -> Query[Question]:
        word, kind, *rest = children(node)
        if kind in ("secret", "weaksecret", "noninterf"):
            raise self._scope.error(kind, f"this query has the form `query {kind} s in P.`")
        self._scope.one_of(kind, _KINDS, "query")
        marks = [item for item in rest if isinstance(item, Token) and item.type in _MARKS]
        args = [item for item in rest if all(item is not mark for mark in marks)]
        question = self._question([str(kind), *args])
        for process, arg in zip((question.left, question.right), args, strict=False):
            self._scope.check_size(arg, self._sizes.of(process))
        texts = [self._scope.text(*pair) for pair in pairwise(marks)]
        names = question.substitutable if isinstance(question, Equivalence) else None
        options = tuple([name.name for name in names or ()])
        return Query(number, str(kind), position(word)[0], None, tuple(texts), question, options)

    def _question(self, parts: list[Any]) -> Equivalence | Constraints:
        match parts:
            case ("deducible", frame, term):
                return self._deducibility(frame, term)
            case ("unsatisfiable", systems):
                left, basis = self._set_of(systems)
                return Constraints(left, ast.Nil(), basis)
            case ("solution", name, *bindings):
                system = self._constraints.named(name)
                recipes = self._constraints.solution(name, bindings)
                return Constraints(ast.Call(system, ()), ast.Nil(), system.basis, recipes=recipes)
            case (kind, _, _, names) if names is not None and kind != "open_equiv":
                raise self._scope.error(names, "only `open_equiv` takes a list of names")
            case ("constraint_equiv", one, other, _):
                left, basis = self._set_of(one)
                return Constraints(left, self._set_of(other, basis)[0], basis)
        kind, one, other, names = parts
        body = ast.Nil() if kind == "static_equiv" else None
        first, second = [framed(self._extended.extended(n, []), body) for n in (one, other)]
        if first.axioms != second.axioms:
            domains = " and ".join(f"{{{', '.join(side.axioms)}}}" for side in (first, second))
            raise self._scope.error(other, f"the two frames define different variables: {domains}")
        substitutable = None if names is None else self._substitutable(children(names)[1])
        return Equivalence(first.process, second.process, first.axioms, substitutable)

    def _substitutable(self, names: Node | None) -> tuple[Symbol, ...]:
        found: dict[Symbol, None] = {}
        for name in children(names) if names else ():
            symbol = self._scope.lookup(name)
            if not (isinstance(symbol, Symbol) and symbol.role is Role.NAME and symbol.public):
                raise self._scope.error(name, f"`{name}` is not a public free name")
            if symbol in symbols([rule.right for rule in self._rules]):
                raise self._scope.error(name, f"a rule gives `{name}`, so it cannot be substituted")
            found[symbol] = None
        return tuple(found)

    def _set_of(self, node: Node, basis: Basis | None = None) -> tuple[ast.Process, Basis]:
        systems = self._constraints.systems(node)
        basis = systems[0][1].basis if basis is None else basis
        for name, system in systems:
            if system.basis != basis:
                order = ", ".join(variable for _, variable in basis)
                message = f"`{system.name}` must have the same basis as the others: {order}"
                raise self._scope.error(name, message)
        calls = tuple([ast.Call(system, ()) for _, system in systems])
        return ast.Choice(calls, self._scope.place(node)), basis

    def _deducibility(self, frame: Node, term: Node) -> Constraints:
        """The term may speak of the frame's restricted names."""
        extended = self._extended.extended(frame, [])

        def lookup(name: Token, _: bool) -> Meaning:
            found = [n for n in (*extended.names, *extended.domain.values()) if n.name == name]
            if len(found) > 1:
                raise self._scope.error(name, f"the frame has several names `{name}`")
            return found[0] if found else self._scope.lookup(name)

        target, guess, place = (
            self._terms.term(term, lookup),
            Identifier("x"),
            self._scope.place(term),
        )
        check_message(self._scope, term, target)
        check = ast.Let(target, (), guess, solved(place), ast.Nil(), place)
        process, axioms = framed(extended, ast.Input(ast.FRAME, guess, check, place))
        basis = (*[(Action.OUT, axiom) for axiom in axioms], (Action.IN, "recipe"))
        return Constraints(process, ast.Nil(), basis, target)
