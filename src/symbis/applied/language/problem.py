"""The question put to the search, and the attack that it may answer with."""

from enum import Enum, IntEnum, StrEnum, auto
from functools import cached_property
from typing import TypeAlias

from symbis.applied.language.process import (
    Event,
    Get,
    Nil,
    Parallel,
    Phase,
    Place,
    Process,
    Replication,
    Semantics,
    walk,
)
from symbis.support.records import NamedTuple, dataclass
from symbis.terms.expression import Application, Expression, Identifier, Role, Signature, Symbol


class Side(IntEnum):
    """Powers of two, so that a sum is a set of sides."""

    LEFT = 1
    RIGHT = 2

    @property
    def other(self) -> "Side":
        return Side.RIGHT if self is Side.LEFT else Side.LEFT


BOTH_SIDES = Side.LEFT + Side.RIGHT
UNBOUNDED = 0  # as a number of sessions. Only Horn clauses can take such a problem


class Patience(Enum):
    """When a conditional is taken."""

    EAGER = auto()  # at once: nothing can change its outcome
    OPEN = auto()  # as a silent step, since a later substitution may change its outcome
    SYMBOLIC = auto()  # always as a silent step, which adds a constraint


class Unselected(NamedTuple):
    """Do not resolve `attacker(term)` while each of `rigid` stands for a variable."""

    term: Expression
    rigid: frozenset[Identifier]


class Hints(NamedTuple):
    """What a model advises Horn clauses to do from the start. They are sound under any hints."""

    precise: frozenset[Place] = frozenset()  # steps at which a copy takes one value
    all_precise: bool = False
    unselected: tuple[Unselected, ...] = ()


NO_HINTS = Hints()


@dataclass(frozen=True)
class Problem:
    signature: Signature
    left: Process
    right: Process
    semantics: Semantics
    sessions: int = 1  # the copies made of each `!P`
    patience: Patience = Patience.EAGER
    substitutable: tuple[Symbol, ...] = ()  # free names, in open bisimilarity
    axioms: tuple[str, ...] = ()  # the model's names for the first outputs, made on `FRAME`
    passive: bool = False
    watched: frozenset[Symbol] = frozenset()  # the events that are steps of their own
    branching: bool = False  # whether the question can see when a thread gives up
    restrictions: tuple["Correspondence", ...] = ()  # only the runs that keep these count
    lemmas: tuple["Correspondence", ...] = ()  # proved, or assumed by the user, of those runs
    inductive: tuple["Correspondence", ...] = ()  # the one claim that is proved, if by induction
    hints: Hints = NO_HINTS

    @cached_property
    def _nodes(self) -> list[Process]:
        return walk((self.left, self.right))

    @cached_property
    def phases(self) -> list[int]:
        return sorted({0} | {node.number for node in self._nodes if isinstance(node, Phase)})

    @cached_property
    def constructs(self) -> frozenset[type]:
        return frozenset([type(node) for node in self._nodes])

    @property
    def replicates(self) -> bool:
        return any(isinstance(node, Replication) and node.copies is None for node in self._nodes)

    def uses(self, *kinds: type) -> bool:
        return not self.constructs.isdisjoint(kinds)

    @cached_property
    def contested(self) -> frozenset[Symbol]:
        """The tables where it matters that an entry is missing.

        In any other, an insertion happens at once, and a `get` waits for its entry.
        """
        gets = [node for node in self._nodes if isinstance(node, Get)]
        racing = [get for get in gets if self.branching or not isinstance(get.otherwise, Nil)]
        return frozenset([get.pattern.symbol for get in racing])

    @cached_property
    def announcements(self) -> frozenset[Symbol]:
        """The hidden events that stand for insertions."""
        events = [node for node in self._nodes if isinstance(node, Event)]
        return frozenset([event.term.symbol for event in events if event.announces])

    def process(self, side: Side) -> Process:
        """With a thread that waits for each phase, so that the attacker can always start it."""
        process = self.left if side is Side.LEFT else self.right
        clock: Process = Nil()
        for number in reversed(self.phases[1:]):
            clock = Phase(number, clock, Place(1, 1))
        return Parallel((process, clock)) if len(self.phases) > 1 else process


class Action(StrEnum):
    """What the process does in a step. The channel of `PHASE` is the phase's number."""

    OUT = "out"
    IN = "in"
    EAVESDROP = "eav"
    PHASE = "phase"

    @property
    def binds_axiom(self) -> bool:
        return self in (Action.OUT, Action.EAVESDROP)


def phase_symbol(number: int) -> Symbol:
    return Symbol(str(number), 0, Role.NAME)


class Move(NamedTuple):
    """A label. Only an input has a `message`."""

    action: Action
    channel: Expression
    message: Expression | None = None


class Literal(NamedTuple):
    """Whether two recipes both evaluate, and to the same message."""

    left: Expression
    right: Expression
    holds: bool


class TraceAttack(NamedTuple):
    """`side` can make `moves` and then satisfy all of `tests`. The other side cannot."""

    side: Side
    moves: tuple[Move, ...]
    tests: tuple[Literal, ...]


