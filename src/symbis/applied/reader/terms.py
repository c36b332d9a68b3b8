"""Lowers terms, patterns and rewrite rules."""

from collections.abc import Callable

from symbis.applied.language.process import Macro
from symbis.applied.reader.scope import Meaning, Scope, describe, where
from symbis.syntax.diagnostics import count
from symbis.syntax.trees import Node, Token, children
from symbis.terms.expression import (
    SUCCESSOR,
    ZERO,
    Application,
    Expression,
    Identifier,
    RewriteRule,
    Role,
    Symbol,
    tuple_symbol,
)

MAX_ARITY = 1_000
MAX_NATURAL = 1_000  # numbers are unary
EVENT, TABLE = "an event", "a table"

Lookup = Callable[[Token, bool], Meaning]  # a name, and whether it has arguments
Restricted = Callable[[Node], Identifier]  # the meaning of `new n` in a query

_X = Identifier("x")
_PREDECESSOR = Symbol("1-proj-1+", 1, Role.DESTRUCTOR)
PREDECESSOR_RULE = RewriteRule(
    Application(_PREDECESSOR, (Application(SUCCESSOR, (_X,)),)), _X, "built in"
)


def natural(scope: Scope, digits: Token) -> int:
    number = scope.number(digits)
    if number > MAX_NATURAL:
        raise scope.error(digits, f"this number is above the limit of {MAX_NATURAL:,}")
    return number


def is_number(node: Node) -> bool:
    return node.type == "INT" if isinstance(node, Token) else node.data == "sum"


def head_and_args(node: Node) -> tuple[Token, list[Node]] | None:
    """None for a tuple."""
    if isinstance(node, Token):
        return node, []
    if node.data == "application":
        name, args = children(node)
        return name, children(args)
    return None


