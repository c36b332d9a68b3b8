"""The loop of a worker process, and the messages that it exchanges with the pool."""

import gc
import os
import signal
import threading
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol, TypeAlias

from symbis.options import Options
from symbis.results import Result
from symbis.run.calculi import read_model
from symbis.run.query import decide_together
from symbis.support.budget import Progress
from symbis.support.collector import collect_rarely
from symbis.support.records import NamedTuple, dataclass
from symbis.syntax.model import Model
from symbis.syntax.source import Source


class Connection(Protocol):
    """A `Channel`, or what `multiprocessing.Pipe` gives."""

    @property
    def closed(self) -> bool: ...

    def send(self, value: Any, /) -> None: ...

    def recv(self) -> Any: ...

    def poll(self) -> bool: ...

    def fileno(self) -> int: ...

    def close(self) -> None: ...


class Started(NamedTuple):
    """The model is read, and the query's limits count from now."""


class Published(NamedTuple):
    results: tuple[Result, ...]


class Done(NamedTuple):
    value: Any


class Crash(NamedTuple):
    summary: str
    details: str


class Desk:
    """What a worker lends to each piece of work."""

    def __init__(self, connection: Connection, inherited: Iterable[Model] = ()) -> None:
        self._connection = connection
        self._inherited = {model._source: model for model in inherited}
        self._model: Model | None = None

    def read(self, source: Source) -> Model:
        """The last model is kept, since its other queries tend to come next."""
        if self._model is None or self._model._source != source:
            self._model = self._inherited.get(source) or read_model(source)
        return self._model

    def start(self) -> None:
        self._connection.send(Started())

    def report(self, progress: Progress) -> None:
        self._connection.send(progress)

    def publish(self, results: Sequence[Result]) -> None:
        self._connection.send(Published(tuple(results)))


Work: TypeAlias = Callable[[Desk], object]  # it and what it returns are pickled


@dataclass(frozen=True)
class Job:
    """Carries text, since a deep syntax tree cannot be pickled."""

    source: Source
    queries: tuple[int, ...]
    options: Options

    def __call__(self, desk: Desk) -> list[Result]:
        model = desk.read(self.source)
        queries = [model.queries[number - 1] for number in self.queries]
        desk.start()
        return decide_together(model, queries, self.options, desk.report, desk.publish)


def serve(
    connection: Connection,
    outlive_parent: Callable[[], object] | None = None,
    inherited: Iterable[Model] = (),
) -> None:
    """`outlive_parent` returns when the parent is gone, unless the system sees to that.

    `inherited` are the models that the parent had read when it forked.
    """
    for name in ("SIGINT", "SIGHUP"):  # a terminal sends these to all, and the parent handles them
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if outlive_parent is not None:
        threading.Thread(target=_exit_after, args=(outlive_parent,), daemon=True).start()
    collect_rarely()
    try:
        _answer(connection, Desk(connection, inherited))
    except (EOFError, OSError):
        return


def _answer(connection: Connection, desk: Desk) -> None:
    while True:
        work: Work = connection.recv()
        try:
            connection.send(Done(work(desk)))
        except Exception as error:
            import traceback

            summary = f"{type(error).__name__}: {error}"
            connection.send(Crash(summary, traceback.format_exc(limit=-20)))
        gc.collect()


def _exit_after(wait: Callable[[], object]) -> None:
    wait()
    os._exit(1)
