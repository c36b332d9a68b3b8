"""The time and memory that a query may spend."""

import math
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from symbis.support.limits import Limits, resident_megabytes
from symbis.support.records import NamedTuple

T = TypeVar("T")

_SECONDS_PER_POLL = 0.05


class Undecided(Exception):
    """The query ends as `unknown`. The message is the reason that the user sees."""


class Exhausted(Undecided):
    """A limit on time, memory or work was reached."""


class Disproved(Undecided):
    """A solver found a claim of the search false. No other route may then be trusted to `holds`."""


class SolverGaveUp(Undecided):
    """A solver left a claim of the search open."""


class Progress(NamedTuple):
    states: int = 0
    detail: str = ""


class Budget:
    """Counts a query's work, and stops it at its limits. Every unbounded loop calls `tick`."""

    def __init__(
        self,
        timeout: float | None = None,
        max_memory: float | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        on_publish: Callable[[Sequence[Any]], None] | None = None,
    ) -> None:
        self.states = 0
        self.smt_queries = 0
        self.ticks = 0
        self.detail = ""  # a few words on how far the work is, shown beside the count of states
        self.leads: set[Hashable] = set()  # what one method needed, for a later one to try first
        self._timeout = timeout
        self._max_memory = max_memory
        self._on_progress = on_progress
        self._on_publish = on_publish
        self._started = self._polled = time.monotonic()
        self._due = -math.inf  # when a tick must next check
        self._cancelled = False
        self._last_tick = math.inf

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float:
        """For a call that cannot tick, such as one to a solver."""
        return math.inf if self._timeout is None else self._timeout - self.elapsed

    @property
    def is_attempting(self) -> bool:
        return self._last_tick < math.inf

    def publish(self, results: Sequence[Any]) -> None:
        """Say which `Result`s are to be reported if the work is stopped from here on.

        Each replaces what was published for its query, and must be true as it stands: a `fails`
        confirmed, and a `holds` with its bound. The `reason` of an `unknown` says what is known.
        """
        if self._on_publish is not None:
            self._on_publish(results)

    def become_helper(self, on_progress: Callable[[Progress], None]) -> None:
        """In a forked copy, which counts its own work and speaks only to its leader."""
        self.states = self.smt_queries = 0
        self._on_progress, self._on_publish = on_progress, None

    def cancel(self) -> None:
        """From another thread."""
        self._cancelled = True

    def tick(self) -> None:
        self.ticks += 1
        if self.ticks > self._last_tick or time.monotonic() > self._due:
            self.check()

    def spend(self, ticks: int) -> None:
        """For work that was done in bulk."""
        self.ticks += ticks

    @contextmanager
    def within(self, ticks: int, error: Undecided) -> Iterator[None]:
        """Raises `error` once the block has taken more than `ticks`."""
        outer, own = self._last_tick, self.ticks + ticks
        self._last_tick = min(own, outer)
        try:
            yield
        except Exhausted:
            if self.ticks > own:
                raise error from None
            raise
        finally:
            self._last_tick = outer

    def attempt(self, work: Callable[[], T], ticks: int) -> T | None:
        """Run optional `work`, and give it up after `ticks` or once time is running short.

        Counting ticks, not seconds, keeps the outcome the same on every machine.
        """
        timeout, last_tick = self._timeout, self._last_tick
        self._last_tick = min(self.ticks + ticks, last_tick)
        if timeout is not None:
            self._timeout, self._due = (timeout + self.elapsed) / 2, -math.inf
        try:
            return work()
        except Disproved:
            raise
        except Undecided:
            return None
        finally:
            self._timeout, self._last_tick = timeout, last_tick

    def check(self) -> None:
        if self._cancelled:
            raise KeyboardInterrupt
        if self.ticks > self._last_tick:
            raise Exhausted("optional work was given up")
        now = time.monotonic()
        polls = now - self._polled >= _SECONDS_PER_POLL
        limits = Limits(self._timeout, self._max_memory)
        if reason := limits.passed(now - self._started, resident_megabytes if polls else None):
            raise Exhausted(reason)
        if polls:
            self._polled = now
            if self._on_progress is not None:
                self._on_progress(Progress(self.states, self.detail))
        self._due = min(self._polled + _SECONDS_PER_POLL, now + self.seconds_left)
