"""Processes as a model writes them."""

from collections.abc import Iterable
from enum import StrEnum
from typing import TypeAlias

from symbis.support.records import NamedTuple, dataclass
from symbis.terms.expression import Application, Expression, Identifier, Role, Symbol


class Semantics(StrEnum):
    """What two processes may do on a channel that the attacker knows.

    From Babel, Cheval and Kremer, "On Communication Models When Verifying Equivalence Properties".
    """

    PRIVATE = "private"  # nothing: the message goes through the attacker
    CLASSIC = "classic"  # communicate unseen
    EAVESDROP = "eavesdrop"  # communicate, while the attacker listens


class Place(NamedTuple):
    line: int
    column: int
    file: str | None = None  # if the model imported it


@dataclass(frozen=True, eq=False)
class Nil:
    pass


@dataclass(frozen=True, eq=False)
class Parallel:
    parts: tuple["Process", ...]


@dataclass(frozen=True, eq=False)
class Choice:
    parts: tuple["Process", ...]
    place: Place


@dataclass(frozen=True, eq=False)
class Replication:
    copies: int | None  # None for `!P`
    body: "Process"


@dataclass(frozen=True, eq=False)
class New:
    name: Identifier
    then: "Process"


@dataclass(frozen=True, eq=False)
class Input:
    channel: Expression
    variable: Identifier
    then: "Process"
    place: Place


@dataclass(frozen=True, eq=False)
class Output:
    channel: Expression
    message: Expression
    then: "Process"
    place: Place


@dataclass(frozen=True, eq=False)
class Let:
    """Matches `value` against `pattern`, in which `binds` are free and the rest is evaluated.

    Only constructors stand above a bound variable.
    `if u = v` is the pattern `u` with nothing to bind.
    """

    pattern: Expression
    binds: tuple[Identifier, ...]
    value: Expression
    then: "Process"
    otherwise: "Process"
    place: Place


@dataclass(frozen=True, eq=False)
class Event:
    """Records `term`, whose head is a private constructor. It blocks if `term` fails.

    One that `announces` an insertion is hidden, and has the entry as its argument. It, the like
    events after it and the `Insert` that ends them are one instant of a run.
    """

    term: Application
    then: "Process"
    place: Place
    announces: bool = False


@dataclass(frozen=True, eq=False)
class Insert:
    """Adds `entry`, whose head is the private constructor that names its table."""

    entry: Application
    then: "Process"
    place: Place


@dataclass(frozen=True, eq=False)
class Get:
    """Takes any entry that matches `pattern` and for which `condition`, if given, evaluates."""

    pattern: Application
    binds: tuple[Identifier, ...]
    condition: Expression | None
    then: "Process"
    otherwise: "Process"
    place: Place


@dataclass(frozen=True, eq=False)
class Phase:
    """Waits for the attacker to start phase `number`, which ends all threads that do not wait."""

    number: int
    then: "Process"
    place: Place


@dataclass(frozen=True, eq=False)
class Macro:
    name: str
    parameters: tuple[Identifier, ...]
    body: "Process"


@dataclass(frozen=True, eq=False)
class Call:
    macro: Macro
    args: tuple[Expression, ...]


Process: TypeAlias = (
    Nil
    | Parallel
    | Choice
    | Replication
    | New
    | Input
    | Output
    | Let
    | Event
    | Insert
    | Get
    | Phase
    | Call
)

# Active substitutions and constraint systems are lowered to steps on this channel, which no
# model can name.
FRAME = Application(Symbol("#frame", 0, Role.NAME))


def announced(first: Event) -> tuple[list[Event], Insert]:
    """The events that announce an insertion, from `first` on, and the insertion."""
    events = [first]
    while isinstance(following := events[-1].then, Event):
        events.append(following)
    assert isinstance(following, Insert)
    return events, following


def walk(processes: Iterable[Process]) -> list[Process]:
    """Every subprocess once, those of macros included."""
    found: dict[Process, None] = {}
    todo = list(processes)
    while todo:
        process = todo.pop()
        if process in found:
            continue
        found[process] = None
        match process:
            case Parallel(parts) | Choice(parts):
                todo += parts
            case Replication(_, body) | Call(Macro(body=body)):
                todo.append(body)
            case Let() | Get():
                todo += (process.then, process.otherwise)
            case New() | Input() | Output() | Event() | Insert() | Phase():
                todo.append(process.then)
    return list(found)
