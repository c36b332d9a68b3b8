"""Gives jobs to workers, and shares one out among several where they would otherwise be idle."""

import itertools
import math
import re
import time
from collections.abc import Callable
from typing import Protocol, runtime_checkable

from symbis.batch.jobs import Decide, DecidePart, Recallable, Remainder
from symbis.run.parts import Part, joined
from symbis.run.pool import Lost, Outcome
from symbis.run.worker import Done, Work
from symbis.support.limits import Limits
from symbis.support.records import dataclass, field, replace

_SECONDS_PER_RECALL = 0.5
_MOST_SECONDS_UNASKED = 15.0  # a request lapses soon after that


class ClusterError(Exception):
    """The run cannot go on. The message is for the user."""


class Workers(Protocol):
    """A `Pool` or a `Cluster`."""

    @property
    def size(self) -> int: ...

    def start(self, ticket: int, work: Work, limits: Limits) -> None: ...

    def cancel(self, ticket: int) -> None: ...

    def wait(self, seconds: float) -> list[tuple[int, Outcome]]: ...

    def interrupt(self) -> list[tuple[int, Lost]]: ...

    def close(self) -> None: ...


@runtime_checkable
class Recalls(Protocol):
    """Workers that can ask a job to hand back the subtrees that it has not searched."""

    def recall(self, ticket: int) -> None: ...


@dataclass(eq=False)
class Running:
    """A job, which takes a ticket for each of its parts."""

    label: str
    then: Callable[[Outcome], None]
    started: float = field(default_factory=time.monotonic)
    tickets: set[int] = field(default_factory=set)
    parts: dict[int, Part] | None = None  # by ticket; None if the job is in one piece
    lost: Lost | None = None
    limits: Limits | None = None  # as they were at first, once a part has handed back


@dataclass
class _Piece:
    """A job or a part that may hand back. It is asked less often as it goes on without."""

    work: Decide | DecidePart
    limits: Limits
    due: float = 0.0
    pause: float = _SECONDS_PER_RECALL


class Dispatcher:
    """With `shared_memory`, a search forks its own helpers, and needs no parts."""

    def __init__(self, workers: Workers, shared_memory: bool) -> None:
        self._workers = workers
        self._shared_memory = shared_memory
        self._tickets = itertools.count()
        self._running: dict[int, Running] = {}
        self._recallable: dict[int, _Piece] = {}
        self._next_recall = 0.0

    @property
    def size(self) -> int:
        return self._workers.size

    @property
    def free(self) -> int:
        return self.size - len(self._running)

    @property
    def running(self) -> list[Running]:
        return list(dict.fromkeys(self._running.values()))

    def start(self, job: Running, work: Work, limits: Limits) -> int:
        ticket = next(self._tickets)
        job.tickets.add(ticket)
        self._running[ticket] = job
        self._workers.start(ticket, work, limits)
        return ticket

    def share(self, job: Running, work: Decide, limits: Limits, cores: int) -> None:
        """However it is shared, `job.then` gets one outcome: that of the whole search."""
        if self._shared_memory:
            self.start(job, replace(work, options=replace(work.options, jobs=cores)), limits)
        elif len(work.queries) > 1:
            self.start(job, work, limits)
        else:
            self._spread(job, Recallable(work), limits, min(cores, self.free))

    def _spread(self, job: Running, whole: Recallable, limits: Limits, count: int) -> None:
        works = [whole.work]
        if count > 1:
            works = [*whole.work.split(count)]
            job.parts = job.parts or {}
        for work in works:
            if isinstance(self._workers, Recalls):
                ticket = self.start(job, Recallable(work, whole.clean), limits)
                self._recallable[ticket] = _Piece(work, limits)
            else:
                self.start(job, work, limits)

    def recall(self) -> None:
        """For when workers are idle. Jobs are asked in turn, since not every one can be shared."""
        workers, now = self._workers, time.monotonic()
        if not (isinstance(workers, Recalls) and self._recallable) or now < self._next_recall:
            return
        ticket, piece = min(self._recallable.items(), key=lambda item: item[1].due)
        if piece.due <= now:
            self._next_recall = now + _SECONDS_PER_RECALL
            piece.due, piece.pause = now + piece.pause, min(2 * piece.pause, _MOST_SECONDS_UNASKED)
            workers.recall(ticket)

    def _resume(self, job: Running, piece: _Piece, left: Remainder) -> None:
        """On all the idle workers, in what is left of its time."""
        work, limits = piece.work, piece.limits
        job.limits = job.limits or limits
        if limits.timeout is not None:
            limits = limits._replace(timeout=max(limits.timeout - left.seconds, 0.001))
            work = replace(work, options=replace(work.options, timeout=limits.timeout))
        self._spread(job, Recallable(work, left.clean), limits, self.free)

    def wait(self, seconds: float) -> None:
        outcomes = self._workers.wait(seconds)
        jobs = [self._running.pop(ticket) for ticket, _ in outcomes]
        over: set[Running] = set()
        for job, (ticket, outcome) in zip(jobs, outcomes, strict=True):
            job.tickets.discard(ticket)
            piece = self._recallable.pop(ticket, None)
            if job in over:
                continue
            if piece and isinstance(outcome, Done) and isinstance(outcome.value, Remainder):
                self._resume(job, piece, outcome.value)
            elif whole := _whole(job, ticket, outcome):
                over.add(job)
                job.then(_in_all(job, whole))
                for other in job.tickets & self._running.keys():
                    del self._running[other]
                    self._recallable.pop(other, None)
                    self._workers.cancel(other)

    def interrupt(self) -> None:
        """A job that has published results ends with those."""
        for ticket, lost in self._workers.interrupt():
            if lost.published:
                self._running.pop(ticket).then(lost)


def _whole(job: Running, ticket: int, outcome: Outcome) -> Outcome | None:
    """Once a part is lost, only another that settles the query alone can give a verdict."""
    if job.parts is None:
        return outcome
    if isinstance(outcome, Lost):
        job.lost = outcome if job.lost is None or job.lost.at_limit else job.lost
    elif outcome.value.is_whole:
        return Done((outcome.value.result,))
    else:
        job.parts[ticket] = outcome.value
    if job.tickets:
        return None
    return job.lost or Done((joined([part for _, part in sorted(job.parts.items())]),))


def _in_all(job: Running, outcome: Outcome) -> Outcome:
    """A part that took over knows only of its own seconds, and of those that were left to it."""
    limits = job.limits
    if limits is None:
        return outcome

    def told(reason: str) -> str:
        return re.sub(r"^timeout: no verdict in \S+ s", limits.passed(math.inf) or "", reason)

    seconds = round(time.monotonic() - job.started, 4)
    if isinstance(outcome, Lost):
        return outcome._replace(reason=told(outcome.reason), seconds=seconds)
    [result] = outcome.value
    return Done((replace(result, seconds=seconds, reason=result.reason and told(result.reason)),))
