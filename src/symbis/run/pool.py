"""Runs work in other processes, so that limits hold even where a search cannot check them."""

import contextlib
import sys
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from symbis.options import Options
from symbis.results import Result, Stats
from symbis.run.processes import Process, start, wait
from symbis.run.query import cut_short, unknown
from symbis.run.worker import Connection, Crash, Done, Job, Published, Started, Work
from symbis.support.budget import Progress
from symbis.support.limits import MEGABYTE, Limits, resident_megabytes
from symbis.support.records import NamedTuple, replace
from symbis.syntax.model import Model, Query

SECONDS_PER_POLL = 0.1
_GRACE_SECONDS = 1.0  # for a worker to report its own timeout
_MEGABYTES_KEPT_IDLE = 200
_SECONDS_PER_WEIGHING = 0.25
# Limits are meant for searches. However tight they are, a model may take this much to be read.
_FOR_READING = Limits(timeout=60, max_memory=1024)
INTERRUPTED = "interrupted"


class Lost(NamedTuple):
    """Work that did not end. `at_limit` says that it was stopped, and did not crash or die."""

    reason: str
    seconds: float = 0.0
    states: int = 0
    at_limit: bool = False
    crash: Crash | None = None
    published: tuple[Result, ...] = ()

    def result(self, posed: Result) -> Result:
        best = next((result for result in self.published if result.query == posed.query), posed)
        best = cut_short(best, self.reason, trusted=self.crash is None)
        return replace(best, seconds=best.seconds or self.seconds, stats=Stats(self.states))


Outcome: TypeAlias = Done | Lost


class Worker:
    """Watches a process that runs `worker.serve`, and stops it at the limits of its work."""

    def __init__(self, process: Process, connection: Connection) -> None:
        self._process = process
        self.pid = process.pid
        self.connection = connection

    def begin(self, work: Work, limits: Limits) -> None:
        self._asked, self._limits = limits, limits.at_least(_FOR_READING)
        self._started, self.progress = time.monotonic(), Progress()
        self._published: dict[int, Result] = {}
        with contextlib.suppress(OSError):  # a dead worker is reported by the next poll
            self.connection.send(work)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def poll(self) -> Outcome | None:
        """After a `Lost`, the process is gone."""
        try:
            while self.connection.poll():
                match self.connection.recv():
                    case Started():
                        self._limits, self._started = self._asked, time.monotonic()
                    case Progress() as progress:
                        self.progress = progress
                    case Published(results):
                        self._published |= {result.query: result for result in results}
                    case Crash() as crash:
                        return self.give_up(f"internal error: {crash.summary}", crash=crash)
                    case Done() as done:
                        return done
            seconds = self.seconds - _GRACE_SECONDS
            if reason := self._limits.passed(seconds, lambda: resident_megabytes(self.pid)):
                return self.give_up(reason, at_limit=True)
        except (EOFError, OSError):
            self.stop()
            status = self._process.exitcode
            return self.give_up(f"the worker process died (exit status {status}); out of memory?")
        return None

    def give_up(self, reason: str, at_limit: bool = False, crash: Crash | None = None) -> Lost:
        self.stop()
        seconds, published = round(self.seconds, 4), tuple(self._published.values())
        return Lost(reason, seconds, self.progress.states, at_limit, crash, published)

    def is_fit_for(self, limits: Limits) -> bool:
        """Python seldom gives memory back, and the next query must not be charged for it."""
        most = min(_MEGABYTES_KEPT_IDLE, (limits.max_memory or sys.maxsize) / 2)
        try:
            return not self.connection.poll() and resident_megabytes(self.pid) < most
        except OSError:
            return False

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.connection.close()


