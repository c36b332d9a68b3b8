"""Lowers extended processes: the active substitutions become the first outputs."""

import graphlib
import re

from symbis.applied.language import process as ast
from symbis.applied.language.questions import Framed
from symbis.applied.reader.definitions import Extended, FramedMacro
from symbis.applied.reader.processes import ProcessLowering
from symbis.applied.reader.scope import Scope
from symbis.applied.reader.terms import TermLowering
from symbis.syntax.trees import Node, Token, Tree, children, labelled
from symbis.terms.expression import Expression, Identifier, Role, parts, replaced, symbols


class ExtendedLowering:
    def __init__(self, scope: Scope, terms: TermLowering, processes: ProcessLowering) -> None:
        self._scope = scope
        self._terms = terms
        self._processes = processes
        self._domains: dict[int, list[str] | None] = {}

    def extended(self, node: Node, parameters: list[Identifier]) -> Extended:
        """A variable that is defined anywhere in the process is in scope throughout it."""
        result = Extended()
        result.domain = {name: Identifier(name) for name in self._domain(node) or ()}
        with self._scope.binding(parameters), self._scope.binding([*result.domain.values()]):
            self._add(node, result)
        self._order(result, node)
        return result

    def macro(self, name: str, parameters: list[Identifier], node: Node) -> ast.Macro:
        extended = self.extended(node, parameters)
        if not extended.substitutions:
            return ast.Macro(name, tuple(parameters), extended.parts[0])
        return FramedMacro(name, tuple(parameters), ast.Parallel(tuple(extended.parts)), extended)

    def _domain(self, node: Node) -> list[str] | None:
        """The variables that `node` defines and does not restrict; None for a plain process."""
        if id(node) not in self._domains:
            assert isinstance(node, Tree)
            with self._scope.nested(node):
                self._domains[id(node)] = self._find_domain(node)
        return self._domains[id(node)]

    def _find_domain(self, node: Tree) -> list[str] | None:
        match labelled(node):
            case ("active", _, _, name):
                return [str(name)]
            case ("group", _, inside):
                return self._domain(inside)
            case ("new", name, inside):
                names = self._domain(inside)
                return names and [other for other in names if other != name]
            case ("call", name, _):
                macro = self._scope.meanings.get(name)
                return list(macro.extended.domain) if isinstance(macro, FramedMacro) else None
            case ("process", *items) if "+" not in items[1::2]:
                found = [names for part in items[::2] if (names := self._domain(part)) is not None]
                return [name for names in found for name in names] if found else None
            case _:
                return None

    def _add(self, node: Node, result: Extended) -> None:
        if self._domain(node) is None:
            result.parts.append(self._processes.process(node))
            return
        assert isinstance(node, Tree)
        match labelled(node):
            case ("active", brace, term, name):
                self._define(name, name, self._terms.term(term), self._scope.place(brace), result)
            case ("group", _, inside):
                self._add(inside, result)
            case ("new", name, inside):
                result.names.append(Identifier(str(name)))
                with self._scope.binding(result.names[-1:]):
                    self._add(inside, result)
            case ("call", name, args):
                self._inline(
                    name, self._processes.call(name, children(args) if args else []), result
                )
            case (_, *items):
                for part in items[::2]:
                    self._add(part, result)

    def _define(
        self,
        node: Node,
        name: str | Identifier,
        term: Expression,
        place: ast.Place,
        result: Extended,
    ) -> None:
        variable = self._scope.meanings[name] if isinstance(name, str) else name
        assert isinstance(variable, Identifier)
        if variable in result.substitutions:
            raise self._scope.error(node, f"`{variable.name}` has two active substitutions")
        check_message(self._scope, node, term)
        result.substitutions[variable] = (term, place)

    def _inline(self, node: Token, call: ast.Call, result: Extended) -> None:
        """The macro's names move out, so that its substitutions can join the caller's."""
        macro = call.macro
        assert isinstance(macro, FramedMacro)
        inner = macro.extended
        outer: dict[Identifier, Identifier] = {name: Identifier(name.name) for name in inner.names}
        result.names += outer.values()
        for name, variable in inner.domain.items():
            meaning = self._scope.meanings[name]
            assert isinstance(meaning, Identifier)
            outer[variable] = meaning
        self._scope.check_size(node, 10 * len(result.names))
        renaming: dict[Expression, Expression] = dict(zip(macro.parameters, call.args, strict=True))
        renaming.update(outer.items())
        for variable, (term, place) in inner.substitutions.items():
            self._define(node, outer[variable], replaced(term, renaming), place, result)
        plain = ast.Macro(macro.name, (*macro.parameters, *outer), macro.body)
        result.parts.append(ast.Call(plain, (*call.args, *outer.values())))

    def _order(self, extended: Extended, node: Node) -> None:
        """Put each substitution after those that it uses."""
        defined = extended.substitutions
        uses = {
            variable: [p for p in parts([term]) if isinstance(p, Identifier) and p in defined]
            for variable, (term, _) in defined.items()
        }
        try:
            order = list(graphlib.TopologicalSorter(uses).static_order())
        except graphlib.CycleError as error:
            cycle = " -> ".join(variable.name for variable in error.args[1])
            raise self._scope.error(
                node, f"the active substitutions form a cycle: {cycle}"
            ) from None
        extended.substitutions = {variable: defined[variable] for variable in order}


def check_message(scope: Scope, node: Node, term: Expression) -> None:
    for symbol in symbols([term]):
        if symbol.role is Role.DESTRUCTOR:
            raise scope.error(node, f"this must be a message, but `{symbol.name}` can fail")


def framed(extended: Extended, body: ast.Process | None = None) -> Framed:
    """Sends the frame and goes on as `body`, or else as the process's plain part."""
    if body is None:
        body = (
            extended.parts[0] if len(extended.parts) == 1 else ast.Parallel(tuple(extended.parts))
        )
    axioms = sorted(extended.domain, key=_naturally)
    for name in reversed(axioms):
        variable = extended.domain[name]
        body = ast.Output(ast.FRAME, variable, body, extended.substitutions[variable][1])
    for variable, (term, place) in reversed(extended.substitutions.items()):
        body = ast.Let(variable, (variable,), term, body, ast.Nil(), place)
    for identifier in reversed(extended.names):
        if identifier not in extended.substitutions:
            body = ast.New(identifier, body)
    return Framed(body, tuple(axioms))


def _naturally(name: str) -> tuple[str, int, str]:
    """`y2` comes before `y10`."""
    return re.sub("[0-9]+$", "", name), len(name), name
