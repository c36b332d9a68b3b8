"""Lowers constraint systems, and the recipes that are offered as their solutions."""

import re
from functools import partial

from symbis.applied.language import process as ast
from symbis.applied.language.problem import Action
from symbis.applied.reader.definitions import System
from symbis.applied.reader.scope import Meaning, Scope
from symbis.applied.reader.terms import TermLowering
from symbis.syntax.trees import Node, Token, Tree, children, labelled
from symbis.terms.expression import (
    Expression,
    Identifier,
    Role,
    Symbol,
    axiom_symbol,
    projection_symbol,
)


def solved(place: ast.Place) -> ast.Process:
    """The last step of a system, which only its solutions reach."""
    return ast.Input(ast.FRAME, Identifier("solved"), ast.Nil(), place)


class ConstraintLowering:
    def __init__(self, scope: Scope, terms: TermLowering) -> None:
        self._scope = scope
        self._terms = terms

    def system(self, name: Token, items: list[Tree]) -> System:
        """Each `deduce` sees the substitutions before it, so the system is well-formed."""
        basis: list[tuple[Action, str]] = []
        restricted: set[str] = set()
        body = self._rest(items[::-1], basis, restricted, self._scope.place(name))
        return System(str(name), (), body, tuple(basis), frozenset(restricted))

    def _rest(
        self,
        todo: list[Tree],
        basis: list[tuple[Action, str]],
        restricted: set[str],
        end: ast.Place,
    ) -> ast.Process:
        if not todo:
            return solved(end)
        item, term = todo.pop(), self._terms.term
        place, nil = self._scope.place(item), ast.Nil()

        def rest(*binds: Identifier) -> ast.Process:
            with self._scope.nested(item), self._scope.binding([*binds]):
                return self._rest(todo, basis, restricted, end)

        def variable(action: Action, name: Token) -> Identifier:
            if any(name == other for _, other in basis):
                raise self._scope.error(name, f"`{name}` is already a variable of this system")
            basis.append((action, str(name)))
            return Identifier(str(name))

        match labelled(item):
            case ("restriction", name):
                restricted.add(str(name))
                return ast.New(bound := Identifier(str(name)), rest(bound))
            case ("active", _, message, name):
                value, bound = term(message), variable(Action.OUT, name)
                sent = ast.Output(ast.FRAME, bound, rest(bound), place)
                return ast.Let(bound, (bound,), value, sent, nil, place)
            case ("deduction", _, name):
                return ast.Input(ast.FRAME, bound := variable(Action.IN, name), rest(bound), place)
            case ("equality", left, right):
                return ast.Let(term(left), (), term(right), rest(), nil, place)
            case ("disequality", left, right):
                return ast.Let(term(left), (), term(right), nil, rest(), place)
            case (_, _, pattern, message):
                binds: list[Identifier] = []
                lowered = self._terms.pattern(pattern, binds)
                return ast.Let(lowered, tuple(binds), term(message), rest(*binds), nil, place)
        raise AssertionError(f"the grammar and its lowering disagree on {item.data}")

    def systems(self, node: Node) -> list[tuple[Node, System]]:
        """A set of systems is written `C1 + C2 + ...`."""
        assert isinstance(node, Tree)
        match labelled(node):
            case ("call", name, None):
                return [(name, self.named(name))]
            case ("group", _, inside):
                with self._scope.nested(node):
                    return self.systems(inside)
            case ("process", *items) if "|" not in items[1::2]:
                return [system for part in items[::2] for system in self.systems(part)]
        raise self._scope.error(node, "expected constraint systems by name, joined by `+`")

    def named(self, name: Token) -> System:
        system = self._scope.lookup(name, process=True)
        if not isinstance(system, System):
            raise self._scope.error(name, f"`{name}` is not declared with `constraints`")
        return system

    def solution(self, name: Token, bindings: list[Node]) -> tuple[Expression, ...]:
        """A recipe for each input. A restricted name is let through, for the checker to refuse."""
        system = self.named(name)
        outputs = [variable for action, variable in system.basis if action is Action.OUT]
        inputs = [variable for action, variable in system.basis if action is Action.IN]
        local = {n: Symbol(n, 0, Role.NAME, public=False) for n in (*system.restricted, *inputs)}
        local |= {variable: axiom_symbol(i) for i, variable in enumerate(outputs, 1)}
        recipes: dict[str, Expression] = {}
        for binding in bindings:
            variable, recipe = children(binding)
            if variable not in inputs or variable in recipes:
                problem = "has two recipes" if variable in recipes else f"is no input of `{name}`"
                raise self._scope.error(variable, f"`{variable}` {problem}")
            recipes[variable] = self._terms.term(recipe, partial(self._in_recipe, local))
        for variable in inputs:
            if variable not in recipes:
                raise self._scope.error(name, f"the solution has no recipe for `{variable}`")
        return tuple([recipes[variable] for variable in inputs])

    def _in_recipe(self, local: dict[str, Symbol], name: Token, _: bool) -> Meaning:
        if name.type == "MADE_UP":
            return Symbol(str(name), 0, Role.NAME)
        if name.type == "PROJECTION":
            index, width = map(int, re.findall("[0-9]+", name))
            if not 1 <= index <= width:
                raise self._scope.error(name, f"a tuple of {width} has no component {index}")
            return projection_symbol(index, width)
        return local.get(name) or self._scope.lookup(name)