class Modality(StrEnum):
    """The weak modalities, with the recipes that each takes."""

    OUT = "out"  # channel
    IN = "in"  # channel, message
    EAVESDROP = "eav"  # channel
    PHASE = "phase"  # number
    TAU = "tau"
    TEST = "test"  # two recipes that are equal
    SUBSTITUTE = "substitute"  # pairs of a name and its recipe, applied to both sides


@dataclass(frozen=True, eq=False)
class Formula:
    """True of `side` and false of the other: `side` can move to a state that agrees with `then`.

    A state agrees with a formula of its own side by satisfying it, and with one of the other side
    by not satisfying it.
    """

    side: Side
    modality: Modality
    recipes: tuple[Expression, ...]
    then: tuple["Formula", ...] = ()


class Discriminants(NamedTuple):
    """All that an attacker needs to refute symbolic bisimilarity.

    Each of `solutions` gives recipes for the first inputs of a play. `tests` tell frames apart,
    and `channels` are recipes that tell labels apart.
    """

    solutions: tuple[tuple[Expression, ...], ...]
    tests: tuple[tuple[Expression, Expression], ...]
    channels: tuple[Expression, ...]


@dataclass(frozen=True, eq=False)
class Happened:
    """An event that matches `term`. The identifiers in it are the query's variables."""

    term: Application
    injective: bool = False
    at: Identifier | None = None  # its moment, if a `Timed` speaks of that


@dataclass(frozen=True, eq=False)
class Known:
    """The attacker knows `term` by the end of `phase`; None is the last one."""

    term: Expression
    phase: int | None = None
    at: Identifier | None = None  # the first moment at which it does


@dataclass(frozen=True, eq=False)
class Compared:
    left: Expression
    right: Expression
    equal: bool


@dataclass(frozen=True, eq=False)
class AtLeast:
    """Both are numbers, and `left >= right`. Unless it `holds`, the opposite of that."""

    left: Expression
    right: Expression
    holds: bool = True


@dataclass(frozen=True, eq=False)
class Timed:
    """Compares the moments of two facts. `sign` is `<`, `<=`, `=` or `<>`."""

    left: Identifier
    sign: str
    right: Identifier

    def holds(self, left: int, right: int) -> bool:
        return {"<": left < right, "<=": left <= right, "=": left == right, "<>": left != right}[
            self.sign
        ]


@dataclass(frozen=True, eq=False)
class AllOf:
    parts: tuple["Conclusion", ...]


@dataclass(frozen=True, eq=False)
class AnyOf:
    parts: tuple["Conclusion", ...]


@dataclass(frozen=True, eq=False)
class Nested:
    """`event` happened, and `conclusion` held by then."""

    event: Happened
    conclusion: "Conclusion"


Conclusion: TypeAlias = Happened | Known | Compared | AtLeast | Timed | AllOf | AnyOf | Nested
FALSE = AnyOf(())


@dataclass(frozen=True, eq=False)
class Correspondence:
    """Whenever all `premises` are met, `conclusion` held by then. Its own variables are chosen.

    "Then" is the first moment at which the events have happened and the terms can be deduced.
    """

    premises: tuple[Happened | Known, ...]
    conclusion: Conclusion = FALSE
    obstacle: str | None = None  # why no method can take it; it then has no premises
    right: "Correspondence | None" = None  # with `choice`: the same claim, of the right side

    @property
    def parts(self) -> list[Conclusion]:
        return [*self.premises, *conclusion_parts(self.conclusion)]


# A thread's parent, then its place among the threads that the parent went on as.
ThreadId: TypeAlias = tuple[int, ...]


class ThreadMove(NamedTuple):
    """A step of a named thread. `move` is None if it is silent.

    `partner` receives from the thread, or is the entry that it gets. `branch` is that of a choice,
    or 1 for the `else` of a `get`.
    """

    thread: ThreadId
    move: Move | None = None
    partner: ThreadId | None = None
    branch: int = 0


class ThreadAttack(NamedTuple):
    """A run of `side`, thread by thread.

    `tests` rule out the matchings of the other side that get as far, or check a guess. `secrets`
    are recipes for the terms that a correspondence says are known: a round of them for each time
    that the attack meets the premises.
    """

    side: Side
    moves: tuple[ThreadMove, ...]
    tests: tuple[Literal, ...] = ()
    secrets: tuple[Expression, ...] = ()


RESTRICTION = "#new_"  # how the name of the hidden event of a `new` starts


def is_restriction(event: Symbol) -> bool:
    """Such an event says what a name is. A nested `==>` does not ask when it happened."""
    return event.name.startswith(RESTRICTION)


def terms_in(part: Conclusion) -> tuple[Expression, ...]:
    """Its own, and not those of its parts."""
    if isinstance(part, (Compared, AtLeast)):
        return part.left, part.right
    return (part.term,) if isinstance(part, (Happened, Known)) else ()


def conclusion_parts(conclusion: Conclusion) -> list[Conclusion]:
    parts = [conclusion]
    for part in parts:
        if isinstance(part, (AllOf, AnyOf)):
            parts += part.parts
        elif isinstance(part, Nested):
            parts += (part.event, part.conclusion)
    return parts
