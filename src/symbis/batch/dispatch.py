"""Gives jobs to workers, and shares one out among several where they would otherwise be idle."""

import itertools
import time
from collections.abc import Callable
from typing import Protocol

from symbis.batch.jobs import Decide, DecidePart
from symbis.run.parts import Part, joined
from symbis.run.pool import Lost, Outcome
from symbis.run.worker import Done, Work
from symbis.support.limits import Limits
from symbis.support.records import dataclass, field, replace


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


@dataclass(eq=False)
class Running:
    """A job, which takes a ticket for each of its parts."""

    label: str
    then: Callable[[Outcome], None]
    started: float = field(default_factory=time.monotonic)
    tickets: set[int] = field(default_factory=set)
    parts: dict[int, Part] | None = None  # by ticket; None if the job is in one piece
    lost: Lost | None = None


class Dispatcher:
    """With `shared_memory`, a search forks its own helpers, and needs no parts."""

    def __init__(self, workers: Workers, shared_memory: bool) -> None:
        self._workers = workers
        self._shared_memory = shared_memory
        self._tickets = itertools.count()
        self._running: dict[int, Running] = {}

    @property
    def size(self) -> int:
        return self._workers.size

    @property
    def free(self) -> int:
        return self.size - len(self._running)

    @property
    def running(self) -> list[Running]:
        return list(dict.fromkeys(self._running.values()))

    def start(self, job: Running, work: Work, limits: Limits) -> None:
        ticket = next(self._tickets)
        job.tickets.add(ticket)
        self._running[ticket] = job
        self._workers.start(ticket, work, limits)

    def share(self, job: Running, work: Decide, limits: Limits, cores: int) -> None:
        """However it is shared, `job.then` gets one outcome: that of the whole search."""
        snapshot, queries, options = work.snapshot, work.queries, work.options
        parts = min(cores, self.free)
        if self._shared_memory:
            self.start(job, replace(work, options=replace(options, jobs=cores)), limits)
        elif parts < 2 or len(queries) > 1:
            self.start(job, work, limits)
        else:
            job.parts = {}
            for number in range(parts):
                self.start(job, DecidePart(snapshot, queries[0], options, number, parts), limits)

    def wait(self, seconds: float) -> None:
        outcomes = self._workers.wait(seconds)
        jobs = [self._running.pop(ticket) for ticket, _ in outcomes]
        over: set[Running] = set()
        for job, (ticket, outcome) in zip(jobs, outcomes, strict=True):
            job.tickets.discard(ticket)
            whole = None if job in over else _whole(job, ticket, outcome)
            if whole is None:
                continue
            over.add(job)
            job.then(whole)
            for other in job.tickets & self._running.keys():
                del self._running[other]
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
