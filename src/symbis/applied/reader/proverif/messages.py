"""Checks the terms of rules and queries, in which nothing is evaluated."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from symbis.applied.reader.proverif import core
from symbis.applied.reader.proverif.environment import Environment, Kind, Typed
from symbis.applied.reader.proverif.patterns import PatternChecker
from symbis.applied.reader.proverif.terms import TermChecker
from symbis.syntax.trees import Node, Token, Tree, children, labelled, listed
from symbis.terms.expression import Application, Expression, Identifier

TIME, SESSION = "time", "sid"
_EVALUATED = (Kind.DESTRUCTOR, Kind.LENIENT, Kind.LETFUN)


def variables_of(env: Environment, groups: list[Any], in_query: bool = False) -> dict[str, Typed]:
    """`groups` are those of a parameter list, or of the variables of a rule or a query."""
    found: dict[str, Typed] = {}
    for group in groups:
        if isinstance(group, Tree):
            *names, type_name, lenient = children(group)
            for name in names:
                if name in found:
                    raise env.error(name, f"`{name}` is declared twice in this list")
                variable = core.Variable(Identifier(str(name)), lenient is not None)
                is_own = in_query and type_name in (TIME, SESSION) and type_name not in env.entries
                found[str(name)] = Typed(
                    variable, str(type_name) if is_own else env.type(type_name)
                )
    return found


class MessageChecker(TermChecker):
    """`restricted` gives the meaning of `new n`; without it, this is for rules."""

    def __init__(
        self, environment: Environment, restricted: Callable[[Node], Typed] | None = None
    ) -> None:
        super().__init__(environment)
        self._restricted = restricted
        self._where = "a query" if restricted else "a rule or an equation"

    def sides(self, left: Node, right: Node) -> tuple[Expression, Expression]:
        one, other, _ = self.pair(left, right, "a comparison")
        return self.message(left, one), self.message(right, other)

    def message(self, node: Node, term: core.Core) -> Expression:
        if not term.plain:
            raise self.env.error(node, "`fail` may only be a whole argument or result of a rule")
        return core.expression(term, {})

    def call(self, node: Node, kind: Kind) -> Application:
        """Of an event, a table or a predicate."""
        with self.opened(node) as inside:
            call = call_of(inside)
            if call is None:
                raise self.env.error(node, f"{kind} is needed here")
            entry = self.env.lookup(call[0], kind)
            args = self.arguments(call[0], entry, call[1])
        return Application(entry.symbol, tuple([self.message(node, arg) for arg in args]))

    @contextmanager
    def opened(self, node: Node) -> Iterator[Node]:
        """What `node` is under its parentheses and abbreviations `let x = M in`."""
        with ExitStack() as stack:
            while isinstance(node, Tree):
                match labelled(node):
                    case ("tuple", _, inside):
                        node = inside
                    case ("let", _, Tree(data="variable") as target, value, inside, None):
                        meaning = self.term(value)
                        PatternChecker(self).pattern(target, meaning.type)
                        stack.enter_context(self.env.binding({str(children(target)[0]): meaning}))
                        node = inside
                    case _:
                        break
            yield node

    def _compound(self, node: Tree) -> Typed:
        match labelled(node):
            case ("application" | "tuple", *_) | ("sum", _, "+", _):
                return super()._compound(node)
            case ("let", _, Tree(data="variable"), _, _, None):
                with self.opened(node) as inside:
                    return self.term(inside)
            case ("restricted", *_) if self._restricted:
                return self._restricted(node)
            case ("choice", word, *_):
                raise self.env.unsupported(word, f"`{word}` in {self._where}")
        message = f"a term of {self._where} may hold only constructors, names and variables"
        raise self.env.error(node, message)

    def _application(self, name: Token, args: list[Node]) -> Typed:
        kind = self.env.lookup(name).kind
        if kind in _EVALUATED or (kind is Kind.NAME and not self._restricted):
            advice = "; declare it with `const`" if kind is Kind.NAME else ""
            message = f"`{name}` is {kind}, which may not stand inside {self._where}{advice}"
            raise self.env.error(name, message)
        return super()._application(name, args)


def call_of(node: Node) -> tuple[Token, list[Node]] | None:
    if isinstance(node, Token):
        return (node, []) if node.type == "NAME" else None
    return (children(node)[0], listed(children(node)[1])) if node.data == "application" else None
