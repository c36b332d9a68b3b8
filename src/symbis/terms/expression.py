"""Terms and rules as a model writes them: plain data that every layer may read."""

from collections.abc import Iterable
from enum import Enum, auto
from functools import cached_property
from typing import TypeAlias

from symbis.support.records import dataclass


class Role(Enum):
    NAME = auto()
    CONSTRUCTOR = auto()
    DESTRUCTOR = auto()
    TUPLE = auto()
    PROJECTION = auto()
    CATCH = auto()
    AXIOM = auto()  # ax_i in a recipe: the i-th message that the attacker saw


@dataclass(frozen=True)
class Symbol:
    name: str
    arity: int
    role: Role
    public: bool = True
    index: int = 0  # which component, or which axiom, from 1
    width: int = 0  # of the tuple that a projection opens

    def __hash__(self) -> int:
        return hash(self.name) ^ (self.arity + self.index)  # a `Role` is slow to hash


# In a process, `CATCH(M)` never fails: it is `CAUGHT(M)` if `M` evaluates, and else `FAILED`.
# With private rules over these two, a front end can write conditional terms.
CATCH = Symbol("#catch", 1, Role.CATCH, public=False)
CAUGHT = Symbol("#caught", 1, Role.CONSTRUCTOR, public=False)
FAILED = Symbol("#failed", 0, Role.CONSTRUCTOR, public=False)

TRUE = Symbol("true", 0, Role.CONSTRUCTOR)
FALSE = Symbol("false", 0, Role.CONSTRUCTOR)
ZERO = Symbol("0", 0, Role.CONSTRUCTOR)
SUCCESSOR = Symbol("1+", 1, Role.CONSTRUCTOR)

# Primitives are destructors that have no rules, so each evaluator gives them their meaning.
# `AT_LEAST(M, N)` is `TRUE` or `FALSE` for two numbers, and else fails. `IS_NAT(M)` never fails.
AT_LEAST = Symbol("#at_least", 2, Role.DESTRUCTOR, public=False)
IS_NAT = Symbol("#is_nat", 1, Role.DESTRUCTOR, public=False)
# `SETTLED(M)` is `M`, unless that is an `open_value`. Then nothing is known of its value.
SETTLED = Symbol("#settled", 1, Role.DESTRUCTOR, public=False)
PRIMITIVES = (AT_LEAST, IS_NAT, SETTLED)
OPEN = "#open: "


def open_value(reason: str) -> Symbol:
    """Stands for a message that the reader cannot give, for this reason."""
    return Symbol(OPEN + reason, 0, Role.CONSTRUCTOR, public=False)


def tuple_symbol(width: int) -> Symbol:
    return Symbol("", width, Role.TUPLE)


def projection_symbol(index: int, width: int) -> Symbol:
    return Symbol(f"proj_{{{index},{width}}}", 1, Role.PROJECTION, index=index, width=width)


def axiom_symbol(index: int) -> Symbol:
    return Symbol(f"ax_{index}", 0, Role.AXIOM, index=index)


def attacker_name(index: int) -> Symbol:
    """A name that the attacker made up. No identifier starts with `#`, so it is fresh."""
    return Symbol(f"#n{index}", 0, Role.NAME)


@dataclass(frozen=True, eq=False)
class Identifier:
    """A bound name or variable. Each binder makes its own, so shadowing needs no renaming."""

    name: str


@dataclass(frozen=True, eq=False)
class Application:
    symbol: Symbol
    args: tuple["Expression", ...] = ()


Expression: TypeAlias = Identifier | Application


@dataclass(frozen=True, eq=False)
class RewriteRule:
    """A rule of a destructor, or an equation if a constructor heads `left`.

    It applies only if no rule of a lower `priority` does; each `otherwise` starts the next one.
    """

    left: Application
    right: Expression
    where: str
    priority: int = 0

    @property
    def is_equation(self) -> bool:
        return self.left.symbol.role is Role.CONSTRUCTOR

    @cached_property
    def is_permutative(self) -> bool:
        """Whether it is an equation that only swaps variables, each of which occurs once."""
        moved: list[tuple[Identifier, Identifier]] = []
        todo: list[tuple[Expression, Expression]] = [(self.left, self.right)]
        while todo:
            left, right = todo.pop()
            if isinstance(left, Identifier) and isinstance(right, Identifier):
                moved.append((left, right))
            elif (
                isinstance(left, Identifier)
                or isinstance(right, Identifier)
                or left.symbol != right.symbol
            ):
                return False
            else:
                todo += zip(left.args, right.args, strict=True)
        once = len(moved) == len({old for old, _ in moved}) == len({new for _, new in moved})
        return self.is_equation and once

    def __str__(self) -> str:
        return f"{show(self.left, 200)} {'=' if self.is_equation else '->'} {show(self.right, 200)}"


@dataclass(frozen=True)
class Signature:
    """The declared symbols, a tuple symbol for each width in use, and the rules."""

    symbols: tuple[Symbol, ...]
    rules: tuple[RewriteRule, ...]


def parts(expressions: Iterable[Expression]) -> list[Expression]:
    """All subexpressions, each object once."""
    found: dict[Expression, None] = {}
    todo = list(expressions)[::-1]
    while todo:
        expression = todo.pop()
        if expression not in found:
            found[expression] = None
            if isinstance(expression, Application):
                todo += expression.args[::-1]
    return list(found)


def symbols(expressions: Iterable[Expression]) -> list[Symbol]:
    return [part.symbol for part in parts(expressions) if isinstance(part, Application)]


def replaced(expression: Expression, replacements: dict[Expression, Expression]) -> Expression:
    """`replacements` also serves as the memo table."""
    if expression not in replacements and isinstance(expression, Application):
        args = tuple([replaced(arg, replacements) for arg in expression.args])
        replacements[expression] = Application(expression.symbol, args)
    return replacements.get(expression, expression)


def show(expression: Expression, limit: int | None = None) -> str:
    """The expression in the model's syntax, cut short with `...` past `limit` characters."""
    pieces: list[str] = []
    length = 0
    todo: list[Expression | str] = [expression]
    while todo:
        item = todo.pop()
        if isinstance(item, Identifier):
            item = item.name
        elif isinstance(item, Application):
            if item.args:
                todo.append(")")
                for arg in reversed(item.args):
                    todo += (arg, ",")
                todo[-1] = "("
            item = item.symbol.name
        length += len(item)
        if limit is not None and length > limit:
            return "".join(pieces) + "..."
        pieces.append(item)
    return "".join(pieces)
