"""What a model has declared so far, and the variables in scope."""

import re
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from enum import StrEnum

from symbis.applied.language.process import Place
from symbis.applied.reader.proverif import core
from symbis.applied.reader.proverif.builtins import Helpers
from symbis.applied.reader.proverif.typed import ANY, BITSTRING, BOOL, CHANNEL, NAT, Typing
from symbis.applied.reader.scope import Scope, where
from symbis.support.records import NamedTuple, dataclass
from symbis.syntax.diagnostics import Diagnostic, ModelError, did_you_mean
from symbis.syntax.names import Shadowing
from symbis.syntax.rules import Rules
from symbis.syntax.trees import Node, Token, position
from symbis.terms.expression import (
    FALSE,
    TRUE,
    Application,
    Identifier,
    RewriteRule,
    Role,
    Symbol,
    tuple_symbol,
)


class Kind(StrEnum):
    TYPE = "a type"
    NAME = "a free name"
    CONSTRUCTOR = "a constructor"
    DATA = "a data constructor"
    CONVERTER = "a type converter"
    DESTRUCTOR = "a destructor"
    LENIENT = "a destructor that accepts `fail`"
    LETFUN = "a `letfun`"
    EVENT = "an event"
    TABLE = "a table"
    PREDICATE = "a predicate"
    PROCESS = "a process"


@dataclass(frozen=True, eq=False)
class Entry:
    """A type's `result` is its own name."""

    kind: Kind
    args: tuple[str, ...] = ()
    result: str = ANY
    meaning: Symbol | core.Definition | None = None
    place: Place | None = None  # None if it is built in

    @property
    def symbol(self) -> Symbol:
        assert isinstance(self.meaning, Symbol)
        return self.meaning


class Typed(NamedTuple):
    term: core.Core
    type: str


class Site(NamedTuple):
    """Where a declaration stands: its file, and the global names that an `expand` replaces."""

    scope: Scope
    aliases: Mapping[str, str]


class Environment:
    def __init__(self, scope: Scope, respects_types: bool) -> None:
        self.scope = scope
        self.aliases: Mapping[str, str] = {}
        self.respects_types = respects_types
        self.entries = {
            name: Entry(Kind.TYPE, result=name) for name in (BITSTRING, BOOL, CHANNEL, NAT)
        }
        self.locals: dict[str, Typed] = {}
        self.symbols: dict[Symbol, None] = {}
        self.rules: Rules = {}
        self.implied_rules: dict[RewriteRule, None] = {}  # that the model did not write
        # For a destructor that accepts `fail`, a simpler one that serves if no argument fails.
        self.strict: dict[Symbol, Symbol] = {}
        self.data: set[Symbol] = set()
        self.helpers = Helpers()
        self.typing = Typing()
        self.precise: set[Place] = set()
        self.hints: list[tuple[str, Diagnostic]] = []
        self.restricted: dict[str, set[str]] = {}  # the types that `new` gives each spelling
        self.asked_about: set[str] = set()  # the spellings of the binders that queries name
        self.has_other_channels = False  # than public names
        self._spellings: set[str] = set()
        self._tuples: dict[int, dict[tuple[str, ...], Symbol]] = {}
        for symbol in (TRUE, FALSE):
            self.add(symbol, (), BOOL)
            self.entries[self.spelling(symbol.name)] = Entry(Kind.DATA, (), BOOL, symbol)

    @contextmanager
    def within(self, site: Site) -> Iterator[None]:
        before = self.scope, self.aliases
        self.scope, self.aliases = site
        try:
            yield
        finally:
            self.scope, self.aliases = before

    def binding(self, variables: Mapping[str, Typed]) -> AbstractContextManager[None]:
        return Shadowing(self.locals, variables)

    def error(self, node: Node, message: str) -> ModelError:
        return self.scope.error(node, message)

    def unsupported(self, node: Node, feature: str, advice: str = "") -> ModelError:
        return self.error(node, f"{feature} is not supported" + (advice and f"; {advice}"))

    def skip(self, node: Node, hint: str) -> None:
        self.hints.append((hint, self.scope.source.diagnostic(*position(node), hint)))

    def key(self, name: str) -> str:
        return self.aliases.get(name) or str(name)

    def spelling(self, name: str) -> str:
        """Symbols are compared by name, and each `expand` declares its own."""
        name = self.key(name).partition("#")[0]
        while name in self._spellings or (name[:3] == "ax_" and re.fullmatch("[0-9]+", name[3:])):
            name += "'"
        self._spellings.add(name)
        return name

    def declare(
        self,
        name: Token,
        kind: Kind,
        args: tuple[str, ...] = (),
        result: str = ANY,
        meaning: Symbol | core.Definition | None = None,
    ) -> None:
        key = self.key(name)
        if key in self.entries:
            place, shown = self.entries[key].place, key.partition("#")[0]
            already = f"already declared on {where(place)}" if place else "built in"
            raise self.error(name, f"`{shown}` is {already}")
        self.entries[key] = Entry(kind, args, result, meaning, self.scope.place(name))

    def lookup(self, name: Token, *kinds: Kind) -> Entry:
        """The first of `kinds`, if there are any, says what is needed."""
        entry = self.entries.get(self.key(name))
        if entry is None:
            alike = [n for n, e in self.entries.items() if e.kind in kinds or not kinds]
            known = [n for n in alike if "#" not in n] + ([] if kinds else [*self.locals])
            raise self.error(name, f"`{name}` is not declared{did_you_mean(name, known)}")
        if kinds and entry.kind not in kinds:
            raise self.error(name, f"`{name}` is {entry.kind}, but {kinds[0]} is needed here")
        return entry

    def type(self, name: Token) -> str:
        if name in ("time", "sid") and name not in self.entries:
            what = "a temporal variable" if name == "time" else "a session identifier"
            raise self.unsupported(name, f"{what} (type `{name}`)")
        return self.lookup(name, Kind.TYPE).result

    def add(self, symbol: Symbol, args: tuple[str, ...], result: str) -> Symbol:
        self.symbols[symbol] = None
        self.typing.functions[symbol] = args, result
        return symbol

    def add_data(self, symbol: Symbol, args: tuple[str, ...], result: str) -> Symbol:
        """The attacker can take it apart."""
        if symbol not in self.symbols:
            self.data.add(self.add(symbol, args, result))
            variables = tuple([Identifier(f"x{i}") for i in range(1, symbol.arity + 1)])
            for i, variable in enumerate(variables, 1):
                name = f"{i}-proj-{symbol.name or f'{symbol.arity}-tuple'}"
                projection = Symbol(name, 1, Role.DESTRUCTOR, index=symbol.index)
                self.symbols[projection] = None
                left = Application(projection, (Application(symbol, variables),))
                self.implied_rules[RewriteRule(left, variable, "built in")] = None
        return symbol

    def tuple_of(self, types: tuple[str, ...]) -> Symbol:
        """If types are respected, tuples of different types never match."""
        if not types:
            return self.add(Symbol("()", 0, Role.CONSTRUCTOR), (), BITSTRING)
        known = self._tuples.setdefault(len(types), {})
        if not known or not self.respects_types:
            known[types] = self.add(tuple_symbol(len(types)), types, BITSTRING)
        elif types not in known:
            symbol = Symbol("", len(types), Role.CONSTRUCTOR, index=len(known))
            known[types] = self.add_data(symbol, types, BITSTRING)
        return known[types]

    def envelope(self, type_: str) -> Symbol:
        """What a message travels in, where its type must show."""
        return self.add_data(Symbol(f"#as_{type_}", 1, Role.CONSTRUCTOR), (type_,), ANY)
