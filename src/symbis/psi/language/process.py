"""The parameters of a psi-calculus (definition 1) and its agents (definition 6), as plain data."""

from collections.abc import Iterable, Mapping, Sequence
from enum import Enum, auto
from functools import cached_property
from typing import Protocol, TypeAlias

from symbis.support.records import NamedTuple, dataclass, field
from symbis.support.walks import preorder

# A name, a number, or a tuple of a symbol and its arguments.
Value: TypeAlias = str | int | tuple["Value", ...]

CHANNEL_EQUIVALENCE = "<->"
ARITHMETIC = ("+", "-", "*")
PAIR = "pair"  # the function that `(M, N)` stands for


class Instance(Protocol):
    """A psi-calculus written in Python. Each mapping gives the arity of its symbols."""

    @property
    def functions(self) -> Mapping[str, int]: ...

    @property
    def conditions(self) -> Mapping[str, int]:
        """Channel equivalence, `<->`, is a condition without being listed."""

    @property
    def assertions(self) -> Mapping[str, int]: ...

    def terms(self, names: Sequence[str]) -> Iterable[Value]:
        """The finitely many terms over `names` that the environment can use."""

    def entails(self, assertion: frozenset[Value], condition: Value) -> bool:
        """An assertion is a set of facts, and composition is union."""


@dataclass(frozen=True, eq=False)
class Name:
    """Each binder makes its own, so shadowing needs no renaming. `free` ones are the model's."""

    spelling: str
    sort: str
    free: bool = False


@dataclass(frozen=True, eq=False)
class Number:
    value: int
    sort: str


@dataclass(frozen=True, eq=False)
class Apply:
    function: str
    args: tuple["Term", ...]
    sort: str


Term: TypeAlias = Name | Number | Apply


class Primitive(NamedTuple):
    """`==`, `!=`, `<`, `<=`, `>`, `>=`, `divides`, or `is` with its `head`."""

    name: str
    head: str = ""


IDENTITY = Primitive("==")


@dataclass(frozen=True, eq=False)
class Relation:
    """A form of assertion, which is also a condition. A Python instance's conditions are these."""

    name: str
    sorts: tuple[str, ...]
    reflexive: bool = False
    symmetric: bool = False
    transitive: bool = False


@dataclass(frozen=True, eq=False)
class Rule:
    """A condition that is entailed exactly when `body` is."""

    name: str
    parameters: tuple[Name, ...]
    body: "Condition"

    @property
    def sorts(self) -> tuple[str, ...]:
        return tuple([parameter.sort for parameter in self.parameters])

    @property
    def is_identity(self) -> bool:
        """Whether it says that its two arguments are the same term."""
        body = self.body
        return isinstance(body, Test) and (body.predicate, body.args) == (IDENTITY, self.parameters)


Predicate: TypeAlias = Primitive | Relation | Rule


@dataclass(frozen=True, eq=False)
class Test:
    predicate: Predicate
    args: tuple[Term, ...]


@dataclass(frozen=True, eq=False)
class Connective:
    """`&&`, `||` or `not`. With no parts, the first is true and the second false."""

    operator: str
    parts: tuple["Condition", ...] = ()


Condition: TypeAlias = Test | Connective
TRUE = Connective("&&")


class Atoms(Enum):
    """What a sort holds besides what its functions build."""

    NAMES = auto()
    NAMES_AND_NUMERALS = auto()
    INTEGERS = auto()


class Function(NamedTuple):
    arguments: tuple[str, ...]
    sort: str


class Equation(NamedTuple):
    left: Apply
    right: Term


@dataclass
class Parameters:
    """A name with no sort given has the first of `sorts`.

    With `alias`, terms are compared after replacing each name that such an assertion defines.
    With `python`, that object decides entailment.
    """

    sorts: dict[str, Atoms] = field(default_factory=dict)
    functions: dict[str, Function] = field(default_factory=dict)
    equations: list[Equation] = field(default_factory=list)
    assertions: list[Relation] = field(default_factory=list)
    conditions: list[Relation | Rule] = field(default_factory=list)
    channels: dict[str, Relation | Rule] = field(default_factory=dict)
    alias: Relation | None = None
    python: Instance | None = None


