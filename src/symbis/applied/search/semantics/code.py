"""Hash-consed code. A thread is a term: its head is a `Code`, its arguments are the environment.

Substitution and renaming thus work on threads as on messages, and threads that differ only in
the spelling of bound names, or in values that they will never read, are the same object.
"""

from typing import TypeAlias

from symbis.support.records import NamedTuple, dataclass, field
from symbis.terms.expression import Role, Symbol
from symbis.terms.term import Function, Term, internal_function

_THREAD = Symbol("thread", 0, Role.CONSTRUCTOR, public=False)


class Slot(Term):
    """Reads the environment. Values that an instruction binds follow those it started with."""

    __slots__ = ("index",)

    def __init__(self, index: int) -> None:
        super().__init__(internal_function(f"${index}"), ())
        self.index = index


class Code(Function):
    __slots__ = ("instruction",)

    def __init__(self, instruction: "Instruction") -> None:
        super().__init__(_THREAD)
        self.instruction = instruction


class Jump(NamedTuple):
    """Go on with `code`, whose environment is made of the given slots."""

    code: Code
    slots: tuple[int, ...]

    def thread(self, environment: tuple[Term, ...]) -> Term:
        return self.code.of(tuple([environment[slot] for slot in self.slots]))


@dataclass(frozen=True)
class Fork:
    """If it is `unbounded`, it makes any number of copies of its one part."""

    parts: tuple[Jump, ...]
    unbounded: bool = False


@dataclass(frozen=True)
class Choose:
    """With one part, it makes an insertion a step. That is `overdue` once it has been announced."""

    parts: tuple[Jump, ...]
    overdue: bool = False


@dataclass(frozen=True)
class Restrict:
    then: Jump
    spelling: str = field(compare=False)


@dataclass(frozen=True)
class Guard:
    pattern: Term
    binds: int
    value: Term
    then: Jump
    otherwise: Jump
    spellings: tuple[str, ...] = field(compare=False)


@dataclass(frozen=True)
class Prefix:
    """Evaluates `terms`, and waits as `ready` with them at the front of its environment."""

    terms: tuple[Term, ...]
    ready: Jump


@dataclass(frozen=True)
class Receive:
    """The environment starts with the channel."""

    then: Jump
    spelling: str = field(compare=False)


@dataclass(frozen=True)
class Send:
    """The environment starts with the channel and the message."""

    then: Jump


@dataclass(frozen=True)
class Signal:
    """A watched event. The environment starts with its term.

    The first event that announces an insertion records the `others` too. They are then `overdue`,
    and record nothing.
    """

    then: Jump
    others: tuple[Function, ...] = ()
    overdue: bool = False


@dataclass(frozen=True)
class Pass:
    """Goes on at once. For an insertion, the first value stays behind as a `store` thread."""

    then: Jump
    store: Code | None


@dataclass(frozen=True)
class Entry:
    """The environment is an entry of a table."""


@dataclass(frozen=True)
class Lookup:
    """With no `otherwise`, it waits for an entry."""

    pattern: Term
    binds: int
    condition: Term | None
    then: Jump
    otherwise: Jump | None
    spellings: tuple[str, ...] = field(compare=False)


@dataclass(frozen=True)
class Await:
    phase: int
    label: Term
    then: Jump


Ready: TypeAlias = Receive | Send | Signal | Pass
Instruction: TypeAlias = Fork | Choose | Restrict | Guard | Prefix | Ready | Entry | Lookup | Await


def successors(instruction: Instruction) -> tuple[Jump, ...]:
    if isinstance(instruction, (Fork, Choose)):
        return instruction.parts
    if isinstance(instruction, Prefix):
        return (instruction.ready,)
    if isinstance(instruction, Entry):
        return ()
    if isinstance(instruction, (Guard, Lookup)) and instruction.otherwise is not None:
        return instruction.then, instruction.otherwise
    return (instruction.then,)


def recorded(thread: Term) -> tuple[Term, ...]:
    """The events that its next step records."""
    instruction = instruction_of(thread)
    if not isinstance(instruction, Signal) or instruction.overdue:
        return ()
    event = thread.args[0]
    return (event, *[other.of(event.args) for other in instruction.others])


def is_overdue(thread: Term) -> bool:
    """Whether it has announced an insertion that it has yet to make."""
    instruction = instruction_of(thread)
    return isinstance(instruction, (Choose, Signal)) and instruction.overdue


def instruction_of(thread: Term) -> Instruction:
    code = thread.head
    assert isinstance(code, Code)
    return code.instruction
