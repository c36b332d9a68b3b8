"""A run of one process, thread by thread, and the matchings of the other that follow it."""

from collections.abc import Callable, Iterator
from enum import Enum, auto

from symbis.applied.language.problem import Action, ThreadId
from symbis.applied.search.semantics.engine import Engine
from symbis.applied.search.semantics.transitions import State
from symbis.attacker.case import Case
from symbis.support.records import NamedTuple
from symbis.terms.term import Term, Variable

MOST_NAMES = 2**20  # more than a process of the largest size can make


class Matching(Enum):
    NONE = auto()  # there is no other process
    BY_POSITION = auto()  # each thread has one partner, and both must offer the same steps
    ANY = auto()  # any permutation of the threads that start together


class Identity:
    """A thread at one point of its run. Its names do not depend on the interleaving."""

    __slots__ = ("_children", "_serials", "names", "path", "serial")

    def __init__(self, path: ThreadId, serials: Iterator[int]) -> None:
        self.path = path
        self.serial = next(serials)
        self.names = self.serial * MOST_NAMES
        self._serials = serials
        self._children: list[Identity] = []

    def child(self, index: int) -> "Identity":
        while len(self._children) <= index:
            self._children.append(Identity((*self.path, len(self._children)), self._serials))
        return self._children[index]


class Seat(NamedTuple):
    """Threads of the other side may change seats within a `group`. `born` is a step's number."""

    identity: Identity
    group: Identity
    born: int


class Step(NamedTuple):
    """The thread in seat `at` moves. That in seat `to` receives from it, or is its entry."""

    thread: Identity
    action: Action | None
    at: int
    channel: Term | None = None  # a recipe
    message: Term | None = None  # a recipe
    partner: Identity | None = None
    to: int = -1
    branch: int = 0

    @property
    def label(self) -> tuple[ThreadId, ThreadId, int]:
        """What the step is, wherever in a trace it stands. Labels are totally ordered."""
        return self.thread.path, self.partner.path if self.partner else (), self.branch

    @property
    def binds_axiom(self) -> bool:
        return self.action is not None and self.action.binds_axiom

    def mapped(self, change: Callable[[Term], Term]) -> "Step":
        channel, message = self.channel, self.message
        return self._replace(
            channel=channel and change(channel), message=message and change(message)
        )


class Lineup(NamedTuple):
    """The threads of `leader` and of each of its `twins` line up with `seats`."""

    leader: State
    seats: tuple[Seat, ...]
    twins: tuple[State, ...]
    length: int = 0
    events: tuple[Term, ...] = ()
    phase_ends: tuple[int, ...] = ()  # the size of the frame as each earlier phase ended
    last_loss: int = 0  # the number of the last step that ruled out a matching
    dates: tuple[int, ...] = ()  # the size of the frame at each event

    def variables(self) -> frozenset[Variable]:
        """The inputs that still occur."""
        states = (self.leader, *self.twins)
        terms = [term for state in states for term in state.threads] + [*self.events]
        return frozenset().union(
            *[state.frame.variables for state in states], *[term.variables for term in terms]
        )

    def refined(self, engine: Engine, case: Case) -> "Lineup":
        leader = engine.refine(self.leader, case)
        twins = tuple([engine.refine(twin, case) for twin in self.twins])
        events = self.events and engine.instances.values(case, self.leader.frame).apply_all(
            self.events
        )
        return Lineup(
            leader,
            self.seats,
            twins,
            self.length,
            events,
            self.phase_ends,
            self.last_loss,
            self.dates,
        )
