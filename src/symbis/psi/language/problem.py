"""What a psi query asks, and what the search claims when it fails: plain data for the checker."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import TypeAlias

from symbis.psi.language.process import (
    ARITHMETIC,
    PAIR,
    Agent,
    Definition,
    Name,
    Parameters,
    Relation,
    Replication,
    Rule,
    Value,
    names_in,
    reachable,
)
from symbis.support.records import NamedTuple, dataclass, replace

LEFT, RIGHT = 0, 1
KINDS = ("strong_bisim", "weak_bisim")
CONDITION = "bisimilar exactly when"  # the name of a fact of the evidence


@dataclass(frozen=True)
class Context:
    parameters: Parameters
    definitions: Mapping[str, Definition]
    spellings: frozenset[str]  # of the free names and the functions
    numerals: frozenset[int]


@dataclass(frozen=True)
class Bisimilarity:
    """With `sessions`, each `!P` is that many copies of `P`."""

    left: Agent
    right: Agent
    weak: bool
    late: bool = False
    distinct: bool = False
    sessions: int | None = None

    @property
    def free_names(self) -> list[Name]:
        terms = [term for agent in reachable([self.left, self.right]) for term in agent.terms]
        return sorted({name for name in names_in(terms) if name.free}, key=lambda n: n.spelling)

    @property
    def replicates(self) -> bool:
        """Whether an agent has a `!P`, and so whether `sessions` matter."""
        agents = reachable([self.left, self.right])
        return any(isinstance(agent, Replication) and agent.copies is None for agent in agents)

    def asked(self, kind: str, sessions: int | None) -> "Bisimilarity":
        sessions = sessions if self.replicates else None
        return replace(self, weak=kind == "weak_bisim", sessions=sessions)


Question: TypeAlias = Bisimilarity | None  # None for the query `requisites`


class Claim(NamedTuple):
    """A condition or a fact, with values."""

    predicate: Relation | Rule
    values: tuple[Value, ...]

    @property
    def flat(self) -> Value:
        """As an instance in Python takes it."""
        return (self.predicate.name, *self.values)

    def __str__(self) -> str:
        return applied(self.predicate.name, [written(value) for value in self.values])


class Action(StrEnum):
    TAU = "tau"
    OUT = "out"  # a channel and a message
    IN = "in"  # a channel and a message
    LISTEN = "listen"  # a late input: a channel. The message follows once the other side answered.
    RECEIVE = "receive"  # that message
    ENTAILS = "entails"  # the arguments of a condition that the frame entails
    ASSERT = "assert"  # nothing but an extension of the environment's assertion


@dataclass(frozen=True, eq=False)
class Move:
    """The environment adds the facts `asserted`, and `side` does `action`.

    Whatever the other side answers, one of `then` wins.
    """

    side: int
    action: Action
    values: tuple[Value, ...] = ()
    opened: tuple[Value, ...] = ()
    about: Relation | Rule | str | None = None  # the condition, or the sort that is listened for
    asserted: tuple[Claim, ...] = ()
    then: tuple["Move", ...] = ()


class Attack(NamedTuple):
    substitution: Mapping[Name, Value]
    first: Move


class Requisite(StrEnum):
    SYMMETRY = "channel symmetry"
    TRANSITIVITY = "channel transitivity"
    WEAKENING = "weakening"
    CUT = "cut"  # asserting what is entailed changes nothing; with weakening, it gives composition


class Violation(NamedTuple):
    """`assertion` entails the `premises`, and with `added` it does not entail `conclusion`.

    For cut it is the other way round: only with `added`, which is the premise, does it.
    """

    requisite: Requisite
    assertion: tuple[Claim, ...]
    premises: tuple[Claim, ...]
    conclusion: Claim
    added: tuple[Claim, ...] = ()


def invented(sort: str, number: int) -> str:
    """A name that the environment makes up. No identifier starts with `#`."""
    return f"#{sort}_{number}"


def applied(symbol: str, args: Sequence[str]) -> str:
    """A function or a condition applied to `args`, in the model's syntax."""
    if symbol == PAIR and len(args) == 2:
        return f"({args[0]}, {args[1]})"
    if symbol in ARITHMETIC:
        return f"({f' {symbol} '.join(args)})" if len(args) == 2 else f"{symbol}{args[0]}"
    if len(args) == 2 and (not symbol[0].isalpha() or symbol == "divides"):
        return f"{args[0]} {symbol} {args[1]}"
    return f"{symbol}({', '.join(args)})" if args else symbol


def written(value: Value) -> str:
    if isinstance(value, tuple):
        args = [written(arg) for arg in value[1:]]
        if value[0] == "divides" and args:  # a function of the model, and not the condition
            return f"divides({', '.join(args)})"
        return applied(str(value[0]), args)
    return str(value)


def composed(facts: Sequence[object]) -> str:
    return ", ".join(map(str, facts)) or "1"