class TermLowering:
    def __init__(self, scope: Scope) -> None:
        self.implicit: dict[Symbol, None] = {}  # the symbols of tuples and numbers that are in use
        self._scope = scope

    def term(
        self, node: Node, lookup: Lookup | None = None, restricted: Restricted | None = None
    ) -> Expression:
        with self._scope.nested(node):
            if not isinstance(node, Token) and node.data == "restricted":
                if restricted is None:
                    raise self._scope.error(node, "`new` may stand in a term only inside a query")
                return restricted(node)
            if is_number(node):
                return self._number(node, lambda operand: self.term(operand, lookup, restricted))
            call = head_and_args(node)
            if call is None:
                parts = [self.term(part, lookup, restricted) for part in children(node)[1:]]
                return self._tuple(node, parts)
            name, args = call
            meaning = lookup(name, bool(args)) if lookup else self._scope.lookup(name)
            if isinstance(meaning, Macro):
                raise self._scope.error(name, f"`{name}` is a process, but a term is needed here")
            if isinstance(meaning, Symbol) and (what := self._scope.records.get(meaning)):
                raise self._scope.error(name, f"`{name}` is {what}, but a term is needed here")
            arity = meaning.arity if isinstance(meaning, Symbol) else 0
            if len(args) != arity:
                takes = f"takes {count(arity, 'argument')}"
                what = takes if arity else f"is {describe(meaning)} and takes no arguments"
                raise self._scope.error(name, f"`{name}` {what}, but has {len(args)} here")
            if isinstance(meaning, Identifier):
                return meaning
            return Application(meaning, tuple([self.term(a, lookup, restricted) for a in args]))

    def record(
        self, node: Node, is_event: bool, restricted: Restricted | None = None
    ) -> Application:
        """An event, or an entry of a table."""
        name, args = head_and_args(node) or (None, [])
        if name is None:
            raise self._scope.error(node, f"{EVENT if is_event else TABLE} is needed here")
        symbol = self.record_symbol(name, len(args), is_event)
        return Application(symbol, tuple([self.term(arg, None, restricted) for arg in args]))

    def record_symbol(self, name: Token, arity: int, is_event: bool) -> Symbol:
        scope, needed = self._scope, EVENT if is_event else TABLE
        meaning = scope.lookup(name)
        if not isinstance(meaning, Symbol) or scope.records.get(meaning) != needed:
            found = isinstance(meaning, Symbol) and scope.records.get(meaning)
            message = f"`{name}` is {found or describe(meaning)}, but {needed} is needed here"
            raise scope.error(name, message)
        scope.check_arity(name, meaning.arity, arity)
        return meaning

    def use_numbers(self) -> None:
        self.implicit.update(dict.fromkeys((ZERO, SUCCESSOR, _PREDECESSOR)))

    def _number(self, node: Node, operand: Callable[[Node], Expression]) -> Expression:
        self.use_numbers()
        digits = node if isinstance(node, Token) else children(node)[2]
        term = Application(ZERO) if isinstance(node, Token) else operand(children(node)[0])
        for _ in range(natural(self._scope, digits)):
            term = Application(SUCCESSOR, (term,))
        return term

    def _tuple(self, node: Node, parts: list[Expression]) -> Expression:
        if len(parts) == 1:
            return parts[0]
        self.check_arity(node, len(parts))
        symbol = tuple_symbol(len(parts))
        self.implicit[symbol] = None
        return Application(symbol, tuple(parts))

    def check_arity(self, node: Node, arity: int) -> int:
        if arity > MAX_ARITY:
            raise self._scope.error(
                node, f"this has more than the limit of {MAX_ARITY:,} arguments"
            )
        return arity

    def pattern(self, node: Node, binds: list[Identifier]) -> Expression:
        """An `=term` sees the scope outside the pattern, as in DeepSec."""
        if is_number(node):
            with self._scope.nested(node):
                return self._number(node, lambda operand: self.pattern(operand, binds))
        if isinstance(node, Token):
            if any(identifier.name == node for identifier in binds):
                self._scope.warn(
                    node, f"`{node}` is bound twice in this pattern; the last one counts"
                )
            binds.append(Identifier(str(node)))
            return binds[-1]
        if node.data == "equal":
            return self.term(children(node)[0])
        with self._scope.nested(node):
            parts = [self.pattern(part, binds) for part in children(node)[1:]]
        if len(parts) == 1:
            note = "these parentheses only group; DeepSec reads a pattern that never matches"
            self._scope.warn(node, note)
        return self._tuple(node, parts)

    def rule(self, node: Node, head: Symbol, priority: int = 0) -> RewriteRule:
        """Identifiers that are not declared are the rule's variables."""
        scope = self._scope
        left, right = children(node)
        variables: dict[str, Identifier] = {}

        def on_left(name: Token, applied: bool) -> Meaning:
            if not applied and name.type == "NAME" and name not in scope.meanings:
                return variables.setdefault(name, Identifier(str(name)))
            meaning = on_right(name, applied)
            if isinstance(meaning, Symbol) and meaning.role is Role.NAME:
                advice = "rename the variable, or declare it with `const`"
                raise scope.error(
                    name, f"`{name}` is a free name, which no rule may match; {advice}"
                )
            return meaning

        def on_right(name: Token, applied: bool) -> Meaning:
            if name in variables:
                return variables[name]
            if not applied and name not in scope.meanings:
                raise scope.error(name, f"`{name}` is neither declared nor on the rule's left side")
            meaning = scope.lookup(name)
            if isinstance(meaning, Symbol) and meaning.role is Role.DESTRUCTOR:
                message = f"`{name}` is a destructor, which may only head a rule's left side"
                raise scope.error(name, message)
            return meaning

        call = head_and_args(left)
        if call is None or (call[0], len(call[1])) != (head.name, head.arity):
            shape = f"`{head.name}` with {count(head.arity, 'argument')}"
            raise scope.error(left, f"every rule of this declaration must be for {shape}")
        args = tuple([self.term(arg, on_left) for arg in call[1]])
        return RewriteRule(
            Application(head, args), self.term(right, on_right), where(scope.place(left)), priority
        )