class Pool:
    """Processes of this machine, started on need. The caller numbers its work with tickets.

    `megabytes` is for all the work together: past it, the largest is stopped. A forked worker
    need not read the `models` again.
    """

    def __init__(
        self, size: int, megabytes: float | None = None, models: Sequence[Model] = ()
    ) -> None:
        self.size = size
        self._together, self._models = Limits(max_memory=megabytes), models
        self._weighed = time.monotonic()
        self.busy: dict[int, Worker] = {}
        self._idle: list[Worker] = []

    def start(self, ticket: int, work: Work, limits: Limits) -> None:
        while self._idle and not self._idle[-1].is_fit_for(limits):
            self._idle.pop().stop()
        self.busy[ticket] = self._idle.pop() if self._idle else Worker(*start(self._models))
        self.busy[ticket].begin(work, limits)

    def cancel(self, ticket: int) -> None:
        self.busy.pop(ticket).stop()

    def wait(self, seconds: float = SECONDS_PER_POLL) -> list[tuple[int, Outcome]]:
        wait([worker.connection for worker in self.busy.values()], seconds)
        outcomes = [(t, outcome) for t, worker in self.busy.items() if (outcome := worker.poll())]
        outcomes = outcomes or self._make_room()
        for ticket, _ in outcomes:
            worker = self.busy.pop(ticket)
            if worker.is_fit_for(Limits()):
                self._idle.append(worker)
            else:
                worker.stop()
        return outcomes

    def _make_room(self) -> list[tuple[int, Outcome]]:
        if (
            not self._together.max_memory
            or time.monotonic() < self._weighed + _SECONDS_PER_WEIGHING
        ):
            return []
        self._weighed = time.monotonic()
        tickets = {worker.pid: ticket for ticket, worker in self.busy.items()}
        if not self._together.passed(0, _megabytes(tickets, exact=False).total):
            return []
        sizes = _megabytes(tickets, exact=True)
        if reason := self._together.passed(0, sizes.total):
            [(largest, _)] = sizes.most_common(1)
            reason += ", which all workers share"
            return [(largest, self.busy[largest].give_up(reason, at_limit=True))]
        return []

    def interrupt(self) -> list[tuple[int, Lost]]:
        """Stops all work, and gives what each piece had published."""
        busy, self.busy = self.busy, {}
        return [(ticket, worker.give_up(INTERRUPTED)) for ticket, worker in busy.items()]

    def close(self) -> None:
        for worker in (*self.busy.values(), *self._idle):
            worker.stop()


def _megabytes(tickets: dict[int | None, int], exact: bool) -> Counter[int]:
    """Of each worker with its helpers. `exact` counts a shared page once, which is slow."""
    import psutil  # slow to import, and a small run is over before the first weighing

    sizes: Counter[int] = Counter()
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            ticket = tickets.get(process.pid, tickets.get(process.ppid()))
            if ticket is not None:
                memory = process.memory_full_info() if exact else process.memory_info()
                sizes[ticket] += getattr(memory, "pss", memory.rss) // MEGABYTE
    return sizes


class Task(NamedTuple):
    model: Model
    queries: tuple[Query, ...]  # those that one search answers


class Activity(NamedTuple):
    task: Task
    seconds: float
    progress: Progress


class Finished(NamedTuple):
    position: int
    results: list[Result]
    crash: Crash | None = None


def run_tasks(
    tasks: Sequence[Task], options: Options, pool: Pool, on_poll: Callable[[list[Activity]], None]
) -> Iterator[Finished]:
    """Yield results as they finish. A task's position is its ticket in the `pool`."""
    asked = sum([len(queries) for _, queries in tasks])
    waiting = deque(enumerate(tasks))
    while waiting or pool.busy:
        while waiting and len(pool.busy) < pool.size:
            position, (model, queries) = waiting.popleft()
            # A group of many claims gets most of the cores, even beside a single other query.
            cores = max(1, round(pool.size * len(queries) / asked))
            numbers = tuple([query.number for query in queries])
            job = Job(model._source, numbers, replace(options, jobs=cores))
            pool.start(position, job, Limits(options.timeout, options.max_memory))
        for position, outcome in pool.wait():
            yield finished(tasks, options, position, outcome)
        on_poll([Activity(tasks[t], w.seconds, w.progress) for t, w in pool.busy.items()])


def finished(tasks: Sequence[Task], options: Options, position: int, outcome: Outcome) -> Finished:
    if isinstance(outcome, Done):
        return Finished(position, outcome.value)
    model, queries = tasks[position]
    posed = [unknown(model, query, options, None) for query in queries]
    return Finished(position, [*map(outcome.result, posed)], outcome.crash)
