"""What a method is, and the ways to run one: to its end, within an effort, or beside another."""

from collections.abc import Generator
from contextlib import closing
from enum import StrEnum
from typing import Generic, TypeAlias, TypeVar

from symbis.applied.language.problem import Correspondence
from symbis.applied.search.semantics.engine import Engine
from symbis.results import Related
from symbis.support.budget import Budget, Disproved, Exhausted, SolverGaveUp, Undecided
from symbis.support.records import NamedTuple

A = TypeVar("A", covariant=True)


class Method(StrEnum):
    HORN = "horn"  # resolution on Horn clauses
    LAWS = "laws"  # the laws of replication make the two sides equal
    BY_POSITION = "by-position"  # each thread against the one in its place on the other side
    BY_SESSION = "by-session"  # each thread against any one of the other side
    TRACES = "traces"  # each trace against all the runs of the other side
    GAME = "game"  # a bisimulation game
    BACKWARD = "backward"  # from the end of an attack to its start
    FORWARD = "forward"  # every run of one process


class Outcome(NamedTuple, Generic[A]):
    """An attack that is yet to be confirmed, or a proof if there is no `attack`."""

    method: Method
    attack: A | None = None
    claim: Correspondence | None = None  # which one, where several are asked together
    relation: tuple[Related, ...] | None = None  # the bisimulation, if it was asked for
    note: str | None = None


# A method at work. It yields None wherever it can pause, and an outcome for each question that it
# settles. If it just ends, it has shown nothing.
Work: TypeAlias = Generator[Outcome[A] | None, None, None]


def first(work: Work[A]) -> Outcome[A] | None:
    with closing(work):  # which ends any processes that it forked
        return next(filter(None, work), None)


def within(ticks: int | None, budget: Budget, work: Work[A]) -> Work[A]:
    """The first outcome of `work`. With `ticks`, it is dropped after those, or if it gives up."""
    yield first(work) if ticks is None else budget.attempt(lambda: first(work), ticks)


def checked(engine: Engine, outcome: Outcome[A]) -> Outcome[A]:
    """Every outcome passes here. A search proves nothing if it cut the attacker's knowledge."""
    if outcome.attack is None and outcome.method is not Method.HORN:
        engine.check_complete()
    return outcome


def settle(engine: Engine, strategy: Work[A]) -> Outcome[A]:
    """For a strategy that has one question, and ends in a method that always answers it."""
    portion = engine.portion
    outcome = first(strategy)
    assert outcome is not None
    if portion is not None and outcome.method is Method.HORN:
        portion.search = None  # the proof covers the other machines' subtrees too
    return checked(engine, outcome)


class Pace(NamedTuple):
    """The ticks that a prover gets beside a search. On a long search, that is half of them."""

    lead: int  # how far it may be ahead of the search
    ratio: int  # its ticks for each of the search's, until it has that lead
    most: int  # in all, since what it has made is never evicted


class Dovetail(Generic[A]):
    """Runs `prover` in turns with a search, so that neither waits for the other to end."""

    def __init__(self, prover: Work[A], engine: Engine, pace: Pace) -> None:
        self._prover: Work[A] | None = prover
        self._engine = engine
        self._pace = pace
        self._origin = engine.budget.ticks
        self._head_start = 0
        self._spent = 0

    def ahead(self) -> Work[A]:
        """The prover takes its whole lead at once, unless it has done so before."""
        if not self._head_start:
            self._head_start = self._pace.lead
            yield from iter(self._catch_up, None)

    def beside(self, search: Work[A], delay: int = 0) -> Work[A]:
        """The prover joins after `delay` pauses. It has the last word if the search gives up."""
        try:
            with closing(search):
                for pauses, outcome in enumerate(search):
                    if outcome and outcome.attack is None and self._engine.incomplete:
                        yield from self.ahead()
                    yield outcome
                    if outcome is None and pauses >= delay:
                        yield from iter(self._catch_up, None)
        except (Exhausted, Disproved, SolverGaveUp):
            raise
        except Undecided:
            yield from self.ahead()
            raise

    def _catch_up(self) -> Outcome[A] | None:
        """Stops early at an outcome."""
        budget, (lead, ratio, most) = self._engine.budget, self._pace
        outcome, start = None, budget.ticks
        searched = start - self._origin - self._spent
        allowed = min(self._head_start + ratio * searched, lead + searched, most)
        until = start + allowed - self._spent
        try:
            while outcome is None and self._prover is not None and budget.ticks < until:
                outcome = next(self._prover)
        except (Exhausted, Disproved):
            raise
        except (StopIteration, Undecided):
            self._prover = None
        self._spent += budget.ticks - start
        if self._spent >= most:
            self._prover = None
        return outcome
