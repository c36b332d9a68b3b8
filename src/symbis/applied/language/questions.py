"""What a model of the applied pi calculus declares, and what its queries ask."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

from symbis.applied.language.problem import NO_HINTS, Action, Correspondence, Hints
from symbis.applied.language.process import Input, Nil, Process, Replication, Semantics, walk
from symbis.support.records import NamedTuple, dataclass
from symbis.terms.expression import Expression, Signature, Symbol

EQUIVALENCES = (
    "trace_equiv",
    "trace_incl",
    "session_equiv",
    "session_incl",
    "obs_equiv",
    "open_equiv",
    "sym_equiv",
)


class Framed(NamedTuple):
    """`process` starts by sending the messages that `axioms` name, on `FRAME`."""

    process: Process
    axioms: tuple[str, ...] = ()


@dataclass(frozen=True)
class Context:
    signature: Signature
    semantics: Semantics | None
    definitions: Mapping[str, Framed]  # the macros that take no argument
    passive: bool = False  # the attacker only listens
    # Given the messages that inputs received in an attack, a reason not to count it, or None.
    veto: Callable[[list[tuple[Input, Expression]]], str | None] | None = None
    hints: Hints = NO_HINTS


@dataclass(frozen=True, eq=False)
class Lemma:
    """A `lemma`, a `not` or an `axiom`, as `word` says. Its claim is about `process`.

    A `query` that asks for induction is proved as a lemma first.
    """

    word: str
    text: str
    line: int
    claim: Correspondence
    is_inductive: bool
    process: Process
    is_usable: bool = True  # whether the proofs of the queries may rely on it


class Given(NamedTuple):
    """What a model says of its runs, beside its queries."""

    restrictions: tuple[Correspondence, ...] = ()
    lemmas: tuple[Lemma, ...] = ()
    doubt: str | None = None  # why no run can be checked to keep the restrictions


NOTHING = Given()


@dataclass(frozen=True)
class Equivalence:
    left: Process
    right: Process
    axioms: tuple[str, ...] = ()
    substitutable: tuple[Symbol, ...] | None = None  # None for all free names
    given: Given = NOTHING


@dataclass(frozen=True)
class Reachability:
    """The queries of a model that share one `process` object are answered by one search."""

    process: Process
    claim: Correspondence
    given: Given = NOTHING


@dataclass(frozen=True)
class Guessing:
    """After any run of `process`, can the attacker check a guess of `secret` offline?"""

    process: Process
    secret: Symbol
    given: Given = NOTHING


# The frame variables and the inputs of a constraint system, in order.
Basis: TypeAlias = tuple[tuple[Action, str], ...]


@dataclass(frozen=True)
class Constraints:
    """Sets of constraint systems, as processes on `FRAME`.

    Each takes the steps of `basis`, and then one last input if its constraints are met.
    """

    left: Process
    right: Process
    basis: Basis
    target: Expression | None = None  # for `deducible`
    recipes: tuple[Expression, ...] = ()  # for `solution`

    @property
    def axioms(self) -> tuple[str, ...]:
        return tuple([name for action, name in self.basis if action is Action.OUT])


Question: TypeAlias = Equivalence | Constraints | Reachability | Guessing


def sides_of(question: Question) -> tuple[Process, Process]:
    if isinstance(question, (Reachability, Guessing)):
        return question.process, Nil()
    return question.left, question.right


def replicates(question: Question) -> bool:
    """Whether it has a `!P`, and so whether sessions matter."""
    return any(isinstance(p, Replication) and p.copies is None for p in walk(sides_of(question)))
