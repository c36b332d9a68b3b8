"""Ground messages, and the evaluation of expressions to them."""

from collections.abc import Mapping
from typing import TypeAlias

from symbis.support.budget import Undecided
from symbis.support.records import NamedTuple
from symbis.terms.expression import (
    CAUGHT,
    FAILED,
    FALSE,
    IS_NAT,
    OPEN,
    PRIMITIVES,
    SETTLED,
    SUCCESSOR,
    TRUE,
    ZERO,
    Application,
    Expression,
    Identifier,
    RewriteRule,
    Role,
    Signature,
    Symbol,
)

Head: TypeAlias = Symbol | int  # an integer is a restricted name
Environment: TypeAlias = Mapping[Identifier, "Message | Thunk | None"]


class Thunk(NamedTuple):
    """A macro argument that is not evaluated yet. One that is sure to fail is None instead."""

    expression: Expression
    environment: Environment


class Message:
    """Made by `Algebra.make`, so that equal messages are one object."""

    __slots__ = ("args", "forms", "head", "serial")

    def __init__(self, head: Head, args: tuple["Message", ...], serial: int) -> None:
        self.head = head
        self.args = args
        self.serial = serial
        self.forms = [args]  # the arguments that give it, by permutative equations


class Algebra:
    def __init__(self, signature: Signature, substitutable: tuple[Symbol, ...] = ()) -> None:
        # A process finds these free names in its environment, where substitution can reach them.
        self.open_names = {name: Identifier(name.name) for name in substitutable}
        self.rules: dict[Symbol, list[RewriteRule]] = {}
        self.swaps: dict[Head, list[RewriteRule]] = {}
        for rule in signature.rules:
            if rule.is_permutative:
                self.swaps.setdefault(rule.left.symbol, []).append(rule)
            else:
                self.rules.setdefault(rule.left.symbol, []).append(rule)
        self.ordered = any(rule.priority for rule in signature.rules)
        self.ordered |= any(symbol in signature.symbols for symbol in PRIMITIVES)
        self._messages: dict[tuple[Head, tuple[Message, ...]], Message] = {}

    def make(self, head: Head, args: tuple[Message, ...] = ()) -> Message:
        message = self._messages.get((head, args))
        if message is None:
            message = self._messages[head, args] = Message(head, args, len(self._messages))
            for form in message.forms:
                for swap in self.swaps.get(head, ()):
                    bindings = match_all(swap.left.args, form)
                    if bindings is not None and isinstance(swap.right, Application):
                        other = tuple(
                            filter(None, [self.evaluate(a, bindings) for a in swap.right.args])
                        )
                        if other not in message.forms:
                            message.forms.append(other)
                            self._messages[head, other] = message
        return message

    def evaluate(
        self, expression: Expression, environment: Environment, frame: tuple[Message, ...] = ()
    ) -> Message | None:
        """None if a destructor fails, or an axiom is not in `frame`."""
        return self._value(expression, environment, frame, {})

    def _value(
        self,
        expression: Expression,
        environment: Environment,
        frame: tuple[Message, ...],
        memo: dict[Expression, Message | None],
    ) -> Message | None:
        if self.open_names and environment and isinstance(expression, Application):
            expression = self.open_names.get(expression.symbol, expression)
        if isinstance(expression, Identifier):
            value = environment[expression]
            return self.evaluate(*value) if isinstance(value, Thunk) else value
        if expression not in memo:
            symbol = expression.symbol
            values = [self._value(arg, environment, frame, memo) for arg in expression.args]
            args = tuple(filter(None, values))
            if symbol.role is Role.CATCH:
                memo[expression] = self.make(CAUGHT if args else FAILED, args)
            elif symbol.role is Role.AXIOM:
                seen = 1 <= symbol.index <= len(frame)
                memo[expression] = frame[symbol.index - 1] if seen else None
            else:
                complete = len(args) == len(values) == symbol.arity
                memo[expression] = self.apply(symbol, args) if complete else None
        return memo[expression]

    def satisfies(self, frame: tuple[Message, ...], left: Expression, right: Expression) -> bool:
        value = self.evaluate(left, {}, frame)
        return value is not None and value is self.evaluate(right, {}, frame)

    def apply(self, symbol: Symbol, args: tuple[Message, ...]) -> Message | None:
        if symbol.role is Role.PROJECTION:
            whole = args[0]
            is_tuple = isinstance(whole.head, Symbol) and whole.head.role is Role.TUPLE
            fits = is_tuple and len(whole.args) == symbol.width
            return whole.args[symbol.index - 1] if fits else None
        if not symbol.public and symbol in PRIMITIVES:
            return self._primitive(symbol, args)
        for rule in self.rules.get(symbol, ()):
            bindings = match_all(rule.left.args, args)
            if bindings is not None:
                return self.evaluate(rule.right, bindings)
        return None if symbol.role is Role.DESTRUCTOR else self.make(symbol, args)

    def _primitive(self, symbol: Symbol, args: tuple[Message, ...]) -> Message | None:
        if symbol == SETTLED:
            head = args[0].head
            if isinstance(head, Symbol) and head.name.startswith(OPEN):
                raise Undecided(head.name.removeprefix(OPEN))
            return args[0]
        numbers = [number for number in map(number_of, args) if number is not None]
        if symbol == IS_NAT:
            return self.make(TRUE if numbers else FALSE)
        return self.make(TRUE if numbers[0] >= numbers[1] else FALSE) if numbers[1:] else None


def number_of(message: Message) -> int | None:
    steps = 0
    while message.head == SUCCESSOR:
        message, steps = message.args[0], steps + 1
    return steps if message.head == ZERO else None


def match_all(
    patterns: tuple[Expression, ...], messages: tuple[Message, ...]
) -> dict[Identifier, Message] | None:
    bindings: dict[Identifier, Message] = {}
    return bindings if _match([*zip(patterns, messages, strict=True)], bindings) else None


def match(pattern: Expression, message: Message, bindings: dict[Identifier, Message]) -> bool:
    """Extend `bindings` so that `pattern` is `message`."""
    return _match([(pattern, message)], bindings)


def _match(todo: list[tuple[Expression, Message]], bindings: dict[Identifier, Message]) -> bool:
    while todo:
        pattern, message = todo.pop()
        if isinstance(pattern, Identifier):
            if bindings.setdefault(pattern, message) is not message:
                return False
        elif pattern.symbol == message.head:
            for form in message.forms[1:]:
                tried = dict(bindings)
                if _match([*todo, *zip(pattern.args, form, strict=True)], tried):
                    bindings.update(tried)
                    return True
            todo += zip(pattern.args, message.args, strict=True)
        else:
            return False
    return True


def parts_of(messages: tuple[Message, ...]) -> list[Message]:
    """All distinct subterms, by first occurrence."""
    found: dict[Message, None] = {}
    todo = list(messages[::-1])
    while todo:
        message = todo.pop()
        if message not in found:
            found[message] = None
            todo += message.args[::-1]
    return list(found)