class Place(NamedTuple):
    line: int
    column: int
    definition: str | None = None


@dataclass(frozen=True, eq=False)
class Agent:
    place: Place

    @property
    def parts(self) -> tuple["Agent", ...]:
        """The agents right inside this one."""
        return ()

    @property
    def terms(self) -> tuple[Term, ...]:
        return ()

    @cached_property
    def variables(self) -> tuple[Name, ...]:
        """The names that occur here and that a binder outside binds."""
        inside = [name for part in self.parts for name in part.variables]
        own = self.name if isinstance(self, Input | Restriction) else None
        found = [name for name in (*names_in(self.terms), *inside) if not name.free]
        return tuple({name: None for name in found if name is not own})


@dataclass(frozen=True, eq=False)
class Guarding(Agent):
    """An agent with one agent inside."""

    then: Agent

    @property
    def parts(self) -> tuple[Agent, ...]:
        return (self.then,)


@dataclass(frozen=True, eq=False)
class Tau(Guarding):
    pass


@dataclass(frozen=True, eq=False)
class Output(Guarding):
    subject: Term
    message: Term

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.subject, self.message


@dataclass(frozen=True, eq=False)
class Input(Guarding):
    subject: Term
    name: Name

    @property
    def terms(self) -> tuple[Term, ...]:
        return (self.subject,)


@dataclass(frozen=True, eq=False)
class Restriction(Guarding):
    name: Name


@dataclass(frozen=True, eq=False)
class Replication(Guarding):
    copies: int | None


@dataclass(frozen=True, eq=False)
class Case(Agent):
    """`P + Q` is a case whose conditions are true."""

    branches: tuple[tuple[Condition, Agent], ...]

    @property
    def parts(self) -> tuple[Agent, ...]:
        return tuple([agent for _, agent in self.branches])

    @property
    def terms(self) -> tuple[Term, ...]:
        tests = tests_in([condition for condition, _ in self.branches])
        return tuple([arg for test in tests for arg in test.args])


@dataclass(frozen=True, eq=False)
class Parallel(Agent):
    """`0` has no components."""

    components: tuple[Agent, ...]

    @property
    def parts(self) -> tuple[Agent, ...]:
        return self.components


@dataclass(frozen=True, eq=False)
class Assertion(Agent):
    facts: tuple[Test, ...]

    @property
    def terms(self) -> tuple[Term, ...]:
        return tuple([arg for fact in self.facts for arg in fact.args])


@dataclass(eq=False)
class Definition:
    """`body` is filled in once every definition has a name, since they may recurse."""

    name: str
    parameters: tuple[Name, ...]
    body: Agent


@dataclass(frozen=True, eq=False)
class Call(Agent):
    definition: Definition
    args: tuple[Term, ...]

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.args


Prefix: TypeAlias = Tau | Output | Input


def subterms(terms: Iterable[Term]) -> list[Term]:
    return preorder(terms, lambda term: term.args if isinstance(term, Apply) else ())


def names_in(terms: Iterable[Term]) -> list[Name]:
    return [term for term in subterms(terms) if isinstance(term, Name)]


def tests_in(conditions: Iterable[Condition]) -> list[Test]:
    parts = preorder(conditions, lambda part: () if isinstance(part, Test) else part.parts)
    return [part for part in parts if isinstance(part, Test)]


def inside(agent: Agent) -> tuple[Agent, ...]:
    return (agent.definition.body,) if isinstance(agent, Call) else agent.parts


def reachable(agents: Iterable[Agent], past_prefixes: bool = True) -> list[Agent]:
    """`agents`, all that they hold, and the bodies of all that they call, in source order."""
    found: dict[Agent, None] = {}
    todo = list(agents)[::-1]
    while todo:
        agent = todo.pop()
        if agent not in found:
            found[agent] = None
            if past_prefixes or not isinstance(agent, Prefix):
                todo += inside(agent)[::-1]
    return list(found)
