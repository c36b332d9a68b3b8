"""What an SPPA query asks, and what the search claims when it fails: plain data for the checker."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

from symbis.sppa.language.process import (
    TAU,
    ActionSet,
    Atom,
    Definition,
    EveryEnemy,
    Formula,
    Function,
    Principal,
    Process,
    Term,
    Variable,
)
from symbis.support.records import NamedTuple, dataclass

LEFT, RIGHT = 0, 1
ANONYMOUS = "id"  # the principal of an agent that was given none


class Constrained(NamedTuple):
    process: Process
    formula: Formula


@dataclass(frozen=True)
class Context:
    """A key that `inverses` does not list is its own inverse."""

    inverses: Mapping[Atom, Atom]
    definitions: Mapping[str, Definition]
    start: Callable[[Definition], Constrained]  # raises `ModelError` if it cannot stand alone
    atoms: Mapping[str, Atom]  # the declared ones
    functions: Mapping[str, Function]


@dataclass(frozen=True)
class Bisimilarity:
    """Under `formula`, which speaks of both sides. With `observed`, O-bisimilarity."""

    left: Process
    right: Process
    formula: Formula
    observed: ActionSet | None

    @property
    def processes(self) -> tuple[Process, ...]:
        return self.left, self.right


@dataclass(frozen=True)
class Interference:
    """Each derivative of `system` looks the same without either of the two `forbidden` sets."""

    system: Process
    formula: Formula
    observed: ActionSet
    forbidden: tuple[ActionSet, ActionSet]
    enemy: str
    secrets: tuple[Term, ...] = ()  # for confidentiality

    @property
    def every(self) -> tuple[str, EveryEnemy] | None:
        """The enemy's identifier and what it is given, if the question is about every enemy."""
        enemy = self.system.parts[-1]
        if isinstance(enemy, Principal) and isinstance(enemy.parts[0], EveryEnemy):
            return enemy.identifier, enemy.parts[0]
        return None

    @property
    def processes(self) -> tuple[Process, ...]:
        return (self.system,)


@dataclass(frozen=True)
class Statement:
    """`satisfiable`, `implies` or `equivalent`."""

    kind: str
    formulas: tuple[Formula, ...]


Question: TypeAlias = Bisimilarity | Interference | Statement


class Label(NamedTuple):
    """An action without its message. A function's result is no part of it."""

    principal: str
    name: str
    channel: str | None = None

    def text(self, message: str | None) -> str:
        if self.name == TAU:
            return TAU
        carried = f"({self.channel}, {message})" if self.channel else ""
        return f"{self.principal}: {self.name}{carried}"


SILENT = Label("", TAU)


@dataclass(frozen=True, eq=False)
class Move:
    """`side` does `label`, and its generators give `generated`. Then one of `then` wins.

    A value is None where it is one that the other side generated.
    """

    side: int
    label: Label
    message: Term | None
    generated: tuple[Term | None, ...]
    then: tuple["Move", ...]


class Attack(NamedTuple):
    """`derivation` leads to the derivative, for a question of interference."""

    valuation: Mapping[Variable, Term]
    derivation: tuple[Move, ...]
    first: Move
