"""The checked language: names are resolved, types are gone, and sugar is expanded.

The constructs that both terms and processes have are one class each.
"""

from symbis.applied.language.process import Place
from symbis.support.records import dataclass, field
from symbis.terms.expression import Application, Expression, Identifier, Role, Symbol


@dataclass(eq=False)
class Core:
    size: int = field(default=1, init=False)  # with each `letfun` inlined
    acts: bool = field(default=False, init=False)  # it has an event, or uses a table
    fails: bool = field(default=False, init=False)  # false only if it always has a value
    plain: bool = field(default=False, init=False)  # only symbols and variables

    def _has(self, *parts: "Core") -> None:
        for part in parts:
            self.size += part.size
            self.acts |= part.acts
            self.fails |= part.fails


@dataclass(eq=False)
class Variable(Core):
    identifier: Identifier
    lenient: bool = False  # declared `or fail`

    def __post_init__(self) -> None:
        self.plain, self.fails = True, self.lenient


@dataclass(eq=False)
class Apply(Core):
    symbol: Symbol
    args: tuple[Core, ...] = ()

    def __post_init__(self) -> None:
        self.plain, self.fails = True, self.symbol.role is Role.DESTRUCTOR
        for arg in self.args:
            self.plain &= arg.plain
        self._has(*self.args)


@dataclass(eq=False)
class Stop(Core):
    """The process `0`, and the term that fails."""

    def __post_init__(self) -> None:
        self.fails = True


@dataclass(eq=False)
class _Pair(Core):
    left: Core
    right: Core
    place: Place

    def __post_init__(self) -> None:
        self._has(self.left, self.right)


class Equal(_Pair):
    """`left = right`"""


class Diff(_Pair):
    """`diff[left, right]`, or a step with a `diff` in its pattern, once for each side."""


@dataclass(eq=False)
class If(Core):
    """Takes neither branch if `condition` fails, and `otherwise` for any value but `true`."""

    condition: Core
    then: Core
    otherwise: Core
    place: Place

    def __post_init__(self) -> None:
        self._has(self.condition, self.then, self.otherwise)


@dataclass(frozen=True, eq=False)
class Pattern:
    """Each identifier in `shape` is one of `binds`, or a hole for the term in `tests`."""

    shape: Expression
    binds: tuple[Identifier, ...]
    tests: dict[Identifier, Core]


@dataclass(eq=False)
class Let(Core):
    pattern: Pattern
    value: Core
    then: Core
    otherwise: Core
    place: Place

    def __post_init__(self) -> None:
        self._has(*self.pattern.tests.values(), self.value, self.then, self.otherwise)
        self.fails = self.then.fails or (self.refutable and self.otherwise.fails)

    @property
    def refutable(self) -> bool:
        return self.value.fails or self.pattern.shape not in self.pattern.binds


@dataclass(eq=False)
class New(Core):
    name: Identifier
    then: Core
    is_shown: bool = False  # it stands in a term, and a query may name it

    def __post_init__(self) -> None:
        self.acts = self.is_shown
        self._has(self.then)


@dataclass(eq=False)
class Show(Core):
    """A step in a term that binds `variable` once more, so that a query can name it."""

    variable: Identifier
    then: Core
    place: Place

    def __post_init__(self) -> None:
        self.acts = True
        self._has(self.then)


@dataclass(eq=False)
class Record(Core):
    """An event, or an insertion into a table."""

    is_event: bool
    term: Apply
    then: Core
    place: Place

    def __post_init__(self) -> None:
        self.acts = True
        self._has(self.term, self.then)


@dataclass(eq=False)
class Get(Core):
    pattern: Pattern
    condition: Core | None
    then: Core
    otherwise: Core
    place: Place

    def __post_init__(self) -> None:
        self.acts = True
        condition = [self.condition] if self.condition else []
        self._has(*self.pattern.tests.values(), *condition, self.then, self.otherwise)


@dataclass(frozen=True, eq=False)
class Definition:
    """A `letfun`, or a process macro."""

    name: str
    parameters: tuple[Variable, ...]
    body: Core


@dataclass(eq=False)
class Call(Core):
    """Evaluates the arguments first, and fails with any that is not declared `or fail`."""

    definition: Definition
    args: tuple[Core, ...]
    place: Place

    def __post_init__(self) -> None:
        self._has(*self.args, self.definition.body)


@dataclass(eq=False)
class Parallel(Core):
    parts: tuple[Core, ...]


@dataclass(eq=False)
class Replication(Core):
    body: Core


@dataclass(eq=False)
class Input(Core):
    channel: Core
    pattern: Pattern
    type: str
    then: Core
    place: Place


@dataclass(eq=False)
class Output(Core):
    channel: Core
    message: Core
    type: str
    then: Core
    place: Place


@dataclass(eq=False)
class Phase(Core):
    number: int
    then: Core
    place: Place


def mentions(term: Core, variables: list[Identifier]) -> bool:
    todo: list[object] = [term]
    seen: set[Core] = set()
    while todo and variables:
        part = todo.pop()
        if isinstance(part, Variable) and part.identifier in variables:
            return True
        if isinstance(part, Core) and part not in seen:
            seen.add(part)
            todo += vars(part).values()
        elif isinstance(part, Pattern):
            todo += part.tests.values()
        elif isinstance(part, tuple):
            todo += part
    return False


def expression(term: Core, values: dict[Identifier, Expression]) -> Expression:
    """Of a plain term. A variable that has no entry in `values` stands for itself."""
    if isinstance(term, Variable):
        return values.get(term.identifier, term.identifier)
    assert isinstance(term, Apply)
    return Application(term.symbol, tuple([expression(arg, values) for arg in term.args]))
